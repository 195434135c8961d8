"""The owner's key: 256 random bits, as one line of hex in a file. No error here quotes it."""

import codecs
import os
import secrets
import sys
from pathlib import Path

from host_sim.errors import InputError

KEY_FILE, PORT = "sunslew.key", 7378
SCHEME = "sunslew://"
_BYTES = 32


def is_remote(port: str) -> bool:
    return port.lower().startswith(SCHEME)


def find_key(given: Path | str | None) -> bytes:
    """From the file that was given, or named in SUNSLEW_KEY, or else the usual one in this folder."""
    named = given or os.environ.get("SUNSLEW_KEY")
    if not named and not Path(KEY_FILE).exists():
        raise InputError("A tracker on the network needs its key: name the file with --key or in SUNSLEW_KEY.")
    return read_key(Path(named or KEY_FILE))


def read_key(path: Path) -> bytes:
    # Someone may have put the key itself where its file's name belongs.
    label = "the key's file" if len(path.name) >= 2 * _BYTES else str(path)
    try:
        with path.open("rb") as file:
            data, mode = file.read(1024), os.fstat(file.fileno()).st_mode
    except OSError as error:
        raise InputError(
            f"Cannot read {label}: {str(error.strerror).lower()}. It is made by flash and serve."
        ) from None
    try:
        key = bytes.fromhex(data.decode("utf-16" if data[:2] in (codecs.BOM_LE, codecs.BOM_BE) else "utf-8-sig"))
    except ValueError:
        key = b""
    if len(key) != _BYTES:
        raise InputError(f"{label} is not a key, which is one line of {2 * _BYTES} hex digits.")
    if mode & 0o077 and os.name == "posix":
        print(f"Warning: other users may read {label}, and so move the tracker; chmod 600 it.", file=sys.stderr)
    return key


def key_in(path: Path) -> bytes:
    """It is made if it is absent, and is private from the start."""
    if not os.path.lexists(path):
        with open(path, "x", encoding="ascii", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_hex(_BYTES) + "\n")
    return read_key(path)
