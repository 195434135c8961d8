"""The wiring diagram: the board down the left, a box for each part, and a row for each wire."""

import textwrap
from html import escape

from host_sim.config import Settings
from host_sim.flashing.boards import Board
from host_sim.flashing.parts import Part, Parts, Wire

_WIDTH, _TOP = 810, 62
_BOARD_RIGHT, _PART_LEFT, _TEXT_LEFT = 200, 480, 570
_HEADER = "With the chip towards you and USB on top, pins 1 to 20 run down the left, and 21 to 40 up the right."
_NO_HEADER = "These boards' headers differ, so go by the GPIO number that is printed beside each pin."
_SUPPLY_PINS = ("VSYS", "5V pin")
_STYLE = """
svg { --paper: #fff; --ink: #1c2430; --soft: #535d6b; --box: #f2f5f8;
  --board: #dcefe4; --hot: #b3400a; --wire: #0072b2 }
@media (prefers-color-scheme: dark) {
  svg { --paper: #1b222c; --ink: #e6eaf0; --soft: #a4aebc; --box: #262f3b;
    --board: #1f3d30; --hot: #ff9c66; --wire: #62b6ee }
}
text { font: 12px system-ui, sans-serif; fill: var(--ink) } .name { font-weight: 600; font-size: 13px }
.soft { fill: var(--soft); font-size: 11px } .end { text-anchor: end } .middle { text-anchor: middle }
rect { fill: var(--box); stroke: var(--soft) } .paper { fill: var(--paper) } .board { fill: var(--board) }
path { fill: none; stroke: var(--wire); stroke-width: 1.5 } circle { fill: var(--wire) }
path.net { stroke: var(--soft) } text.net { fill: var(--hot); font-weight: 600 }
"""


def wiring_svg(settings: Settings, board: Board, pins: dict[str, int]) -> str:
    sheet = _Sheet(pins, board)
    for part in Parts(settings, board, pins).all():
        sheet.add(part)
    height = sheet.y + 6
    rails = [
        _net(_BOARD_RIGHT, y, name, leftwards=False) + _pin(board, y, name)
        for name, y in (("3V3", _TOP + 15), ("GND", _TOP + 35))
    ]
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" '
            f'width="{_WIDTH}" height="{height}" role="img">',
            f"<title>Wiring for the {escape(board.name)}</title><style>{_STYLE}</style>",
            '<rect class="paper" width="100%" height="100%"/>',
            _text(10, 20, board.name, "name"),
            _text(10, 40, f"Ends with the same name are joined. {_HEADER if board.header else _NO_HEADER}", "soft"),
            f'<rect class="board" x="10" y="{_TOP}" width="{_BOARD_RIGHT - 10}" height="{height - _TOP - 14}" rx="8"/>',
            *rails,
            *sheet.drawn,
            "</svg>\n",
        ]
    )


class _Sheet:
    def __init__(self, pins: dict[str, int], board: Board) -> None:
        self._pins, self._board, self._pin_word = pins, board, "GP" if board.platform == "rp2" else "GPIO "
        self._joined: set[str] = set()
        self.drawn: list[str] = []
        self.y = _TOP

    def add(self, part: Part) -> None:
        top, rows = self.y, []
        self.y += 15
        for wire in part.wires:
            self.y += 4 * bool(wire.series)
            rows.append(self._wire(wire) + _text(_PART_LEFT + 7, self.y, wire.terminal))
            self.y += 40 if wire.pulls else 20
        names, notes = textwrap.wrap(part.name, 30), textwrap.wrap(part.note, 37)
        lines = [*((line, "name") for line in names), *((line, "soft") for line in notes)]
        rows += [_text(_TEXT_LEFT, top + 15 + 16 * row, *line) for row, line in enumerate(lines)]
        bottom = max(self.y - 5, top + 12 + 16 * len(lines))
        box = f'<rect x="{_PART_LEFT}" y="{top}" width="{_WIDTH - _PART_LEFT - 10}" height="{bottom - top}" rx="6"/>'
        self.drawn.append(box + "".join(rows))
        self.y = bottom + 8

    def _wire(self, wire: Wire) -> str:
        y, pin = self.y, f"{self._pin_word}{self._pins[wire.to]}" if wire.to in self._pins else wire.to
        series = _series(y, wire.series) if wire.series else ""
        if wire.to in self._joined or not (wire.to in self._pins or wire.to in _SUPPLY_PINS):
            return _net(_PART_LEFT, y, pin, leftwards=True, length=110 if series else 22) + series
        self._joined.add(wire.to)
        role = _text(18, y, wire.to, "soft") if wire.to in self._pins else ""
        pulls = "".join(_pull(_BOARD_RIGHT + 18 + 104 * index, y, *pull) for index, pull in enumerate(wire.pulls))
        return f'<path d="M{_BOARD_RIGHT} {y}H{_PART_LEFT}"/>{role}{_pin(self._board, y, pin)}{series}{pulls}'


def _pin(board: Board, y: int, name: str) -> str:
    if (number := board.header_pin(name)) is None:
        return _text(_BOARD_RIGHT - 8, y, name, "end")
    box = f'<rect class="paper" x="{_BOARD_RIGHT - 40}" y="{y - 8}" width="40" height="16"/>'
    return _text(_BOARD_RIGHT - 44, y, name, "end") + box + _text(_BOARD_RIGHT - 20, y, f"pin {number}", "soft middle")


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y + 4}" class="{style}">{escape(text)}</text>'


def _net(x: int, y: int, name: str, leftwards: bool, length: int = 22) -> str:
    end = x - length if leftwards else x + length
    label = _text(end - 4, y, name, "net end") if leftwards else _text(end + 4, y, name, "net")
    return f'<path class="net" d="M{x} {y}H{end}m0 -4v8"/>{label}'


def _series(y: int, label: str) -> str:
    x = _PART_LEFT - 52
    symbol = f'<rect class="paper" x="{x - 13}" y="{y - 4}" width="26" height="8"/>'
    if label == "Schottky":
        symbol = f'<path d="M{x + 5} {y - 5}v10l-10 -5zm-10 0v10"/>'
    return symbol + _text(x, y - 12, label, "soft middle")


def _pull(x: int, y: int, value: str, rail: str) -> str:
    symbol = f'<rect class="paper" x="{x - 4}" y="{y + 6}" width="8" height="16"/>'
    if value.endswith("F"):
        symbol = f'<path d="M{x} {y}v11m-7 0h14m-14 5h14m-7 0v12"/>'
    else:
        symbol = f'<path d="M{x} {y}v28"/>{symbol}'
    labels = _text(x + 10, y + 12, value, "soft") + _text(x + 10, y + 26, rail, "net")
    return f'<circle cx="{x}" cy="{y}" r="3"/>{symbol}<path class="net" d="M{x - 5} {y + 28}h10"/>{labels}'
