"""The light on both sides of a real array.

In rows this is pvlib's infinite sheds (Mikofski et al., IEEE PVSC 46, 2019). Its view factors depend only on the
panel's slope, so they are tabulated once, which makes a search over angles affordable. A mount that stands alone sees
an open sky and evenly lit ground.
"""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.horizon import skyline_of
from host_sim.reference.scene import Scene
from host_sim.reference.sky import Light, light_of

# Of the cosine of the slope, from −1 to 1.
_STEPS = 400


class Side(NamedTuple):
    """W/m²: what comes from the sun's direction, and the rest."""

    direct: Array
    diffuse: Array

    @property
    def total(self) -> Array:
        return self.direct + self.diffuse


@dataclass(frozen=True, eq=False)
class _Rows:
    cover: float
    # The views of a panel to the sky and to the ground, and of the ground to the sky; and their rises to the next step.
    views: Array
    rises: Array

    def at(self, cos_tilt: Array) -> list[Array]:
        place = (cos_tilt + 1) * (_STEPS / 2)
        step = place.astype(np.intp)
        part = place - step.astype(place.dtype)
        return [view.take(step) + rise.take(step) * part for view, rise in zip(self.views, self.rises, strict=True)]


@functools.lru_cache(maxsize=64)
def _rows(cover: float, height_pitches: float) -> _Rows:
    from pvlib.bifacial import utils

    tilt_deg = np.degrees(np.arccos(np.linspace(-1, 1, _STEPS + 1))).clip(1e-3, 180 - 1e-3)
    # As far as infinite_sheds looks: to within 5° of the horizon.
    reach = np.ceil(height_pitches / np.tan(np.radians(5)))
    views = np.array(
        [
            utils.vf_row_sky_2d_integ(tilt_deg, cover),
            utils.vf_row_ground_2d_integ(tilt_deg, cover),
            utils.vf_ground_sky_2d_integ(tilt_deg, cover, height_pitches, 1.0, max_rows=reach),
        ],
        np.float32,
    )
    return _Rows(cover, views, np.diff(views, append=views[:, -1:]))


def albedo_of(settings: Settings, scene: Scene) -> Array | float:
    configured = settings["site"]["albedo"]
    if scene.albedo is None or not settings["array"]["albedo_from_weather"]:
        return configured
    return np.where(np.isnan(scene.albedo), configured, scene.albedo)


def _under(light: Light, view: Array, cos_tilt: Array) -> Array:
    """A skyline is taken to hide the same share of a row's sky as of a lone panel's, which is a little too much."""
    return view * np.maximum(1 - 2 * light.covered / np.maximum(1 + cos_tilt, 1e-6), 0)


class Sides:
    def __init__(self, settings: Settings, scene: Scene, normal: Array | None = None) -> None:
        self._bifaciality: float = settings["array"]["bifaciality"]
        self._albedo = albedo_of(settings, scene)
        light = light_of(settings, scene, normal)
        rear = light if normal is None or scene.skyline_deg is None else light_of(settings, scene, -normal)
        self._light, self._rear = (replace(side, ground=self._albedo * side.level) for side in (light, rear))
        skyline = skyline_of(settings) if scene.skyline_deg is not None else None
        self._level_dome = light.dome * (1 - skyline.level.dome) if skyline else light.dome
        self._towards_sun = self._light.beam + self._light.circumsolar
        self._up = np.maximum(scene.sun[2], 1e-6)
        self._level_beam = np.maximum(light.level - self._level_dome, 0) * (scene.clearance_deg > 0)
        self._rows = None
        if rows := settings.get("rows"):
            pitch_m = np.mean([rows[key] for key in rows if key.endswith(("pitch_m", "spacing_m")) and rows[key]])
            self._rows = _rows(float(rows["width_m"] / pitch_m), float(settings["array"]["height_m"] / pitch_m))

    def both(self, cos_incidence: Array, cos_tilt: Array, lit: Array | float = 1.0) -> tuple[Side, Side]:
        """The front and the rear. `lit` is the share of the front that is not in a neighbour's shadow."""
        front, rear = np.maximum(cos_incidence, 0), np.maximum(-cos_incidence, 0)
        if self._rows is None:
            diffuse = [self._light.on_plane(0 * front, cos_tilt), self._rear.on_plane(0 * front, -cos_tilt)]
        else:
            diffuse = self._diffuse_in_rows(self._rows, front + rear, cos_tilt)
            rear = np.minimum(rear, self._up / self._rows.cover)
        return Side(self._towards_sun * front * lit, diffuse[0]), Side(self._towards_sun * rear, diffuse[1])

    def _diffuse_in_rows(self, rows: _Rows, shadow_width: Array, cos_tilt: Array) -> list[Array]:
        """The neighbours hide the horizon, so a sky model's band there is left out."""
        sky, ground, open_sky = rows.at(np.clip(cos_tilt, -1, 1))
        sunlit = np.maximum(1 - rows.cover * shadow_width / self._up, 0)
        reflected = self._albedo * (sunlit * self._level_beam + open_sky * self._level_dome)
        rear_sky, rear_ground, _ = rows.at(np.clip(-cos_tilt, -1, 1))
        if self._level_dome is not self._light.dome:
            sky, rear_sky = _under(self._light, sky, cos_tilt), _under(self._rear, rear_sky, -cos_tilt)
        return [self._light.dome * sky + reflected * ground, self._light.dome * rear_sky + reflected * rear_ground]

    def on_plane(self, cos_incidence: Array, cos_tilt: Array, lit: Array | float = 1.0) -> Array:
        """What the cells can use."""
        front, rear = self.both(cos_incidence, cos_tilt, lit)
        return front.total + self._bifaciality * rear.total
