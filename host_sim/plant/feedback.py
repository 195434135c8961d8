"""A drive's position sensor, limit switches and current sensor, with their noise and their faults."""

import math
import random
from typing import Any

from firmware.signals import COUNTS_MASK, HIGH_LIMIT, LEVEL_COUNTS, LOW_LIMIT, NO_READING
from host_sim.plant.accelerometer import Accelerometer
from host_sim.plant.drivetrain import DriveTrain
from host_sim.plant.meters import Meter

_POTENTIOMETER_NOISE_MV = 1.0
_MOUNTING_ERROR_DEG = 0.05
_ROCKING_DEG = 0.5
_ROCKING_WIND_M_S = 15
_ROCKING_HZ = 0.9


class Feedback:
    def __init__(self, drive: dict[str, Any], told: dict[str, Any], train: DriveTrain, chance: random.Random) -> None:
        self._drive = drive
        self._kind: str = drive["feedback"]
        self.counted = self._kind in ("pulse", "quadrature")
        self.timed = self._kind == "none"
        self.signed = self._kind not in ("pulse", "none")
        self._train = train
        self._chance = chance
        self._wired_limits = drive["limits"] == "switches"
        self._has_current: bool = drive["current_sensor"]
        built_mv, told_mv = ((keys["current_zero_mv"], keys["current_mv_per_a"] / 1000) for keys in (drive, told))
        self._ammeter = Meter(built_mv, told_mv, chance, gain_error=0.02, offset=20, noise=20)
        self._offset_deg = chance.uniform(-_MOUNTING_ERROR_DEG, _MOUNTING_ERROR_DEG)
        self.accelerometer = Accelerometer(chance)
        self._sign = -1 if drive["feedback_reversed"] else 1
        self._per_unit = train.gearing.counts_per_unit
        self._tooth = math.floor(train.shaft * self._per_unit)
        self._counter = chance.randrange(COUNTS_MASK)
        # A reed switch that has chattered may be left in the other state.
        self._flipped = 0
        self.lost = self.reversed = False
        self.stuck_limits = self.dead_limits = 0
        self.wind_m_s = 0.0

    def follow(self) -> None:
        """Count the edges that the shaft has passed. Call after each advance, within which it turns one way."""
        tooth = math.floor(self._train.shaft * self._per_unit)
        if tooth != self._tooth:
            passed, self._tooth = tooth - self._tooth, tooth
            if self.lost:
                return
            if self._kind == "pulse":
                self._counter += abs(passed - self._flipped)
                self._flipped = 0
            else:
                self._counter += passed * (-self._sign if self.reversed else self._sign)

    def chatter(self, edges: int) -> None:
        """A reed switch at its edge opens and closes with nothing moving. Quadrature counts that up and down again."""
        if self._kind == "pulse" and not self.lost:
            self._counter += edges
            if edges % 2:
                nearer_edge = 1 if self._train.shaft * self._per_unit - self._tooth > 0.5 else -1
                self._flipped = 0 if self._flipped else nearer_edge

    def readings(self, now_s: float) -> tuple[int, int, int]:
        train = self._train
        counts = self._counter & COUNTS_MASK if self.counted else 0 if self.timed else self._absolute(now_s)
        limits = train.switches() & ~self.dead_limits | self.stuck_limits if self._wired_limits else 0
        current_ma = math.floor(self._ammeter.read(1000.0 * train.current_a)) if self._has_current else NO_READING
        return counts, limits, current_ma

    def working_switches(self) -> int:
        """The ends that the board can tell it has reached."""
        if self._wired_limits:
            return (LOW_LIMIT | HIGH_LIMIT) & ~self.dead_limits & ~self.stuck_limits
        return LOW_LIMIT | HIGH_LIMIT if self._drive["limits"] == "builtin" else 0

    def _absolute(self, now_s: float) -> int:
        if self.lost:
            return NO_READING
        train = self._train
        sign = -self._sign if self.reversed else self._sign
        # The torque tube twists in the wind, so the sensor rocks though the gear is locked.
        strength = min(1.0, self.wind_m_s / _ROCKING_WIND_M_S) ** 2
        twist_deg = _ROCKING_DEG * strength * math.sin(math.tau * _ROCKING_HZ * now_s + 3 * math.sin(0.37 * now_s))
        rock_deg = self._offset_deg + twist_deg
        if self._kind != "potentiometer":
            swing_rad_s2 = -((math.tau * _ROCKING_HZ) ** 2) * math.radians(twist_deg)
            sensed_deg = self.accelerometer.angle_deg(train.angle_deg() + rock_deg, swing_rad_s2, self.wind_m_s)
            return LEVEL_COUNTS + round(100 * sign * (sensed_deg + self._drive["inclinometer_zero_deg"]))
        share = (train.output + rock_deg * train.per_deg - train.low_switch) / (train.high_switch - train.low_switch)
        low_mv, high_mv = self._drive["potentiometer_low_mv"], self._drive["potentiometer_high_mv"]
        millivolts = low_mv + (high_mv - low_mv) * (share if sign > 0 else 1 - share)
        return max(0, round(millivolts + self._chance.gauss(0, _POTENTIOMETER_NOISE_MV)))
