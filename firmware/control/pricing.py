"""How long a step should be: as long as makes the light lost in waiting, plus the price of the starts, least.

Near its best angle a panel loses c e² / 2 for an error e. Steps of 2d that straddle an angle moving at ω then cost
c d² / 6 + P ω / 2d a second, which is least at d³ = 3 P ω / 2c. At the edge of shade the light falls away at a slope g,
but for the first f, which only shades the frame. Steps of s cost g (s − f)² / 2s + P ω / s, which is least at
s² = f² + 2 P ω / g.
"""

from math import asin, cos, degrees, radians, sin, sqrt

from firmware.loader import on_demand
from shared_math import sky, sun
from shared_math.angles import clamp
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.aiming import Aiming
    from firmware.control.daylight import Daylight

_SHORTEST = radians(0.3)
LONGEST_STEP_DEG = const(6)
_PROBE = 0.1
# Radians a second: the sun's own pace, and the least that a changing sky is taken to add.
_SUNS_PACE = 7.3e-5
_SLOWEST = 2e-5
# With no reading, the sky is taken to be clear.
_CLEAR = 0.75
# Below this height the light fades faster than the clearness index knows.
_LOW_SUN = 0.15
# About what a tracker gets on a clear day with the noon sun overhead. It goes with the sine of that sun's height.
_DAY_J_M2 = 3.6e7
_LEAST_NOON = 0.3
# A move for the sky's sake has about this long to earn back its energy.
_EARNING_S = 900


class Pricing:
    @on_demand
    def __init__(self, settings: dict, aiming: "Aiming", daylight: "Daylight") -> None:
        tracking = settings["tracking"]
        self._aiming, self._daylight = aiming, daylight
        self._latitude = radians(settings["site"]["latitude"])
        self._start_j_m2 = tracking["start_price_percent"] / 100 * _DAY_J_M2
        self._frame = tracking["frame_percent"] / 100
        # There and back, in W/m² for each radian.
        self._travel_w_m2 = 2 * 3600 * degrees(tracking["travel_price_wh_m2_per_deg"]) / _EARNING_S
        self._paces = [_SUNS_PACE] * len(aiming.mount().DRIVES)
        self._normal = [0.0] * 3
        self._beam_w_m2 = self._level_w_m2 = 0.0

    def note_pace(self, axis: int, pace: float) -> None:
        self._paces[axis] = max(_SLOWEST, abs(pace))

    @on_demand
    def step(self, axis: int, clear_side: int) -> float:
        """For the angles last aimed. At the edge of shade it is the whole step, and elsewhere half of one."""
        self._weigh()
        here, ahead, behind = self._light(axis, 0), self._light(axis, _PROBE), self._light(axis, -_PROBE)
        curve = max(1.0, (2 * here - ahead - behind) / (_PROBE * _PROBE))
        spend = self._start_j_m2 * self._noon_up() * self._paces[axis]
        if clear_side:
            slope = max(1.0, clear_side * (behind - ahead) / (2 * _PROBE))
            free = self._frame * curve / slope
            step = min(sqrt(free * free + 2 * spend / slope), (3 * spend / curve) ** (1 / 3))
        else:
            step = (1.5 * spend / curve) ** (1 / 3) + self._travel_w_m2 / curve
        return clamp(step, _SHORTEST, radians(LONGEST_STEP_DEG))

    def _noon_up(self) -> float:
        place, latitude = self._aiming.sun, self._latitude
        declination = asin(place[sun.UP] * sin(latitude) + place[1] * cos(latitude))
        return max(_LEAST_NOON, cos(latitude - declination))

    def _weigh(self) -> None:
        daylight, place = self._daylight, self._aiming.sun
        up = max(0.001, place[sun.UP])
        # A clear sky reads dull under a low sun, and too long a step costs more than too short a one.
        clearness = min(_CLEAR, 1.5 * daylight.clearness or _CLEAR)
        brightness = clearness * min(1.0, up / _LOW_SUN)
        normal_w_m2 = brightness / sky.clearness_of(up, up, place[sun.EXTRA_W_M2])
        diffuse = sky.diffuse_fraction(clearness)
        self._beam_w_m2 = normal_w_m2 * (1 - diffuse)
        self._level_w_m2 = 0.5 * normal_w_m2 * up * (diffuse - self._aiming.albedo)

    def _light(self, axis: int, turn: float) -> float:
        aiming, normal = self._aiming, self._normal
        angles, place, index = aiming.angles, aiming.sun, 3 * axis
        angle = angles[index]
        angles[index] = angle + turn
        aiming.mount().normal(aiming.geometry, angles, normal)
        angles[index] = angle
        facing = normal[0] * place[0] + normal[1] * place[1] + normal[2] * place[2]
        return self._beam_w_m2 * facing + self._level_w_m2 * normal[2]
