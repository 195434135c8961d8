"""The rotor of a cup anemometer, with inertia and a bearing that drags.

In a wind U, the speed v that it indicates obeys dv/dt = ((U − v)(U + v/2) − S²) / 1.5 L. L is its distance constant,
and S the wind that just starts it. So it follows a gust within a few metres of air, and coasts for many seconds when
the wind drops.
"""

from math import sqrt, tan, tanh

DISTANCE_CONSTANT_M = 3.0
_RATE = 1 / (3 * DISTANCE_CONSTANT_M)


def speeds_m_s(speed_m_s: float, winds_m_s: list[float], starting_m_s: float) -> list[float]:
    """After each second of these winds, by the exact solution. The right side is a parabola that peaks at −U/2."""
    speeds, drag = [], 2 * starting_m_s * starting_m_s
    for wind_m_s in winds_m_s:
        half = 0.5 * wind_m_s
        from_peak, square = speed_m_s + half, 2.25 * wind_m_s * wind_m_s - drag
        root = sqrt(square if square > 0.0 else -square)
        bend = (tanh(_RATE * root) if square > 0.0 else tan(_RATE * root)) / root if root else _RATE
        speed_m_s = (from_peak + square * bend) / (1.0 + from_peak * bend) - half
        speed_m_s = speed_m_s if speed_m_s > 0.0 else 0.0
        speeds.append(speed_m_s)
    return speeds
