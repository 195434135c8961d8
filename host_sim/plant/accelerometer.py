"""An inclinometer is an accelerometer, and takes whatever accelerates it for gravity."""

import math
import random

_NOISE_G = 0.0007
# It lies this far above the axis, so the panel's rocking swings it.
_RADIUS_M = 0.5
_G_M_S2 = 9.81
# A wind shakes it by so many g rms at this speed, and with the square of the speed up to a most.
_WIND_G, _WIND_M_S, _MOST_WIND_G = 0.02, 20, 0.06
# A long cable spoils a bit in this share of the samples. They have ten bits, of 1/256 g.
_WRONG_BITS, _BITS, _PER_G = 0.002, 10, 256


class Accelerometer:
    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        # On each axis, beside what the wind does.
        self.vibration_g = 0.0

    def angle_deg(self, true_deg: float, swing_rad_s2: float, wind_m_s: float) -> float:
        """One sample, with no smoothing."""
        chance, angle = self._chance, math.radians(true_deg)
        shake_g = math.hypot(_NOISE_G, self.vibration_g, min(_MOST_WIND_G, _WIND_G * (wind_m_s / _WIND_M_S) ** 2))
        across_g = math.sin(angle) - _RADIUS_M * swing_rad_s2 / _G_M_S2
        parts_g = [part_g + chance.gauss(0, shake_g) for part_g in (across_g, math.cos(angle))]
        if chance.random() < _WRONG_BITS:
            index = chance.randrange(2)
            counts = (round(_PER_G * parts_g[index]) + 2 ** (_BITS - 1)) ^ (1 << chance.randrange(_BITS))
            parts_g[index] = (counts - 2 ** (_BITS - 1)) / _PER_G
        return math.degrees(math.atan2(*parts_g))
