"""The sun's direction from UTC, with refraction.

Time is a day number (0 is 2000-01-01) and a second of that day. The slow part, the ephemeris, is worked out every six
hours and interpolated in between, which costs under 0.0001°.
"""

from math import atan2, cos, pi, radians, sin, sqrt, tan

from shared_math.angles import TURN
from shared_math.const import const
from shared_math.ephemeris import solar_coordinates

# The buffer starts with the apparent sun's unit vector, so it can be passed wherever a vector is wanted.
UP = const(2)
TRUE_ELEVATION = const(3)
EXTRA_W_M2 = const(4)
_SIN_LATITUDE = const(5)
_COS_LATITUDE = const(6)
_LONGITUDE = const(7)
_REFRACTION = const(8)
_QUARTER = const(9)
# Three pairs of a value at the start of the quarter day and its change in a second.
_TO_NOON = const(10)
_SIN_DECLINATION = const(12)
_COS_DECLINATION = const(14)
# The ephemeris at the end of the quarter day, kept because the next one starts there.
_LAST = const(16)
_SIZE = const(20)

_QUARTER_S = const(21600)
_PARALLAX = 4.26e-5
# Sæmundsson's refraction formula as NREL's SPA uses it, in radians. It ends where the upper limb sets.
_BEND = radians(radians(10.3))
_SHIFT = radians(5.11)
_SET = radians(-0.83337)


def setup(latitude_deg: float, longitude_deg: float, altitude_m: float) -> list[float]:
    sun = [0.0] * _SIZE
    sun[_SIN_LATITUDE] = sin(radians(latitude_deg))
    sun[_COS_LATITUDE] = cos(radians(latitude_deg))
    sun[_LONGITUDE] = radians(longitude_deg)
    pressure_hpa = ((44331.514 - altitude_m) / 11880.516) ** 5.255877
    # At 12 °C, as pvlib assumes.
    sun[_REFRACTION] = radians(pressure_hpa / 1010 * 283 / 285 * 1.02 / 60)
    sun[_QUARTER] = -(1 << 29)
    sun[EXTRA_W_M2] = 1366.1
    return sun


def locate(sun: list[float], day: int, second: int) -> None:
    """Write the sun's direction into the buffer. `second` may run on past the end of the day."""
    quarter = 4 * day + second // _QUARTER_S
    if quarter != sun[_QUARTER]:
        _enter_quarter(sun, quarter)
    second %= _QUARTER_S
    to_noon = sun[_TO_NOON] + sun[_TO_NOON + 1] * second
    sin_declination = sun[_SIN_DECLINATION] + sun[_SIN_DECLINATION + 1] * second
    cos_declination = sun[_COS_DECLINATION] + sun[_COS_DECLINATION + 1] * second
    meridian = cos(to_noon) * cos_declination
    east = sin(to_noon) * cos_declination
    north = sin_declination * sun[_COS_LATITUDE] - meridian * sun[_SIN_LATITUDE]
    up = sin_declination * sun[_SIN_LATITUDE] + meridian * sun[_COS_LATITUDE]
    level = sqrt(east * east + north * north) or 1e-12
    elevation = sun[TRUE_ELEVATION] = atan2(up, level) - _PARALLAX * level
    if elevation >= _SET:
        elevation += sun[_REFRACTION] / tan(elevation + _BEND / (elevation + _SHIFT))
    scale = cos(elevation) / level
    sun[0] = east * scale
    sun[1] = north * scale
    sun[UP] = sin(elevation)


def _enter_quarter(sun: list[float], quarter: int) -> None:
    # The vector and the true elevation are about to be overwritten, so their places serve as scratch.
    if quarter - 1 != sun[_QUARTER]:
        solar_coordinates(quarter, sun)
        _keep(sun)
    solar_coordinates(quarter + 1, sun)
    sun[_TO_NOON] = pi - quarter % 4 * (pi / 2) - sun[_LONGITUDE] - sun[_LAST]
    sun[_TO_NOON + 1] = (sun[_LAST] - sun[0] - TURN / 4) / _QUARTER_S
    sun[_SIN_DECLINATION] = sun[_LAST + 1]
    sun[_SIN_DECLINATION + 1] = (sun[1] - sun[_LAST + 1]) / _QUARTER_S
    sun[_COS_DECLINATION] = sun[_LAST + 2]
    sun[_COS_DECLINATION + 1] = (sun[2] - sun[_LAST + 2]) / _QUARTER_S
    sun[EXTRA_W_M2] = sun[3]
    sun[_QUARTER] = quarter
    _keep(sun)


def _keep(sun: list[float]) -> None:
    for index in range(4):
        sun[_LAST + index] = sun[index]
