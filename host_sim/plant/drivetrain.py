"""A brushed DC motor, a self-locking gear with backlash, limit switches and hard end stops.

The constants are those of a typical 24 V tracker motor: 3,000 rpm with no load, 2 Ω (12 A at stall), 10⁻⁴ kg·m² with
its gear train, and 0.08 N·m of friction. They are held as shares of the no-load speed and the stall current, so that
the motor scales with a configuration's speed and current limit. Between two changes of duty the motion has a closed
form, which is why a step can be long.
"""

import math
from typing import Any

from firmware.signals import HIGH_LIMIT, LOW_LIMIT
from host_sim.plant.gearing import Gearing

_TIME_CONSTANT_S = 0.034
FRICTION = 0.087
# The load of a 25 m/s wind on a steep panel.
_WIND_LOAD = 0.13
STALL_OVER_LIMIT = 2.0
_STEPPER_CURRENT = 0.2
BACKLASH_DEG = 0.1
STOP_BEYOND_SWITCH_DEG = 2.0


class DriveTrain:
    def __init__(self, drive: dict[str, Any], low_deg: float, high_deg: float, angle_deg: float) -> None:
        gearing = self.gearing = Gearing(drive, (low_deg + high_deg) / 2)
        self._stepper = drive["motor"] == "stepper"
        self._builtin = drive["limits"] == "builtin"
        self.down_share: float = drive["down_speed_percent"] / 100
        self.stall_a: float = STALL_OVER_LIMIT * drive["current_limit_a"]
        self._fastest_per_s = 1.3 * gearing.speed_per_s * max(1, self.down_share)
        margin_deg = drive["limit_margin_deg"]
        self.low_switch, self.high_switch = gearing.travel(low_deg - margin_deg), gearing.travel(high_deg + margin_deg)
        margin_deg += STOP_BEYOND_SWITCH_DEG
        self._low_stop, self._high_stop = gearing.travel(low_deg - margin_deg), gearing.travel(high_deg + margin_deg)
        self.per_deg = (self.high_switch - self.low_switch) / (high_deg - low_deg + 2 * drive["limit_margin_deg"])
        # An actuator's play is in its nut and pivots, so it is a length: that of a tenth of a degree where it is least.
        self.least_per_deg = min(gearing.travel(a + 0.5) - gearing.travel(a - 0.5) for a in (low_deg, high_deg))
        self._half_play = BACKLASH_DEG / 2 * self.least_per_deg

        # The motor's side of the play, and the panel's.
        self.shaft = self.output = gearing.travel(angle_deg)
        self._angle_at = self._angle_deg = self._shape_at = self._shape = math.nan
        self.speed = 0.0
        # Signed share of the rated voltage at the motor.
        self.effort = 0.0
        # The whole circuit's resistance over the motor's own: the supply's adds to it.
        self.droop = 1.0
        self.current_a = 0.0
        self.jammed = False
        self.extra_load = 0.0
        # Signed: positive resists a rising angle.
        self.wind_load = 0.0
        # Travel a second with the motor off, as when a brake or a worm fails.
        self.slip_per_s = 0.0
        # How far it has slipped in all, either way.
        self.slipped = 0.0
        # The speed at which it last met a hard stop. Whoever reads it sets it back to zero.
        self.impact = 0.0

    def angle_deg(self) -> float:
        if self.output != self._angle_at:
            self._angle_at, self._angle_deg = self.output, self.gearing.angle_deg(self.output)
        return self._angle_deg

    def feel_wind(self, wind_m_s: float, towards_low: bool) -> None:
        if self.output != self._shape_at:
            self._shape_at, self._shape = self.output, 0.6 + 0.4 * abs(math.sin(math.radians(self.angle_deg())))
        load = _WIND_LOAD * (wind_m_s / 25) ** 2 * self._shape
        self.wind_load = load if towards_low else -load

    def load(self, way: float) -> float:
        """The torque that resists turning this way, as a share of the motor's at stall."""
        wind = self.wind_load * way
        # A worm locks, so a following wind takes off a little friction and never drives the motor.
        if wind <= 0.0:
            wind = 0.2 * wind if 0.2 * wind > -0.5 * FRICTION else -0.5 * FRICTION
        return FRICTION + self.extra_load + wind

    def stepper_current(self) -> float:
        return _STEPPER_CURRENT + self.extra_load

    def switches(self) -> int:
        return LOW_LIMIT if self.output <= self.low_switch else HIGH_LIMIT if self.output >= self.high_switch else 0

    def quiet_ms(self) -> float:
        """A time within which no limit switch can change."""
        to_low, to_high = abs(self.output - self.low_switch), abs(self.output - self.high_switch)
        distance = to_low if to_low < to_high else to_high
        fastest = abs(self.slip_per_s) + (self._fastest_per_s if self.effort or self.speed else 0)
        return 1000 * distance / fastest if fastest else math.inf

    def advance(self, seconds: float) -> None:
        effort = self.effort
        if self._builtin and self.switches() == (HIGH_LIMIT if effort > 0 else LOW_LIMIT):
            effort = 0.0
        if self.jammed:
            self.speed = 0.0
        elif self._stepper:
            self.speed = effort
            self._move(effort * seconds * self.gearing.speed_per_s)
        else:
            turned = self._turn(effort, seconds)
            self._move(turned * self.gearing.speed_per_s * (self.down_share if turned < 0 else 1))
        if self.slip_per_s and not (self.jammed or effort):
            shaft = self.shaft
            self._move(self.slip_per_s * seconds)
            self.slipped += abs(self.shaft - shaft)
        drawn = self.stepper_current() if self._stepper else abs(effort - self.speed) / self.droop
        self.current_a = self.stall_a * drawn if effort else 0.0

    def _turn(self, effort: float, seconds: float) -> float:
        """Update the speed, and return its integral."""
        start = self.speed
        if not (start or effort):
            return 0.0
        way = 1.0 if (start or effort) > 0 else -1.0
        load = self.load(way)
        if not effort:
            # The bridge is open, so only the load brakes.
            stopping_s = abs(start) * _TIME_CONSTANT_S / load
            self.speed = 0.0 if seconds >= stopping_s else start * (1 - seconds / stopping_s)
            return (start + self.speed) / 2 * min(seconds, stopping_s)
        final = effort - way * load * self.droop
        lag_s = _TIME_CONSTANT_S * self.droop
        if final * way <= 0:
            stopping_s = lag_s * math.log(1 - start / final) if final else math.inf
            if seconds >= stopping_s:
                self.speed = 0.0
                return final * stopping_s + start * lag_s
        self.speed = final + (start - final) * math.exp(-seconds / lag_s)
        return final * seconds + (start - self.speed) * lag_s

    def _move(self, distance: float) -> None:
        shaft, half_play = self.shaft + distance, self._half_play
        if not self._low_stop - half_play <= shaft <= self._high_stop + half_play:
            shaft = min(max(shaft, self._low_stop - half_play), self._high_stop + half_play)
            if shaft != self.shaft:
                self.impact = abs(self.speed)
            self.speed = 0.0
        self.shaft = shaft
        if shaft - self.output > half_play:
            self.output = shaft - half_play
        elif self.output - shaft > half_play:
            self.output = shaft + half_play
