"""A linear actuator between pivots at distances a and b from the axis: length² = a² + b² − 2ab cos(θ + θ0).

Its travel is the stroke in millimetres, from fully in.
"""

from math import acos, cos, radians, sqrt

from shared_math.angles import clamp
from shared_math.const import const

UNIT = "mm"

_SQUARES = const(0)
_PRODUCT = const(1)
_OFFSET = const(2)
_RETRACTED = const(3)
# The same length fits two mirrored triangles; this says which one is built.
_SIDE = const(4)


def setup(drive: dict, middle: float) -> list[float]:
    base_mm, arm_mm, offset = drive["base_mm"], drive["arm_mm"], radians(drive["offset_deg"])
    side = 1.0 if middle + offset > 0 else -1.0
    return [base_mm * base_mm + arm_mm * arm_mm, 2 * base_mm * arm_mm, offset, drive["retracted_mm"], side]


def travel(geometry: list[float], angle: float) -> float:
    squared = geometry[_SQUARES] - geometry[_PRODUCT] * cos(angle + geometry[_OFFSET])
    return (sqrt(squared) if squared > 0 else 0.0) - geometry[_RETRACTED]


def angle(geometry: list[float], travel: float) -> float:
    length_mm = travel + geometry[_RETRACTED]
    opening = acos(clamp((geometry[_SQUARES] - length_mm * length_mm) / geometry[_PRODUCT], -1.0, 1.0))
    return geometry[_SIDE] * opening - geometry[_OFFSET]
