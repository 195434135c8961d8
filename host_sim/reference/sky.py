"""Irradiance on a tilted plane under each sky model, with pvlib's guards for a low sun."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.horizon import Cover, skyline_of
from host_sim.reference.scene import Scene
from host_sim.reference.sun import air_mass

# Perez, Ineichen, Seals, Michalsky and Stewart, Solar Energy 44 (1990): where the bins of clearness meet, and for F1
# and F2 in each bin a constant, a factor of the sky's brightness and a factor of the zenith angle.
_PEREZ_CLEARNESS = (1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2)
_PEREZ_F = np.array(
    [
        [
            [-0.008, 0.130, 0.330, 0.568, 0.873, 1.132, 1.060, 0.678],
            [0.588, 0.683, 0.487, 0.187, -0.392, -1.237, -1.600, -0.327],
            [-0.062, -0.151, -0.221, -0.295, -0.362, -0.412, -0.359, -0.250],
        ],
        [
            [-0.060, -0.019, 0.055, 0.109, 0.226, 0.288, 0.264, 0.156],
            [0.072, 0.066, -0.064, -0.152, -0.462, -0.823, -1.127, -1.377],
            [-0.022, -0.029, -0.026, -0.014, 0.001, 0.056, 0.131, 0.251],
        ],
    ]
)


class Merit(Protocol):
    """What a search for the best angle makes greatest."""

    def on_plane(self, cos_incidence: Array, cos_tilt: Array, lit: Array | float = 1.0) -> Array: ...


@dataclass(frozen=True, eq=False)
class Light:
    """A scene's light by where it comes from, in W/m². Only `on_plane` depends on the panel."""

    # These two on a plane that faces the sun.
    beam: Array
    circumsolar: Array
    # The even part of the sky, on a level plane.
    dome: Array
    # The ground, on a plane that faces it.
    ground: Array
    # All that falls on level ground there.
    level: Array
    # HDKR brightens the dome by this share of sin³(tilt / 2).
    brightening: Array | None = None
    # Perez adds this much times sin(tilt).
    horizon: Array | None = None
    # The view of the dome that a skyline takes from the plane.
    covered: Array | float = 0.0

    def on_plane(self, cos_incidence: Array, cos_tilt: Array, lit: Array | float = 1.0) -> Array:
        """`lit` is the share of the plane that is not in a neighbour's shadow."""
        towards_sun = np.maximum(cos_incidence, 0) * lit
        ground_view = np.clip((1 - cos_tilt) / 2, 0, 1)
        sky = self.dome * (1 - self.covered - ground_view)
        if self.brightening is not None:
            sky = sky * (1 + self.brightening * ground_view * np.sqrt(ground_view))
        if self.horizon is not None:
            sky = sky + self.horizon * 2 * np.sqrt(ground_view * (1 - ground_view))
        sky = np.maximum(sky + self.circumsolar * towards_sun, 0)
        return self.beam * towards_sun + sky + self.ground * ground_view


def light_of(settings: Settings, scene: Scene, normal: Array | None = None) -> Light:
    """What a skyline hides of the sky depends on the plane's `normal`. Without it, it is as for a level plane."""
    model = settings["tracking"]["sky_model"]
    brightening = horizon = None
    if model == "perez":
        circumsolar, dome, horizon = (part.astype(scene.ghi.dtype) for part in _perez(scene))
    else:
        # Hay and Davies's anisotropy index; HDKR shares it.
        index = np.minimum(scene.dni / scene.dni_extra, 1) * (model != "isotropic")
        circumsolar = scene.dhi * index / np.maximum(scene.sun[2], 0.01745)
        dome = scene.dhi * (1 - index)
    if model == "hdkr":
        brightening = np.sqrt(ratio(scene.dni * np.maximum(scene.sun[2], 0), scene.ghi))
    visible = scene.clearance_deg > 0
    level, cover = scene.ghi, Cover()
    if scene.skyline_deg is not None and (skyline := skyline_of(settings)):
        from_sun = (scene.dni + circumsolar) * np.maximum(scene.sun[2], 0)
        level = np.maximum(level - from_sun * (scene.skyline_deg <= 0) - dome * skyline.level.dome, 0)
        cover = skyline.level if normal is None else skyline.cover(normal)
        horizon = horizon if horizon is None else horizon * (1 - cover.band)
    ground = settings["site"]["albedo"] * level
    return Light(scene.dni * visible, circumsolar * visible, dome, ground, level, brightening, horizon, cover.dome)


def _perez(scene: Scene) -> tuple[Array, Array, Array]:
    """The circumsolar part, the dome and the band, as pvlib has them. It takes a second to import."""
    up, dhi = np.clip(scene.sun[2], 0, 1), scene.dhi
    zenith = np.arccos(up)
    bent = 1.041 * zenith**3
    clearness = (1 + ratio(scene.dni, dhi) + bent) / (1 + bent)
    terms = np.array([np.ones_like(up), dhi * air_mass(scene.sun[2]) / scene.dni_extra, zenith])
    around, band = (_PEREZ_F[:, :, np.digitize(clearness, _PEREZ_CLEARNESS)] * terms).sum(axis=1)
    # Twilight has no sun to gather round, so it is all dome.
    around, band = np.where(up > 0, [np.maximum(around, 0), band], 0)
    return dhi * around / np.maximum(up, np.cos(np.radians(85))), dhi * (1 - around), dhi * band
