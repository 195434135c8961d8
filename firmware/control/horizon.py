"""Aiming under a skyline. A board that has none never loads this."""

from math import asin, atan2, degrees

from firmware.control.aiming import Aiming
from firmware.control.daylight import Daylight
from firmware.loader import on_demand
from shared_math import sun
from shared_math.const import const

_SECTOR_DEG = const(3)
# The panel turns to meet the sun this far before it comes out, and a reading is believed this far after.
_SPARE_DEG = const(1)
# The clearness of a sky with no beam, and a height of the sun at which a reading is neither used nor judged.
_OVERCAST = 0.1
_TWILIGHT = 0.05


@on_demand
def _sectors(horizon: dict) -> bytearray:
    """For each sector, the least and the greatest height, in half degrees."""
    azimuths, heights = horizon["azimuth_deg"], horizon["elevation_deg"]
    order = sorted(range(len(azimuths)), key=lambda at: (azimuths[at], at))
    table = bytearray(b"\xff\x00" * (360 // _SECTOR_DEG))
    start, start_height = azimuths[order[-1]] - 360, heights[order[-1]]
    for at in order:
        span, rise = azimuths[at] - start, heights[at] - start_height
        parts = 1 + int(span)
        for part in range(parts + 1):
            place = 2 * (int((start + span * part / parts) % 360) // _SECTOR_DEG % (360 // _SECTOR_DEG))
            halves = max(0, round(2 * (start_height + rise * part / parts)))
            table[place], table[place + 1] = min(table[place], halves), max(table[place + 1], halves)
        start, start_height = azimuths[at], heights[at]
    return table


class ShadedAiming(Aiming):
    def __init__(self, settings: dict) -> None:
        super().__init__(settings)
        self._heights = _sectors(settings["horizon"])

    def clearance_deg(self, greatest: bool) -> float:
        """The sun's height above the least or the greatest of the skyline near it."""
        place = self.sun
        sector = int(degrees(atan2(place[0], place[1])) + 360) % 360 // _SECTOR_DEG
        return degrees(asin(min(1.0, place[sun.UP]))) - self._heights[2 * sector + greatest] / 2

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
