"""Calibrating an actuator that has no position sensor, by timing its travel each way."""

from firmware import faults
from firmware.control.calibration import Calibration
from firmware.motion import sequences
from firmware.motion.scale import FRICTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.axis import Axis
    from firmware.motion.sequences import Sequence
    from firmware.storage.memory import Memory

# A run that nothing has ended is given up after so many strokes.
_STROKES = 3


class TimingRun(Calibration):
    """`seek` runs until the current stops or a person says `halt`. It is timed if it began at the other end."""

    def __init__(self, axis: "Axis", memory: "Memory") -> None:
        super().__init__(axis, memory)
        self._halted = False
        # The end at which the last run began; and by the side at which it ended, a whole stroke as the model has it.
        self._from_side = 0
        self._strokes: dict[int, int] = {}

    def seek(self, end: str) -> None:
        self._from_side, self._halted = self._from_side if self.busy() else self._at_side, False
        super().seek(end)

    def _seek(self, side: int) -> "Sequence":
        axis, run = self._axis, 0
        axis.switches.leave_untested()
        while not (self._halted or axis.switches.touched == side):
            left = _STROKES * axis.scale.span - run
            if left <= 0:
                axis.fail(faults.LIMIT_MISSED)
                return
            outcome = yield axis.move(axis.estimator.position + side * (left + axis.scale.counts_in(1)))
            run += outcome.reckoned
        stroke = run * 1000 // axis.estimator.speed
        if self._halted:
            axis.found(side, axis.estimator.position)
        # A blown fuse stops the current too, so that is tested as a switch is.
        self._end_seek(side, self._halted or (yield from sequences.test_switch(axis)))
        if self._at_side == side == -self._from_side:
            self._strokes[side] = stroke

    def halt(self) -> None:
        self._halted = True
        self._axis.servo.stop()

    def _count(self) -> int:
        """From the low end. Away from an end, it keeps its share of the stroke."""
        axis = self._axis
        share = (axis.estimator.position - axis.scale.low_counts) / axis.scale.span
        return round(share * self._strokes.get(1, 0))

    def save(self) -> str:
        if len(self._strokes) < 2 or len(self._marks) < 2:
            raise ValueError("mark both ends, and seek each from the other, first")
        percent = self._axis.scale.down_percent * self._strokes[1] / max(1, self._strokes[-1])
        if not 50 < percent < 200:
            raise ValueError("one way took over twice as long as the other, so time them again")
        self._marks["high"] = (self._marks["high"][0], self._strokes[1])
        found = super().save()
        if self._pending:
            self._pending.update({"down_percent": percent, "friction": FRICTION})
        return "%s, and down at %.0f%% of the speed up" % (found, percent)
