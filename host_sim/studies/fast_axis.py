"""The yields of many single-axis layouts at once: closed forms in float32, on every core.

It gives what the reference's search gives, for skies in which irradiance is linear in the panel's normal. Across the
axis the sun is (x, z), mirrored so that x is positive, and the panel receives

    direct * clip(x sin θ + z cos θ, 0, gap) + upward * cos θ + a constant.

An angle θ is carried as tan(θ / 2). That keeps the order of angles, so limits are a clip, and its sine and cosine
need no trigonometry.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.mounts.single_axis import axis_of
from host_sim.reference.scene import facing
from host_sim.reference.sky import light_of
from host_sim.weather import Samples

KEYS = (
    *("terrain.slope_deg", "terrain.aspect_deg"),
    *("mount.axis_azimuth_deg", "mount.axis_tilt_deg", "mount.min_deg", "mount.max_deg"),
    *("rows.width_m", "rows.pitch_m", "rows.spacing_m"),
)
# Layouts times samples in one step: small enough for the cache, and long enough for threads to share the interpreter.
_BLOCK = 70_000
_TINY = np.float32(1e-12)
# Stands for the tangent of a right angle.
_HUGE = np.float32(1e6)


class _Layouts(NamedTuple):
    """A row for each layout."""

    # Times the sun's vector, these give x, z, its height above the ground, and the gap between rows.
    to_x: Array
    to_z: Array
    to_ground: Array
    to_gap: Array
    cos_tilt: Array
    low: Array
    high: Array
    cross_slope: Array


class _Sky(NamedTuple):
    """A column for each sample. The light is in Wh/m²."""

    sun: Array
    direct: Array
    upward: Array


def applies(settings: Settings) -> bool:
    rows = settings.get("rows")
    return (
        settings["mount"]["kind"] == "single_axis"
        and settings["tracking"]["sky_model"] in ("isotropic", "haydavies")
        and (rows is None or rows["pitch_m"] is not None or rows["spacing_m"] is not None)
    )


def yields(settings: Settings, samples: Samples, varied: dict[str, Array]) -> Array:
    """kWh/m² for each layout. `varied` gives some of KEYS a value for each."""
    layouts = _layouts(settings, varied)
    level = samples.scene.on_ground(settings | {"terrain": {"slope_deg": 0, "aspect_deg": 0}})
    light = light_of(settings, level)
    direct, upward = (light.beam + light.circumsolar) * samples.hours, (light.dome - light.ground) / 2 * samples.hours
    day = level.sun[2] > 0
    night = np.clip(_half_tangent(settings["tracking"]["night_deg"]), layouts.low, layouts.high)
    total = ((light.dome + light.ground) / 2 * samples.hours).sum()
    total = total + upward[~day].sum() * (layouts.cos_tilt * _cos(night))[:, 0]

    # Where the ground outshines the sky, a steeper panel gains. Sorting the samples by that saves a test on each.
    groups = [np.flatnonzero(day & (upward >= 0)), np.flatnonzero(day & (upward < 0))]
    parts = [group[start : start + _BLOCK] for group in groups for start in range(0, len(group), _BLOCK)]
    skies = [
        _Sky(*(np.ascontiguousarray(a[..., part], np.float32) for a in (level.sun, direct, upward))) for part in parts
    ]
    capture = _optimal if settings["tracking"]["strategy"] == "optimal" else _astronomical

    def add_up(mine: range) -> None:
        for sky in skies:
            step = _BLOCK // len(sky.direct)
            for start in mine[::step]:
                block = slice(start, min(start + step, mine.stop))
                total[block] += capture(_Layouts(*(column[block] for column in layouts)), sky, "rows" in settings)

    # glibc hands freed blocks of this size back to the system, and faults them in again, until it has seen a larger
    # one freed. Without this line that takes longer than the arithmetic.
    np.empty(_BLOCK * 160, np.uint8)
    workers = min(os.cpu_count() or 1, 4)
    edges = np.linspace(0, len(total), workers + 1).astype(int)
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(add_up, map(range, edges[:-1], edges[1:])))
    return total / 1000


def _layouts(settings: Settings, varied: dict[str, Array]) -> _Layouts:
    spread = {name: dict(table) for name, table in settings.items()}
    for name, values in varied.items():
        table, key = name.split(".")
        spread[table][key] = values
    axis = axis_of(spread)
    # On a plane, both neighbours leave the same gap.
    across, up = (axis.neighbours() or [(0, 0)])[0]
    ground = facing(np.atleast_1d(spread["terrain"]["slope_deg"]), spread["terrain"]["aspect_deg"])
    angles_deg = (spread["mount"]["min_deg"], spread["mount"]["max_deg"], np.degrees(axis.cross_slope))
    columns = (axis.x, axis.z, ground, across * axis.z - up * axis.x, axis.z[2], *map(_half_tangent, angles_deg))
    count = len(next(iter(varied.values())))
    rows = (np.atleast_2d(column).T for column in columns)
    return _Layouts(*(np.broadcast_to(row, (count, row.shape[1])).astype(np.float32, order="C") for row in rows))


def _half_tangent(angle_deg: Array | float) -> Array:
    return np.clip(np.tan(np.radians(angle_deg) / 2), -_HUGE, _HUGE)


def _cos(angle: Array) -> Array:
    return 2 / (1 + angle * angle) - 1


def _positive(divisor: Array) -> Array:
    return np.clip(divisor, _TINY, _HUGE * _HUGE)


class _Across:
    """A block of layouts and samples, seen along the axis."""

    def __init__(self, layouts: _Layouts, sky: _Sky, in_rows: bool) -> None:
        self.signed_x = layouts.to_x @ sky.sun
        self.x, self.z = np.abs(self.signed_x), layouts.to_z @ sky.sun
        self.visible = layouts.to_ground @ sky.sun > 0
        self.direct, self.upward = sky.direct * self.visible, sky.upward * layouts.cos_tilt
        self.low, self.high = layouts.low, layouts.high
        if (self.low != -self.high).any():
            east = self.signed_x < 0
            self.low, self.high = np.where(east, -self.high, self.low), np.where(east, -self.low, self.high)
        self._square = self.x * self.x + self.z * self.z
        self.length = np.sqrt(self._square)
        # Behind the hill there is no shade to avoid: adding 1 opens the gap to the sun's whole length.
        self.gap = np.minimum(np.abs(layouts.to_gap @ sky.sun) + ~self.visible, self.length) if in_rows else self.length

    def clear_ends(self) -> tuple[Array, Array]:
        """The sun's angle less acos(−gap), and less acos(gap)."""
        rest = np.sqrt(np.abs(self._square - self.gap * self.gap))
        x_gap, z_gap, z_rest = self.x * self.gap, self.z * self.gap, self.z * rest
        middle = self._square + self.x * rest
        return -(x_gap + z_rest) / _positive(middle - z_gap), (x_gap - z_rest) / _positive(middle + z_gap)

    def received(self, angle: Array) -> Array:
        scale = 2 / (1 + angle * angle)
        cos = scale - 1
        towards_sun = self.x * angle * scale + self.z * cos
        return self.direct * np.minimum(np.clip(towards_sun, 0, 1), self.gap) + self.upward * cos


def _astronomical(layouts: _Layouts, sky: _Sky, in_rows: bool) -> Array:
    view = _Across(layouts, sky, in_rows)
    tracking = view.received(np.clip(view.clear_ends()[1], view.low, view.high))
    if not in_rows:
        return tracking.sum(axis=1)
    resting = view.upward * _cos(np.clip(layouts.cross_slope, layouts.low, layouts.high))
    return np.where(view.visible, tracking, resting).sum(axis=1)


def _optimal(layouts: _Layouts, sky: _Sky, in_rows: bool) -> Array:
    """The better of two angles: the gradient's, and the best for diffuse light alone."""
    view = _Across(layouts, sky, in_rows)
    far, near = view.clear_ends()
    steeper_gains = sky.upward[0] < 0
    # Otherwise the best angle lies between the sun's and level, and the rest of the circle can be ignored.
    whole_circle = steeper_gains or np.min(view.low) < -1.001
    if whole_circle:
        unshaded = view.gap >= view.length
        np.copyto(far, -_HUGE, where=unshaded)
        np.copyto(near, _HUGE, where=unshaded)
    low, high = np.clip(far, view.low, view.high), np.clip(near, view.low, view.high)
    x, z = view.direct * view.x, view.direct * view.z + view.upward
    gradient = x / _positive(np.sqrt(x * x + z * z) + z)
    diffuse = np.maximum(-low, high) if steeper_gains else np.minimum(np.clip(low, 0, _HUGE), high)
    most = np.maximum(view.received(np.minimum(np.maximum(gradient, low), high)), view.upward * _cos(diffuse))
    if whole_circle:
        # A gradient that points below the horizon can be nearer the low end, the other way round.
        most = np.maximum(most, view.received(low))
    return most.sum(axis=1)
