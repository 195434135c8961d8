"""`sunslew flash`: from any state of the board to a running controller.

The watchdog cannot be stopped, so the work is done in a maintenance boot that never arms it. The file that asks for
that boot is written first and removed last: an install that is cut short leaves the motor off, and can be run again.
Calibration, position, orders and the log are never touched.
"""

import contextlib
import hashlib
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from firmware import VERSION
from firmware.board.files import MAINTENANCE
from host_sim.config import Settings
from host_sim.errors import InputError, SunslewError
from host_sim.flashing import image as images
from host_sim.flashing.boards import Board
from host_sim.flashing.bundle import PACKAGES, bundle, encode
from host_sim.flashing.esp32 import install_image
from host_sim.flashing.repl import LineError, NoPromptError, Repl, persevering, raw_repl
from host_sim.line.connection import STARTING_TRIES, Connection, patience_for
from host_sim.line.ports import attached_boards, close_port, find_port, open_port, port_of, usb_identity
from host_sim.operation.tracker import Tracker

_IDENTIFY = "import sys\nprint((sys.platform,sys.implementation.version[:3],getattr(sys.implementation,'_machine','')))"
# Prints the digest of every file at and under these paths, and None for each folder.
# A file is read in pieces, since a used heap may have no hole that a whole one fits in.
_DIGESTS = """\
import os,hashlib
def walk(p,o):
 try: s=os.stat(p)
 except OSError: return
 if s[0]&0x4000:
  o[p]=None
  for n in os.listdir(p): walk(p+'/'+n,o)
 else:
  h=hashlib.sha256()
  with open(p,'rb') as f:
   while b:=f.read(512): h.update(b)
  o[p]=h.digest()[:8]
o={}
for p in %r: walk(p,o)
print(o)
"""
_RETURN_S = 20


def flash(
    settings: Settings,
    board: Board,
    port: str | None,
    *,
    image: Path | None = None,
    drive: Path | None = None,
    patience_s: float | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> dict[str, Any]:
    """Returns the port, MicroPython's version, how many files were copied, and the controller's status."""
    files = bundle(settings, board)
    port = _with_image(image, board, port, drive, patience_s) if image else _find(port, board)
    return install(files, board, port, patience_s or patience_for(port), progress)


def install(
    files: dict[str, bytes], board: Board, port: str, patience_s: float, progress: Callable[[float], None]
) -> dict[str, Any]:
    identity = usb_identity(port)
    try:
        version = persevering(port, lambda: _enter_maintenance(port, board, patience_s))
    except NoPromptError as error:
        raise InputError(f"{error}; if the board is blank, {board.download_advice()}.") from None
    port = _await_port(port, identity)
    copied = persevering(port, lambda: _write(files, port, patience_s, progress))
    port = _await_port(port, identity)
    status = _set_clock_and_verify(port, patience_s)
    return {"port": port, "micropython": ".".join(map(str, version)), "files_copied": copied, "status": status}


def _write(files: dict[str, bytes], port: str, patience_s: float, progress: Callable[[float], None]) -> int:
    with raw_repl(port, patience_s) as repl:
        copied = _copy(repl, files, progress)
        # Announced, or the reset would be counted as a crash.
        for name in ("starts.a", "starts.b"):
            repl.write(name, encode(1, {"announced": "flash"}))
        repl.run(f"import os\ntry: os.remove({MAINTENANCE!r})\nexcept OSError: pass")
        repl.reset()
    return copied


def _find(port: str | None, board: Board) -> str:
    if port is None and not attached_boards() and images.boot_drives():
        raise InputError(f"The board is at its boot drive, and is not running MicroPython; {board.download_advice()}.")
    return find_port(port)


def _with_image(image: Path, board: Board, port: str | None, drive: Path | None, patience_s: float | None) -> str:
    images.check_image(image, board)
    if board.platform == "rp2":
        images.copy_uf2(image, drive)
        return _await_port(port)
    port = find_port(port)
    identity = usb_identity(port)
    return install_image(image, board, port, patience_s or patience_for(port), lambda last: _await_port(last, identity))


def _await_port(port: str | None, identity: str | None = None) -> str:
    """A board with its own USB vanishes while it restarts, and may come back under another name."""
    deadline_s = time.monotonic() + _RETURN_S
    while True:
        try:
            found = port_of(identity) or find_port(port)
            close_port(open_port(found))
            return found
        except InputError as error:
            if time.monotonic() > deadline_s:
                raise SunslewError(f"The board did not come back after its restart. {error}") from None
            time.sleep(0.25)


def _enter_maintenance(port: str, board: Board, patience_s: float) -> tuple[int, ...]:
    """Returns MicroPython's version."""
    # A running controller is first asked to come to rest, so that the position it has stored is exact.
    with Connection(port, patience_s=patience_s, tries=2) as connection, contextlib.suppress(SunslewError):
        for _ in range(50):
            if connection.call("pause"):
                break
            time.sleep(0.1)
    with raw_repl(port, patience_s) as repl:
        platform, version, machine = repl.ask(_IDENTIFY)
        _check_board(board, port, platform, version, machine)
        repl.write(MAINTENANCE, b"")
        repl.reset()
    return tuple(version)


def _check_board(board: Board, port: str, platform: str, version: tuple[int, ...], machine: str) -> None:
    chip = machine.rpartition(" with ")[2].replace("-", "").upper()
    lacks_radio = board.platform == "rp2" and board.wifi and not re.search(r"\bW\b", machine)
    if (
        platform != board.platform
        or not chip.startswith(board.chip)
        or lacks_radio
        or (chip != board.chip and platform == "esp32")
    ):
        raise InputError(f"{port} is a {machine or platform}, not a {board.name}; correct --board.")
    if version[:2] < tuple(map(int, board.least_micropython.split("."))):
        raise InputError(
            f"{port} runs MicroPython {'.'.join(map(str, version))}, which is too old; {board.download_advice()}."
        )


def _copy(repl: Repl, files: dict[str, bytes], progress: Callable[[float], None]) -> int:
    wanted = {path: hashlib.sha256(data).digest()[:8] for path, data in files.items()}
    present = repl.run(_DIGESTS % [*PACKAGES, *(path for path in files if "/" not in path)]) or {}
    folders = {parent.as_posix() for path in files for parent in Path(path).parents[:-1]}
    # A source file left from elsewhere would be imported in place of the compiled one.
    stale = sorted((path for path, digest in present.items() if digest and path not in files), reverse=True)
    missing = sorted(folders - set(present))
    repl.run(f"for p in {stale!r}: os.remove(p)\nfor p in {missing!r}: os.mkdir(p)")
    changed = [path for path in files if present.get(path) != wanted[path]]
    done, total = 0, sum(len(files[path]) for path in changed)
    for path in changed:
        repl.write(path, files[path])
        done += len(files[path])
        progress(done / total)
    written = repl.run(_DIGESTS % changed) or {}
    for path in (path for path in changed if written.get(path) != wanted[path]):
        raise LineError(f"{path} did not arrive whole")
    return len(changed)


def _set_clock_and_verify(port: str, patience_s: float) -> dict[str, Any]:
    """After the restart, because an rp2 loses its clock at every reset."""
    with Connection(port, patience_s=patience_s, tries=STARTING_TRIES) as connection:
        tracker = Tracker(connection)
        status = tracker.status()
        if status["state"] == "halted":
            raise SunslewError(f"The firmware is installed but did not start. {status['faults'][0]['advice']}")
        tracker.set_time()
        status = tracker.status()
    if status["version"] != VERSION or status["time"] is None:
        raise SunslewError(
            f"The board on {port} did not take the new firmware or the time; run the same command again."
        )
    return status
