"""What an axis's limit switches say, and whether they can be believed."""

from math import degrees, radians

from firmware.loader import on_demand
from firmware.motion import recovery
from firmware.motion.health import FOR_SAFETY
from firmware.signals import HIGH_LIMIT, LOW_LIMIT
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.estimator import Estimator
    from firmware.motion.scale import Scale

# A switch may seem this far from its place, beyond the uncertainty, and still be right.
_BESIDE_DEG = const(3)
# A touch this near to its place agrees with the estimate. It is under a stow's own tolerance, so it bars no stow.
SAME_DEG = 0.4

# The evidence that the motor is crossed: the switch behind it closed, opened as it went back, and closed again.
CLOSED_BEHIND = const(1)
OPENED_AGAIN = const(2)
CROSSED = const(3)


def switch_of(side: int) -> int:
    return HIGH_LIMIT if side > 0 else LOW_LIMIT


class Switches:
    def __init__(self, scale: "Scale", estimator: "Estimator") -> None:
        self._scale, self._estimator = scale, estimator
        # Bits: those that are closed, those of them that are taken to be stuck, and the rest.
        self.closed = self.stuck = self.acting = 0
        # The side of a switch that has acted and is still to be tested, and the deepest count since it did.
        self.touched = self.touched_at = self.crossing = 0

    def read(self, closed: int) -> None:
        self.closed = closed
        self.distrust(self.stuck)

    def distrust(self, stuck: int) -> None:
        """Pass these switches by, until they open."""
        self.stuck = stuck & self.closed
        self.acting = self.closed & ~stuck

    def could_be_at(self, side: int) -> bool:
        (low, high), beside = self._estimator.bounds(), self._scale.counts_in(_BESIDE_DEG)
        return low - beside <= self._scale.end(side) <= high + beside

    def touch(self, side: int, at: int) -> None:
        if side != self.touched or (at - self.touched_at) * side > 0:
            self.touched, self.touched_at = side, at

    def test_afresh(self) -> None:
        """What was counted in a fault is no evidence that the panel has left a switch."""
        if self.acting and self.touched:
            self.touched_at = self._estimator.position

    def measure_afresh(self) -> None:
        """The sensor is heard again. It may be only the model that has left a switch meanwhile."""
        self.distrust(self.stuck & self._far_off())
        self.touched_at = self._estimator.position

    def tested(self, crossing: int = 0) -> None:
        self.touched, self.crossing = 0, crossing

    def leave_untested(self, crossing: int = 0) -> None:
        """The touch may have been true, and the estimate out by as much as they differ, unless a sensor gainsays it.

        Where a count is unsure enough to agree with it, the touch is the better estimate of the two.
        """
        estimator, gap = self._estimator, self._scale.end(self.touched) - self.touched_at
        if self.touched and estimator.dead_reckoning:
            estimator.widen(abs(gap))
        elif self.touched and estimator.known() and abs(gap) <= estimator.uncertainty + estimator.unplaced():
            estimator.move_by(gap)
        self.tested(crossing)

    def break_off_test(self, wired: bool) -> None:
        """By a fault. That may be the hard stop, into which a test that was begun again would lead for ever."""
        if self.crossing == CLOSED_BEHIND:
            # A crossed motor would have come off the switch.
            self.retraced()
        elif wired and not self.acting:
            self.leave_untested(self.crossing)

    def closed_behind(self) -> None:
        near = abs(self._estimator.position - self.touched_at) < self._scale.counts_in(_BESIDE_DEG)
        self.crossing = CROSSED if self.crossing == OPENED_AGAIN and near else CLOSED_BEHIND

    def retraced(self) -> None:
        self.crossing = 0

    def clear(self) -> None:
        """Whatever a person has mended is tested afresh."""
        self.crossing = CLOSED_BEHIND if self.crossing == CROSSED else self.crossing
        self.distrust(0)

    def review(self, exact: bool, urgency: int) -> None:
        """At rest. A switch that is closed where the estimate is unsure, or says otherwise, must be tested."""
        estimator = self._estimator
        if not self.closed:
            self.crossing *= self.crossing == OPENED_AGAIN
        if self.stuck and exact and not (urgency or estimator.dead_reckoning):
            # One that is rightly closed would never open, since it does not track while one is stuck.
            self.distrust(self.stuck & self._far_off())
        if self._scale.absolute and not estimator.dead_reckoning:
            # A sensor that knows its angle knows better than a switch, but one that bars a stow is worth a test.
            self.distrust(self.closed and self.stuck | self._far_off())
            self.touched, self.crossing = self.touched * bool(urgency >= FOR_SAFETY and self.acting), 0
            return
        if (self.touched_at - estimator.position) * self.touched > self._scale.counts_in(3 * _BESIDE_DEG):
            # A touch is worth a test only from beside it.
            self.leave_untested(self.crossing)
        if self.acting == LOW_LIMIT | HIGH_LIMIT:
            self.distrust(self._far_off() or self.closed)
        if self.acting and (not exact or self.acting & self._far_off()):
            self.touch(1 if self.acting == HIGH_LIMIT else -1, estimator.position)

    def _far_off(self) -> int:
        return LOW_LIMIT * (not self.could_be_at(-1)) | HIGH_LIMIT * (not self.could_be_at(1))

    def verdict(self) -> int:
        if not self.touched:
            return recovery.STUCK if self.stuck else recovery.AGREE
        gap = abs(self._scale.end(self.touched) - self.touched_at)
        return recovery.CLOSED if self.crossing or gap > self._scale.counts_in(SAME_DEG) else recovery.EXPECTED

    def suspect(self) -> bool:
        return bool(self.stuck or (self.acting and self.acting & self._far_off()))

    def record(self) -> list[int]:
        """So that restarts do not walk the panel away by testing a switch afresh."""
        tested = self.touched or self.crossing
        touched_mdeg = round(1000 * degrees(self._scale.angle(self.touched_at))) if tested else 0
        return [self.stuck, self.touched, touched_mdeg, self.crossing]

    @on_demand
    def restore(self, record: list[int]) -> None:
        # The first reading says whether it is still closed.
        self.closed = self.stuck = record[0]
        self.touched, self.crossing = record[1], sum(record[3:])
        self.touched_at = self._scale.counts(radians(record[2] / 1000))
