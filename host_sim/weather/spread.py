"""Spread the mean light of a row over the instants within it."""

import math

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.scene import Readings, split_ghi
from host_sim.reference.sun import air_mass, extraterrestrial, sun_vectors
from host_sim.weather.base import closed_readings

# The share of the beam that comes straight down through air about as clear as it gets.
_CLEAR = 0.8
# The range of a row's own. Over 1 its beam is weaker under the higher sun, as when a cloud comes in the morning.
_LEAST, _MOST = 0.4, 1.5


def _path(cos_zenith: Array) -> Array:
    """DNI fades towards the horizon as the air's clearness to this power (after Meinel and Meinel, 1976)."""
    return air_mass(cos_zenith) ** 0.678


def _beam_shape(cos_zenith: Array, clearness: Array | float = _CLEAR) -> Array:
    return clearness ** _path(cos_zenith) * (cos_zenith > 0)


def _clearness(up: Array, level_share: Array) -> Array:
    """For each row of the sun's heights, that with which this share of its DNI falls on the level.

    The hazier the air, the more of a row's beam comes while its sun is highest, and the greater that share.
    """
    path, day = _path(up), up > 0
    clearness, step = np.full(len(up), (_LEAST + _MOST) / 2), (_MOST - _LEAST) / 2
    for _ in range(8):
        beam, step = np.exp(np.log(clearness)[:, None] * path) * day, step / 2
        clearness += np.where((beam * up).sum(axis=1) >= level_share * beam.sum(axis=1), step, -step)
    return clearness


def _sky_shape(cos_zenith: Array) -> Array:
    """The sky is already bright at sunrise."""
    return (cos_zenith + 0.03) * (cos_zenith > 0)


def spread(
    settings: Settings,
    times_s: Array,
    sun: Array,
    starts_s: Array,
    step_s: float,
    ghi: Array,
    dhi: Array | None,
    dni: Array | None = None,
) -> Readings:
    """Readings that follow the sun and keep each row's energy, as far as the sun could have brought it.

    `starts_s`, `ghi`, `dhi` and `dni` describe the row in which each instant lies. With the last, the beam fades
    within each row as much as keeps that too.
    """
    rows_s, first, row = np.unique(starts_s, return_index=True, return_inverse=True)
    parts = math.ceil(step_s / 60)
    within_s = rows_s[:, None] + (np.arange(parts) + 0.5) * step_s / parts
    up = sun_vectors(settings, within_s.ravel())[2].reshape(within_s.shape)
    mean_beam, mean_sky = (_beam_shape(up) * up).mean(axis=1)[row], _sky_shape(up).mean(axis=1)[row]
    extra = extraterrestrial(times_s)
    if dhi is None:
        spread_ghi = np.minimum(ratio(ghi, mean_sky), 1.5 * extra) * _sky_shape(sun[2])
        return closed_readings(*split_ghi(spread_ghi, sun[2], extra), sun)
    # Beam that no air could have let through is counted as diffuse, and diffuse has a ceiling of its own.
    beam_scale = np.minimum(ratio(np.maximum(ghi - dhi, 0), mean_beam), 1.1 * extra)
    sky_scale = np.minimum(ratio(np.maximum(ghi - beam_scale * mean_beam, 0), mean_sky), extra)
    beam = beam_scale * _beam_shape(sun[2])
    if dni is not None:
        level = beam_scale * mean_beam
        clearness = _clearness(up, ratio(level, dni)[first])
        mean_beam = (_beam_shape(up, clearness[:, None]) * up).mean(axis=1)[row]
        beam = np.minimum(ratio(level, mean_beam) * _beam_shape(sun[2], clearness[row]), extra)
    return closed_readings(beam, sky_scale * _sky_shape(sun[2]), sun)
