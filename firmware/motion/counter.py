"""A position sensor that counts. Small ints only: this is part of the servo's tick.

`firmware.motion.absolute` has the same members, for a sensor that knows its angle.
"""

from firmware.signals import COUNTS_MASK, NO_READING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.scale import Scale


class Counter:
    """One channel of pulses or two. With no sensor at all, it is never valid."""

    def __init__(self, scale: "Scale") -> None:
        self.valid = not scale.timed
        # It needs no smoothing, so it neither lags nor asks for more readings, and every count at rest is a movement.
        self.count = self.lag = self.noise = self.settling = self.leapt = 0
        self.hold, self.due_ms = 1, 60000
        # The least change that is evidence of a movement: an eighth of a second's worth.
        self.resolution = max(2, scale.rate >> 7)
        self._sign = scale.feedback_sign * scale.signed
        self._last = NO_READING

    def read(self, raw: int, direction: int, reckoned: int) -> int:
        """`direction` is that of the move under way or still coasting, and 0 at rest. Returns the edges left out.

        One channel cannot tell which way it turned. At rest its edges are as likely to be a reed switch chattering.
        """
        if raw == self._last:
            return 0
        half = COUNTS_MASK >> 1
        edges = 0 if self._last < 0 else ((raw - self._last + half) & COUNTS_MASK) - half
        self._last = raw
        self.count += (self._sign or direction) * edges
        return 0 if self._sign or direction else edges

    def error(self) -> int:
        return 0

    def forget_leap(self) -> int:
        return 0

    def start_afresh(self) -> None:
        pass

    def recall(self, noise: int, within: int) -> None:
        pass

    def shift(self, counts: int) -> None:
        self.count += counts

    def accept_any(self, any_reading: bool) -> None:
        pass
