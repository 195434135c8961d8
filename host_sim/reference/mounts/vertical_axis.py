"""A fixed tilt, turned about the vertical."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.mounts._platform import platform_normal, towards_sun_deg
from host_sim.reference.scene import Scene
from host_sim.reference.sky import Merit

AXES = 1


def normal(settings: Settings, times_s: Array, angles: Array) -> Array:
    return platform_normal(settings, angles[0], np.full(angles.shape[1], settings["mount"]["tilt_deg"]))


def aim(settings: Settings, scene: Scene, light: Merit | None) -> Array:
    # Only the sun's own light depends on the azimuth, so both strategies face it.
    return towards_sun_deg(settings, scene.sun)
