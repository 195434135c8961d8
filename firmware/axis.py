"""One driven axis between moves: what it knows of its position, what is wrong with it, and where it goes next."""

from math import degrees, radians

from firmware import faults
from firmware.homing import Homing
from firmware.retry import NEVER, Retry
from firmware.scale import Scale
from firmware.servo import Servo
from firmware.signals import HIGH_LIMIT, LOW_LIMIT

# A long move is made in legs, each recorded first, so that a power cut leaves the position known to within one.
_LEG_DEG = 15
# With more doubt than this the axis homes before it shelters.
_SHELTER_DOUBT_DEG = 2
_BLIND_DOUBT_DEG = 10
_DRIFT_DEG = 1.5
_PROVEN_DEG = 10


class Axis:
    def __init__(self, name: str, drive: dict, low_deg: float, high_deg: float, calibration: dict) -> None:
        self.name = name
        self.drive = drive
        self.travel_deg = (low_deg, high_deg)
        self.retry = Retry()
        self.warnings = 0
        self.homed_day = 0
        self.rescale(calibration, 0)

    def rescale(self, calibration: dict, heat_ms: int) -> None:
        """Start afresh with this calibration, at rest."""
        # One made for another kind of drive or sensor is kept, but means nothing here.
        fits = calibration.get("made_for") == self.signature()
        scale = self.scale = Scale(self.drive, self.travel_deg[0], self.travel_deg[1], calibration if fits else {})
        self.servo = Servo(self.drive, scale)
        self.servo.heat_ms = heat_ms
        self._lost = 4 * scale.span
        # How many counts the position may be out by. Zero is trusted.
        self.doubt = 0 if scale.absolute else self._lost
        self._tolerance = scale.about(0.05)
        self._drift = scale.about(_DRIFT_DEG)
        self._home_side = self._unexplained = self._proven = 0
        self._homing: Homing | None = None
        self._goal = 0.0
        self._goal_counts = NEVER
        self._angle = 0.0
        self._angle_counts = NEVER
        self._moved = self._sheltered = self._sheltering = False

    def signature(self) -> str:
        return self.drive["kind"] + " " + self.drive["feedback"]

    def record(self) -> dict:
        """What a restart must know. During a move that is the middle of it, and doubt enough to cover both ends."""
        servo, scale = self.servo, self.scale
        position, doubt, heat_ms = servo.encoder.position, self.doubt, servo.heat_ms
        if not servo.resting:
            half = (servo.target - position) // 2
            position += half
            doubt += abs(half) + scale.about(0.3)
            heat_ms += 2000 + 6000 * (abs(half) * scale.travel_s // scale.span + 1)
        return {
            "made_for": self.signature(),
            "angle_mdeg": round(1000 * degrees(scale.angle(position))),
            "doubt_mdeg": int(1000 * doubt / scale.per_deg) + (doubt > 0),
            "heat_s": heat_ms // 1000 + 1,
            "homed_day": self.homed_day,
        }

    def restore(self, record: "dict | None") -> None:
        if not record:
            return
        self.servo.heat_ms = 1000 * min(record["heat_s"], self.drive["run_limit_s"])
        if record["made_for"] == self.signature() and not self.scale.absolute:
            self.servo.encoder.position = self.scale.counts(radians(record["angle_mdeg"] / 1000))
            self.doubt = 0
            if record["doubt_mdeg"]:
                self._suspect(self.scale.about(record["doubt_mdeg"] / 1000))
            self.homed_day = record["homed_day"]

    def angle(self) -> float:
        position = self.servo.encoder.position
        if position != self._angle_counts:
            self._angle_counts = position
            self._angle = self.scale.angle(position)
        return self._angle

    def settled_angle(self) -> float:
        """The last goal, where the axis came as near to it as it can; else the angle."""
        return self._goal if abs(self.servo.encoder.position - self._goal_counts) <= self._reach() else self.angle()

    def located(self) -> bool:
        return self.servo.encoder.valid and self.doubt < self.scale.span

    def _reach(self) -> int:
        return max(self._tolerance, (self.servo.coast_16ths + 8) >> 4)

    def _suspect(self, counts: int) -> None:
        if not self.scale.absolute:
            self.doubt = min(self._lost, self.doubt + counts)

    def interrupt(self) -> None:
        """The goal has changed in kind."""
        self.servo.stop()
        self._sheltered = False
        self._homing = None

    def clear(self) -> None:
        self.retry.clear()
        self.warnings &= faults.DUTY

    def check_position(self, day: int, night: bool) -> None:
        """Counting errs slowly, so a counted position is checked against a switch every few nights."""
        overdue_days = abs(day - self.homed_day) - self.drive["rehome_days"]
        due = overdue_days >= 0 or self._unexplained > self.scale.about(0.3)
        # A polar summer has no night to wait for.
        if not self.doubt and (due if night else overdue_days >= self.drive["rehome_days"]):
            self._suspect(self.scale.about(0.5))

    def review(self, now_s: int, day: int, calibrating: bool) -> bool:
        """At rest: take in how the last move ended and what has happened since. True if there is news to record."""
        servo = self.servo
        moved, self._moved = self._moved, False
        if calibrating:
            return moved
        if moved:
            self._review_move(now_s, day)
        if servo.limits or not servo.encoder.valid:
            self._review_sensors(now_s)
        if abs(servo.encoder.stray) > self._drift:
            self._drifted(now_s)
            return True
        return moved

    def _fail(self, fault: int, now_s: int) -> None:
        self.retry.fail(fault, now_s, self._sheltering)
        self._proven = 0
        if self._homing:
            # The way to that switch may be what is wrong.
            self._home_side = -self._homing.side
            self._homing = None

    def _review_move(self, now_s: int, day: int) -> None:
        servo, scale = self.servo, self.scale
        distance = abs(servo.encoder.position - servo.origin)
        if servo.blind:
            self._suspect(distance // 3 + scale.about(1))
        if servo.trip == faults.DUTY:
            self.warnings |= faults.DUTY
        elif servo.trip:
            # A jam that the current confirms has hidden no movement; any other fault may have.
            jammed = servo.trip in (faults.STALL, faults.OVERCURRENT) and servo.peak_ma and self.doubt
            self._suspect(0 if jammed else scale.about(0.6) + 2 * distance * (servo.trip == faults.FEEDBACK_REVERSED))
            self._fail(servo.trip, now_s)
        elif self._homing:
            self._review_homing(self._homing, now_s, day)
        elif servo.touched:
            self._review_touch(now_s)
        if servo.saw_progress and not (servo.trip or servo.blind) and self.retry.due_s(self._sheltering) <= now_s:
            self._review_success(distance)

    def _review_success(self, distance: int) -> None:
        servo = self.servo
        self.retry.fault = 0
        self._proven += distance
        # A drive that fails again at once must not earn a fresh set of tries.
        if self._proven > self.scale.about(_PROVEN_DEG):
            self.retry.tries = self._proven = 0
        dead = servo.senses_load and not servo.peak_ma
        self.warnings = self.warnings & ~faults.CURRENT_SENSOR | faults.CURRENT_SENSOR * dead

    def _review_homing(self, homing: Homing, now_s: int, day: int) -> None:
        homing.after_move(self.servo)
        if homing.fault:
            self._fail(homing.fault, now_s)
        elif homing.found:
            self.servo.encoder.position += self.scale.end(homing.side) - self.servo.touched_at
            self.doubt = self._unexplained = self._home_side = 0
            self.homed_day = day
            self._homing = None

    def _review_touch(self, now_s: int) -> None:
        """A switch ended an ordinary move, so the position or the switch is wrong."""
        error = abs(self.servo.touched_at - self.scale.end(self.servo.touched))
        if self.scale.absolute or self._sheltering:
            self._fail(faults.LIMIT_STUCK, now_s)
        self._suspect(error + self.scale.about(1))

    def _review_sensors(self, now_s: int) -> None:
        if not self.servo.encoder.valid:
            if self.retry.fault != faults.FEEDBACK_LOST:
                self._fail(faults.FEEDBACK_LOST, now_s)
        elif self._switch_out_of_place() and self.retry.fault != faults.LIMIT_STUCK:
            self._fail(faults.LIMIT_STUCK, now_s)

    def _switch_out_of_place(self) -> bool:
        limits = self.servo.limits
        if limits == LOW_LIMIT | HIGH_LIMIT:
            return True
        end = self.scale.end(1 if limits == HIGH_LIMIT else -1)
        return limits != 0 and abs(self.servo.encoder.position - end) > self.doubt + self.scale.about(4)

    def _drifted(self, now_s: int) -> None:
        encoder = self.servo.encoder
        if self.scale.absolute:
            encoder.position += encoder.stray
        elif self.drive["feedback"] == "pulse":
            self._suspect(encoder.stray)
        encoder.stray = 0
        if not self.retry.fault:
            self._fail(faults.DRIFT, now_s)

    def pursue(self, goal: "float | None", sheltering: bool, now_s: int) -> bool:
        """At rest: set the servo off towards `goal`, or towards home first, if it should and may go. True if so."""
        self._sheltering = sheltering
        if self.servo.blind and not (sheltering and self._can_go_blind()):
            self.servo.open_eyes()
        if goal is None and (sheltering or not self.doubt):
            return False
        if self.retry.fault:
            if goal is not None and sheltering and self._can_go_blind():
                return self._approach(goal, blind=True)
            if not self._may_retry(now_s):
                return False
        if self.doubt and not (sheltering and (self._sheltered or self.doubt <= self.scale.about(_SHELTER_DOUBT_DEG))):
            return self._home(goal, now_s)
        return goal is not None and self._approach(goal, blind=False)

    def _can_go_blind(self) -> bool:
        """Without feedback, the current must be there to catch a jam and a switch to catch an overrun."""
        servo = self.servo
        equipped = servo.senses_load and self.drive["limits"] != "none"
        known = servo.blind or self.doubt <= self.scale.about(_BLIND_DOUBT_DEG)
        return self.retry.fault == faults.FEEDBACK_LOST and equipped and known and not servo.touched

    def _may_retry(self, now_s: int) -> bool:
        if self.retry.fault == faults.LIMIT_STUCK and self.servo.limits and self._switch_blocks():
            return False
        return self.servo.encoder.valid and now_s >= self.retry.due_s(self._sheltering)

    def _switch_blocks(self) -> bool:
        """A switch that is stuck shut is waited for, except by a storm move that knows where it is."""
        return not (self._sheltering and self.doubt <= self.scale.about(_SHELTER_DOUBT_DEG))

    def _approach(self, goal: float, blind: bool) -> bool:
        if goal != self._goal or self._goal_counts == NEVER:
            self._goal = goal
            self._goal_counts = self.scale.counts(self.scale.within_travel(goal))
        if abs(self._goal_counts - self.servo.encoder.position) <= self._reach():
            self._sheltered = self._sheltering
            return False
        self._homing = None
        return self.cool_enough() and self.go(self._goal_counts, creep=False, blind=blind)

    def _home(self, goal: "float | None", now_s: int) -> bool:
        if not self.cool_enough():
            return False
        homing = self._homing = self._homing or Homing(self.scale, self._best_side(goal))
        target = homing.next_target(self.servo, self.doubt)
        if target is None:
            self.doubt = self._lost
            self._fail(homing.fault, now_s)
            return False
        return self.go(target, homing.creep, blind=False)

    def _best_side(self, goal: "float | None") -> int:
        if self.servo.limits:
            return 1 if self.servo.limits == HIGH_LIMIT else -1
        if self._home_side:
            return self._home_side
        if self.located():
            near = self.servo.encoder.position
        else:
            near = self.scale.counts(goal) if self._sheltering and goal is not None else self.scale.low_counts
        return 1 if 2 * near > self.scale.low_counts + self.scale.high_counts else -1

    def _heat_limit_ms(self) -> int:
        """Ordinary moves leave enough of the motor's run time to cross the whole travel in a storm."""
        limit_s = self.drive["run_limit_s"]
        reserve_s = 3 if self._sheltering else min(3 * self.scale.travel_s // 2, limit_s // 2)
        return 1000 * (limit_s - reserve_s)

    def cool_enough(self) -> bool:
        limit_ms = self._heat_limit_ms()
        # Once resting, rest until a useful move is possible.
        cool = self.servo.heat_ms < limit_ms - (limit_ms // 20 if self.warnings & faults.DUTY else 1000)
        self.warnings = self.warnings & ~faults.DUTY if cool else self.warnings | faults.DUTY
        return cool

    def go(self, target: int, creep: bool, blind: bool) -> bool:
        servo = self.servo
        encoder, leg = servo.encoder, self.scale.about(_LEG_DEG)
        if self.drive["feedback"] == "pulse":
            self._unexplained += encoder.stray
        encoder.stray = 0
        if abs(target - encoder.position) > leg + leg // 4:
            target = encoder.position + (leg if target > encoder.position else -leg)
        servo.go(target, self._heat_limit_ms(), creep, blind)
        self._moved = True
        return True
