"""The position loop of one motor: it runs a Move, makes the checks that cannot wait, and gives an Outcome.

`tick` uses small ints only and allocates nothing on any build. Its timers count elapsed time, so the wrap of the tick
counter means nothing to them. On the board a call of `min` or `max` costs as much as a dozen comparisons, so what runs
in every tick does without them.
"""

from firmware.loader import on_demand
from firmware.motion import move as why
from firmware.motion.estimator import EVIDENCE
from firmware.motion.motor import CREEP_DUTY, HELD, NO_CURRENT, RAMP_MS
from firmware.motion.move import Move, Outcome
from firmware.motion.switches import switch_of
from firmware.signals import FULL_DUTY
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.axis import Axis

REST = const(0)
_START = const(1)
_RUN = const(2)
_STOP = const(3)
_COAST = const(4)

# Where nothing may sense a jam, the motor is not left on for longer than this.
BURST_MS = const(8000)
_CRUISE_MS = const(250)
_SOONEST_MS = const(10)
# Longer than the inrush of a motor started by a relay.
_OVERCURRENT_MS = const(300)
_LEAST_PATIENCE_MS = const(800)
_LONGEST_COAST_MS = const(500)
_LONGEST_WAIT_MS = const(2000)
# Cut off at full power, a motor runs on about as far as in this time, give or take so many thousandths.
_COAST_MS = const(130)
_COAST_VAGUENESS = const(200)
# What each hesitation adds to a creep.
_BOOST = const(100)


class Servo:
    @on_demand
    def __init__(self, axis: "Axis") -> None:
        self._motor, self._heat, self._estimator, self._switches = axis.motor, axis.heat, axis.estimator, axis.switches
        self._drive = axis.drive
        self._rate = axis.scale.rate
        ramp_ms = axis.motor.ramp_ms
        stopping_ms = _COAST_MS if axis.motor.kind == "relay" else (ramp_ms // 4 + 60) * CREEP_DUTY // FULL_DUTY
        self._learn_coast(self._rate * stopping_ms // 1000)
        self.phase = REST
        self.move: Move | None = None

    def _learn_coast(self, sixteenths: int) -> None:
        """The counts that it travels after the decision to stop."""
        self._coast_16ths, self.coast = sixteenths, (sixteenths + 8) >> 4

    def start(self, move: Move, rate: int) -> None:
        """From rest. `rate` is the model's counts in 16 s at full speed.

        Each field that a tick writes is made here, since making one can allocate.
        """
        estimator = self._estimator
        self.move, self._rate, self.phase = move, rate, _START
        self._direction = 1 if move.target > estimator.position else -1
        self._from, self._at = estimator.sensor.count, estimator.position
        self._closed = self._switches.acting
        self._why, self._settle_ms = why.BROKEN_OFF, max(200, 64000 // rate)
        # The sensor's mean lags, so it proves a movement only since the moment whose estimate it has now passed.
        self._mark, self._marked_ms, self._seen_ms = estimator.sensor.count + estimator.sensor.lag, 0, 0
        self._ran_ms = self._longest_ms = self._stuck_ms = self._held_ms = self._over_ms = 0
        self._boost = self._reckoned = self._peak_ma = self._charge = 0
        self._hesitates = False

    def stop(self, reason: int = why.BROKEN_OFF) -> None:
        """Ramp down."""
        if self.phase == _RUN:
            self.phase, self._why, self._at = _STOP, reason, self._estimator.position
        elif self.phase == _START:
            self.phase = REST

    def cut(self, reason: int = why.BROKEN_OFF, ran_ms: int = 0) -> None:
        """Switch off at once. `ran_ms` is how long the motor had run since the last tick."""
        if self.phase in (_RUN, _STOP):
            motor, estimator = self._motor, self._estimator
            if ran_ms:
                self._reckoned += estimator.reckon(motor, self._rate, ran_ms, 0)
                self._heat.run(ran_ms)
            if motor.power and motor.kind != "stepper":
                coast_ms, vagueness = _COAST_MS * motor.power // FULL_DUTY, _COAST_VAGUENESS + 50 * motor.wind_load
                self._reckoned += estimator.reckon(motor, self._rate, coast_ms, vagueness)
            motor.cut()
            if reason != self._why:
                self._why, self._at = reason, estimator.position
            self.phase, self._stuck_ms, self._over_ms = _COAST, 0, 0
        elif self.phase == _START:
            self.phase = REST

    def overshoot(self) -> int:
        """What the wait for a tick and the coast add, on average, to a stride that a power cut ends."""
        motor = self._motor
        return (self._rate * motor.pace() // FULL_DUTY * (_CRUISE_MS // 4 + motor.coast_ms()) + 8000) // 16000

    def tick(self, elapsed_ms: int, raw: int, limits: int, current_ma: int) -> int:
        """Take the readings, set the motor's power, and return the milliseconds within which to tick again."""
        motor, estimator = self._motor, self._estimator
        current_ma = motor.measure(elapsed_ms, current_ma)
        if limits != self._switches.closed:
            self._switches.read(limits)
        if not motor.power:
            return self._idle(elapsed_ms, raw)
        self._heat.run(elapsed_ms)
        self._ran_ms += elapsed_ms
        self._charge += current_ma * elapsed_ms >> 10
        if current_ma > self._peak_ma:
            self._peak_ma = current_ma
        # Timed from the first high reading, which may be a single spike.
        self._over_ms = self._over_ms + min(elapsed_ms, 100) if current_ma + motor.zero_ma > motor.limit_ma else 0
        self._reckoned += estimator.reckon(motor, self._rate, elapsed_ms, 0)
        reason = self._guard(elapsed_ms, motor.load, estimator.read(raw, self._direction), limits)
        if not reason:
            return self._steer(elapsed_ms)
        self.cut(reason)
        return self._settle_ms

    def _idle(self, elapsed_ms: int, raw: int) -> int:
        self._heat.cool(elapsed_ms)
        if self.phase == _COAST:
            return self._coast(elapsed_ms, raw)
        self._estimator.read(raw, 0)
        return self._begin() if self.phase else self._estimator.sensor.due_ms

    def _begin(self) -> int:
        motor = self._motor
        wait_ms = self._drive["reverse_pause_ms"] - motor.off_ms
        if self._direction != motor.direction and wait_ms > 0:
            return wait_ms
        if self._meets_a_switch():
            self.phase, self._why = REST, why.AT_END
            return 0
        self.phase, self._longest_ms = _RUN, min(self.move.longest_ms, self._heat.left_ms())  # type: ignore[union-attr]
        return self._steer(RAMP_MS)

    def _meets_a_switch(self) -> int:
        return self.move.stops & why.AT_END and self._switches.acting & switch_of(self._direction)  # type: ignore[union-attr]

    def _guard(self, elapsed_ms: int, load: int, news: int, limits: int) -> int:
        """The reason to switch off at once, if there is one."""
        stops, stuck_ms = self.move.stops, self._stuck_ms  # type: ignore[union-attr]
        if news <= 0 and (load or stops & why.NO_MOVEMENT):
            stuck_ms = self._stuck_ms = stuck_ms + elapsed_ms
        elif stuck_ms:
            # A load that has needed more than a creep will need it again.
            self._boost += _BOOST * self._hesitates
            stuck_ms = self._stuck_ms = 0
        patience_ms = _LEAST_PATIENCE_MS
        if stuck_ms >= _LEAST_PATIENCE_MS // 2:
            # Long enough for a motor at a third of its speed to give evidence of moving.
            needed_ms = 2 * EVIDENCE * 1600 * self._estimator.sensor.resolution // self._rate * 10
            patience_ms = BURST_MS if needed_ms > BURST_MS else needed_ms if needed_ms > patience_ms else patience_ms
        self._hesitates = 2 * stuck_ms >= patience_ms
        # Noise can pass for a movement, so a current that says "held" is not overruled for long.
        held_ms = self._held_ms = self._held_ms + elapsed_ms if load == HELD else 0
        heard = news > 0 and stops & why.HEARD
        if heard or held_ms > BURST_MS or (stops & why.UNSEEN and self._is_unseen()):
            self.stop(heard or why.UNSEEN)
        if limits:
            if self._meets_a_switch():
                return why.AT_END
            if self._switches.acting & ~self._closed & switch_of(-self._direction):
                return why.SWITCH_BEHIND
        if self._over_ms >= _OVERCURRENT_MS:
            return why.STALLED if load == HELD else why.OVERLOADED
        if news < 0 and stops & why.BACKWARDS:
            return why.BACKWARDS
        if stuck_ms < patience_ms:
            return 0
        if load == NO_CURRENT and self._drive["limits"] == "builtin":
            return why.AT_END
        return why.STALLED if load else why.NO_MOVEMENT

    def _is_unseen(self) -> bool:
        sensor = self._estimator.sensor
        if sensor.valid and (sensor.count - self._mark) * self._direction > sensor.resolution + (sensor.noise >> 2):
            self._mark, self._marked_ms, self._seen_ms = sensor.count + sensor.lag, self._ran_ms, self._marked_ms
        return self._ran_ms - self._seen_ms >= BURST_MS

    def _steer(self, elapsed_ms: int) -> int:
        move: Move = self.move  # type: ignore[assignment]
        estimator, motor, rate = self._estimator, self._motor, self._rate
        position, direction, left_ms = estimator.position, self._direction, self._longest_ms - self._ran_ms
        ahead, allowed = (move.target - position) * direction, move.furthest - self._reckoned
        ahead = (ahead if ahead < allowed else allowed) - self.coast
        if ahead <= 0 or left_ms <= 0:
            self.stop(why.BROKEN_OFF if ahead > 0 else why.ARRIVED)
        if self.phase == _STOP:
            if motor.kind != "relay" and not motor.drive(direction, 0, elapsed_ms):
                return RAMP_MS
            self.cut(self._why)
            return self._settle_ms
        # A crawl cannot be timed, so it slows for its target only by a sensor.
        fast = ahead if estimator.dead_reckoning else ahead - rate * (motor.ramp_ms + RAMP_MS) // 25000
        allowed = (move.slow_from - position) * direction
        fast = fast if fast < allowed else allowed
        if fast > 0:
            wanted, ahead = FULL_DUTY, fast
        else:
            # More for a load that resists. But towards a closed switch, what has yet to give may be the hard stop.
            forces = self._hesitates and not self._switches.closed & switch_of(direction)
            wanted = motor.creep_duty(FULL_DUTY if forces else self._boost)
        if (wanted != motor.power and not motor.drive(direction, wanted, elapsed_ms)) or self._over_ms:
            return RAMP_MS
        # Reckoned at the speed with no load, so never late.
        due_ms = (ahead if ahead < rate else rate) * 16 * FULL_DUTY // rate * FULL_DUTY // wanted
        sensor_ms = estimator.sensor.due_ms
        due_ms = due_ms if due_ms < left_ms else left_ms
        due_ms = due_ms if due_ms < sensor_ms else sensor_ms
        return _SOONEST_MS if due_ms < _SOONEST_MS else due_ms if due_ms < _CRUISE_MS else _CRUISE_MS

    def _coast(self, elapsed_ms: int, raw: int) -> int:
        """Until the count has stood for a while. One that never does, as behind a welded relay, is given up."""
        estimator, settle_ms, off_ms = self._estimator, self._settle_ms, self._motor.off_ms
        sensor, before = estimator.sensor, estimator.sensor.count + estimator.stray
        # What comes later than any coast is a movement at rest, whose way one channel cannot tell.
        estimator.read(raw, self._direction * (off_ms - elapsed_ms < _LONGEST_COAST_MS))
        standing = sensor.count + estimator.stray == before or sensor.hold > 1
        self._stuck_ms = self._stuck_ms + elapsed_ms if standing else 0
        if self._stuck_ms < settle_ms and off_ms < _LONGEST_WAIT_MS + settle_ms:
            return settle_ms - self._stuck_ms
        self.phase = REST
        return sensor.due_ms

    def finish(self) -> Outcome:
        """At rest after a move."""
        estimator = self._estimator
        if self._why == why.ARRIVED and estimator.sensor.hold == 1 and not estimator.dead_reckoning:
            # The position may also have been corrected meanwhile, which is no coast.
            coasted = max(0, (estimator.position - self._at) * self._direction)
            self._learn_coast((3 * self._coast_16ths + 16 * min(coasted, self._rate >> 4)) // 4)
        self.move = None
        sensed = estimator.sensor.count - self._from
        return Outcome(
            self._why, self._direction, self._at, sensed, self._reckoned, self._ran_ms, self._peak_ma, self._charge
        )
