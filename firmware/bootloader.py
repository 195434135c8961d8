"""Chooses a pack, and starts the firmware in it. `main.py` calls `main`.

This is replaced only over USB, so it imports nothing of sunslew's, and every release's pack must start under it.
A pack's state is its file's name, since a rename cannot be half done.
"""

import hashlib
import os
import struct
import sys
import time
from binascii import crc32

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CONFIRMED = "pack"
# By how many of its starts have followed a hang, as the first seems to. A pack with the last name has had its chances.
ON_TRIAL = ("pack.0", "pack.1", "pack.2", "pack.3")
UNDONE = "pack.undone"
# Asks for one start with no watchdog, for `sunslew flash` to interrupt.
MAINTENANCE = "maintenance"
_MAINTENANCE_S = 30
_WATCHDOG_MS = 8000
_ENOENT = 2


class Pack:
    """The files in a pack, as a file system that can be imported from. `host_sim.flashing.pack` gives its form."""

    def __init__(self, name: str, cause: str) -> None:
        self.name, self.cause = name, cause

    def find(self, path: str) -> "tuple[Any, int]":
        """The pack, open at this file's first byte; and the file's size."""
        size = self.stat(path)[6]
        return self.open(path, "rb"), size

    def mount(self, _read_only: bool, _format: bool) -> None:
        pass

    def stat(self, path: str) -> tuple:
        """An import asks about a folder and a source too. It is where the stack is deepest, so this calls no helper."""
        if path[0] == "/" and path[-4:] != ".mpy":
            raise OSError(_ENOENT)
        try:
            file = open(self.name, "rb")  # noqa: SIM115
            count = struct.unpack("<I", file.read(4))[0]
            at = file.read(4 * count).find(struct.pack("<I", crc32(path.lstrip("/").encode())))
            if at % 4:
                file.close()
                raise OSError(_ENOENT)
            file.seek(4 + 4 * count + at)
            start, end = struct.unpack("<II", file.read(8))
            file.seek(start)
            self._found: Any = file
        except (KeyboardInterrupt, MemoryError) as error:
            # An import would take it to mean that there is no such file.
            self._found, start, end = error, 0, 0
        return 0x8000, 0, 0, 0, 0, 0, end - start, 0, 0, 0

    def open(self, _path: str, _mode: str) -> "Any":
        """An import opens the file that it has just asked about, and reads no further than its code."""
        file, self._found = self._found, None
        if isinstance(file, BaseException):
            raise file
        return file

    def confirm(self) -> None:
        """The old pack goes."""
        self._rename(CONFIRMED)

    def give_up(self) -> None:
        self._rename(ON_TRIAL[-1])
        machine.reset()

    def _rename(self, name: str) -> None:
        try:
            os.rename(self.name, name)
            self.name = name
        except OSError:
            # A board that cannot write must still be able to stow.
            pass


def _reset_cause() -> str:
    """As it seems. On rp2 a deliberate reset looks like the watchdog's."""
    rtc, reset = machine.RTC(), machine.reset_cause()
    if hasattr(rtc, "memory"):
        # An ESP32's RTC memory outlasts all but a loss of power, after which revision 0 or 1 resets by its watchdog.
        was_running = rtc.memory() == b"sunslew"
        rtc.memory(b"sunslew")
        if not was_running:
            return "power"
        # The port gives a brown-out as a power-on, and a panic as a hard reset.
        if reset in (machine.PWRON_RESET, machine.HARD_RESET):  # type: ignore[attr-defined]
            return "brown-out" if reset == machine.PWRON_RESET else "crash"
    return "watchdog" if reset == machine.WDT_RESET else "power"


def _is_whole(name: str) -> bool:
    digest, left = hashlib.sha256(), os.stat(name)[6] - 32
    with open(name, "rb") as file:
        while left > 0:
            digest.update(file.read(min(left, 1024)))
            left -= 1024
        return file.read() == digest.digest()


def _choose() -> "Pack | None":
    names, cause = os.listdir(), _reset_cause()
    for count, name in enumerate(ON_TRIAL):
        if name in names:
            # A loss of power does not count: a board is often unplugged as soon as it has been flashed.
            count += cause in ("watchdog", "crash")
            pack = Pack(name, cause)
            if count < len(ON_TRIAL) - 1 and _is_whole(name):
                pack._rename(ON_TRIAL[count])
                # It may hang before it has armed one itself.
                machine.WDT(timeout=_WATCHDOG_MS)
                return pack
            pack._rename(UNDONE)
            cause = "undone"
    return Pack(CONFIRMED, cause) if CONFIRMED in names and _is_whole(CONFIRMED) else None


def main() -> None:
    global _choose, _is_whole, _reset_cause
    if MAINTENANCE in os.listdir():
        time.sleep(_MAINTENANCE_S)
        os.remove(MAINTENANCE)
    pack = _choose()
    # For their RAM.
    del _choose, _is_whole, _reset_cause
    if not pack:
        print("sunslew: the firmware is missing or damaged; run sunslew flash")
        return
    os.mount(pack, "/p")  # type: ignore[attr-defined]
    sys.path[:] = ["/p", ".frozen"]
    try:
        __import__("board_start").start(pack)
    except Exception:
        if pack.name != CONFIRMED:
            pack.give_up()
        raise
