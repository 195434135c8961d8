"""A row in which the sun crosses the skyline is neither in sun nor in shade, so it becomes one sample of each.

A row that is all in shade is summed as finely, since the sun of its middle would misjudge what is lost.
"""

from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.horizon import skyline_of
from host_sim.reference.scene import Scene, scene_at
from host_sim.reference.sun import sun_vectors

if TYPE_CHECKING:
    from host_sim.weather.base import Samples, Weather

_FINE_S = 120
# The sun's way is looked at so often, to find those rows.
_COARSE_S = 600


def split_at_the_skyline(settings: Settings, weather: "Weather", samples: "Samples") -> "Samples":
    skyline, scene, step_s = skyline_of(settings), samples.scene, samples.step_s
    if skyline is None or step_s < 2 * _FINE_S:
        return samples
    looks_s = scene.times_s[:, None] + np.linspace(-0.5, 0.5, 2 + int(step_s // _COARSE_S)) * step_s
    sun = sun_vectors(settings, looks_s.ravel())
    clear, risen = (skyline.clearance_deg(sun) > 0).reshape(looks_s.shape), (sun[2] > 0).reshape(looks_s.shape)
    crossing = (risen & ~clear).any(axis=1)
    if not crossing.any():
        return samples
    count = round(step_s / _FINE_S)
    times_s = scene.times_s[crossing, None] + ((np.arange(count) + 0.5) / count - 0.5) * step_s
    fine = scene_at(settings, weather, times_s.ravel())
    in_sun, in_day = (np.reshape(np.asarray(height) > 0, times_s.shape) for height in (fine.skyline_deg, fine.sun[2]))
    scenes, hours, rows = [scene.select(~crossing)], [samples.hours[~crossing]], [np.flatnonzero(~crossing)]
    for within, sign in ((in_sun, 1.0), (in_day & ~in_sun, -1.0)):
        some = np.asarray(within.any(axis=1))
        scenes.append(_mean(settings, fine, within, sign).select(some))
        hours.append((samples.hours[crossing] * within.mean(axis=1))[some])
        rows.append(np.flatnonzero(crossing)[some])
    columns = ([getattr(part, field.name) for part in scenes] for field in fields(Scene))
    whole = Scene(*(None if parts[0] is None else np.concatenate(parts, axis=-1) for parts in columns))  # type: ignore[arg-type]
    order = np.argsort(whole.times_s, kind="stable")
    month = samples.month[np.concatenate(rows)]
    return replace(samples, scene=whole.select(order), hours=np.concatenate(hours)[order], month=month[order])


def _mean(settings: Settings, fine: Scene, within: Array, sign: float) -> Scene:
    """Of those instants of each row. The sun is weighed by the beam, which keeps the beam on any plane."""

    def mean(values: Array, weights: Array = within) -> Array:
        return ratio((values.reshape(*values.shape[:-1], *within.shape) * weights).sum(axis=-1), weights.sum(axis=-1))

    means = {field.name: None if (v := getattr(fine, field.name)) is None else mean(v) for field in fields(Scene)}
    sun = mean(fine.sun, within * (fine.dni.reshape(within.shape) + 1e-6))
    means["sun"] = ratio(sun, np.linalg.norm(sun, axis=0))
    means["skyline_deg"] = sign * np.maximum(np.abs(np.asarray(means["skyline_deg"])), 1e-6)
    return Scene(**means).on_ground(settings)  # type: ignore[arg-type]
