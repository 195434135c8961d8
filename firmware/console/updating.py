"""Taking a new pack while the controller works, over USB or the network. A board borrows this for the job.

The pack is written beside the others as `pack.part`, which the bootloader never starts. One rename puts it on trial.
"""

import hashlib
import os
from binascii import a2b_base64, hexlify

from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.control.controller import Controller

_STEPS = ("begin", "put", "copy", "finish", "restart", "key")
_PIECE = const(512)
# One block of flash, so that a step erases no more than one.
_LONGEST_COPY = const(4096)
# For the reply to get away.
_GRACE_S = const(2)
_ABANDONED_S = const(600)


class Updater:
    """`pack` is the one that runs, and `folder` is where the packs lie."""

    def __init__(self, controller: "Controller", pack: "Any", reset: "Callable[[], None]", folder: str = "") -> None:
        self._controller, self._pack, self._reset, self._folder = controller, pack, reset, folder
        self._file: Any = None
        self._whole = False
        # When to restart, whether to in a gale, and whether the pack came over the network.
        self._restart: list | None = None
        self._heard_s = controller.now_s

    def operate(self, step: str, *arguments: "Any") -> "Any":
        """Gives "wait" while a motor runs, since a write to flash holds up the loop."""
        self._heard_s = self._controller.now_s
        if step == "about":
            return self._about(*arguments)
        if step not in _STEPS:
            raise ValueError("an update has no such step")
        if not self._controller.still or self._controller.replying:
            return "wait"
        return getattr(self, step)(*arguments)

    def _about(self, offset: int) -> str:
        """A piece of the laptop's own description of the pack that runs."""
        file, size = self._pack.find("about")
        with file:
            file.seek(min(offset, size), 1)
            return file.read(max(0, min(size - offset, 700))).decode()

    def begin(self) -> None:
        self._close()
        # Their blocks are wanted.
        for name in ("pack.part", "pack.undone"):
            if name in os.listdir(self._folder or "."):
                os.remove(self._folder + name)
        self._file = open(self._folder + "pack.part", "wb")  # noqa: SIM115
        self._digest, self._size = hashlib.sha256(), 0

    def _close(self) -> None:
        file, self._file, self._whole, self._restart = self._file, None, False, None
        if file:
            file.close()

    def _write(self, offset: int, data: bytes) -> None:
        if not self._file or offset != self._size:
            raise ValueError("the update was broken off, or another has begun")
        self._file.write(data)
        self._digest.update(data)
        self._size += len(data)

    def put(self, offset: int, text: str) -> None:
        self._write(offset, a2b_base64(text))

    def copy(self, offset: int, size: int) -> None:
        """From the same place in the pack that runs, for firmware that has not changed."""
        with open(self._pack.name, "rb") as old:
            old.seek(offset)
            for done in range(0, min(size, _LONGEST_COPY), _PIECE):
                self._write(offset + done, old.read(min(_PIECE, size - done)))

    def finish(self, offset: int, digest_text: str) -> None:
        self._write(offset, b"")
        digest = self._digest.digest()
        self._file.write(digest)
        self._close()
        if hexlify(digest).decode() != digest_text:
            raise ValueError("the pack did not arrive whole")
        self._whole = True

    def restart(self, in_gale: bool, from_afar: bool = False) -> None:
        if not self._whole:
            raise ValueError("no whole pack has been sent")
        if self._controller.hazards.wind.gale.active and not in_gale:
            raise ValueError("it is stowed for a gale")
        self._restart = [self._controller.now_s + _GRACE_S, in_gale, from_afar]

    def key(self, text: str) -> None:
        if self._controller.memory.files.read("key") != text.encode():
            self._controller.memory.files.write("key", text.encode())

    def is_over(self) -> bool:
        """Call after each step of the controller. It may restart the board."""
        controller, restart = self._controller, self._restart
        if restart and controller.hazards.wind.gale.active and not restart[1]:
            self._restart = None
        elif restart and controller.still and controller.now_s >= restart[0]:
            self._restart = None
            self._put_on_trial(restart[2])
        # One that was only asked about the pack has nothing to keep.
        lasts_s = _ABANDONED_S if self._file or self._whole else _GRACE_S
        over = controller.still and controller.now_s > self._heard_s + lasts_s
        if over:
            self._close()
        return over

    def _put_on_trial(self, from_afar: bool) -> None:
        files, part, running = self._controller.memory.files, self._folder + "pack.part", self._pack.name
        try:
            self._controller.store_everything()
            # Until the key's holder has reached the new pack, it cannot be confirmed.
            if from_afar:
                files.write("unreached", b"")
            else:
                files.remove("unreached")
            starts = Record(files, "starts")
            starts.load()
            starts.save({"announced": "update"})
            # There is never more than one pack on trial.
            trial = self._folder + "pack.0" if running == self._folder + "pack" else running
            os.rename(part, trial)
        except OSError:
            # The old pack goes on, and the laptop finds it there.
            return
        try:
            os.rename(trial, self._folder + "pack.0")
        finally:
            self._reset()
