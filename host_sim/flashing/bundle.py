"""The files that go on a board: compiled firmware, the configuration, `boot.py` and `main.py`."""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import mpy_cross

import firmware
import shared_math
from firmware.board.files import MAINTENANCE
from firmware.storage.store import pieces_of
from host_sim.config import Settings
from host_sim.config.drive import MONITORS_V
from host_sim.config.mounts import travel_deg
from host_sim.errors import SunslewError
from host_sim.files.certificates import with_certificate
from host_sim.flashing.boards import Board
from host_sim.flashing.slim import slimmed
from host_sim.flashing.wiring import off_levels, wire

PACKAGES = ("firmware", "shared_math")
# Folders of the firmware that are installed only with a certain table.
_OPTIONAL = {"modbus": "modbus", "mqtt": "mqtt", "net": "wifi"}
_LAPTOP_ONLY = ("firmware.bench.desktop", "shared_math.const")

# These two import nothing of sunslew's until they must, so that they hold whatever state an install was left in.
_BOOT = """\
# Written by sunslew flash. First of all, the motor and the bus are off: a soft reset can leave a PWM running.
from machine import Pin

for pin, value in {levels}:
    Pin(pin, Pin.OUT, value=value)
"""
_MAIN = f"""\
# Written by sunslew flash.
import os

if "{MAINTENANCE}" in os.listdir():
    print("sunslew: the install is not finished; run sunslew flash again")
else:
    from firmware.board.start import start

    start()
"""


def encode(sequence: int, value: Any) -> bytes:
    return b"".join(pieces_of(sequence, value))


def board_settings(settings: Settings, board: Board) -> dict[str, Any]:
    stored: dict[str, Any] = {**settings, "pins": wire(settings, board), "board": {"name": board.name}}
    monitors = [settings[name]["current_part"] for name in travel_deg(settings)] + [settings["sensors"]["battery_part"]]
    if settings["sensors"]["wind"] in ("voltage", "contact") or MONITORS_V.keys() & monitors:
        stored["board"]["extra_parts"] = True
    if "mqtt" in settings:
        stored["mqtt"] = with_certificate(settings["mqtt"])
    return stored


def bundle(settings: Settings, board: Board) -> dict[str, bytes]:
    """Each file by its path on the board, in the order in which to write them."""
    stored = board_settings(settings, board)
    # Both copies, so that damage to one falls back to this configuration and not to an older one.
    config = encode(1, stored)
    boot = _BOOT.format(levels=off_levels(settings, stored["pins"]))
    unused = tuple(f"firmware/{folder}/" for folder, table in _OPTIONAL.items() if table not in settings)
    modules = {path: code for path, code in compiled().items() if not path.startswith(unused)}
    return {"boot.py": boot.encode(), "main.py": _MAIN.encode(), **modules, "config.a": config, "config.b": config}


def board_sources() -> dict[str, str]:
    """The source that is compiled, by its module's full name."""
    sources = {}
    for package in (firmware, shared_math):
        root = Path(str(package.__file__)).parent
        for path in sorted(root.rglob("*.py")):
            sources[".".join(path.relative_to(root.parent).with_suffix("").parts)] = path.read_text(encoding="utf-8")
    return slimmed({name: text for name, text in sources.items() if name not in _LAPTOP_ONLY})


@functools.cache
def compiled() -> dict[str, bytes]:
    """Bytecode only, which every chip runs. Line numbers and file names are left out: they would stay in RAM."""
    files = {}
    mpy_cross.fix_perms()
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder) / "module.py", Path(folder) / "module.mpy"
        for name, text in board_sources().items():
            source.write_text(text, encoding="utf-8")
            command = [mpy_cross.mpy_cross, "-O3", "-s", "", "-o", str(output), str(source)]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            if result.returncode:
                raise SunslewError(f"mpy-cross could not compile {name}: {result.stderr.strip()}")
            files[name.replace(".", "/") + ".mpy"] = output.read_bytes()
    return files
