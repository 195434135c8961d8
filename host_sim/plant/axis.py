"""One physical axis: its drive train and sensors, what it has used, and the abuse that it has suffered."""

import random
from collections.abc import Callable
from typing import Any

from firmware.signals import FULL_DUTY
from host_sim.plant.drivetrain import DriveTrain
from host_sim.plant.feedback import Feedback

# In place of a duty: both sides of the bridge are on at once. Only pins can do that.
SHORTED = 9999

_HARMLESS_IMPACT = 0.6
_DEAD_TIME_S = 0.05
LONGEST_STALL_S = 10.0


class PlantAxis:
    def __init__(
        self,
        drive: dict[str, Any],
        travel_deg: tuple[float, float],
        angle_deg: float,
        chance: random.Random,
        violate: Callable[[str, str], None],
    ) -> None:
        self.train = DriveTrain(drive, *travel_deg, angle_deg)
        self.feedback = Feedback(drive, self.train, chance)
        self.travel_deg = travel_deg
        self._violate = violate
        self._sign = -1 if drive["motor_reversed"] else 1
        self._kind: str = drive["motor"]
        self.run_limit_s: float = drive["run_limit_s"]
        percent = drive["duty_percent"]
        self._cooling = percent / (100 - percent) if percent < 100 else 1e9
        self.duty = 0
        self.starts = 0
        self.on_s = self.energy_j = 0.0
        # Seconds of running that the motor has yet to cool from.
        self.heat_s = 0.0
        self._stalled_s = 0.0
        self._off_s = _DEAD_TIME_S
        self._last_duty = 0
        self._supply_v = 0.0

    def power(self, duty: int, supply_share: float, supply_v: float) -> None:
        if duty == SHORTED or (duty * self._last_duty < 0 and self._off_s < _DEAD_TIME_S):
            self._violate("bridge", "Both sides of the bridge were on, or it reversed with no dead time.")
            duty = 0 if duty == SHORTED else duty
        if duty:
            self.starts += not self.duty
            self._last_duty = duty
            self._off_s = 0.0
        self.duty = duty
        self._supply_v = supply_v
        share = (duty > 0) - (duty < 0) if self._kind == "relay" else duty / FULL_DUTY
        # A stepper's speed is its step rate, whatever the voltage.
        self.train.effort = self._sign * share * (1.0 if self._kind == "stepper" else supply_share)

    def advance(self, seconds: float) -> None:
        train = self.train
        if self.duty or train.speed or train.slip_per_s:
            shaft = train.shaft
            train.advance(seconds)
            self.feedback.follow()
            if train.impact:
                if train.impact > _HARMLESS_IMPACT:
                    self._violate("end_stop", f"The structure hit an end stop at {train.impact:.0%} of full speed.")
                train.impact = 0.0
            if self.duty:
                self._run(seconds, train.shaft == shaft and train.current_a > 0)
                return
        train.current_a = self._stalled_s = 0.0
        self._off_s += seconds
        if self.heat_s:
            self.heat_s = max(0.0, self.heat_s - seconds * self._cooling)

    def _run(self, seconds: float, stalled: bool) -> None:
        self.on_s += seconds
        self.energy_j += self._supply_v * abs(self.duty) / FULL_DUTY * self.train.current_a * seconds
        self.heat_s += seconds
        if self.heat_s > self.run_limit_s:
            self._violate("duty", "The motor ran past its duty limit.")
        self._stalled_s = self._stalled_s + seconds if stalled else 0.0
        if self._stalled_s > LONGEST_STALL_S:
            self._violate("stall", f"A stalled motor stayed powered for over {LONGEST_STALL_S:g} s.")
