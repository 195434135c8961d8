"""The boards, each read from its file in `boards/`."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import host_sim
from host_sim.errors import InputError, suggest

_PACKAGE = Path(host_sim.__file__).parent
# A wheel carries the files inside the package; a checkout has them at its top.
_FOLDER = _PACKAGE / "board_files" if (_PACKAGE / "board_files").is_dir() else _PACKAGE.parent / "boards"


@dataclass(frozen=True)
class Board:
    name: str
    chip: str
    platform: str
    # Its page under micropython.org/download.
    image: str
    least_micropython: str
    wifi: bool
    notes: str
    gpio: list[int]
    adc: list[int]
    pins: dict[str, int]
    strapping: list[int] = field(default_factory=list)
    strapping_for_i2c: list[int] = field(default_factory=list)
    input_only: list[int] = field(default_factory=list)
    adc2: list[int] = field(default_factory=list)
    # The pins of each UART, on a chip that cannot route them freely.
    uart_tx: list[list[int]] = field(default_factory=list)
    uart_rx: list[list[int]] = field(default_factory=list)
    free_uarts: int = 2
    # On a chip that must count pulses by interrupt.
    most_edges_hz: int | None = None
    # The most that the firmware may hold beside the radio, with room left for the code that it borrows.
    wifi_budget_bytes: int = 0
    image_offset: int = 0
    # Pins that work at 1.8 V on some modules.
    low_voltage: list[int] = field(default_factory=list)
    # The name of each pin in turn, where every board of this kind has the same header.
    header: str = ""

    def header_pin(self, name: str) -> int | None:
        names = self.header.split()
        return names.index(name) + 1 if name in names else None

    def download_advice(self) -> str:
        kind = ".uf2" if self.platform == "rp2" else ".bin"
        return (
            f"download the {kind} file of MicroPython {self.least_micropython} or later from "
            f"https://micropython.org/download/{self.image}/ and name it with --image"
        )


def board_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_board(name: str) -> Board:
    for known in board_names():
        # pico_w, picow and Pico-W are all the same board.
        if known.replace("-", "") == name.lower().replace("-", "").replace("_", "").replace(" ", ""):
            return Board(**tomllib.loads((_FOLDER / f"{known}.toml").read_text(encoding="utf-8")))
    raise InputError(f"There is no board {name}; {suggest(name.lower(), board_names())}")
