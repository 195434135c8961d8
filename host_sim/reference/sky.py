"""Irradiance on a tilted plane under each sky model, with pvlib's guards for a low sun."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.horizon import Cover, skyline_of
from host_sim.reference.scene import Scene
from host_sim.reference.sun import air_mass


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
    """The strength of Perez's three parts, read from pvlib's answer for one plane that leans towards the sun."""
    from pvlib.irradiance import perez

    tilt_deg = 5.0
    zenith_deg = np.minimum(np.degrees(np.arccos(np.clip(scene.sun[2], -1, 1))), 90)
    parts = perez(
        tilt_deg,
        0,
        scene.dhi,
        scene.dni,
        scene.dni_extra,
        zenith_deg,
        0,
        air_mass(scene.sun[2]),
        return_components=True,
    )
    # Twilight has no sun to gather round, so it is all dome.
    known = (scene.sun[2] > 0) & (scene.dhi > 0)
    return (
        np.where(known, parts["poa_circumsolar"] / np.cos(np.radians(zenith_deg - tilt_deg)), 0),
        np.where(known, parts["poa_isotropic"] / np.cos(np.radians(tilt_deg / 2)) ** 2, scene.dhi),
        np.where(known, parts["poa_horizon"] / np.sin(np.radians(tilt_deg)), 0),
    )
