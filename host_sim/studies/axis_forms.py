"""The light on a single axis in closed forms, for a block of layouts and samples in float32.

They give what the reference's search gives. Across the axis the sun is (x, z), mirrored so that x is positive, and the
panel receives

    direct * clip(x sin θ + z cos θ, 0, gap) + upward * cos θ + a band at the horizon + a constant.

An angle θ is carried as tan(θ / 2). That keeps the order of angles, so limits are a clip, and its sine and cosine
need no trigonometry.
"""

import functools
from typing import NamedTuple

import numpy as np

from host_sim.reference.arrays import Array, in_pieces

TINY = np.float32(1e-12)
# Stands for the tangent of a right angle.
HUGE = np.float32(1e6)


class Layouts(NamedTuple):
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


class Sky(NamedTuple):
    """A column for each sample. The light is in Wh/m²."""

    sun: Array
    direct: Array
    upward: Array
    # The weights of Perez's band and of HDKR's, where the sky has one.
    horizon: Array | None = None
    brightening: Array | None = None

    def at(self, which: Array) -> "Sky":
        return Sky(*(column if column is None else column.take(which, -1) for column in self))  # type: ignore[arg-type]

    def band(self, cos_tilt: Array) -> Array | float:
        if self.horizon is not None:
            return self.horizon * np.sqrt(np.abs(1 - cos_tilt * cos_tilt))
        if self.brightening is None:
            return 0.0
        ground_view = np.abs(0.5 - 0.5 * cos_tilt)
        return self.brightening * (1 - ground_view) * ground_view * np.sqrt(ground_view)


def half_tangent(angle_deg: Array | float) -> Array:
    return np.clip(np.tan(np.radians(angle_deg) / 2), -HUGE, HUGE)


def cos_of(angle: Array) -> Array:
    return 2 / (1 + angle * angle) - 1


def positive(divisor: Array) -> Array:
    return np.abs(divisor) + TINY


def _direction(x: Array, z: Array) -> Array:
    """The angle of a vector whose x is not negative."""
    return x / positive(np.sqrt(x * x + z * z) + z)


class Across:
    """Seen along the axis. With `paired`, each layout goes with one sample and not with all."""

    def __init__(self, layouts: Layouts, sky: Sky, in_rows: bool, paired: bool = False) -> None:
        def seen(to: Array) -> Array:
            return np.einsum("ij,ji->i", to, sky.sun) if paired else to @ sky.sun

        self.sky = sky
        self.cos_tilt, self.low, self.high = (column[:, 0] if paired else column for column in layouts[4:7])
        signed_x = seen(layouts.to_x)
        self.signed_x = signed_x
        self.x, self.z = np.abs(signed_x), seen(layouts.to_z)
        self.visible = seen(layouts.to_ground) > 0
        self.direct, self.upward = sky.direct * self.visible, sky.upward * self.cos_tilt
        if (self.low != -self.high).any():
            east = signed_x < 0
            self.low, self.high = np.where(east, -self.high, self.low), np.where(east, -self.low, self.high)
        self._square = self.x * self.x + self.z * self.z
        self.length = np.sqrt(self._square)
        # Behind the hill there is no shade to avoid: adding 1 opens the gap to the sun's whole length.
        self.gap = np.minimum(np.abs(seen(layouts.to_gap)) + ~self.visible, self.length) if in_rows else self.length

    @functools.cached_property
    def _terms(self) -> tuple[Array, Array, Array, Array]:
        rest = np.sqrt(np.abs(self._square - self.gap * self.gap))
        return self.x * self.gap, self.z * self.gap, self.z * rest, self._square + self.x * rest

    def near_end(self) -> Array:
        """Of the clear range: the sun's angle less acos(gap)."""
        x_gap, z_gap, z_rest, middle = self._terms
        return (x_gap - z_rest) / positive(middle + z_gap)

    def far_end(self) -> Array:
        """The sun's angle less acos(−gap)."""
        x_gap, z_gap, z_rest, middle = self._terms
        return -(x_gap + z_rest) / positive(middle - z_gap)

    def diffuse(self, cos: Array) -> Array:
        banded = self.sky.horizon is not None or self.sky.brightening is not None
        return self.upward * cos + self.sky.band(cos * self.cos_tilt) if banded else self.upward * cos

    def received(self, angle: Array) -> Array:
        scale = 2 / (1 + angle * angle)
        cos = scale - 1
        towards_sun = self.x * angle * scale + self.z * cos
        return self.direct * np.minimum(np.clip(towards_sun, 0, 1), self.gap) + self.diffuse(cos)


def astronomical(layouts: Layouts, sky: Sky, in_rows: bool) -> Array:
    return aimed(layouts, sky, in_rows, False)[0].sum(axis=1)


def optimal(layouts: Layouts, sky: Sky, in_rows: bool) -> Array:
    return most_light(Across(layouts, sky, in_rows)).sum(axis=1)


def most_light(view: Across) -> Array:
    return functools.reduce(np.maximum, map(view.received, _candidates(view)))


def in_full(layouts: Layouts, sky: Sky, in_rows: bool, pairs: Array) -> Array:
    """For each layout, the most light in these pairs, which are numbered through its samples."""
    total = np.zeros(len(layouts.high))
    for some in in_pieces(len(pairs), 8192) if len(pairs) else ():
        rows, columns = np.divmod(pairs[some], len(sky.direct))
        # Each part of a vector is laid out along the pairs, as the sun's are.
        picked = Layouts(*(column.T.take(rows, 1).T for column in layouts))
        total += np.bincount(rows, most_light(Across(picked, sky.at(columns), in_rows, paired=True)), len(total))
    return total


def aimed(layouts: Layouts, sky: Sky, in_rows: bool, is_optimal: bool) -> tuple[Array, Array]:
    """The light that each layout receives at each sample, and its angle there, which is no longer mirrored."""
    view = Across(layouts, sky, in_rows)
    if is_optimal:
        best, *others = _candidates(view)
        most = view.received(best)
        for angle in others:
            light = view.received(angle)
            best, most = np.where(light > most, angle, best), np.maximum(light, most)
        return most, np.where(view.signed_x < 0, -best, best)
    best = np.clip(view.near_end(), view.low, view.high)
    most, best = view.received(best), np.where(view.signed_x < 0, -best, best)
    if not in_rows:
        return most, best
    resting = np.clip(layouts.cross_slope, layouts.low, layouts.high)
    return np.where(view.visible, most, view.diffuse(cos_of(resting))), np.where(view.visible, best, resting)


def _candidates(view: Across) -> list[Array]:
    """Level, the gradient's angle, the best for diffuse light alone, and the ends of the clear range."""
    far, near = view.far_end(), view.near_end()
    unshaded = view.gap >= view.length
    np.copyto(far, -HUGE, where=unshaded)
    np.copyto(near, HUGE, where=unshaded)
    low, high = (np.minimum(np.maximum(end, view.low), view.high) for end in (far, near))

    def within(angle: Array | float) -> Array:
        return np.minimum(np.maximum(angle, low), high)

    x, z = view.direct * view.x, view.direct * view.z + view.upward
    angles = [peak(view, x, z), low, high]
    if view.sky.horizon is not None or view.sky.brightening is not None:
        # A band gives the diffuse light a peak on each side of level.
        aside = _diffuse_peak(view)
        angles += [aside, -aside]
    return [within(0.0), *(angle if angle is low or angle is high else within(angle) for angle in angles)]


def _diffuse_peak(view: Across) -> Array:
    sky = view.sky
    if sky.horizon is not None:
        cos_tilt = sky.upward / positive(np.hypot(sky.upward, np.maximum(sky.horizon, 0)))
    else:
        # With g the ground's view, this is where the slope of (1 − g) g^1.5 just makes up for the sky that is lost.
        lost = 0.8 * sky.upward / positive(np.asarray(sky.brightening))
        ground_view = np.full_like(lost, 0.6)
        for _ in range(4):
            ground_view = np.clip(0.6 - lost / np.sqrt(ground_view), 0.2, 1)
        cos_tilt = 1 - 2 * ground_view
    cos = np.clip(cos_tilt / positive(view.cos_tilt), -1, 1)
    return np.sqrt((1 - cos) / positive(1 + cos))


def peak(view: Across, x: Array, z: Array) -> Array:
    """Of x sin θ + z cos θ and the band. The band's own gradient is added, at each answer in turn."""
    horizon, brightening, upright = view.sky.horizon, view.sky.brightening, view.cos_tilt
    if horizon is not None:
        # It is linear in sin θ for a level axis, and nearly so for the others.
        pull = horizon * (upright * upright)
        leaning = z * z * (1 - upright * upright) + TINY

        def pulled(near: Array) -> Array:
            """The band counts by sin θ over the sine of the panel's tilt, at the angle whose x is `near`."""
            return np.clip(x + pull * near / np.sqrt(near * near + leaning), 0, HUGE)

        first = x + np.maximum(pull, 0)
        # Half a step, since a dark band would swing a whole one from level to the sun and back.
        return _direction(pulled(0.5 * (first + pulled(first))), z)
    angle = _direction(x, z)
    for _ in range(2 * (brightening is not None)):
        ground_view = np.abs(0.5 - 0.5 * upright * cos_of(angle))
        angle = _direction(x, z + brightening * upright * np.sqrt(ground_view) * (1.25 * ground_view - 0.75))
    return angle
