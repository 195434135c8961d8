"""Angles on a circle, and rounding that must not leave a function's domain."""

from math import pi

TURN = 2 * pi


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def nearest_within(angle: float, low: float, high: float) -> float:
    """The angle from `low` to `high` that is nearest to `angle`, going either way round."""
    if low <= angle <= high:
        return angle
    past_low = (angle - low) % TURN
    past_high = past_low - (high - low)
    if past_high <= 0:
        return clamp(low + past_low, low, high)
    return high if past_high < TURN - past_low else low
