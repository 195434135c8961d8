"""One driven axis between moves: what came of the last one, and which row of the recovery table it is in."""

from firmware import faults
from firmware.loader import on_demand
from firmware.motion import move as why
from firmware.motion import recovery, sequences
from firmware.motion.estimator import EVIDENCE, Estimator
from firmware.motion.health import FOR_SAFETY, TRACKING, Health
from firmware.motion.heat import Heat
from firmware.motion.homing import DRIFT_DEG, Homing
from firmware.motion.motor import Motor
from firmware.motion.move import Move, Outcome
from firmware.motion.scale import Scale
from firmware.motion.servo import Servo
from firmware.motion.switches import CROSSED, Switches, switch_of
from firmware.signals import NEVER
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.sequences import Sequence, Test

_FAULT_OF = {
    why.STALLED: faults.STALL,
    why.OVERLOADED: faults.OVERCURRENT,
    why.BACKWARDS: faults.FEEDBACK_REVERSED,
}
# The controller plans only at rest, so a long move is made in legs.
_LEG_DEG = const(45)
_PAST_A_SWITCH_DEG = const(3)
# What a missed switch adds to the uncertainty.
_MISSED_DEG = const(3)
# A drive has proved itself after so much sound travel.
_PROVEN_DEG = const(10)
# Near enough to a stow to stay put.
_STOWED_DEG = 0.5
# A move is stored a stride at a time, so that a power cut leaves the position known to half of one. After one cut the
# strides are short, since the errors of several cuts add up.
_STRIDE_DEG = 1.5
_SHORT_STRIDE_DEG = 0.25


class Axis:
    @on_demand
    def __init__(self, name: str, drive: dict, low_deg: float, high_deg: float) -> None:
        """`rescale` must follow. Called from here, it would nearly fill an RP2040's stack."""
        self.name, self.drive, self.travel_deg = name, drive, (low_deg, high_deg)
        # What a stored calibration or position must have been made for. Another's is kept, but means nothing here.
        self.signature = drive["kind"] + " " + drive["feedback"]
        self.motor = Motor(drive)
        # What stops it, and what is only worth a word.
        self.fault = self.warnings = 0
        # Since solar midnight, or since start-up.
        self.starts = self._now_s = 0
        self._work = [0] * 4
        self.urgency = TRACKING
        self.outcome = Outcome(why.ARRIVED, 0, 0, 0, 0, 0, 0)

    def rescale(self, calibration: dict) -> None:
        """Start afresh with this calibration, at rest."""
        fits = calibration.get("made_for") == self.signature
        scale = self.scale = Scale(self.drive, self.travel_deg[0], self.travel_deg[1], calibration if fits else {})
        self.estimator = Estimator(scale, self.motor.senses_load)
        self.switches = Switches(scale, self.estimator)
        self.homing = Homing(self.drive, scale, self.estimator, self.switches)
        self.health = Health(self.motor.senses_load, scale.counts_in(_PROVEN_DEG))
        self.heat: Heat = getattr(self, "heat", None) or Heat(self.drive, scale.travel_s)
        self.servo = Servo(self)
        # Whether the motor has been seen to go the right way: by a person, a wired switch or a sensor with a sign.
        self.proven = scale.calibrated
        # The last goal, in radians and counts; and the stride that was last stored, by its start and its length.
        self._goal, self._goal_counts = 0.0, NEVER
        self._stored_at = self._stride = 0
        self._drop_sequence()

    def _drop_sequence(self) -> None:
        self._action = recovery.HOLD
        self._sequence: Sequence | Test | None = None
        self.next_move: Move | None = None

    def record(self) -> dict:
        """What a restart must know. In a move that is the middle of the next stride, with the rest as uncertainty."""
        scale, estimator, move = self.scale, self.estimator, self.servo.move
        self._stored_at, self._stride, ahead, spare = self._mark(), scale.counts_in(0.05, 3), 0, 0
        if move and self.servo.phase:
            ahead = move.target - estimator.position
            stride_deg = _SHORT_STRIDE_DEG if 0 < estimator.uncertainty < scale.span else _STRIDE_DEG
            # Twice a second at most, however fast the drive.
            stride = max(scale.counts_near(estimator.position, stride_deg), scale.rate >> 5)
            self._stride = stride if abs(ahead) > stride + stride // 4 else NEVER
            spare = min(abs(ahead), self._stride) // 2
            late = self.servo.overshoot() * (self._stride != NEVER)
            # A loop that hangs leaves the motor on for a second. One such is allowed for, however many cuts follow.
            run_on = scale.counts_in(0.12, late or 1) + (scale.rate >> 4) * (not estimator.uncertainty)
            ahead, spare = spare + late if ahead > 0 else -spare - late, spare + run_on
        record = estimator.record(ahead, spare)
        record.update(self.homing.record())
        record["made_for"], record["stride_mdeg"] = self.signature, round(1000 * _STRIDE_DEG)
        record["heat_s"], record["switches"] = self.heat.record(spare > 0), self.switches.record()
        record["proven"], record["strain_s"] = scale.motor_sign * self.proven, self.health.strain_s
        return record

    def _mark(self) -> int:
        """It moves with the panel, and with pulses at rest until they are a drift, which is stored as a check due."""
        estimator = self.estimator
        unplaced = estimator.unplaced()
        return estimator.position + (unplaced and min(unplaced, self.scale.counts_in(DRIFT_DEG)))

    def needs_storing(self) -> bool:
        moved = abs(self._mark() - self._stored_at) >= self._stride
        return (moved and self.estimator.known()) or self.heat.needs_storing()

    @on_demand
    def restore(self, record: dict, stale: bool) -> None:
        """With `stale`, a later record has been lost."""
        self.heat.restore(record["heat_s"], stale)
        self.health.strain(record.get("strain_s", 0))
        if record["made_for"] == self.signature:
            self.estimator.restore(record, 1.5 * record["stride_mdeg"] / 1000 * stale)
            self.switches.restore(record["switches"])
            self.homing.restore(record)
            self.proven = self.proven or record["proven"] == self.scale.motor_sign
            self._stored_at, self._stride = self._mark(), self.scale.counts_in(0.05, 3)

    def begin_day(self) -> None:
        self.starts = 0

    @on_demand
    def take_work(self) -> list[int]:
        """Since it was last asked: starts, milliseconds, hundredths of a degree as sensed, and milliampere-seconds."""
        (starts, ran_ms, counts, charge), self._work = self._work, [0] * 4
        travel = 0 if self.scale.timed else round(100 * counts / self.scale.per_deg)
        return [starts, ran_ms, travel, round(1.024 * charge) * self.motor.senses_load]

    def settled_angle(self) -> float:
        """The last goal, where the axis came as near to it as it can; else the angle."""
        return self._goal if self._is_at(self._goal_counts, 0.05) else self.estimator.angle()

    def _is_at(self, counts: int, within_deg: float) -> bool:
        # A move shorter than the motor coasts cannot be made.
        miss = abs(self.estimator.position - counts)
        return miss <= self.servo.coast or miss <= self.scale.counts_in(within_deg)

    def interrupt(self, stow: "float | None" = None, for_safety: bool = False) -> None:
        """The goal has changed in kind. A new reason for the stow that is under way does not begin it again."""
        self.health.hasten()
        if not (self.urgency and stow == self._goal):
            self._drop_sequence()
        elif for_safety and self.urgency >= FOR_SAFETY:
            return
        # How much of the motor's heat a move may use is settled as it starts.
        self.servo.stop()

    def clear(self) -> None:
        self.health.clear()
        if self.urgency < FOR_SAFETY or self.switches.crossing:
            self.switches.clear()
        self.fault = 0
        self.warnings &= faults.DUTY

    def fail(self, fault: int) -> None:
        self.health.fail(fault, self._now_s)
        if self._action == recovery.SEEK_END and not self.scale.timed and fault != faults.DRIFT:
            self.homing.avoid(self.motor.direction)
        if fault == faults.STALL and self.drive["limits"] == "builtin" and not self.motor.senses_load:
            # That may have been its own switch, with the count wrong.
            self.homing.check()
        self.switches.test_afresh()
        if self._action == recovery.TEST_SWITCH:
            self.switches.break_off_test(self.drive["limits"] == "switches")
        if self._action != recovery.PROBE:
            self._drop_sequence()

    def found(self, side: int, at: int) -> None:
        """The last move ended on this side's switch, for certain."""
        if self.estimator.dead_reckoning and not self.scale.timed:
            # So the motor turns, and it is the sensor that has failed.
            self.health.fail(faults.FEEDBACK_LOST, self._now_s)
        self.homing.found(self.scale.end(side) - at, self._goal_counts, self._now_s)
        self.estimator.found(side, at)
        self.switches.tested()
        self.proven = self.proven or self.drive["limits"] == "switches"

    def run_out(self, side: int) -> None:
        """It has gone further than this side's switch could be, and none has acted."""
        if self.estimator.dead_reckoning and not self.motor.senses_load:
            self.homing.found(0, self._goal_counts, self._now_s)
            self.estimator.assume_end(side)
        else:
            # Either the switch is dead or the panel has slipped. The count is still the best guide to a stow.
            self.estimator.widen(self.scale.counts_in(_MISSED_DEG))
            self.fail(faults.LIMIT_MISSED)

    def review(self, now_s: int, calibrating: bool) -> bool:
        """At rest: take in how the last move ended and what has happened since. True if there is news to record."""
        health, switches = self.health, self.switches
        self._now_s, news = now_s, self.servo.move is not None
        health.ease(self.urgency, now_s)
        unheard = health.fault and health.condition(True) & recovery.UNHEARD
        if health.fault == faults.FEEDBACK_REVERSED and not self.estimator.sensor.valid:
            # The last reading of a sensor that ran backwards is no place to reckon from.
            self.estimator.widen(self.scale.span)
            self.fail(faults.FEEDBACK_LOST)
        if self.servo.move:
            target, self.outcome = self.servo.move.target, self.servo.finish()
            self._review_move(target, self.outcome)
        if calibrating:
            return news or self.needs_storing()
        if self.homing.has_drifted(now_s):
            self.fail(faults.DRIFT)
            news = True
        if self.estimator.dead_reckoning:
            self._review_silence()
        elif unheard:
            self._review_return()
        if switches.closed or switches.crossing or switches.touched:
            before = switches.stuck, switches.touched
            switches.review(self.homing.knowledge() == recovery.EXACT, self.urgency)
            news = news or before != (switches.stuck, switches.touched)
        if not self._sequence and not switches.touched:
            self.estimator.keep_within_ends()
        crossed = faults.MOTOR_REVERSED * (switches.crossing == CROSSED)
        self.fault = crossed or health.fault or faults.LIMIT_STUCK * switches.suspect()
        self.proven = self.proven and not crossed
        return news or self.needs_storing()

    def _review_silence(self) -> None:
        dead, condition = self.motor.senses_load or not self.estimator.sensor.valid, self.health.condition(True)
        if not self.scale.timed and (condition == recovery.TIMED or (dead and condition == recovery.UNMOVED)):
            self.fail(faults.FEEDBACK_LOST if dead else faults.STALL)

    def _review_return(self) -> None:
        self.switches.measure_afresh()
        if self.health.condition(True) & recovery.UNHEARD:
            self.health.succeed(0)

    def _review_move(self, target: int, outcome: "Outcome") -> None:
        estimator, reason, work = self.estimator, outcome.why, self._work
        work[0] += outcome.ran_ms > 0
        work[1] += outcome.ran_ms
        work[2] += abs(outcome.sensed)
        work[3] += outcome.charge
        estimator.settle(target)
        if reason == why.AT_END:
            if estimator.sensor.valid and self.drive["limits"] == "builtin" and not self.health.fault:
                # The sensor was right to show no movement.
                estimator.take_count(estimator.sensor.count)
            self.switches.touch(outcome.way, estimator.position)
            if self.scale.absolute and self._action == recovery.GO and not estimator.dead_reckoning:
                # A sensor that knows its angle has no use for a switch, which has only barred its way.
                self.fail(faults.LIMIT_STUCK)
        elif reason == why.SWITCH_BEHIND:
            self.switches.closed_behind()
        unseen = estimator.dead_reckoning and not (self.motor.senses_load or self.scale.timed)
        if outcome.ran_ms and (unseen or reason & why.UNPROVEN):
            self.health.strain()
        if reason in _FAULT_OF:
            estimator.held(outcome.sensed, outcome.reckoned)
            self.fail(_FAULT_OF[reason])
        elif self._has_moved(outcome):
            self._review_success(outcome)
        if self._sequence:
            self._advance(outcome)

    def _has_moved(self, outcome: "Outcome") -> bool:
        if self.estimator.dead_reckoning:
            # A stepper's current does not show that it turns, but does show that an overload is over.
            shown = self.motor.senses_load or self.health.fault == faults.OVERCURRENT
            return shown and outcome.why == why.ARRIVED and self.health.fault != faults.FEEDBACK_LOST
        sensed, resolution = outcome.sensed * outcome.way, self.estimator.sensor.resolution
        if self.health.fault == faults.FEEDBACK_REVERSED:
            # To clear a sensor, it must be as far from where a reversed one would be as it took to condemn it.
            return sensed >= max(resolution, EVIDENCE * resolution - outcome.reckoned)
        return outcome.why == why.HEARD or sensed >= resolution

    def _review_success(self, outcome: "Outcome") -> None:
        motor = self.motor
        self.health.succeed(outcome.reckoned)
        self.estimator.borne_out(outcome.sensed, outcome.reckoned)
        if not (motor.wind_load or motor.wind_unknown or self.estimator.dead_reckoning):
            self.estimator.learn(outcome.sensed * outcome.way, outcome.reckoned)
        self.proven = self.proven or (self.scale.signed and not self.estimator.dead_reckoning)
        dead = motor.senses_load and outcome.peak_ma < motor.open_ma
        self.warnings = self.warnings & ~faults.CURRENT_SENSOR | faults.CURRENT_SENSOR * dead

    def begin(self, sequence: "Sequence | Test", action: int = recovery.HOLD) -> None:
        self._action, self._sequence = action, sequence
        self._advance(None)

    def _advance(self, outcome: "Outcome | None") -> None:
        try:
            self.next_move = self._sequence.send(outcome)  # type: ignore[union-attr, arg-type]
        except StopIteration:
            self._drop_sequence()

    def pursue(self, goal: "float | None", urgency: int) -> bool:
        """At rest: set the servo off as the recovery table says. True if so."""
        health, homing = self.health, self.homing
        self.urgency, knowledge = urgency, homing.knowledge()
        if not urgency and homing.leave_stow():
            # Due to be stored, or a restart would take the last stow's visit to an end for the next one's.
            self._stride = 0
        unfinished = knowledge != recovery.EXACT or self.fault or self.switches.touched or self.next_move
        # Only a stow is worth starting before a sensor's noise is known.
        if (goal is None and (urgency or not unfinished)) or (self.estimator.sensor.settling and not urgency):
            return False
        if goal is not None and (goal != self._goal or self._goal_counts == NEVER):
            self._goal, self._goal_counts = goal, self.scale.counts(self.scale.within_travel(goal))
        target, ask = None if goal is None else self._goal_counts, recovery.FOLLOW
        if urgency:
            target = homing.stow_counts(self._goal_counts)
            there = recovery.STOWED if urgency >= FOR_SAFETY else recovery.PARKED
            ask = there if self._is_at(target, _STOWED_DEG) else recovery.STOW
            ask = recovery.STOW_BY_END if homing.goes_by_an_end(self._goal_counts) else ask
        crossed = self.switches.crossing == CROSSED
        condition = recovery.CROSSED if crossed else health.condition(self.estimator.dead_reckoning)
        action = recovery.action(ask, knowledge, condition, self.switches.verdict())
        if action != self._action:
            self._drop_sequence()
            waits = action == recovery.PROBE or not condition & recovery.UNHEARD
            if action and not (waits and self._now_s < health.due_s(urgency)):
                if waits and health.fault:
                    health.try_again(self._now_s)
                self._choose(action, target)
        return self.start(urgency)

    def _choose(self, action: int, target: "int | None") -> None:
        scale, estimator, for_safety = self.scale, self.estimator, self.urgency >= FOR_SAFETY
        if action == recovery.GO:
            if target is not None and not self._is_at(target, 0.05) and self.heat.allows_a_move(for_safety):
                self.begin(sequences.go(self, target), action)
            return
        side = self.homing.best_side(target if self.urgency else None)
        if action == recovery.TEST_SWITCH:
            self.begin(sequences.test_switch(self), action)
        elif action == recovery.PROBE:
            if side and not estimator.dead_reckoning and self.homing.knowledge() >= recovery.ROUGH:
                # The way that it will go next. By a lost position, the way to the goal may be into the hard stop.
                target = estimator.position + side * scale.span
            elif target is None or not self.urgency or self._is_at(target, _STOWED_DEG):
                # With nowhere to go it turns inwards: to an end it must creep, which a shaken sensor may not show.
                target = (scale.low_counts + scale.high_counts) // 2
            self.begin(sequences.probe(self, target), action)
        elif side:
            self.begin(sequences.seek_end(self, side, estimator.uncertainty + estimator.unplaced()), action)

    def move(self, target: int, stops: int = 0, furthest: int = NEVER, creep: bool = False, spare: int = 0) -> Move:
        """A whole Move: by the sensor if that can be trusted, and slowly wherever a hard stop could come."""
        estimator, scale = self.estimator, self.scale
        position, dead_reckoning = estimator.position, estimator.dead_reckoning
        way = 1 if target > position else -1
        # A stall on a weak supply draws no more than a sound motor in a gale, so the current needs the voltage too.
        shows_a_stall = self.motor.senses_load and self.motor.supply
        unwatched = not (shows_a_stall or scale.timed) and (dead_reckoning or scale.absolute)
        leg = NEVER if scale.timed else scale.counts_near(position, _LEG_DEG)
        if unwatched and dead_reckoning and furthest == NEVER:
            leg = min(leg, scale.rate // 2)
        shown = way == self.outcome.way and self.outcome.sensed * way >= EVIDENCE * estimator.sensor.resolution
        if self.switches.closed & switch_of(way) and (dead_reckoning or not shown):
            # The hard stop lies just beyond a closed switch, unless the sensor is right to say that it is stuck.
            # A creep draws too little for the current to show it.
            creep, unwatched, leg = True, True, min(leg, scale.counts_near(position, _PAST_A_SWITCH_DEG))
        if abs(target - position) > leg + leg // 4:
            target = position + way * leg
        # One that ended before it began would be asked for again at once.
        target = position + way * max(abs(target - position), self.servo.coast + 1)
        end = scale.end(way)
        spare = max(spare, estimator.uncertainty) + scale.counts_in(1.5)
        spare += abs(end - estimator.anchor) // 4 * dead_reckoning
        slow_from = target + way if self.drive["limits"] == "builtin" else end - way * spare
        # Well behind it, so that a sensor which runs backwards cannot end a creep.
        slow_from = position - way * scale.span if creep else slow_from
        stops = stops or (why.BY_TIME if dead_reckoning else why.BY_SENSOR)
        return Move(target, slow_from, stops | why.UNSEEN * unwatched, NEVER, furthest)

    def start(self, urgency: int) -> bool:
        """Set the servo off on the sequence's next move, if there is one and the motor is cool enough."""
        move, self.urgency = self.next_move, urgency
        cool = self.heat.allows_a_move(self.urgency >= FOR_SAFETY) if move or self.heat.resting else True
        self.warnings = self.warnings & ~faults.DUTY | faults.DUTY * (not cool)
        if not (move and cool) or self.health.is_strained():
            return False
        self.next_move = None
        rate = self.scale.rate_between(self.estimator.position, move.target)
        self.servo.start(move, max(1, (rate * self.estimator.speed + 500) // 1000))
        self.starts += 1
        return True

    def due_s(self, now_s: int) -> int:
        """When it may next have something to do."""
        due_s = self.health.due_s(self.urgency)
        return min(now_s + 5 if self.heat.resting or self.next_move else NEVER, due_s if due_s > now_s else NEVER)
