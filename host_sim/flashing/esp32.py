"""Putting MicroPython on an ESP32 without losing what sunslew has stored on it."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path

from host_sim.errors import SunslewError
from host_sim.flashing import image as images
from host_sim.flashing.boards import Board
from host_sim.flashing.repl import NoPromptError, persevering, raw_repl

_RECORDS = [f"{name}.{slot}" for name in ("calibration", "orders", "position", "log") for slot in "ab"]
_READ = f"""\
import os
o={{}}
for n in os.listdir('.'):
 if n in {_RECORDS!r}:
  with open(n,'rb') as f: o[n]=f.read()
print(o)
"""
# With another firmware's data where its file system should be, MicroPython starts with none.
_CAN_STORE = """\
import os
try:
 open('probe','wb').close()
 os.remove('probe')
 print(True)
except OSError: print(False)
"""


def install_image(image: Path, board: Board, port: str, patience_s: float, await_port: Callable[[str], str]) -> str:
    """The flash is erased only if MicroPython cannot use it as it is. Returns the port."""
    records = persevering(port, lambda: _stored(port, patience_s))
    for erase in (False, True):
        images.write_with_esptool(image, board, port, erase)
        port = await_port(port)
        if persevering(port, functools.partial(_put_back, records, port, patience_s)):
            return await_port(port)
    raise SunslewError(f"MicroPython does not start on {port}, even after an erase; check --board and --image.")


def _put_back(records: dict[str, bytes], port: str, patience_s: float) -> bool:
    """False if MicroPython does not start, or cannot store."""
    with contextlib.suppress(NoPromptError), raw_repl(port, patience_s) as repl:
        if repl.ask(_CAN_STORE):
            present = repl.ask(_READ)
            for name in (name for name in records if not present.get(name)):
                repl.write(name, records[name])
            repl.reset()
            return True
    return False


def _stored(port: str, patience_s: float) -> dict[str, bytes]:
    with contextlib.suppress(NoPromptError), raw_repl(port, patience_s) as repl:
        return dict(repl.ask(_READ)) if repl.ask(_CAN_STORE) else {}
    return {}
