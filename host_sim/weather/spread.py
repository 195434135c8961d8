"""Spread the mean light of a row over the instants within it."""

import math

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.scene import Readings, split_ghi
from host_sim.reference.sun import air_mass, extraterrestrial, sun_vectors
from host_sim.weather.base import closed_readings


def _beam_shape(cos_zenith: Array) -> Array:
    """How DNI fades towards the horizon, through air about as clear as it gets (after Meinel and Meinel, 1976)."""
    return 0.8 ** (air_mass(cos_zenith) ** 0.678) * (cos_zenith > 0)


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

    `starts_s`, `ghi`, `dhi` and `dni` describe the row in which each instant lies. The last is for rows that are
    themselves instants: a mean's DNI has its fading in it already, and theirs would be lost.
    """
    rows_s, row = np.unique(starts_s, return_inverse=True)
    parts = math.ceil(step_s / 60)
    within_s = rows_s[:, None] + (np.arange(parts) + 0.5) * step_s / parts
    up = sun_vectors(settings, within_s.ravel())[2].reshape(within_s.shape)
    fading = _beam_shape(up)
    mean_beam, mean_sky = (fading * up).mean(axis=1)[row], _sky_shape(up).mean(axis=1)[row]
    extra = extraterrestrial(times_s)
    if dhi is None:
        spread_ghi = np.minimum(ratio(ghi, mean_sky), 1.5 * extra) * _sky_shape(sun[2])
        return closed_readings(*split_ghi(spread_ghi, sun[2], extra), sun)
    # Beam that no air could have let through is counted as diffuse, and diffuse has a ceiling of its own.
    beam_scale = np.minimum(ratio(np.maximum(ghi - dhi, 0), mean_beam), 1.1 * extra)
    sky_scale = np.minimum(ratio(np.maximum(ghi - beam_scale * mean_beam, 0), mean_sky), extra)
    beam = beam_scale * _beam_shape(sun[2])
    if dni is not None:
        # A beam that fades less gives the same light on the level from more DNI, so that can be the row's too.
        fading_dni = beam_scale * fading.mean(axis=1)[row]
        even = np.minimum(ratio(beam_scale * mean_beam, np.maximum(up, 0).mean(axis=1)[row]), extra)
        evenness = np.clip(ratio(dni - fading_dni, even * (up > 0).mean(axis=1)[row] - fading_dni), 0, 1)
        beam += evenness * (even - beam)
    return closed_readings(beam, sky_scale * _sky_shape(sun[2]), sun)
