"""Aiming under a skyline. A board that has none never loads this."""

from binascii import unhexlify
from math import asin, atan2, degrees

from firmware.control.aiming import Aiming
from firmware.control.daylight import Daylight
from shared_math import sun
from shared_math.const import const

# The panel turns to meet the sun this far before it comes out, and a reading is believed this far after.
_SPARE_DEG = const(1)
# The clearness of a sky with no beam, and a height of the sun at which a reading is neither used nor judged.
_OVERCAST = 0.1
_TWILIGHT = 0.05


class ShadedAiming(Aiming):
    def __init__(self, settings: dict) -> None:
        super().__init__(settings)
        # For each of even sectors from north, the least and the greatest height.
        self._half_degrees = unhexlify(settings["horizon"]["half_degrees"])

    def clearance_deg(self, greatest: bool) -> float:
        """The sun's height above the least or the greatest of the skyline near it."""
        place, heights = self.sun, self._half_degrees
        sector = int(degrees(atan2(place[0], place[1])) + 360) % 360 * len(heights) // 720
        return degrees(asin(min(1.0, place[sun.UP]))) - heights[2 * sector + greatest] / 2

    def aim(self, clearness: float) -> list[float]:
        return super().aim(_OVERCAST if self.clearance_deg(False) < -_SPARE_DEG else clearness)


class ShadedDaylight(Daylight):
    """Shade is not cloud, so the sky is taken to be as it was last seen."""

    def __init__(self, settings: dict, aiming: ShadedAiming) -> None:
        super().__init__(settings)
        self._aiming = aiming

    def end_minute(self, sun_up: float, extra_w_m2: float) -> bool:
        shaded = self._aiming.clearance_deg(True) < _SPARE_DEG
        return super().end_minute(min(sun_up, _TWILIGHT) if shaded else sun_up, extra_w_m2)
