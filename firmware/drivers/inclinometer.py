"""What the accelerometers share. The chip lies on the panel, Z along its normal and Y along the axis."""

from math import atan2
from struct import unpack

from firmware.drivers.smoothing import Smoothed
from firmware.signals import LEVEL_COUNTS, NO_READING
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import Hardware, PinOf


# Passes of the loop between looks at a chip's set-up, which it loses if its own supply dips.
_CHECK_EVERY = const(50)
# And while it gives no reading. Its first sample after being set up takes a moment.
_RECHECK_EVERY = const(3)


def counts_of(x: int, y: int, z: int, per_g: int) -> int:
    # Gravity is all that it should feel.
    if not 0.5 < (float(x) * x + float(y) * y + float(z) * z) / (per_g * per_g) < 1.7:
        return NO_READING
    return LEVEL_COUNTS + round(5729.578 * atan2(x, z))


class Inclinometer(Smoothed):
    """A subclass gives its data sheet's figures."""

    ADDRESS = 0
    # A register, and each value that it may hold.
    IDENTITY: tuple[int, ...] = ()
    # Registers and their values.
    SET_UP: tuple[tuple[int, int], ...] = ()
    DATA = 0
    FORMAT = "<hhh"
    PER_G = 1

    def __init__(self, drive: dict, pin: "PinOf", hardware: "Hardware") -> None:
        super().__init__()
        self._i2c = hardware.i2c()
        self._data = bytearray(6)
        self._countdown = 0
        self._ready = False

    def _holds(self, register: int, *values: int) -> bool:
        return self._i2c.readfrom_mem(self.ADDRESS, register, 1)[0] in values

    def _check(self) -> bool:
        if not self._holds(*self.IDENTITY):
            return False
        if self._holds(*self.SET_UP[-1]):
            return True
        for register, value in self.SET_UP:
            self._i2c.writeto_mem(self.ADDRESS, register, bytes((value,)))
        return False

    def sample(self) -> int:
        counts = self._counts()
        if counts < 0:
            self._countdown = min(self._countdown, _RECHECK_EVERY)
        return counts

    def _counts(self) -> int:
        try:
            self._countdown -= 1
            if self._countdown < 0:
                self._countdown = _CHECK_EVERY
                self._ready = self._check()
            if not self._ready:
                return NO_READING
            self._i2c.readfrom_mem_into(self.ADDRESS, self.DATA, self._data)
        except OSError:
            self._ready = False
            return NO_READING
        x, y, z = unpack(self.FORMAT, self._data)
        return counts_of(x, y, z, self.PER_G)
