"""A platform's noon in the tropics, when the sun passes on the pole's side and the travel ends there.

It must then go round by the equator's side. Following the sun to the end of the travel first would make that a full
turn, so it stops short, as far as costs a hundredth of the beam at noon.
"""

from math import asin, atan2, cos, pi, radians, sin, tan

from firmware.loader import on_demand
from shared_math.mounts import dual_axis

# The sine of the angle from the sun at which a panel loses that hundredth.
_MISS = 0.14
# It faces the sun outside this hour angle.
_NEAR_NOON = radians(40)


class Noon:
    def __init__(self, settings: dict) -> None:
        self._latitude = radians(abs(settings["site"]["latitude"]))
        self._low, self._high = radians(settings["mount"]["min_deg"]), radians(settings["mount"]["max_deg"])

    def _azimuth(self, declination: float, hour_angle: float) -> float:
        equatorwards = cos(hour_angle) * sin(self._latitude) - tan(declination) * cos(self._latitude)
        return atan2(sin(hour_angle), equatorwards)

    @on_demand
    def narrow(self, geometry: list[float], sun: list[float]) -> None:
        """Set the mount's travel to what is worth using under this sun."""
        polewards = dual_axis.polewards(geometry, sun)
        reach = 2 * pi
        if polewards > sin(self._latitude) and not dual_axis.turn_past_pole(geometry):
            sunrise = pi / 2 + asin(min(1.0, polewards / cos(self._latitude)))
            declination = asin(polewards)
            noon = pi - asin(_MISS / max(_MISS, sin(declination - self._latitude)))
            reach = max(sunrise, self._azimuth(declination, _NEAR_NOON), noon)
        dual_axis.limit_turn(geometry, self._low, self._high, reach)
