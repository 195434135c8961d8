"""A pack's description of itself, which `update` reads back to learn what would change."""

import hashlib
import json
from pathlib import Path
from typing import Any

from host_sim.config import Settings
from host_sim.config.spelling import key_named

HIDDEN = "hidden:"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def about(settings: Settings, board_name: str | None, firmware: dict[str, bytes], wiring: bytes) -> bytes:
    tables = {table: {key: _described(table, key, keys[key]) for key in keys} for table, keys in settings.items()}
    found = {
        "board": board_name,
        "firmware": _digest(b"".join(name.encode() + data for name, data in firmware.items())),
        "wiring": _digest(wiring),
        "settings": {
            table: {key: value for key, value in keys.items() if value is not None} for table, keys in tables.items()
        },
    }
    return json.dumps(found, separators=(",", ":")).encode()


def _described(table: str, name: str, value: Any) -> Any:
    """No password, and no path of the laptop's. The key is not in a pack, so its file is no setting of one."""
    key = key_named(table, name)
    if value is None or key is None or name == "key_file":
        return None
    if name == "ca_file":
        return HIDDEN + _digest(Path(value).read_bytes())
    return HIDDEN + _digest(f"{table} {value}".encode()) if key.secret else value


def changes(old: dict[str, Any], new: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Between two descriptions, each key's old and new value, in order of their names."""
    before, after = (
        {f"{table}.{key}": value for table, keys in each["settings"].items() for key, value in keys.items()}
        for each in (old, new)
    )
    return {
        key: (before.get(key), after.get(key)) for key in sorted(before | after) if before.get(key) != after.get(key)
    }
