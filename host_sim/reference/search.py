"""The best angle by search, so that the reference shares no closed form with the controller."""

from collections.abc import Callable

import numpy as np

from host_sim.reference.arrays import Array

_SCAN_STEPS = 24
_HALVINGS = 11


def best_angle(gain: Callable[[Array], Array], low: Array | float, high: Array | float, fallback: Array) -> Array:
    """For each instant, the angle from `low` to `high` with most `gain`; `fallback` where none does better."""
    best, most = fallback, gain(fallback)

    def consider(angle: Array) -> None:
        nonlocal best, most
        value = gain(angle)
        better = value > most + 1e-10
        best, most = np.where(better, angle, best), np.where(better, value, most)

    # There can be two peaks, so the whole range is scanned before closing in on one.
    step = np.broadcast_to((high - low) / _SCAN_STEPS, fallback.shape)
    for index in range(_SCAN_STEPS + 1):
        consider(low + index * step)
    for _ in range(_HALVINGS):
        centre, step = best, step / 2
        consider(np.maximum(centre - step, low))
        consider(np.minimum(centre + step, high))
    return best
