"""The Brașov one-actuator linkage (Vătășescu, Diaconescu and Vișa): a rod ties elevation α to azimuth ψ.

With lengths in units of the base, the rod closes when L² = R² + H² + 1 − 2 R (H cos α + sin α cos ψ).
α is the elevation of the platform's normal, and ψ is zero towards the equator.
"""

from math import acos, atan2, cos, sin, sqrt

from shared_math.angles import clamp
from shared_math.const import const

_HEIGHT = const(0)
_ROD = const(1)
_CLOSURE = const(2)


def setup(base: float, arm: float, rod: float, height: float) -> list[float]:
    arm, rod, height = arm / base, rod / base, height / base
    return [height, rod, (arm * arm + height * height + 1 - rod * rod) / (2 * arm)]


def elevation(linkage: list[float], cos_azimuth: float) -> float:
    """Forward kinematics."""
    height = linkage[_HEIGHT]
    reach = linkage[_CLOSURE] / sqrt(height * height + cos_azimuth * cos_azimuth)
    return atan2(cos_azimuth, height) + acos(clamp(reach, -1.0, 1.0))


def azimuth(linkage: list[float], elevation: float) -> float:
    """Inverse kinematics: the westward azimuth at which the platform has this elevation, or comes nearest to it."""
    cos_azimuth = (linkage[_CLOSURE] - linkage[_HEIGHT] * cos(elevation)) / (sin(elevation) or 1e-12)
    return acos(clamp(cos_azimuth, -1.0, 1.0))


def pressure_angle(linkage: list[float], azimuth: float) -> float:
    """Between the rod and the way its upper joint moves. At a right angle the linkage binds."""
    cos_azimuth = cos(azimuth)
    raised = elevation(linkage, cos_azimuth)
    return acos(clamp((linkage[_HEIGHT] * sin(raised) - cos(raised) * cos_azimuth) / linkage[_ROD], -1.0, 1.0))
