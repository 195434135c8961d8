"""A platform that turns about the vertical. Its angle is from its heading, positive to the west."""

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import heading_deg
from host_sim.reference.arrays import Array
from host_sim.reference.scene import facing


def bearing_deg(settings: Settings, azimuth_deg: Array | float) -> Array:
    """From the equator's direction, the west is clockwise only in the north."""
    return np.asarray(heading_deg(settings) + (azimuth_deg if settings["site"]["latitude"] >= 0 else -azimuth_deg))


def platform_normal(settings: Settings, azimuth_deg: Array, tilt_deg: Array) -> Array:
    return facing(tilt_deg, bearing_deg(settings, azimuth_deg))


def plan_axes(settings: Settings) -> tuple[list[float], list[float]]:
    """East and north of the level directions at an angle of 90°, and of zero."""
    across, ahead = (facing(90.0, bearing_deg(settings, angle_deg))[:2].round(15).tolist() for angle_deg in (90.0, 0.0))
    return across, ahead


def sun_in_plan(settings: Settings, sun: Array) -> tuple[Array, Array]:
    """How far the sun's vector points in each of those directions."""
    across, ahead = (east * sun[0] + north * sun[1] for east, north in plan_axes(settings))
    return across, ahead


def towards_sun_deg(settings: Settings, sun: Array) -> Array:
    """The angle of the travel that is nearest to the sun's azimuth, either way round."""
    low_deg, high_deg = settings["mount"]["min_deg"], settings["mount"]["max_deg"]
    azimuth_deg, behind_deg = np.degrees(np.arctan2(*sun_in_plan(settings, sun))), (low_deg + high_deg) / 2 - 180
    within = (low_deg <= azimuth_deg) & (azimuth_deg <= high_deg)
    return np.clip(np.where(within, azimuth_deg, behind_deg + (azimuth_deg - behind_deg) % 360), low_deg, high_deg)
