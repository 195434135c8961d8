"""`sunslew update`: new settings and firmware for a controller that goes on working while they come."""

import base64
import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from firmware.control import states
from host_sim.config import Settings
from host_sim.errors import InputError, SunslewError
from host_sim.flashing import about
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.bundle import bundle, served_contents
from host_sim.flashing.pack import file_in, packed
from host_sim.line.connection import RefusedError
from host_sim.operation.tracker import Tracker

_BLOCK, _DIGEST = 4096, 32
# What a frame holds beside a piece of the pack.
_AROUND = 50
_POLL_S, _LONGEST_WAIT_S, _RETURN_S = 0.25, 1800, 150
_SAFETY_STOWS = [name for name, action, _ in states.TABLE if action == states.SAFETY_STOW]
_STOWED_DEG = 3
# What a calibration and a stored position are measured against. With no position sensor, the speeds are too.
_MEASURED = re.compile(
    r"mount\.(kind|outer|heading_deg)|(tilt_)?drive\.(kind|feedback|limits|\w+_reversed|counts_per_\w+|base_mm|arm_mm"
    r"|offset_deg|potentiometer_\w+|inclinometer_zero_deg)"
)
_SPEEDS = ("speed_mm_s", "speed_deg_s", "down_speed_percent")
IN_A_GALE = "It is stowed for a gale, so it was not restarted. Run this again afterwards, or now with --in-gale."


class Line(Protocol):
    longest_line: int

    def call(self, operation: str, *arguments: Any) -> Any: ...
    def __exit__(self, *_: object) -> None: ...


class Update:
    """`tell` gets sentences for a person."""

    def __init__(self, settings: Settings, line: Line, remote: bool, tell: Callable[[str], None]) -> None:
        self._settings, self._line, self._remote, self._tell = settings, line, remote, tell
        self._tracker = Tracker(self)

    def call(self, operation: str, *arguments: Any) -> Any:
        return self._line.call(operation, *arguments)

    def close(self) -> None:
        self._line.__exit__()

    def plan(self) -> None:
        """Finds `changed` and `sends_firmware`, and refuses what needs someone at the tracker."""
        status = self._tracker.status()
        if undone := self._tracker.undone_update(status):
            self._tell(undone)
        try:
            old = self._about()
        except RefusedError:
            raise SunslewError(
                "This controller has halted, or is too old to take an update; use sunslew flash."
            ) from None
        self._served = old["board"] is None
        boards = (board for board in map(load_board, board_names()) if board.name == old["board"])
        contents = served_contents(self._settings) if self._served else bundle(self._settings, next(boards)).contents
        self._pack, self._new = packed(contents), json.loads(contents["about"])
        self.changed, self.sends_firmware = about.changes(old, self._new), old["firmware"] != self._new["firmware"]
        self._same_from = 8 * len(contents) + 8
        if self._remote and "remote" not in self._settings:
            raise InputError("This file has no [remote], so the tracker would be out of reach; send it over USB.")
        if old["wiring"] != self._new["wiring"]:
            way = "start sunslew serve again with it" if self._served else "flash it at the tracker"
            raise InputError(f"This file changes the pins or the motor driver, and so leaves no way back; {way}.")

    def _about(self) -> dict[str, Any]:
        text = ""
        while piece := self.call("update", "about", len(text)):
            text += piece
        return dict(json.loads(text))

    def spoils_calibration(self) -> list[str]:
        timed = [name for name in ("drive", "tilt_drive") if self._settings.get(name, {}).get("feedback") == "none"]
        speeds = [f"{name}.{key}" for name in timed for key in _SPEEDS]
        return [key for key in self.changed if _MEASURED.fullmatch(key) or key in speeds]

    def give_key(self, key: bytes) -> None:
        self._step("key", key.hex())

    def send(self, in_gale: bool, progress: Callable[[float], None]) -> None:
        self._await_stow(in_gale)
        self._step("begin")
        for step, offset, argument in self._pieces():
            self._step(step, offset, argument)
            progress(offset / len(self._pack))
        self._step("finish", len(self._pack) - _DIGEST, self._pack[-_DIGEST:].hex())
        self._await_stow(in_gale)
        self._uptime_s, self._in_gale = self._tracker.status()["uptime_s"], in_gale
        self._step("restart", in_gale)

    def _pieces(self) -> Iterator[tuple[str, int, Any]]:
        """Firmware that the board has already is copied there."""
        size, end = (self._line.longest_line - _AROUND) // 4 * 3, len(self._pack) - _DIGEST
        same = (self._same_from, file_in(self._pack, "wiring")[0] if not self.sends_firmware else self._same_from)
        for step, start, stop in (("put", 0, same[0]), ("copy", *same), ("put", same[1], end)):
            for offset in range(start, stop, _BLOCK if step == "copy" else size):
                text = base64.b64encode(self._pack[offset : min(stop, offset + size)]).decode()
                yield step, offset, min(_BLOCK, stop - offset) if step == "copy" else text

    def _step(self, step: str, *arguments: Any) -> None:
        self._wait(lambda: self.call("update", step, *arguments) != "wait")

    def _await_stow(self, in_gale: bool) -> None:
        told = False

        def is_there() -> bool:
            nonlocal told
            status = self._tracker.status()
            if (on_its_way := _is_stowing(status)) and not told:
                told = True
                self._tell(f"Waiting for the {status['state'].replace('_', ' ')} that is under way.")
            return not on_its_way

        self._wait(is_there)
        if not in_gale and self._tracker.inputs()["gale"]:
            raise SunslewError(IN_A_GALE)

    def _wait(self, done: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + _LONGEST_WAIT_S
        while not done():
            if time.monotonic() > deadline_s:
                raise SunslewError("The motor has not come to rest for half an hour, so nothing was changed.")
            time.sleep(_POLL_S)

    def await_return(self, connect: Callable[[], Line]) -> dict[str, Any]:
        """The status under the new pack. Reaching it over the network is what lets the board keep it."""
        deadline_s, last = time.monotonic() + _RETURN_S, "it did not restart"
        while time.monotonic() < deadline_s:
            time.sleep(_POLL_S)
            try:
                status, running = self._tracker.status(), self._about()
                undone, gale = self._tracker.undone_update(status), self._tracker.inputs()["gale"]
            except SunslewError as error:
                last = self._reconnect(connect) or str(error)
                continue
            if running == self._new and status["state"] != "starting":
                return self._settled(status)
            restarted = status["uptime_s"] < self._uptime_s
            if (restarted and undone) or (gale and not self._in_gale):
                raise SunslewError(undone if restarted and undone else IN_A_GALE)
        back = " If it cannot be reached, it goes back to what it had by itself in ten minutes." * self._remote
        raise SunslewError(f"The controller has not come back with the update: {last}{back}")

    def _reconnect(self, connect: Callable[[], Line]) -> str:
        """Returns why it could not, if it could not."""
        self.close()
        time.sleep(1)
        try:
            self._line = connect()
        except SunslewError as error:
            return str(error)
        return ""

    def _settled(self, status: dict[str, Any]) -> dict[str, Any]:
        if status["time"] is None and not self._served:
            # An rp2 loses its own clock at a reset.
            self._tracker.set_time()
        if self._remote:
            # The board notes that it has been reached only while it is at rest.
            self._wait(lambda: not self._tracker.status()["moving"])
        return self._tracker.status()


def _is_stowing(status: dict[str, Any]) -> bool:
    """A drive with a fault may never get there, and new settings may be what it needs."""
    if status["state"] not in _SAFETY_STOWS:
        return False
    bound = [axis for axis in status["axes"] if axis["target_deg"] is not None and not axis["faults"]]
    away = (axis["angle_deg"] is None or abs(axis["angle_deg"] - axis["target_deg"]) > _STOWED_DEG for axis in bound)
    return bool(status["moving"]) or any(away)
