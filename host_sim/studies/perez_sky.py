"""What `axis_forms.optimal` gives, in half the time, for Perez's sky and a travel of ±`high`.

The band at the horizon is alike on both sides of level, so the best angle is nearly always on the sun's side: the
gradient's, or the edge of shade. The few pairs of a layout and a sample that leave any doubt go to the full form.
"""

import numpy as np

from host_sim.reference.arrays import Array, in_pieces
from host_sim.studies.axis_forms import HUGE, Across, Layouts, Sky, in_full, peak


def optimal(layouts: Layouts, sky: Sky, in_rows: bool, block: int) -> Array:
    """`block` is how many pairs to work on at once."""
    total, doubtful = np.empty(len(layouts.high)), []
    for rows in in_pieces(len(total), block // len(sky.direct)):
        light, doubt = _on_the_suns_side(Across(Layouts(*(column[rows] for column in layouts)), sky, in_rows))
        pairs = np.flatnonzero(doubt)
        light.put(pairs, 0)
        total[rows] = light.sum(axis=1)
        doubtful.append(rows.start * len(sky.direct) + pairs)
    return total + in_full(layouts, sky, in_rows, np.concatenate(doubtful))


def _on_the_suns_side(view: Across) -> tuple[Array, Array]:
    """The light at the best angle there, and where some other angle might give more."""
    band, upward = np.asarray(view.sky.horizon), view.sky.upward
    x, z = view.direct * view.x, view.direct * view.z + view.upward
    free, edge = peak(view, x, z), view.near_end()
    np.copyto(edge, HUGE, where=view.gap >= view.length)
    light = view.received(np.clip(np.minimum(free, edge), view.low, view.high))
    # Turning away from the sun pays only if the band outweighs the beam, or gives more with no beam at all.
    away = (edge < free) & ((x < band) | (light < np.hypot(upward, np.maximum(band, 0))))
    # Nor is the gradient a guide with the sun behind the axis, or a beam that is weak beside a bright ground.
    weak = (z < -np.minimum(view.upward, 0)) & (view.visible | (band <= 0))
    return light, away | weak | (view.visible & (view.z < 0))
