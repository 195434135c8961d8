"""The operations of the bench protocol. Each public method is one; arguments and results are plain JSON values."""

import json

from firmware import VERSION
from firmware.bench import meter
from firmware.bench.files import PowerCutError, RamFiles
from firmware.control.controller import Controller
from firmware.control.status import angles_deg
from firmware.loader import borrow
from firmware.signals import COUNTS, PER_AXIS
from firmware.storage.store import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.bench.angles import Angles

_OPERATIONS = (
    "bench",
    "leave",
    "settings",
    "begin",
    "place",
    "becalm",
    "boot",
    "step",
    "command",
    "tear",
    "shred",
    "dropped",
    "adjust",
    "angles",
    "measure",
)
_LONGEST_SETTINGS = 8000


class Bench:
    def __init__(self) -> None:
        self.controller: Controller | None = None
        self.files = RamFiles()
        self.over = False
        self._text = ""
        self._settings: dict | None = None
        self._angles: Angles | None = None
        self._totals: list[int] | None = None

    def operate(self, name: str, arguments: list) -> "Any":
        if name in _OPERATIONS:
            return getattr(self, name)(*arguments)
        return borrow("firmware.console.service").operate(self._running(), name, arguments)

    def console(self, line: str) -> str:
        return "error: a bench run has the board; it ends after a minute's silence"

    def _running(self) -> Controller:
        if not self.controller:
            raise ValueError("no controller is running on the bench; the target may have been reset")
        return self.controller

    def _given(self) -> dict:
        if not self._settings:
            raise ValueError("the bench has no settings; the target may have been reset")
        return self._settings

    def bench(self) -> str:
        return VERSION

    def leave(self) -> None:
        self.over = True

    def settings(self, offset: int, text: str) -> None:
        """A piece of the settings' JSON, which is too long for one frame."""
        if offset > len(self._text) or offset + len(text) > _LONGEST_SETTINGS:
            raise ValueError("the settings came out of order, or are too long")
        # The last run goes now, for its RAM.
        self.controller = self._angles = self._settings = None
        self.files = RamFiles()
        self._text = self._text[:offset] + text

    def begin(self, metered: bool) -> None:
        """Takes the settings that have come, for the next run."""
        self._settings, self._text = json.loads(self._text), ""
        self._totals = [0, 0, 0, 0] if metered else None

    def place(self, drive: str, angle_mdeg: int, day: int) -> None:
        """Store a position as an earlier run might have, to spare a scenario the homing."""
        record, keys = Record(self.files, "position"), self._given()[drive]
        positions = record.load() or {}
        positions[drive] = {
            "made_for": keys["kind"] + " " + keys["feedback"],
            "angle_mdeg": angle_mdeg,
            "doubt_mdeg": 0,
            "heat_s": 0,
            "homed_day": day,
            "stride_mdeg": 0,
            "switches": [0, 0, 0],
            "proven": (-1 if keys["motor_reversed"] else 1) * (keys["limits"] == "switches"),
        }
        record.save(positions)

    def becalm(self) -> None:
        """Store that the cups have run down, as an earlier run would have."""
        Record(self.files, "orders").save({"calm_s": 0}, 2)

    def boot(self) -> None:
        """Power comes on. Only the files are left from before."""
        self.controller = None
        self.files.tear = None
        self.controller = Controller(self._given(), self.files)
        if self._totals:
            for axis in self.controller.axes:
                axis.servo.tick = meter.TickMeter(axis.servo, self._totals).tick  # type: ignore[method-assign]

    def step(self, readings: list[int], look: bool) -> "list | None":
        """The wait, the duties, the state, the faults and each axis's `angles_deg`; None if a write was torn.

        The angles come only when asked for, or when the state has changed.
        """
        controller = self.controller or self._running()
        if len(readings) != COUNTS + PER_AXIS * len(controller.axes):
            raise ValueError("wrong number of readings")
        before = controller.state
        try:
            wait_ms = controller.step(readings)
        except PowerCutError:
            self.controller = None
            return None
        view = None
        if look or controller.state != before:
            view = [angles_deg(controller, index) for index in range(len(controller.axes))]
        return [wait_ms, controller.duties, controller.state, controller.faults, view]

    def command(self, line: str) -> list:
        """The console's reply, and the time that the controller wants its clock set to, if any.

        The reply is None if a write was torn.
        """
        controller = self._running()
        try:
            reply = self.operate("console", [line])
        except PowerCutError:
            self.controller = None
            return [None, None]
        request, controller.clock.request = controller.clock.request, None
        return [reply, request]

    def dropped(self, after_ms: int) -> None:
        self._running().outputs_dropped(after_ms)

    def tear(self, thousandths: int) -> None:
        self.files.tear = thousandths

    def shred(self) -> None:
        """Drop the past days' history. A board has it in flash, but here it would pass for a leak."""
        for name in [name for name in self.files.contents if name.startswith("history.")]:
            del self.files.contents[name], self.files.writes[name]

    def adjust(self, value: float) -> None:
        self._solver().aiming.adjust(value)

    def angles(self, instant: "list | None", direction_deg: "list | None", light: "list | None") -> dict:
        return self._solver().row(instant, direction_deg, light)

    def _solver(self) -> "Angles":
        self._angles = self._angles or borrow("firmware.bench.angles").Angles(self._given())
        return self._angles

    def measure(self, day: int, second: int) -> dict:
        """What the ticks so far have cost, and what a set-point costs at this instant."""
        free_bytes = meter.free_heap()
        ticks, total_us, longest_us, allocating = self._totals or (0, 0, 0, 0)
        figures = meter.setpoint_cost(self._given(), day, second)
        figures.update(
            {
                "ticks": ticks,
                "tick_us": total_us / ticks if ticks else None,
                "longest_tick_us": longest_us,
                "allocating_ticks": None if free_bytes is None else allocating,
                "free_heap_bytes": free_bytes,
            }
        )
        return figures
