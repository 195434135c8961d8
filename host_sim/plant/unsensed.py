"""How far an axis has gone, since it last reached an end, in ways that none of its sensors could follow."""

from typing import Any

from firmware.signals import HIGH_LIMIT, LOW_LIMIT
from host_sim.plant.drivetrain import FRICTION, DriveTrain
from host_sim.plant.feedback import Feedback
from host_sim.plant.gearing import Gearing

# An owner knows a drive's speed to this share. Only what lies beyond it is counted here.
KNOWN_SPEED = 0.05
_RETURN_STARTS = 4
# An actuator's own switch shows by cutting the current, which is falling anyway in the last moments of a move.
_RAMP_S = 0.5


class _Gain:
    """What a reckoning by time has gained on the truth since an end, and the least and the most that has been."""

    def __init__(self) -> None:
        self._now = self._least = self._most = 0.0

    def add(self, travel: float) -> None:
        self._now += travel
        self._least, self._most = min(self._least, self._now), max(self._most, self._now)

    def spread(self) -> float:
        return self._most - self._least


class Unsensed:
    """Distances are the drive's travel. A new tracker could be anywhere."""

    def __init__(self, told: dict[str, Any], train: DriveTrain, feedback: Feedback, middle_deg: float) -> None:
        self._told, self._train, self._feedback = told, train, feedback
        self._told_per_s = Gearing(told, middle_deg).speed_per_s
        self._span = train.high_switch - train.low_switch
        self.told_sign = -1 if told["motor_reversed"] else 1
        self.senses_load: bool = told["current_sensor"] and told["motor"] != "stepper"
        # By a board that takes no account of the load, and by one whose current sensor lets it take full account.
        self._unloaded, self._loaded = _Gain(), _Gain()
        # Movement of either sign: since the last end, before that end, with a counter dead, and in all.
        self._recent = self._span
        self._earlier = self._uncounted = self._total = 0.0
        # What the motor was asked for against a jam, since the last pulse. It counts once the counter is dead too.
        self.unheard = 0.0
        self._run = self._pushed_s = 0.0
        self._touched_in = -_RETURN_STARTS
        self.placed = False
        # Counts the times that it has been driven onto an end.
        self.ends = 0

    def speed_ratio(self) -> float:
        return self._train.gearing.speed_per_s / self._told_per_s

    def spread_deg(self) -> float:
        return (self._earlier + self._since_an_end()) / self._train.least_per_deg

    def _since_an_end(self) -> float:
        gained = max(self._unloaded.spread(), self._loaded.spread())
        return self._recent + gained + self.unheard * self._feedback.lost

    def total_deg(self) -> float:
        return self._total / self._train.least_per_deg

    def add(self, travel: float) -> None:
        self._recent += travel
        self._total += travel

    def place(self) -> None:
        """The board knows where it is."""
        self._reach_an_end()
        self.settle()

    def settle(self) -> None:
        """The board has had time to make sure of the last end."""
        self.placed = self.placed or self._earlier > 0
        self._earlier = 0.0

    def _reach_an_end(self) -> None:
        self._earlier += self._since_an_end()
        self._recent, self.unheard, self._unloaded, self._loaded = 0.0, 0.0, _Gain(), _Gain()

    def follow(self, moved: float, undriven: float, awake: bool) -> None:
        """`undriven` is the part of the movement that the board did not ask for."""
        feedback = self._feedback
        if feedback.reversed:
            self.add(2 * moved)
        elif undriven and (feedback.lost or not (awake and feedback.signed)):
            self.add(undriven)
        self._uncounted += moved * (feedback.lost and feedback.counted)

    def sensor_mended(self) -> None:
        """Pulses that come again do not say whether the drive was jammed or the sensor dead."""
        self.add(self._uncounted)
        self._uncounted = 0.0

    def drive(self, effort: float, true_per_s: float, seconds: float, sees_a_stall: bool, start: int) -> None:
        """The board has asked for this signed share of the rated voltage, as far as it can tell, in this start."""
        train, feedback, way = self._train, self._feedback, 1 if effort > 0 else -1
        at_end = train.switches() == (HIGH_LIMIT if way > 0 else LOW_LIMIT)
        self._pushed_s = (self._pushed_s + seconds) * at_end
        plain = (self.senses_load and self._pushed_s > _RAMP_S) or self._told["limits"] == "switches"
        shown = plain or (at_end and true_per_s > 0 and not self.senses_load and self._touches_again(start))
        if feedback.lost or feedback.timed:
            expected_per_s = self._expected_per_s(abs(effort), way)
            self._run = (self._run if self._run * way > 0 else 0) + way * expected_per_s * seconds
            if not ((at_end and self._told["limits"] == "builtin") or (sees_a_stall and not true_per_s)):
                self._gain(way * expected_per_s * seconds, way * true_per_s * seconds, way)
            shown = plain or abs(self._run) > self._span
        elif feedback.counted and not self.senses_load:
            self.unheard = 0.0 if true_per_s else self.unheard + self._expected_per_s(abs(effort), way) * seconds
        if at_end and train.switches() & feedback.working_switches() and not feedback.reversed:
            self.ends += 1
            if shown:
                self._reach_an_end()
            if shown and feedback.timed and not self.senses_load:
                # Its own switch stops it wherever it has slipped to beyond that, and nothing shows how far that is.
                self._recent = max(train.low_switch - train.output, train.output - train.high_switch, 0.0)

    def _touches_again(self, start: int) -> bool:
        """Pulses that stop once are the same for an actuator's own switch as for an obstacle."""
        if start - self._touched_in >= _RETURN_STARTS:
            self._touched_in = start
        return start > self._touched_in

    def _expected_per_s(self, effort: float, way: int) -> float:
        friction = 0 if self._told["motor"] == "stepper" else FRICTION
        return max(0.0, effort - friction) * self._speeds_per_s(way)[0]

    def _speeds_per_s(self, way: int) -> tuple[float, float]:
        """With no load: the nearest to the truth that an owner can be held to know, and the truth."""
        told_per_s = self._told_per_s * (self._told["down_speed_percent"] / 100 if way < 0 else 1)
        true_per_s = self._train.gearing.speed_per_s * (self._train.down_share if way < 0 else 1)
        return told_per_s * min(max(true_per_s / told_per_s, 1 - KNOWN_SPEED), 1 + KNOWN_SPEED), true_per_s

    def _gain(self, expected: float, moved: float, way: int) -> None:
        known_per_s, true_per_s = self._speeds_per_s(way)
        unloaded, loaded = expected - moved, moved * (known_per_s / true_per_s - 1) * self.senses_load
        self._unloaded.add(unloaded)
        self._loaded.add(loaded)
        self._total += max(abs(unloaded), abs(loaded))
