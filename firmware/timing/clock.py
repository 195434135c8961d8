"""Whether the time that the controller is given can be believed."""

from firmware import faults
from firmware.loader import on_demand
from firmware.signals import NO_READING
from firmware.timing.calendar import DAY_S
from shared_math.const import const

# A quarter of a degree of sun.
_JUMP_S = const(60)


class Clock:
    def __init__(self) -> None:
        self.day = 0
        self.second = NO_READING
        self.fault = faults.CLOCK_UNSET
        # A time for whoever steps the controller to write to the real clock before the next step.
        self.request: tuple[int, int] | None = None
        self._good_second = self._good_at_s = 0
        self.trust_next()

    def trust_next(self) -> None:
        self._anchored = False

    @on_demand
    def set(self, day: int, second: int) -> bool:
        """True if that is news. The last reading may be a minute old, so a clock that near is only trimmed."""
        error_s = max(-2, min(day - self.day, 2)) * DAY_S + second - self.second
        if self.fault or self.request or not 0 <= error_s <= 1:
            self.request = (day, second)
            self.trust_next()
        return bool(self.fault) or not -_JUMP_S <= error_s <= 2 * _JUMP_S

    def update(self, day: int, second: int, now_s: int) -> None:
        elapsed_s = now_s - self._good_at_s
        in_step = day == self.day and -2 <= second - self._good_second - elapsed_s <= 2
        if second < 0:
            self.fault = faults.CLOCK_UNSET
        elif self._anchored and not (in_step or self._follows(day, second, elapsed_s)):
            self.fault = faults.CLOCK_JUMP
        else:
            self.fault = 0
            self.day = day
            self._good_second = second
            self._good_at_s = now_s
            self._anchored = True
        self.second = NO_READING if self.fault else second

    def _follows(self, day: int, second: int, elapsed_s: int) -> bool:
        days = day - self.day - elapsed_s // DAY_S
        error_s = second - self._good_second - elapsed_s % DAY_S
        # The tick counter's crystal may be out by a part in 4,000.
        return -2 <= days <= 2 and abs(days * DAY_S + error_s) <= _JUMP_S + (elapsed_s >> 12)
