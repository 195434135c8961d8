"""Calibrating one axis from the console: its directions, its two ends, and the counts between them.

A person supplies what no sensor can: which way the panel went, and the angle measured at each end.
Any stow or lock ends it, and so do ten minutes with no command. The old scale and position stand until it is saved.
"""

from firmware import advice, faults
from firmware.control import states
from firmware.motion import move as why
from firmware.motion import sequences
from firmware.motion.health import TRACKING
from firmware.motion.servo import BURST_MS
from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.axis import Axis
    from firmware.motion.sequences import Sequence
    from firmware.storage.memory import Memory

_ABANDONED_S = const(600)
_LEAST_SPAN_DEG = const(10)
SIDES = {"low": -1, "high": 1}


class Calibration:
    """Methods raise ValueError with a sentence for the person."""

    def __init__(self, axis: "Axis", memory: "Memory") -> None:
        self._axis = axis
        self._memory = memory
        self._marks: dict[str, tuple[float, int]] = {}
        # The step that is still to begin, and the side of the end that the last one reached.
        self._step: Sequence | None = None
        self._at_side = 0
        # The degrees that a millisecond of the last jog should make.
        self._pace = 0.0
        self._working = self._done = self._begun = False
        self._heard = True
        self._abandoned_s = 0
        self._pending: dict | None = None
        self.error = ""

    def busy(self) -> bool:
        return bool(self._working or self._step or self._pending or not self._begun)

    def report(self) -> dict:
        axis, last = self._axis, self._axis.outcome
        return {
            "busy": self.busy(),
            "error": self.error,
            "limits": axis.drive["limits"],
            "current_sensor": axis.drive["current_sensor"],
            "at_switch": axis.switches.acting != 0,
            "signed": axis.scale.signed,
            "feedback": axis.drive["feedback"],
            # How far the sensor went in the last jog, in the degrees that the present scale makes of it.
            "jogged_deg": (last.reckoned if axis.scale.timed else last.sensed) / axis.scale.per_deg,
            "timed_deg": last.ran_ms * self._pace,
            "peak_a": last.peak_ma / 1000,
        }

    def _take_command(self) -> None:
        if self.busy():
            raise ValueError("the last step has not finished")
        self._heard = True
        self.error = ""

    def jog(self, size_deg: float, creep: bool) -> None:
        """A short move that is timed, because the sensor's direction is not known yet."""
        if not 0.5 <= abs(size_deg) <= 3:
            raise ValueError("a jog is from 0.5 to 3 degrees, either way")
        self._take_command()
        self._at_side, self._step = 0, self._jog(size_deg, creep)

    def _jog(self, size_deg: float, creep: bool) -> "Sequence":
        axis, size = self._axis, self._axis.scale.counts_in(abs(size_deg))
        # Just beyond an end lies the hard stop. Its switch may be dead, and the motor may be crossed.
        switches, position = axis.switches, axis.estimator.position
        exposed = axis.drive["limits"] == "none" or (axis.drive["limits"] == "switches" and axis.estimator.known())
        near_a_stop = switches.closed or (exposed and (switches.could_be_at(-1) or switches.could_be_at(1)))
        creep = bool(creep or near_a_stop) and axis.motor.kind != "relay"
        far = position + (8 * size if size_deg > 0 else -8 * size)
        # Milliseconds for a count in 16 s, at a loaded creep and at full speed.
        long_ms = (45000 if creep else 17500) * size // axis.scale.rate
        self._pace = abs(size_deg) / long_ms
        yield why.Move(far, position if creep else far, why.AT_END, min(BURST_MS, long_ms))

    def reverse(self, part: str) -> None:
        if part not in ("motor", "feedback"):
            raise ValueError("say motor or feedback")
        self._take_command()
        scale = self._axis.scale
        # Stored at once, so that a stow which cuts the calibration short already goes the right way.
        self._pending = self._directions()
        self._pending[part + "_reversed"] = (scale.motor_sign if part == "motor" else scale.feedback_sign) > 0
        self._marks = {}

    def seek(self, end: str) -> None:
        if end not in SIDES or self._axis.drive["limits"] == "none":
            raise ValueError("say low or high, on a drive with limit switches")
        self._take_command()
        self._at_side, self._step = 0, self._seek(SIDES[end])

    def _seek(self, side: int) -> "Sequence":
        axis = self._axis
        axis.switches.leave_untested()
        if not axis.estimator.dead_reckoning:
            yield from sequences.seek_end(axis, side, 8 * axis.scale.span)
        self._end_seek(side, axis.switches.touched == side and (yield from sequences.test_switch(axis)))

    def _end_seek(self, side: int, found: bool) -> None:
        axis = self._axis
        if found:
            self._at_side = side
        elif not axis.health.fault:
            axis.fail(faults.STALL if axis.estimator.dead_reckoning else faults.LIMIT_STUCK)

    def halt(self) -> None:
        raise ValueError("only a drive with no position sensor is halted by hand")

    def mark(self, end: str, angle_deg: float) -> None:
        """The panel stands at this end, at this measured angle."""
        if end not in SIDES or not -290 <= angle_deg <= 290:
            raise ValueError("say low or high, and an angle from -290 to 290")
        if self._at_side != SIDES[end] and self._axis.drive["limits"] != "none":
            raise ValueError("seek that end first")
        self._take_command()
        self._marks[end] = (angle_deg, self._count())

    def _count(self) -> int:
        """As the sensor alone has it, whatever the ends that were found have made of that."""
        estimator = self._axis.estimator
        return estimator.sensor.count - estimator.shifted

    def save(self) -> str:
        if len(self._marks) < 2:
            raise ValueError("mark both ends first")
        (low_deg, low_counts), (high_deg, high_counts) = self._marks["low"], self._marks["high"]
        if high_deg - low_deg < _LEAST_SPAN_DEG or high_counts - low_counts < 2 * (high_deg - low_deg):
            raise ValueError("the high end must be 10 degrees or more above the low, with 2 or more counts a degree")
        travel_deg = self._axis.travel_deg
        if low_deg > travel_deg[1] - 1 or high_deg < travel_deg[0] + 1:
            raise ValueError("those ends leave none of the configured travel")
        self._take_command()
        self._pending = self._directions()
        self._pending.update(
            {"low_deg": low_deg, "low_counts": low_counts, "high_deg": high_deg, "high_counts": high_counts}
        )
        self._done = True
        return "%.2f counts a degree" % ((high_counts - low_counts) / (high_deg - low_deg))

    def cancel(self) -> None:
        self._done = True
        self._axis.servo.stop()

    def _directions(self) -> dict:
        scale = self._axis.scale
        return {
            "made_for": self._axis.signature,
            "motor_reversed": scale.motor_sign < 0,
            "feedback_reversed": scale.feedback_sign < 0,
        }

    def review(self, state: int, now_s: int) -> bool:
        """With every motor still: take in the last step. False once the calibration is over."""
        if self._heard or self.busy():
            self._heard = False
            self._abandoned_s = now_s + _ABANDONED_S
        axis = self._axis
        over = self._done or state != states.CALIBRATING or now_s >= self._abandoned_s
        if self._working and not axis.next_move:
            self._end_step()
        if self._pending:
            self._take_calibration(self._pending, now_s)
        if over or not self._begun:
            axis.interrupt()
            axis.switches.leave_untested()
            axis.clear()
        axis.estimator.sensor.accept_any(not over)
        self._begun = True
        return not over

    def _end_step(self) -> None:
        axis, self._working = self._axis, False
        fault = axis.health.fault or faults.LIMIT_STUCK * (axis.outcome.why == why.SWITCH_BEHIND)
        if fault:
            self.error = advice.described(fault)[0]["advice"]
        axis.clear()

    def _take_calibration(self, calibration: dict, now_s: int) -> None:
        """A whole one takes the count over. A direction that was wrong leaves no position to keep."""
        axis, counts = self._axis, self._count()
        self._memory.save_calibration(axis.name, calibration)
        if "kind" not in axis.drive:
            # A board has let most of the table go.
            axis.drive.update(Record(self._memory.files, "config").load()[axis.name])
        axis.rescale(calibration)
        if self._done:
            axis.estimator.place(counts)
            axis.homing.found(0, 0, now_s)
        self._pending = None

    def start_move(self) -> bool:
        step, self._step = self._step, None
        if step:
            self._working = True
            self._axis.begin(step)
        return self._axis.start(TRACKING)
