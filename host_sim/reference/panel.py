"""Where any mount should point, and what it then receives."""

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.config.mounts import tracking_range_deg
from host_sim.reference.arrays import Array
from host_sim.reference.mounts import mount_of
from host_sim.reference.scene import Scene
from host_sim.reference.sides import Sides
from host_sim.reference.sky import Merit, light_of

# The search passes over its arrays some fifty times, so they are kept small enough to stay in the cache.
_BLOCK = 8192


def ideal_angles(settings: Settings, scene: Scene) -> Array:
    """Degrees, axes × n, for a motor that takes no time."""
    mount = mount_of(settings)
    angles = np.zeros((mount.AXES, len(scene.times_s)))
    if not mount.AXES:
        return angles
    angles[:] = np.clip(
        settings["mount"].get("rest_deg", 0), settings["mount"]["min_deg"], settings["mount"]["max_deg"]
    )
    angles[-1] = settings["tracking"]["night_deg"]
    settings = settings | {"mount": settings["mount"] | tracking_range_deg(settings)}
    daytime = np.flatnonzero(scene.sun[2] > 0)
    for start in range(0, len(daytime), _BLOCK):
        block = daytime[start : start + _BLOCK]
        part = scene.select(block)
        light = _merit(settings, part) if settings["tracking"]["strategy"] == "optimal" else None
        angles[:, block] = mount.aim(settings, part, light)
    return angles


def _merit(settings: Settings, scene: Scene, normal: Array | None = None) -> Merit:
    return Sides(settings, scene, normal) if "array" in settings else light_of(settings, scene, normal)


def normals(settings: Settings, times_s: Array, angles: ArrayLike) -> Array:
    """The panel's unit normal, 3 × n."""
    return mount_of(settings).normal(settings, times_s, np.atleast_2d(angles))


def plane_of_array(settings: Settings, scene: Scene, angles: ArrayLike) -> Array:
    """W/m² on the panel's front, without the sun's own light where the hill or a neighbour hides it."""
    normal, *facing = pose(settings, scene, angles)
    return light_of(settings, scene, normal).on_plane(*facing)


def useful_light(settings: Settings, scene: Scene, angles: ArrayLike) -> Array:
    """W/m² of what `optimal` seeks: with [array] the light on both sides, and else that on the front."""
    normal, *facing = pose(settings, scene, angles)
    return _merit(settings, scene, normal).on_plane(*facing)


def pose(settings: Settings, scene: Scene, angles: ArrayLike) -> tuple[Array, Array, Array, Array]:
    """The normal, the cosines of the incidence and the slope, and the share of the front that no neighbour shades."""
    normal = normals(settings, scene.times_s, angles)
    return normal, (normal * scene.sun).sum(axis=0), normal[2], 1 - shaded_fraction(settings, scene, angles)


def shaded_fraction(settings: Settings, scene: Scene, angles: ArrayLike) -> Array:
    """The share of the row's width in the shadow of neighbours at the same angle; zero where no sun reaches it."""
    if "rows" not in settings:
        return np.zeros(len(scene.times_s))
    return mount_of(settings).shaded_fraction(settings, scene, np.atleast_2d(angles))


def hand_setting(settings: Settings, times_s: ArrayLike) -> Array | None:
    """The tilt in degrees or the height in mm that the schedule asks for, or None for a mount without one."""
    mount = mount_of(settings)
    times = np.atleast_1d(np.asarray(times_s, dtype=float))
    return mount.hand_setting(settings, times) if hasattr(mount, "hand_setting") else None
