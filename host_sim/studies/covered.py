"""What a skyline hides of the sky, for many single axes at once: a table for each layout, by its angle."""

import numpy as np

from host_sim.reference.arrays import Array
from host_sim.reference.horizon import Skyline
from host_sim.studies.axis_forms import Layouts, Sky, cos_of

_STEPS = 96


class Covered:
    def __init__(self, skyline: Skyline, layouts: Layouts) -> None:
        angles = np.linspace(-np.pi, np.pi + 2 * np.pi / _STEPS, _STEPS + 2)
        cover = skyline.cover(layouts.to_x.T[:, :, None] * np.sin(angles) + layouts.to_z.T[:, :, None] * np.cos(angles))
        self._dome = np.asarray(cover.dome, np.float32)
        # A sky's band comes with the mean share taken off already.
        self._band = np.asarray((cover.band - skyline.level.band) / max(1 - skyline.level.band, 1e-9), np.float32)
        self._cos_tilt = layouts.cos_tilt

    def hidden(self, rows: slice, angle: Array, sky: Sky, dome: Array) -> Array:
        """The light that those layouts lose at these half tangents."""
        place = (np.arctan(angle) * np.float32(1 / np.pi) + np.float32(0.5)) * np.float32(_STEPS)
        step = place.astype(np.intp)
        part = place - step.astype(np.float32)
        step += (_STEPS + 2) * np.arange(len(step))[:, None]

        def looked_up(table: Array) -> Array:
            near = table[rows].take(step)
            return near + (table[rows].take(step + 1) - near) * part

        cos_tilt = cos_of(angle) * self._cos_tilt[rows]
        if sky.brightening is not None:
            dome = dome + sky.brightening * np.abs(0.5 - 0.5 * cos_tilt) ** 1.5
        lost = dome * looked_up(self._dome)
        return lost if sky.horizon is None else lost + sky.band(cos_tilt) * looked_up(self._band)
