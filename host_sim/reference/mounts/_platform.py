"""A platform that turns about the vertical. Its angle is from the direction of the equator, positive to the west."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.scene import facing


def platform_normal(settings: Settings, azimuth_deg: Array, tilt_deg: Array) -> Array:
    return facing(tilt_deg, 180 + azimuth_deg if settings["site"]["latitude"] >= 0 else -azimuth_deg)


def sun_in_plan(settings: Settings, sun: Array) -> tuple[Array, Array]:
    """How far the sun's vector points to the west, and towards the equator."""
    return -sun[0], -sun[1] if settings["site"]["latitude"] >= 0 else sun[1]


def towards_sun_deg(settings: Settings, sun: Array) -> Array:
    """The sun's azimuth, kept within the travel."""
    azimuth_deg = np.degrees(np.arctan2(*sun_in_plan(settings, sun)))
    return np.clip(azimuth_deg, settings["mount"]["min_deg"], settings["mount"]["max_deg"])
