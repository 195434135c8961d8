"""The angles at which a row is clear of its neighbours' shade, on any slope.

Across the sun's rays a row of width w at angle θ spans w |cos(θ − θs)|. It is clear while that is no more than the gap
to the nearer neighbouring axis, measured the same way. So the clear angles are bands, half a turn apart, centred on
the angles that are edge-on to the sun. The edge of the flatter band is the α of the Córdoba paper.
"""

from math import asin, cos, pi

_QUARTER_TURN = pi / 2


def clear_range(sun_angle: float, gap_ratio: float, low: float, high: float, out: list[float]) -> None:
    """Write to `out[1]` and `out[2]` the ends of the clear band within the travel, the flatter one of two.

    `gap_ratio` is the gap over the row's width. Where no clear angle is in reach, both ends are the least shaded limit.
    """
    if gap_ratio >= 1:
        out[1] = low
        out[2] = high
        return
    half_width = asin(gap_ratio)
    centre = sun_angle - _QUARTER_TURN if sun_angle > 0 else sun_angle + _QUARTER_TURN
    # The flatter band, then the ones beyond the sun and behind the panel.
    for attempt in range(3):
        start = centre - half_width
        end = centre + half_width
        if start <= high and end >= low:
            out[1] = start if start > low else low
            out[2] = end if end < high else high
            return
        centre += (pi if sun_angle > 0 else -pi) * (-2 if attempt else 1)
    out[1] = out[2] = low if abs(cos(low - sun_angle)) < abs(cos(high - sun_angle)) else high
