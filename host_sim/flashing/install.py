"""`sunslew flash`: from any state of the board to a running controller.

The watchdog cannot be stopped, so the work is done in a maintenance boot that never arms it, with the motor off.
Calibration, position, orders and the log are never touched.
"""

import contextlib
import itertools
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from firmware import VERSION
from host_sim.config import Settings
from host_sim.errors import InputError, SunslewError
from host_sim.flashing import image as images
from host_sim.flashing.boards import Board
from host_sim.flashing.bundle import Bundle, board_settings, bundle, encode
from host_sim.flashing.esp32 import install_image, put_back_records
from host_sim.flashing.pack import MAINTENANCE
from host_sim.flashing.repl import NoPromptError, persevering, raw_repl
from host_sim.flashing.transfer import transfer
from host_sim.line.connection import STARTING_TRIES, Connection, patience_for
from host_sim.line.keys import key_in
from host_sim.line.ports import attached_boards, find_port, follower
from host_sim.operation.tracker import Tracker

_IDENTIFY = "import sys\nprint((sys.platform,sys.implementation.version[:3],getattr(sys.implementation,'_machine','')))"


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
    board_settings(settings, board)
    files = bundle(settings, board, key_in(Path(settings["remote"]["key_file"])) if "remote" in settings else None)
    port = _with_image(image, board, port, drive, patience_s) if image else _find(port, board)
    return install(files, board, port, patience_s or patience_for(port), progress)


def install(
    files: Bundle, board: Board, port: str, patience_s: float, progress: Callable[[float], None]
) -> dict[str, Any]:
    find = follower(port)
    ports = itertools.chain([port], iter(find, None))

    def attempt() -> tuple[tuple[int, ...], int]:
        version = _enter_maintenance(next(ports), board, patience_s)
        return version, _write(files, find(), patience_s, progress)

    try:
        version, copied = persevering(port, attempt)
    except NoPromptError as error:
        raise InputError(f"{error}; if the board is blank, {board.download_advice()}.") from None
    port = find()
    status = _set_clock_and_verify(port, patience_s)
    return {"port": port, "micropython": ".".join(map(str, version)), "files_copied": copied, "status": status}


def _write(files: Bundle, port: str, patience_s: float, progress: Callable[[float], None]) -> int:
    with raw_repl(port, patience_s) as repl:
        repl.restart_if_left()
        # Announced, or the next reset would be counted as a crash.
        for name in ("starts.a", "starts.b"):
            repl.write(name, encode(1, {"announced": "flash"}))
        repl.run(f"import os\nif {MAINTENANCE!r} in os.listdir(): os.remove({MAINTENANCE!r})")
        put_back_records(repl)
        copied = transfer(repl, files, progress)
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
        return follower(port)()
    port = find_port(port)
    return install_image(image, board, port, patience_s or patience_for(port), follower(port))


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


def _set_clock_and_verify(port: str, patience_s: float) -> dict[str, Any]:
    """After the restart, because an rp2 loses its clock at every reset."""
    with Connection(port, patience_s=patience_s, tries=STARTING_TRIES) as connection:
        tracker = Tracker(connection)
        status = tracker.status()
        if status["state"] == "halted":
            raise SunslewError(f"The firmware is installed but did not start. {status['faults'][0]['advice']}")
        tracker.set_time()
        status = tracker.status()
        if undone := tracker.undone_update(status):
            raise SunslewError(undone)
    if status["version"] != VERSION or status["time"] is None:
        raise SunslewError(
            f"The board on {port} did not take the new firmware or the time; run the same command again."
        )
    return status
