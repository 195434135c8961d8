"""Gusts and lulls about a mean wind.

The air is a frozen pattern of eddies that the mean wind carries past, so a stronger wind gusts faster and a calm has no
gusts. The pattern has Kaimal's spectrum as IEC 61400-1 gives it, for 10 m above open country.
"""

from collections.abc import Iterator
from itertools import accumulate
from math import log, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HEIGHT_M = 10
_ROUGHNESS_M = 0.05
# The standard deviation over the mean, in a neutral surface layer.
INTENSITY = 1 / log(_HEIGHT_M / _ROUGHNESS_M)
LENGTH_SCALE_M = 8.1 * 0.7 * _HEIGHT_M
# The pattern repeats after 262 km of wind.
_STEP_M = 2.0
_STEPS = 2**17
_SECONDS = np.arange(60) / _STEP_M
_BATCH = 30


def _carried_on(passed: float, mean_m_s: float) -> float:
    """How much of the pattern has passed a minute later."""
    return (passed + 60 * mean_m_s / _STEP_M) % _STEPS


class Gusts:
    def __init__(self, seed: int) -> None:
        per_m = np.fft.rfftfreq(_STEPS, _STEP_M)
        amplitudes = (1 + 6 * per_m * LENGTH_SCALE_M) ** (-5 / 6) * (per_m > 0)
        phases = np.random.default_rng(seed).uniform(0, tau, len(per_m))
        eddies = np.fft.irfft(amplitudes * np.exp(1j * phases))
        self._shares = np.maximum(0, 1 + INTENSITY * eddies / eddies.std())
        self._passed = 0.0
        self._foreseen: Iterator[tuple[float, list[float]]] = iter(())

    def foresee(self, means_m_s: list[float]) -> None:
        """The means of the coming minutes. Working out many at once is much faster, and changes no result."""
        self._foreseen = self._in_batches(self._passed, means_m_s)

    def _in_batches(self, passed: float, means_m_s: list[float]) -> Iterator[tuple[float, list[float]]]:
        for first in range(0, len(means_m_s), _BATCH):
            means = means_m_s[first : first + _BATCH]
            *starts, passed = accumulate(means, _carried_on, initial=passed)
            yield from zip(means, self._speeds(*np.array([starts, means])[..., None]), strict=True)

    def minute(self, mean_m_s: float) -> list[float]:
        """The wind in each second of the next minute."""
        foreseen_m_s, speeds_m_s = next(self._foreseen, (None, []))
        if foreseen_m_s != mean_m_s:
            self._foreseen, speeds_m_s = iter(()), self._speeds(self._passed, mean_m_s)
        self._passed = _carried_on(self._passed, mean_m_s)
        return speeds_m_s

    def _speeds(self, passed: NDArray[np.float64] | float, mean_m_s: NDArray[np.float64] | float) -> Any:
        steps = (passed + mean_m_s * _SECONDS).astype(int)
        return (mean_m_s * self._shares.take(steps, mode="wrap")).tolist()
