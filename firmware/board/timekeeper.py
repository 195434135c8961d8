"""The chip's clock, steered by whichever source is fitted and set by whoever the controller has heard from."""

from firmware import faults
from firmware.drivers.rtc import ChipClock
from firmware.loader import load
from firmware.signals import DAY, SECOND
from firmware.timing.calendar import DAY_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.board.hardware import Hardware
    from firmware.control.controller import Controller

# NMEA arrives up to a second late, and both clocks are read in whole seconds.
_SLACK_S = 2


class Timekeeper:
    def __init__(self, kind: str, hardware: "Hardware") -> None:
        self._clock = ChipClock()
        self._source = None if kind == "internal" else load("firmware.drivers." + kind).Source(hardware)

    def poll(self, controller: "Controller", readings: list[int]) -> None:
        source = self._source
        instant = source.poll(controller.now_s) if source and not controller.clock.request else None
        if source and instant:
            self._clock.read(readings)
            days = instant[0] - readings[DAY]
            if readings[SECOND] < 0 or abs(days) > 1 or abs(days * DAY_S + instant[1] - readings[SECOND]) > _SLACK_S:
                self._clock.set(*instant)
                if source.authoritative:
                    controller.set_time(*instant)
        if controller.clock.request:
            day, second = controller.clock.request
            controller.clock.request = None
            self._clock.set(day, second)
            if source:
                source.set(day, second)
        controller.driver_faults &= ~faults.CLOCK_SOURCE
        if source and not source.healthy:
            controller.driver_faults |= faults.CLOCK_SOURCE

    def busy(self) -> bool:
        return bool(self._source and self._source.busy)

    def read(self, readings: list[int]) -> None:
        self._clock.read(readings)
