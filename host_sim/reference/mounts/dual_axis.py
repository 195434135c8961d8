"""Azimuth, then tilt."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.mounts._platform import plan_axes, platform_normal, sun_in_plan, towards_sun_deg
from host_sim.reference.scene import Scene
from host_sim.reference.search import best_angle
from host_sim.reference.sky import Merit

AXES = 2


def normal(settings: Settings, times_s: Array, angles: Array) -> Array:
    return platform_normal(settings, angles[0], angles[1])


def _azimuth_deg(settings: Settings, sun: Array) -> Array:
    """With 240° of travel to one side, a day whose noon sun is on the pole's side is spent on that side."""
    low_deg, high_deg = settings["mount"]["min_deg"], settings["mount"]["max_deg"]
    square = settings | {"mount": settings["mount"] | {"heading_deg": None}}
    # The heading's own angle, on a platform that faces the equator.
    skew_deg = float(np.degrees(np.arctan2(*sun_in_plan(square, np.array(plan_axes(settings)[1])))))
    if high_deg + skew_deg < 240 and low_deg + skew_deg > -240:
        return towards_sun_deg(settings, sun)
    latitude = np.radians(abs(settings["site"]["latitude"]))
    west, equatorwards = sun_in_plan(square, sun)
    past_zenith = np.arcsin(np.clip(sun[2] * np.sin(latitude) - equatorwards * np.cos(latitude), -1, 1)) > latitude
    wound_deg = np.degrees(np.arctan2(west, equatorwards)) % (360 if high_deg + skew_deg >= 240 else -360) - skew_deg
    return np.where(past_zenith, np.clip(wound_deg, low_deg, high_deg), towards_sun_deg(settings, sun))


def aim(settings: Settings, scene: Scene, light: Merit | None) -> Array:
    low_deg, high_deg = settings["mount"]["tilt_min_deg"], settings["mount"]["tilt_max_deg"]
    # Only the sun's own light depends on the azimuth, so both strategies face it.
    azimuth_deg = _azimuth_deg(settings, scene.sun)
    ahead = (platform_normal(settings, azimuth_deg, np.array(90.0)) * scene.sun).sum(axis=0).astype(scene.sun.dtype)
    # Where the travel keeps it from the sun's azimuth, a flatter tilt is nearer to the sun.
    tilt_deg = np.clip(np.degrees(np.arctan2(ahead, scene.sun[2])), low_deg, high_deg)
    if light is not None:

        def gain(trial_deg: Array) -> Array:
            cos_tilt = np.cos(np.radians(trial_deg))
            return light.on_plane(ahead * np.sin(np.radians(trial_deg)) + scene.sun[2] * cos_tilt, cos_tilt)

        tilt_deg = best_angle(gain, low_deg, high_deg, tilt_deg)
    return np.stack([azimuth_deg, tilt_deg])
