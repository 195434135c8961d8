"""Putting MicroPython on an ESP32 without losing what sunslew has stored on it."""

import contextlib
import functools
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from firmware.control.history import FILES
from host_sim.errors import SunslewError
from host_sim.flashing import image as images
from host_sim.flashing.boards import Board
from host_sim.flashing.repl import NoPromptError, Repl, persevering, raw_repl

_RECORDS = [f"{name}.{slot}" for name in ("calibration", "orders", "position", "log", "today") for slot in "ab"]
_RECORDS += [f"history.{number}" for number in range(FILES)]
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


def install_image(image: Path, board: Board, port: str, patience_s: float, find: Callable[[], str]) -> str:
    """The flash is erased only if MicroPython itself says that it cannot use it. Returns the port."""
    with contextlib.suppress(NoPromptError):
        persevering(port, functools.partial(_save_records, port, patience_s))
    for erase in (False, True):
        images.write_with_esptool(image, board, find(), erase)
        try:
            if persevering(port, lambda: _can_store(find(), patience_s)):
                return find()
        except NoPromptError as error:
            raise SunslewError(
                f"MicroPython is written. {error}. Then run the command again without --image. If it still does "
                "not start, `esptool erase-flash` clears the board, and loses whatever it has stored."
            ) from None
    raise SunslewError(f"MicroPython cannot store files on {port}, even after an erase; check --board and --image.")


def _can_store(port: str, patience_s: float) -> bool:
    with raw_repl(port, patience_s) as repl:
        return bool(repl.ask(_CAN_STORE))


def _folder(repl: Repl) -> Path:
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
    return state / "sunslew" / repl.ask("import machine\nprint(machine.unique_id())").hex()


def _save_records(port: str, patience_s: float) -> None:
    """On the laptop, so that they outlast a failure of all that follows."""
    with raw_repl(port, patience_s) as repl:
        folder = _folder(repl)
        for name, data in repl.ask(_READ).items() if repl.ask(_CAN_STORE) else ():
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)


def put_back_records(repl: Repl) -> None:
    """Those that were saved from this board and that it has lost."""
    folder = _folder(repl)
    if folder.is_dir():
        present = repl.ask(_READ)
        for path in (path for path in folder.iterdir() if not present.get(path.name)):
            repl.write(path.name, path.read_bytes())
        shutil.rmtree(folder)
