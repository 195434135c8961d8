"""An analogue sensor as the board reads it: the part as built, and the arithmetic of the configuration."""

import random


class Meter:
    """`built` and `told` are each a zero in millivolts and a gain in millivolts a unit.

    Each part also has a small error of its own, up to `gain_error` as a share and `offset` in the unit.
    """

    def __init__(
        self,
        built: tuple[float, float],
        told: tuple[float, float],
        chance: random.Random,
        *,
        gain_error: float,
        offset: float,
        noise: float,
    ) -> None:
        self._gain = built[1] / told[1] * (1 + chance.uniform(-gain_error, gain_error))
        self._offset = (built[0] - told[0]) / told[1] + chance.uniform(-offset, offset)
        self._noise = float(noise)
        self._random = chance.random

    def read(self, value: float) -> float:
        # The board takes the distance from the zero, since a current sensor may swing either way.
        return abs(self._gain * value + self._offset + self._noise * (self._random() - self._random()))
