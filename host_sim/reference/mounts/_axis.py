"""Rows that turn about one axis, worked in the plane across it.

In that plane x is level and points the way a positive angle faces, and z is the panel's normal at zero.
"""

from typing import Any

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.scene import Scene, above_ground_deg, facing, neighbours_grounds
from host_sim.reference.search import best_angle
from host_sim.reference.sky import Merit

_SIDES = ((1, "plus"), (-1, "minus"))


def ground_tilt_deg(settings: Settings) -> Any:
    """The tilt of an axis that follows the ground."""
    return np.degrees(np.arctan(-_ground_rise(settings, settings["mount"]["axis_azimuth_deg"])))


def _ground_rise(settings: Settings, heading_deg: Any) -> Any:
    """Metres gained in a metre of plan, walking on a compass heading."""
    terrain = settings["terrain"]
    return -np.tan(np.radians(terrain["slope_deg"])) * np.cos(np.radians(heading_deg - terrain["aspect_deg"]))


class Axis:
    """Any number in `settings`, and the tilt, may be an array: one value an instant, or one a layout in a sweep."""

    def __init__(self, settings: Settings, tilt_deg: Any) -> None:
        self._settings = settings
        heading_deg = settings["mount"]["axis_azimuth_deg"]
        heading, tilt = np.broadcast_arrays(np.atleast_1d(np.radians(heading_deg)), np.radians(tilt_deg))
        self.x = np.stack([np.cos(heading), -np.sin(heading), np.zeros_like(heading)])
        self.z = np.stack([np.sin(heading) * np.sin(tilt), np.cos(heading) * np.sin(tilt), np.cos(tilt)])
        self._cross_rise = _ground_rise(settings, heading_deg + 90)
        # The angle at which the panel lies parallel to the ground.
        self.cross_slope = -np.arctan(self._cross_rise * self.z[2])

    def neighbours(self) -> list[tuple[Any, Any]]:
        """Where each neighbour's axis is, as x and z in panel widths."""
        rows = self._settings.get("rows")
        if rows is None:
            return []
        pitch_m = rows["pitch_m"]
        if rows["spacing_m"] is not None:
            across = self._cross_rise * np.cos(np.radians(ground_tilt_deg(self._settings)))
            pitch_m = rows["spacing_m"] / np.hypot(1, across)
        if pitch_m is None:
            sides = [(sign, rows[f"{side}_pitch_m"], rows[f"{side}_rise_m"]) for sign, side in _SIDES]
        else:
            sides = [(sign, pitch_m, sign * pitch_m * self._cross_rise) for sign, _ in _SIDES]
        return [
            (sign * plan_m / rows["width_m"], rise_m * self.z[2] / rows["width_m"])
            for sign, plan_m, rise_m in sides
            if plan_m is not None
        ]

    def normal(self, angle_deg: Array) -> Array:
        angle = np.radians(angle_deg)
        return self.x * np.sin(angle) + self.z * np.cos(angle)

    def sun_angle(self, sun: Array) -> Array:
        """The true-tracking angle, in radians."""
        return np.arctan2((sun * self.x).sum(axis=0), (sun * self.z).sum(axis=0))

    def aim(self, scene: Scene, light: Merit | None) -> Array:
        limits = np.radians([self._settings["mount"]["min_deg"], self._settings["mount"]["max_deg"]])
        sun_angle = self.sun_angle(scene.sun)
        visible, resting = self._in_sight(scene)
        gap = np.ones_like(sun_angle)
        for x, z in self.neighbours():
            gap = np.minimum(gap, np.abs(x * np.cos(sun_angle) - z * np.sin(sun_angle)))
        # Turning from the sun towards level, the row is clear from `near`, through edge-on, to `far`.
        side = np.where(sun_angle < 0, -1, 1)
        near, far = sun_angle - side * np.arccos(gap), sun_angle - side * np.arccos(-gap)
        # Behind the hill, rows wait where backtracking will begin; a lone tracker keeps facing the sun, as in pvlib.
        angle = np.clip(np.where(visible | (not self.neighbours()), near, resting), *limits)
        if light is None:
            return np.degrees(angle)
        free = ~visible | (gap >= 1)
        low = np.clip(np.where(free, -np.pi, np.minimum(near, far)), *limits)
        high = np.clip(np.where(free, np.pi, np.maximum(near, far)), *limits)
        sun_x, sun_z = ((scene.sun * way).sum(axis=0) for way in (self.x, self.z))
        sun_x, sun_z, upright, angle = (a.astype(scene.sun.dtype) for a in (sun_x, sun_z, self.z[2], angle))

        def gain(trial: Array) -> Array:
            # Sines are most of a search's time, and that of the half angle serves for two.
            half = np.sin(trial / 2)
            square = half * half
            sine, cosine = 2 * half * np.sqrt(1 - square), 1 - 2 * square
            return light.on_plane(sun_x * sine + sun_z * cosine, upright * cosine)

        return np.degrees(best_angle(gain, low, high, angle))

    def _in_sight(self, scene: Scene) -> tuple[Array, Any]:
        """Whether the sun is on this row or on one that it could shade, and the angle of the ground that hides it."""
        # Rows keep out of each other's shade behind a skyline too, which may have gaps.
        height_deg = scene.clearance_deg if scene.skyline_deg is None else above_ground_deg(self._settings, scene.sun)
        visible, resting = height_deg > 0, self.cross_slope
        if grounds := neighbours_grounds(self._settings):
            terrain = self._settings["terrain"]
            above_hill = facing(terrain["slope_deg"], terrain["aspect_deg"]) @ scene.sun > 0
            visible = visible | (above_hill & np.any([normal @ scene.sun > 0 for _, normal in grounds], axis=0))
            x, z = self.neighbours()[int(np.argmax([rise_m for rise_m, _ in grounds]))]
            resting = np.where(above_hill, -np.arctan(z / x), resting)
        return visible, resting

    def shaded_fraction(self, scene: Scene, angle_deg: Array) -> Array:
        angle, sun_angle = np.radians(angle_deg), self.sun_angle(scene.sun)
        shadow_width = np.cos(angle - sun_angle)
        shaded = np.zeros_like(shadow_width)
        for x, z in self.neighbours():
            in_front = x * np.sin(angle) + z * np.cos(angle) > 0
            overlap = shadow_width - np.abs(x * np.cos(sun_angle) - z * np.sin(sun_angle))
            shaded += in_front * ratio(np.where(overlap > 1e-12, overlap, 0), shadow_width)
        return np.minimum(shaded, 1) * (scene.clearance_deg > 0)
