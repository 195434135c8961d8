"""Rewrites the parts of the manual that come from the code. A test fails while they are out of date.

python -m tools.manual
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from firmware import faults
from firmware.control import states
from firmware.modbus import layout
from firmware.motion import recovery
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
            parts += [f'With `kind = "{kind}"`:\n\n{_key_table(keys)}' for kind, keys in table.kinds.items()]
    return "\n".join(parts)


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
    one = "true, false" if key.kind is bool else "text" if key.kind is str else f"{key.low:g} to {key.high:g}"
    return f"a list: {one}" if key.many else one


def _boards() -> str:
    boards = {name: load_board(name) for name in board_names()}
    rows = [(f"`{name}`", board.name, board.least_micropython, board.notes) for name, board in boards.items()]
    return _table(("`--board`", "Board", "MicroPython from", "Notes"), rows)


def _pins() -> str:
    boards = [load_board(name) for name in board_names()]
    rows = [(f"`{role.name}`", *(board.pins.get(role.name, "") for board in boards), role.help) for role in ROLES]
    return _table(("Key in `[pins]`", *(f"`{name}`" for name in board_names()), "Goes to"), rows)


def _states() -> str:
    """Each row's trailing comment in the source is the condition on its arrow."""
    causes = dict(re.findall(r'\("(\w+)", .*\),  # (.*)', Path(states.__file__).read_text(encoding="utf-8")))
    lines = ["```mermaid", "flowchart TD"]
    for number, (name, action, key) in enumerate(states.TABLE):
        does = _ACTIONS[action] + (f" at {key}" if key else "")
        lines.append(f'    q{number}{{{{"{causes[name].replace("`", "")}"}}}} -- yes --> {name}["{name}: {does}"]')
        lines += [f"    q{number} -- no --> q{number + 1}"] * (number + 1 < len(states.TABLE))
    return "\n".join([*lines, "```\n"])


def _recovery() -> str:
    """Each row as the source spells it, with its trailing comment."""
    source = Path(recovery.__file__).read_text(encoding="utf-8")
    rows = re.findall(r"^    \((.*)\),  # (.*)", source, re.MULTILINE)
    words = [(*row.lower().replace(" |", " or").replace("_", " ").split(", "), why) for row, why in rows]
    cells = [["" if word == "any" else word for word in row] for row in words]
    return _table(("Asked to", "Position", "Drive", "Switches", "Action", "Why"), cells)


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
    "recovery": _recovery,
    "limits": _limits,
}


def refreshed(page: str) -> str:
    return _BLOCK.sub(lambda block: block[1] + _PARTS[block[2]]() + block[3], page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
    example, pico = load_settings(DOCS.parent / "examples/first-tracker.toml"), load_board("pico")
    (DOCS / "wiring.svg").write_text(wiring_svg(example, pico, wire(example, pico)), encoding="utf-8")
