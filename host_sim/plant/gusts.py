"""Gusts and lulls about a mean wind.

The air is a frozen pattern of eddies that the mean wind carries past, so a stronger wind gusts faster and a calm has no
gusts. The pattern has Kaimal's spectrum as IEC 61400-1 gives it, for 10 m above open country.
"""

from math import log, tau

import numpy as np

_HEIGHT_M = 10
_ROUGHNESS_M = 0.05
# The standard deviation over the mean, in a neutral surface layer.
INTENSITY = 1 / log(_HEIGHT_M / _ROUGHNESS_M)
LENGTH_SCALE_M = 8.1 * 0.7 * _HEIGHT_M
# The pattern repeats after 262 km of wind.
_STEP_M = 2.0
_STEPS = 2**17
_SECONDS = np.arange(60) / _STEP_M


class Gusts:
    def __init__(self, seed: int) -> None:
        per_m = np.fft.rfftfreq(_STEPS, _STEP_M)
        amplitudes = (1 + 6 * per_m * LENGTH_SCALE_M) ** (-5 / 6) * (per_m > 0)
        phases = np.random.default_rng(seed).uniform(0, tau, len(per_m))
        eddies = np.fft.irfft(amplitudes * np.exp(1j * phases))
        self._shares = np.maximum(0, 1 + INTENSITY * eddies / eddies.std())
        self._passed = 0.0

    def minute(self, mean_m_s: float) -> list[float]:
        """The wind in each second of the next minute."""
        steps = (self._passed + mean_m_s * _SECONDS).astype(int)
        self._passed = (self._passed + 60 * mean_m_s / _STEP_M) % _STEPS
        return (mean_m_s * self._shares.take(steps, mode="wrap")).tolist()  # type: ignore[no-any-return]
