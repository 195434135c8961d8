"""The angle of most irradiance for a panel that turns about one axis.

Seen along the axis, the sun has a part `across` (the way a positive angle faces, which is level) and a part `facing`
(along the normal at zero). That normal's upward part is `upright`. The closed form is that of the Córdoba paper
(Appl. Sci. 2020, 10, 8531), mended so that the beam cannot count as negative.
"""

from math import atan2, cos, pi, sin

from shared_math.angles import nearest_within
from shared_math.search import maximise
from shared_math.sky import ACROSS, BEAM, FACING, HORIZON, LEVEL, MODEL, PEREZ, UPRIGHT, irradiance


def best_angle(sky: list[float], low: float, high: float) -> float:
    """The caller has written the three parts into `sky`."""
    if sky[HORIZON]:
        if sky[MODEL] == PEREZ and sky[UPRIGHT] == 1:
            return _perez_angle(sky, low, high)
        return maximise(_merit, sky, sky, low, high)
    level = sky[LEVEL] if sky[UPRIGHT] == 1 else sky[LEVEL] * sky[UPRIGHT]
    at_zero = sky[BEAM] * sky[FACING] + level
    # A panel with its back to the sun gets no more than the size of `level`, so this is nearly always the answer.
    if low <= 0 <= high and at_zero >= (level if level >= 0 else -level):
        return nearest_within(atan2(sky[BEAM] * sky[ACROSS], at_zero), low, high)
    return _better_peak(sky, at_zero, level, low, high)


def _better_peak(sky: list[float], at_zero: float, level: float, low: float, high: float) -> float:
    with_beam = nearest_within(atan2(sky[BEAM] * sky[ACROSS], at_zero), low, high)
    without_beam = nearest_within(0.0 if level > 0 else pi, low, high)
    return with_beam if _merit(sky, sky, with_beam) >= _merit(sky, sky, without_beam) else without_beam


def _perez_angle(sky: list[float], low: float, high: float) -> float:
    """Perez's horizon band goes as the sine of the tilt, which about a level axis is the size of the angle's sine.

    So on each side of zero, with the beam and without, irradiance is one sinusoid, whose peak has the closed form.
    """
    band, level = sky[HORIZON], sky[LEVEL]
    across, facing = sky[BEAM] * sky[ACROSS], sky[BEAM] * sky[FACING] + level
    best, most = low, -1e30
    for piece in range(4):
        if piece & 1:
            side, start, end = band, low if low > 0 else 0.0, high
        else:
            side, start, end = -band, low, high if high < 0 else 0.0
        if start <= end:
            angle = nearest_within(atan2(across + side, facing) if piece < 2 else atan2(side, level), start, end)
            value = _merit(sky, sky, angle)
            if value > most:
                best, most = angle, value
    return best


def _merit(_geometry: list[float], sky: list[float], angle: float) -> float:
    cosine = cos(angle)
    return irradiance(sky, sky[ACROSS] * sin(angle) + sky[FACING] * cosine, sky[UPRIGHT] * cosine)
