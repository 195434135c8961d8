"""Rewrites the parts of the manual that come from the code. A test fails while they are out of date.

python -m tools.manual
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from firmware import faults
from firmware.control import states
from firmware.modbus import layout
from host_sim.config import load_settings
from host_sim.config.key import REQUIRED, Derived, Key
from host_sim.config.pins import ROLES
from host_sim.config.schema import TABLES
from host_sim.config.template import toml_value
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.wiring import wire
from host_sim.plant.verdict import KNOWN_LIMITS
from host_sim.report.wiring import wiring_svg
from tools.papers.common import Table

DOCS = Path(__file__).resolve().parents[1] / "docs"
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_ACTIONS = {
    states.OFF: "motor off",
    states.SAFETY_STOW: "safety stow",
    states.PARK: "park",
    states.REPORT: "busy",
    states.OBEY: "obey",
    states.FOLLOW: "follow the planner",
}


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return Table("", tuple(headings), [tuple(map(str, row)) for row in rows]).markdown() + "\n"


def _keys() -> str:
    parts = []
    for table in TABLES:
        parts.append(f"## `[{table.name}]`\n\n{table.help}\n")
        if table.name not in ("tilt_drive", "pins"):
            parts.append(_key_table(table.keys))
            parts += _kind_tables(table.kinds)
    return "\n".join(parts)


def _kind_tables(kinds: Mapping[str, tuple[Key, ...]]) -> Iterator[str]:
    """A key that is the same for several kinds is given once."""
    given: set[str] = set()
    for kind, keys in kinds.items():
        new = tuple(key for key in keys if _key_table((key,)) not in given)
        given |= {_key_table((key,)) for key in keys}
        again = ", ".join(f"`{key.name}`" for key in keys if key not in new)
        yield f'With `kind = "{kind}"`{f", {again} as above, and" * bool(again)}:\n\n{_key_table(new)}'


def _key_table(keys: tuple[Key, ...]) -> str:
    rows = [(f"`{key.name}`", _default_text(key), _values_text(key), key.help) for key in keys]
    return _table(("Key", "Default", "Values", "Meaning"), rows)


def _default_text(key: Key) -> str:
    if isinstance(key.default, Derived):
        return key.default.text
    if key.default is REQUIRED:
        return "required"
    return "none" if key.default is None else f"`{toml_value(key.default)}`"


def _values_text(key: Key) -> str:
    if key.choices:
        return ", ".join(f"`{value}`" for value in key.choices)
    if key.kind is bool:
        return "" if isinstance(key.default, bool) else "true, false"
    one = "text" if key.kind is str else _range_text(key)
    return f"a list: {one}" if key.many else one


def _range_text(key: Key) -> str:
    """A dash beside a minus sign would be hard to read."""
    return f"{key.low:g}{' to ' if key.low < 0 else '–'}{key.high:g}"


def _boards() -> str:
    boards = {name: load_board(name) for name in board_names()}
    rows = [(f"`{name}`", board.name, board.least_micropython, board.notes) for name, board in boards.items()]
    return _table(("`--board`", "Board", "MicroPython from", "Notes"), rows)


def _pins() -> str:
    """Boards with the same pins share a column, and the tilt drive's roles need no second telling."""
    columns: dict[tuple[object, ...], list[str]] = {}
    for name in board_names():
        pins = load_board(name).pins
        columns.setdefault(tuple(pins.get(role.name, "") for role in ROLES), []).append(f"`{name}`")
    helps = ["" if role.name.startswith("tilt_") else role.help for role in ROLES]
    rows = zip((f"`{role.name}`" for role in ROLES), *columns, helps, strict=True)
    return _table(("Key in `[pins]`", *map(", ".join, columns.values()), "Goes to"), rows)


def _states() -> str:
    """Each row's trailing comment in the source is the condition on its arrow."""
    causes = dict(re.findall(r'\("(\w+)", .*\),  # (.*)', Path(states.__file__).read_text(encoding="utf-8")))
    lines = ["```mermaid", "flowchart TD"]
    for number, (name, action, key) in enumerate(states.TABLE):
        does = _ACTIONS[action] + (f" at {key}" if key else "")
        lines.append(f'    q{number}{{{{"{causes[name].replace("`", "")}"}}}}-->|yes|{name}["{name}: {does}"]')
    otherwise = "-->|no|".join(f"q{number}" for number in range(len(states.TABLE)))
    return "\n".join([*lines, f"    {otherwise}", "```\n"])


def _limits() -> str:
    return _table(
        ("Name", "What happens", "What removes it"), [(f"`{name}`", *text) for name, text in KNOWN_LIMITS.items()]
    )


def _codes() -> str:
    coded = ", ".join(f"{code} `{name}`" for code, name in enumerate(layout.STATES))
    bits = ", ".join(f"{bit} `{name}`" for bit, name in enumerate(faults.named(-1)))
    return f"States: {coded}.\n\nFault bits: {bits}.\n"


_PARTS = {
    "keys": _keys,
    "boards": _boards,
    "pins": _pins,
    "states": _states,
    "codes": _codes,
    "limits": _limits,
}


def refreshed(page: str) -> str:
    return _BLOCK.sub(lambda block: block[1] + _PARTS[block[2]]() + block[3], page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
    example, pico = load_settings(DOCS.parent / "examples/first-tracker.toml"), load_board("pico")
    (DOCS / "wiring.svg").write_text(wiring_svg(example, pico, wire(example, pico)), encoding="utf-8")
