"""Schedules of adjustments made by hand."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, month_day


def in_force(settings: Settings, key: str, times_s: Array) -> Array:
    """The value of `mount.key` for the season of each instant. A season begins at 00:00 UTC of its date."""
    starts = [int(text.replace("-", "")) for text in settings["mount"]["season_starts"]]
    # Before the first date the index is -1, which is the season that began last year.
    return np.array(settings["mount"][key], dtype=float)[np.searchsorted(starts, month_day(times_s), "right") - 1]
