"""What goes on a board: a pack of the firmware and the configuration, and the files beside it that start it."""

import json
from typing import Any, NamedTuple

from firmware.storage.store import pieces_of
from host_sim.config import Settings
from host_sim.config.drive import MONITORS_V
from host_sim.config.horizon import for_controller
from host_sim.config.mounts import travel_deg
from host_sim.files.certificates import with_certificate
from host_sim.flashing.about import about
from host_sim.flashing.boards import Board
from host_sim.flashing.budget import check_fit
from host_sim.flashing.pack import CONFIRMED, packed
from host_sim.flashing.program import ROOT, bytecode, compiled, firmware_program, text_of
from host_sim.flashing.slim import slimmed
from host_sim.flashing.wiring import off_levels, usual_pins, wire

_BOOT = """\
# Written by sunslew flash. First of all, the motor and the bus are off: a soft reset can leave a PWM running.
from machine import Pin

for pin, value in {levels}:
    Pin(pin, Pin.OUT, value=value)
"""
_MAIN = """\
# Written by sunslew flash.
import bootloader

bootloader.main()
"""


class Bundle(NamedTuple):
    # What lies beside the pack.
    starters: dict[str, bytes]
    # What the pack holds.
    contents: dict[str, bytes]

    def files(self) -> dict[str, bytes]:
        """As a board has them once its pack is confirmed."""
        return self.starters | {CONFIRMED: packed(self.contents)}


def encode(sequence: int, value: Any) -> bytes:
    return b"".join(pieces_of(sequence, value))


def board_settings(settings: Settings, board: Board) -> dict[str, Any]:
    stored: dict[str, Any] = {**for_controller(settings), "pins": wire(settings, board), "board": {"name": board.name}}
    for table, key in (("mount", "heading_deg"), ("stow", "battery_deg")):
        # A board keeps these two tables in RAM.
        stored[table] = {name: value for name, value in stored[table].items() if name != key or value is not None}
    check_fit(settings, board)
    monitors = [settings[name]["current_part"] for name in travel_deg(settings)] + [settings["sensors"]["battery_part"]]
    if settings["sensors"]["wind"] in ("voltage", "contact") or MONITORS_V.keys() & monitors:
        stored["board"]["extra_parts"] = True
    if "mqtt" in settings:
        stored["mqtt"] = with_certificate(settings["mqtt"])
    if "remote" in settings:
        stored["remote"] = {key: settings["remote"][key] for key in ("port", "name")}
    return stored


def bundle(settings: Settings, board: Board, key: bytes | None = None) -> Bundle:
    stored = board_settings(settings, board)
    levels = off_levels(settings, stored["pins"])
    motors = [settings[name]["motor"] for name in travel_deg(settings)]
    starters = {"bootloader.mpy": _bootloader(), "boot.py": _BOOT.format(levels=levels).encode()}
    firmware = compiled() | {"legend": firmware_program().legend.encode()}
    # So that `flash` and `update` can tell whether the pack that they find was made for the same wires.
    wiring = json.dumps([stored["pins"], levels, motors], sort_keys=True).encode()
    own = {"wiring": wiring, "about": about(settings, board.name, firmware, wiring), "config.a": encode(1, stored)}
    return Bundle(starters | ({"key": key.hex().encode()} if key else {}) | {"main.py": _MAIN.encode()}, firmware | own)


def served_contents(settings: Settings) -> dict[str, bytes]:
    """A pack for `serve`, whose firmware is the laptop's own."""
    wiring = json.dumps([[*travel_deg(settings)], usual_pins(settings)], sort_keys=True).encode()
    return {"wiring": wiring, "about": about(settings, None, {}, wiring), "config.a": encode(1, settings)}


def _bootloader() -> bytes:
    tree = slimmed({"": (ROOT / "firmware/bootloader.py").read_text(encoding="utf-8")})[""]
    return bytecode("bootloader", text_of(tree))
