"""One motor: the power that it is given, the current that it draws, and how fast that should turn it. Small ints."""

from firmware.loader import on_demand
from firmware.motion.scale import FRICTION
from firmware.signals import FULL_DUTY
from shared_math.const import const

RAMP_MS = const(50)
# Slow enough to meet a hard stop without harm, in a calm and at the most in any wind.
CREEP_DUTY = const(450)
_MOST_CREEP = const(540)
# Thousandths of its speed that a wind of 25 m/s takes, on average: it slows one way much, and hardly helps the other.
_WIND = const(22)
_MOST_WIND = const(60)
# Against it, a wind takes up to so many times that.
_HEAD_WIND = const(6)
_WEAKEST_SUPPLY = const(600)
# Half of a typical tracker motor's mechanical time constant.
_HALF_LAG_MS = const(17)
# Above the current sensor's zero and its noise.
_OPEN_CIRCUIT_MA = const(80)
# By then the motor has stopped, and what the current sensor reads is its own zero.
_ZERO_AFTER_MS = const(300)
_LONGEST_OFF_MS = const(60000)

# What the current says of the motor.
_TURNING = const(0)
NO_CURRENT = const(1)
HELD = const(2)


class Motor:
    @on_demand
    def __init__(self, drive: dict) -> None:
        self.kind: str = drive["motor"]
        # A stepper draws the same current turning or stalled.
        self.senses_load: bool = drive["current_sensor"] and self.kind != "stepper"
        self.limit_ma = round(1000 * drive["current_limit_a"])
        self.ramp_ms: int = drive["ramp_ms"]
        self.power = self.direction = self.off_ms = self.wind_load = self.supply = 0
        self.wind_unknown = False
        # What the sensor reads with no current, its last reading above that, and the least that is a current.
        self.zero_ma = self.current_ma = -1
        self.open_ma = _OPEN_CIRCUIT_MA
        # With no current to go by, it is taken to be turning.
        self.load = _TURNING

    def feel(self, supply: int, wind_cm_s: int, wind_unknown: bool) -> None:
        """`supply` is in thousandths of the rated voltage, and zero where it is not measured."""
        if self.kind != "stepper":
            wind_m_s = wind_cm_s // 100 if wind_cm_s > 0 else 0
            load = _WIND * wind_m_s * wind_m_s // 625
            self.wind_unknown = wind_unknown
            self.supply, self.wind_load = supply, load if load < _MOST_WIND else _MOST_WIND

    def measure(self, elapsed_ms: int, current_ma: int) -> int:
        """Returns the current above the sensor's zero."""
        power = self.power
        if not power:
            if self.off_ms < _LONGEST_OFF_MS:
                self.off_ms += min(elapsed_ms, _LONGEST_OFF_MS)
            if current_ma >= 0 and (self.zero_ma < 0 or self.off_ms >= _ZERO_AFTER_MS):
                self._learn_zero(current_ma)
        if current_ma >= 0:
            current_ma -= self.zero_ma
            current_ma = current_ma if current_ma > 0 else 0
        self.current_ma = current_ma
        if self.senses_load:
            # At full power a stall draws twice the limit, and a gale alone can draw the limit itself.
            effort = power * (self.supply or _WEAKEST_SUPPLY) // FULL_DUTY
            held = current_ma * FULL_DUTY >= self.limit_ma * 14 // 10 * effort
            self.load = NO_CURRENT if current_ma < self.open_ma else HELD if held else _TURNING
        return current_ma

    def _learn_zero(self, current_ma: int) -> None:
        # More than this is no offset: the motor is running by itself.
        most_ma = self.limit_ma >> 2
        current_ma = current_ma if current_ma < most_ma else most_ma
        zero_ma = current_ma if self.zero_ma < 0 else self.zero_ma
        self.zero_ma = (3 * zero_ma + current_ma + 2) >> 2
        noise_ma = abs(current_ma - zero_ma)
        noise_ma = noise_ma if noise_ma < most_ma >> 3 else most_ma >> 3
        self.open_ma += (_OPEN_CIRCUIT_MA + 2 * noise_ma - self.open_ma + 4) >> 3

    def pace(self) -> int:
        """Thousandths of its speed with no load. A stepper's duty is its speed, whatever the supply or the load."""
        if self.kind == "stepper":
            return self.power
        load = wind = self.wind_load
        if wind and self.senses_load:
            # The current says whether the wind is behind it or against it, within what such a wind can do.
            load = self.current_ma * 500 // self.limit_ma - FRICTION
            load = -wind if load < -wind else load if load < _HEAD_WIND * wind else _HEAD_WIND * wind
        pace = self.power * (self.supply or FULL_DUTY) // FULL_DUTY - FRICTION - load
        return pace if pace > 0 else 0

    def coast_ms(self) -> int:
        """Cut off now, it would run on as far as in this time. Only its load brakes it."""
        pace = self.pace()
        load = self.power * (self.supply or FULL_DUTY) // FULL_DUTY - pace
        return 0 if self.kind == "stepper" else _HALF_LAG_MS * pace // max(load, FRICTION // 2)

    def creep_duty(self, boost: int) -> int:
        """In steps coarse enough to ignore the noise of the supply's sensor. More duty buys a stepper no torque."""
        kind, power = self.kind, self.power
        if kind == "relay":
            return FULL_DUTY
        effort, supply = CREEP_DUTY + 4 * self.wind_load, self.supply or FULL_DUTY
        effort = (effort if effort < _MOST_CREEP else _MOST_CREEP) + (0 if kind == "stepper" else boost)
        duty = effort * FULL_DUTY // (supply if supply > _WEAKEST_SUPPLY else _WEAKEST_SUPPLY)
        duty = duty if duty < FULL_DUTY else FULL_DUTY
        return power if -15 < duty - power < 15 else duty

    def drive(self, direction: int, wanted: int, elapsed_ms: int) -> bool:
        """Ramp towards this power. True once it is there."""
        power = self.power
        if wanted == power:
            return True
        step = FULL_DUTY * (elapsed_ms if elapsed_ms < RAMP_MS else RAMP_MS) // self.ramp_ms + 1
        self.direction, self.off_ms = direction, 0
        if self.kind == "relay":
            self.power = FULL_DUTY
        elif -step <= wanted - power <= step:
            self.power = wanted
        else:
            self.power = power + step if wanted > power else power - step
            return False
        return True

    def cut(self) -> None:
        self.power = 0
