"""Azimuth, then tilt."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.mounts._platform import platform_normal, towards_sun_deg
from host_sim.reference.scene import Scene
from host_sim.reference.search import best_angle
from host_sim.reference.sky import Light

AXES = 2


def normal(settings: Settings, times_s: Array, angles: Array) -> Array:
    return platform_normal(settings, angles[0], angles[1])


def aim(settings: Settings, scene: Scene, light: Light | None) -> Array:
    low_deg, high_deg = settings["mount"]["tilt_min_deg"], settings["mount"]["tilt_max_deg"]
    # Only the sun's own light depends on the azimuth, so both strategies face it.
    azimuth_deg = towards_sun_deg(settings, scene.sun)
    tilt_deg = np.clip(np.degrees(np.arccos(np.minimum(scene.sun[2], 1))), low_deg, high_deg)
    if light is not None:
        ahead = (platform_normal(settings, azimuth_deg, np.array(90.0)) * scene.sun).sum(axis=0)

        def gain(trial_deg: Array) -> Array:
            cos_tilt = np.cos(np.radians(trial_deg))
            return light.on_plane(ahead * np.sin(np.radians(trial_deg)) + scene.sun[2] * cos_tilt, cos_tilt)

        tilt_deg = best_angle(gain, low_deg, high_deg, tilt_deg)
    return np.stack([azimuth_deg, tilt_deg])
