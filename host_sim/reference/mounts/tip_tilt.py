"""A rotation to the west and a tilt to the heading, with either hinge on the post. Both angles are found by search."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.mounts._platform import plan_axes
from host_sim.reference.scene import Scene
from host_sim.reference.sky import Merit

AXES = 2
# The steps of the scan and the halvings after it, by the size of a float.
_EFFORT = {8: (8, 13), 4: (3, 7)}


def normal(settings: Settings, times_s: Array, angles: Array) -> Array:
    return _normal(settings, plan_axes(settings), angles)


def _normal(settings: Settings, axes: tuple[list[float], list[float]], angles: Array) -> Array:
    rotation, tilt = np.radians(angles)
    west, equatorwards = np.sin(rotation), np.sin(tilt)
    if settings["mount"]["outer"] == "tilt":
        equatorwards = equatorwards * np.cos(rotation)
    else:
        west = west * np.cos(tilt)
    level = (across * west + ahead * equatorwards for across, ahead in zip(*axes, strict=True))
    return np.stack([*level, np.cos(rotation) * np.cos(tilt)])


def aim(settings: Settings, scene: Scene, light: Merit | None) -> Array:
    mount, kind, axes = settings["mount"], scene.sun.dtype, plan_axes(settings)
    scan_steps, halvings = _EFFORT[kind.itemsize]
    low = np.array([[mount["min_deg"]], [mount["tilt_min_deg"]]], kind)
    high = np.array([[mount["max_deg"]], [mount["tilt_max_deg"]]], kind)

    def gain(angles: Array) -> Array:
        facing = _normal(settings, axes, angles)
        cos_incidence = (facing * scene.sun).sum(axis=0)
        # The sun decides where there is no light to.
        return cos_incidence if light is None else light.on_plane(cos_incidence, facing[2]) + 1e-6 * cos_incidence

    best, most = np.zeros((2, len(scene.times_s)), kind), np.full(len(scene.times_s), -np.inf, kind)

    def consider(angles: Array) -> None:
        nonlocal best, most
        value = gain(angles)
        best, most = np.where(value > most, angles, best), np.maximum(value, most)

    step = (high - low) / scan_steps
    for place in np.ndindex(scan_steps + 1, scan_steps + 1):
        consider(low + step * np.array(place, kind)[:, None])
    for _ in range(halvings):
        step = step / 2
        # Twice, since the peak of one angle moves with the other.
        for way in 2 * [(1, 0), (-1, 0), (0, 1), (0, -1)]:
            consider(np.clip(best + step * np.array(way, kind)[:, None], low, high))
    return best
