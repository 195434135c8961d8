"""The share of the time for which the wind keeps a tracker stowed, from the mean wind alone.

Gusts are Gaussian about the mean, with Kaimal's spectrum as IEC 61400-1 gives it for 10 m over open country. Rice's
formula (Bell System Technical Journal 24, 1945) then says how often they cross a level. A stow begins at a crossing of
its limit, and ends once there has been none of the release speed for the time of the hold.
"""

import functools
import math

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array

STEP_S = 600
_INTENSITY, _LENGTH_M = 0.189, 56.7
# A gust is the mean of this time, by cups that follow the wind within this distance.
_GUST_S, _CUPS_M = 3, 3
# Under this mean, no gust turns the cups.
_STILL_M_S = 0.4


@functools.cache
def _gusts() -> tuple[Array, Array, Array]:
    """For some mean winds: the standard deviation of the gusts, and how often a second they rise through the mean."""
    means_m_s, per_m = np.arange(0.5, 80), np.geomspace(1e-5, 0.25, 300)
    power = (1 + 6 * per_m * _LENGTH_M) ** (-5 / 3) * per_m
    hz = per_m * means_m_s[:, None]
    sensed = power / power.sum() * np.sinc(hz * _GUST_S) ** 2 / (1 + (2 * np.pi * per_m * _CUPS_M) ** 2)
    variance = sensed.sum(axis=1)
    return means_m_s, _INTENSITY * means_m_s * np.sqrt(variance), np.sqrt((sensed * hz**2).sum(axis=1) / variance)


def _crossings_per_s(mean_m_s: Array, level_m_s: float) -> Array:
    means_m_s, *columns = _gusts()
    deviation_m_s, per_s = (np.interp(mean_m_s, means_m_s, column) for column in columns)
    return per_s * np.exp(-0.5 * (np.maximum(level_m_s - mean_m_s, 0) / deviation_m_s) ** 2)


def stowed_shares(settings: Settings, mean_m_s: Array, low_side: Array) -> Array:
    """2 × n, on the side of the lower angles and of the higher, in steps of STEP_S.

    `low_side` is the chance, at each step, that a stow which begins then goes to the lower side.
    """
    stow, shares = settings["stow"], np.zeros((2, len(mean_m_s)))
    if settings["sensors"]["wind"] == "none":
        return shares
    begins = _crossings_per_s(mean_m_s, stow["wind_m_s"])
    release_m_s = stow["wind_m_s" if settings["sensors"]["wind"] == "contact" else "wind_release_m_s"]
    renews = np.maximum(_crossings_per_s(mean_m_s, release_m_s), 1e-12)
    ends = renews / np.expm1(np.minimum(renews * stow["wind_hold_s"], 50))
    low = high = 0.0
    for step, (begin, end, side) in enumerate(zip(begins.tolist(), ends.tolist(), low_side.tolist(), strict=True)):
        if begin > 1e-9 or low + high > 1e-5:
            settled = begin / (begin + end)
            stowed = settled + (low + high - settled) * math.exp(-(begin + end) * STEP_S)
            kept = math.exp(-end * STEP_S)
            new = stowed - kept * (low + high)
            low, high = kept * low + side * new, kept * high + (1 - side) * new
            shares[:, step] = low, high
    if settings["sensors"]["wind"] == "anemometer":
        shares = np.where(_has_rested(mean_m_s, settings["sensors"]["wind_calm_s"]), 0.5, shares)
    return shares


def _has_rested(mean_m_s: Array, for_s: float) -> Array:
    """Cups that have been still for so long are taken to have seized."""
    steps = np.arange(len(mean_m_s))
    return (steps - np.maximum.accumulate(np.where(mean_m_s < _STILL_M_S, 0, steps))) * STEP_S > for_s
