"""A tip-tilt mount's two angles as SunSpec's: the panel's slope, and the compass bearing that it faces."""

from math import asin, atan2, cos, degrees, radians, sin, sqrt

from shared_math.angles import clamp
from shared_math.heading import setup_skew_deg
from shared_math.mounts import tip_tilt

# A pose that was read in hundredths can be written back.
_SLACK_DEG = 0.02


class Hinges:
    def __init__(self, settings: dict) -> None:
        self._mount = settings["mount"]
        self._geometry = tip_tilt.setup(settings)
        self._equator = -1 if settings["site"]["latitude"] >= 0 else 1
        self._skew_deg = setup_skew_deg(settings)

    def facing(self, angles_deg: list) -> list:
        """The slope and the bearing in hundredths of a degree, or two of None."""
        if None in angles_deg:
            return [None, None]
        normal = [0.0] * 3
        tip_tilt.normal(self._geometry, [radians(angles_deg[0]), 0, 0, radians(angles_deg[1])], normal)
        slope = atan2(sqrt(normal[0] * normal[0] + normal[1] * normal[1]), normal[2])
        return [round(100 * degrees(slope)), round(100 * degrees(atan2(normal[0], normal[1]))) % 36000]

    def angles_deg(self, facing: list) -> list:
        """ValueError if it cannot face that way."""
        if None in facing:
            raise ValueError
        slope, bearing = radians(facing[0] / 100), radians(facing[1] / 100 + self._equator * self._skew_deg)
        west, equatorwards, up = -sin(slope) * sin(bearing), self._equator * sin(slope) * cos(bearing), cos(slope)
        if self._mount["outer"] == "tilt":
            return [self._reached(asin(west), ""), self._reached(atan2(equatorwards, up), "tilt_")]
        return [self._reached(atan2(west, up), ""), self._reached(asin(equatorwards), "tilt_")]

    def _reached(self, angle: float, prefix: str) -> float:
        angle_deg = clamp(degrees(angle), self._mount[prefix + "min_deg"], self._mount[prefix + "max_deg"])
        if abs(angle_deg - degrees(angle)) > _SLACK_DEG:
            raise ValueError
        return angle_deg
