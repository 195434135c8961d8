"""From a drive's travel to the panel's angle. Written apart from `shared_math`, whose kinematics it tests."""

import cmath
import math
from typing import Any


class Gearing:
    """Travel is in degrees for a slew drive and millimetres for an actuator, signed to rise with the angle."""

    def __init__(self, drive: dict[str, Any], middle_deg: float) -> None:
        self._linear = drive["kind"] == "linear"
        unit = "mm" if self._linear else "deg"
        self.speed_per_s: float = drive[f"speed_{unit}_s"]
        self.counts_per_unit: float = drive[f"counts_per_{unit}"]
        if self._linear:
            self._base_mm, self._arm_mm, self._offset_deg = drive["base_mm"], drive["arm_mm"], drive["offset_deg"]
            self._sign = math.copysign(1, middle_deg + self._offset_deg)

    def travel(self, angle_deg: float) -> float:
        if not self._linear:
            return angle_deg
        return self._sign * abs(cmath.rect(self._arm_mm, math.radians(angle_deg + self._offset_deg)) - self._base_mm)

    def angle_deg(self, travel: float) -> float:
        if not self._linear:
            return travel
        # Where the circle about the axis meets the circle about the fixed pivot.
        along_mm = (self._arm_mm**2 + self._base_mm**2 - travel**2) / (2 * self._base_mm)
        off_mm = math.sqrt(max(0.0, self._arm_mm**2 - along_mm**2))
        return self._sign * math.degrees(math.atan2(off_mm, along_mm)) - self._offset_deg
