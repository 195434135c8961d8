"""A panel that does not move."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.scene import facing

AXES = 0


def normal(settings: Settings, times_s: Array, angles: Array) -> Array:
    return facing(np.full(len(times_s), settings["mount"]["tilt_deg"]), settings["mount"]["azimuth_deg"])
