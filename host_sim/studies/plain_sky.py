"""What `axis_forms.optimal` gives, in a third of the time, for a sky with no band and a travel of ±`high`.

With the sun in front of the axis, and a beam that outweighs a bright ground, the best angle is simply the gradient's or
the edge of shade. The few pairs of a layout and a sample for which that is not so are left to the full form.
"""

import numpy as np

from host_sim.reference.arrays import Array, in_pieces
from host_sim.studies.axis_forms import HUGE, TINY, Layouts, Sky, cos_of, in_full, positive

# So many neighbours in a grid are enough alike to share the samples at which nothing is in the way.
_ALIKE = 100


def optimal(layouts: Layouts, sky: Sky, in_rows: bool, block: int) -> Array:
    """`block` is how many pairs to work on at once."""
    lean = np.clip(sky.upward / positive(sky.direct), -HUGE, HUGE)
    # With the lean as a fourth part of the sun, one product gives x, the gradient's z, z, the gap and the height.
    sun, to = np.vstack([sky.sun, lean]), np.zeros((5, len(layouts.high), 4), np.float32)
    to[:, :, :3] = layouts.to_x, layouts.to_z, layouts.to_z, layouts.to_gap, layouts.to_ground
    to[1, :, 3] = layouts.cos_tilt[:, 0]
    light = np.vstack([sky.sun * sky.direct, sky.upward])
    total, exceptions = np.empty(len(layouts.high)), []
    for group in in_pieces(len(total), _ALIKE):
        free, hidden = _for_all(to[:, group], sun, layouts.high[group].min(), in_rows)
        easy, hard = np.flatnonzero(free), np.flatnonzero(~(free | hidden))
        total[group] = _unhindered(to[:2, group], light.take(easy, 1), block)
        total[group] += layouts.cos_tilt[group, 0] * (sky.upward @ hidden)
        if len(hard):
            some = Sky(sun.take(hard, 1), sky.direct.take(hard), sky.upward.take(hard))
            found, pairs = _hindered(to[:, group], layouts.high[group], some, in_rows, block)
            total[group] += found
            rows, columns = np.divmod(pairs, len(hard))
            exceptions.append((group.start + rows) * len(lean) + hard[columns])
    return total + _amends(layouts, sky, in_rows, np.concatenate(exceptions)) if exceptions else total


def _least_z(sun: Array) -> Array:
    return 2 * np.maximum(-sun[3], 0)


def _for_all(to: Array, sun: Array, limit: float, in_rows: bool) -> tuple[Array, Array]:
    """The samples at which bounds on these layouts show that no hill, shade or limit hinders any of them; and those at
    which all lie level behind the hill.
    """
    least, most = to.min(axis=1), to.max(axis=1)
    middle, spread = (most + least) / 2 @ sun, (most - least) / 2 @ np.abs(sun)
    _, z_leant, z, gap, ground = middle - spread
    most_x, most_z = np.abs(middle[0]) + spread[0], middle[2] + spread[2]
    free = (ground > 0) & (z > _least_z(sun)) & (2 * limit * z_leant >= (1 - limit * limit) * most_x)
    if in_rows:
        free &= (gap > 0) & (gap * gap >= np.minimum(most_x * most_x + most_z * most_z, 1))
    return free, (middle[4] + spread[4] <= 0) & (sun[3] >= 0)


def _unhindered(to: Array, light: Array, block: int) -> Array:
    """The panel faces along the gradient, and gets its length."""
    total, ones = np.empty(to.shape[1]), np.ones(light.shape[1], np.float32)
    for rows in in_pieces(len(total), 1 + 2 * block // (1 + len(ones))):
        parts = to[:, rows].reshape(-1, 4) @ light
        parts *= parts
        square, other = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        square += other
        total[rows] = np.sqrt(square, square) @ ones
    return total


def _hindered(to: Array, high: Array, sky: Sky, in_rows: bool, block: int) -> tuple[Array, Array]:
    """The totals, and the pairs that have been counted as a level panel without the beam."""
    step = max(1, block // len(sky.direct))
    least_z = _least_z(sky.sun)
    # numpy compares with an array several times as fast as with a number.
    tiny, one_limit = np.full((min(step, len(high)), len(least_z)), TINY), not np.ptp(high)
    steepest = 2 * high / np.maximum(1 - high * high, 1 / HUGE)
    # Behind the hill and over bright ground, the steepest angle is best.
    bright, steeper = np.minimum(sky.upward, 0), cos_of(high[:, 0]) - 1
    total, exceptions, is_bright = np.empty(len(high)), [], bright.any()
    for rows in in_pieces(len(total), step):
        x, z_leant, z, gap, ground = (to[:, rows].reshape(-1, 4) @ sky.sun).reshape(5, -1, len(bright))
        visible, plain = ground > 0, z >= least_z
        exceptions.append(rows.start * len(bright) + np.flatnonzero(visible > plain))
        limit, lit = steepest[0, 0] if one_limit else steepest[rows], (visible & plain).astype(np.float32)
        towards_sun, cos = _plainly(np.abs(x, x), z, z_leant, gap if in_rows else None, lit, limit, tiny[: len(z)])
        level = cos @ sky.upward + (steeper[rows] * ((~visible).astype(np.float32) @ bright) if is_bright else 0)
        total[rows] = towards_sun @ sky.direct + to[1, rows, 3] * level
    return total, np.concatenate(exceptions)


def _plainly(
    x: Array, z: Array, z_leant: Array, gap: Array | None, lit: Array, limit: Array, tiny: Array
) -> tuple[Array, Array]:
    """The lit share of the beam, and cos θ. Where `lit` is 0 the panel is level. It works in place, for the cache.

    No angle here is past the upright, so each is carried as its whole tangent, as `limit` is.
    """
    tan = np.divide(x, np.maximum(z_leant, tiny, out=z_leant), z_leant)
    if gap is not None:
        np.minimum(tan, _edge_of_shade(x, z, np.abs(gap, gap), tiny), out=tan)
    tan.clip(-limit, limit, tan)
    tan *= lit
    cos = tan * tan
    cos += 1
    np.divide(1, np.sqrt(cos, cos), cos)
    tan *= x
    tan += z
    tan *= cos
    if gap is not None:
        np.minimum(tan, gap, out=tan)
    tan *= lit
    return tan, cos


def _edge_of_shade(x: Array, z: Array, gap: Array, tiny: Array) -> Array:
    """The lesser root of (x t + z)² = gap² (1 + t²); or far beyond any travel, where no angle is shaded."""
    edge, rest = gap * gap, z * z
    edge -= rest
    short = x * x
    short -= edge
    np.maximum(short, tiny, out=rest)
    short -= rest
    short *= HUGE
    np.sqrt(rest, rest)
    rest *= gap
    rest += x * z
    edge /= np.maximum(rest, tiny, out=rest)
    edge -= short
    return edge


def _amends(layouts: Layouts, sky: Sky, in_rows: bool, pairs: Array) -> Array:
    """For each layout, what these pairs get above a level panel without the beam."""
    rows, columns = np.divmod(pairs, len(sky.direct))
    level = layouts.cos_tilt[:, 0] * np.bincount(rows, sky.upward[columns], len(layouts.high))
    return in_full(layouts, sky, in_rows, pairs) - level
