"""The yields of many fixed panels at once."""

from dataclasses import replace

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, in_pieces
from host_sim.reference.horizon import skyline_of
from host_sim.reference.scene import facing
from host_sim.reference.sky import Light, light_of
from host_sim.weather import Samples

KEYS = ("mount.tilt_deg", "mount.azimuth_deg")
_BLOCK = 16_000


def applies(settings: Settings) -> bool:
    return settings["mount"]["kind"] == "fixed" and not settings.keys() & {"rows", "array"}


class Yields:
    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._keys = {key: settings["mount"][key.removeprefix("mount.")] for key in KEYS}
        self._samples = samples
        self._light, self._skyline = light_of(settings, samples.scene.on_ground(settings)), skyline_of(settings)
        if self._skyline:
            # The band is then covered for each plane by itself.
            bare = {name: table for name, table in settings.items() if name != "horizon"}
            self._light = replace(self._light, horizon=light_of(bare, samples.scene).horizon)

    def __call__(self, varied: dict[str, Array]) -> Array:
        """kWh/m² for each layout. `varied` gives some of KEYS a value for each."""
        normals = facing(*((self._keys | varied)[key] for key in KEYS)).T
        sun, hours = self._samples.scene.sun, self._samples.hours
        blocks = (normals[rows] for rows in in_pieces(len(normals), 1 + _BLOCK // (1 + len(hours))))
        return (
            np.concatenate([self._light_on(block).on_plane(block @ sun, block[:, 2:]) @ hours for block in blocks])
            / 1000
        )

    def _light_on(self, normals: Array) -> Light:
        if not self._skyline:
            return self._light
        cover, band = self._skyline.cover(normals.T[:, :, None]), self._light.horizon
        return replace(self._light, covered=cover.dome, horizon=band if band is None else band * (1 - cover.band))
