"""The drivers that one configuration uses, as readings in and duties out."""

from time import ticks_ms

from machine import Pin, SoftI2C

from firmware import signals
from firmware.drivers.switches import Switches
from firmware.loader import on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.drivers.analog import Analog

# Where the first axis's two limit switches lie among the switches' bits.
LIMITS_SHIFT = 4


class Hardware:
    """`assembly` fills it. `pins` holds just the roles in use: `sunslew flash` has worked them out and checked them."""

    @on_demand
    def __init__(self, pins: dict) -> None:
        self.pins = pins
        self._counters = 0
        self._i2c: SoftI2C | None = None
        self.switches = Switches()
        self.motors: list[Any] = []
        # Where the reading goes, and the sensor.
        self.feedback: list[tuple[int, Any]] = []
        # Where the reading goes, the input, its zero in millivolts, and its gain in 256ths.
        self.analogs: list[tuple[int, Analog, int, int]] = []
        self.smoothed: list[Any] = []
        self.extras: Any = None
        self.anemometer: Any = None

    def counter_unit(self) -> int:
        """A free hardware counter."""
        self._counters += 1
        return self._counters - 1

    def i2c(self) -> SoftI2C:
        # In software, so that any two pins will do. The short timeout keeps a stuck bus from stalling the loop.
        self._i2c = self._i2c or SoftI2C(
            scl=Pin(self.pins["scl"]), sda=Pin(self.pins["sda"]), freq=100000, timeout=1000
        )
        return self._i2c

    def poll(self, after_sleep: bool = False) -> bool:
        """What must be looked at on every pass. True if a switch has changed."""
        for sensor in self.smoothed:
            sensor.poll(4 if after_sleep else 1)
        return self.switches.poll()

    def read(self, readings: list[int], duties: list[int]) -> None:
        readings[signals.TICKS_MS] = ticks_ms() & signals.TICKS_MASK  # type: ignore[operator]
        bits = self.switches.bits
        readings[signals.SWITCHES] = bits & 15
        for at, sensor in self.feedback:
            readings[at] = sensor.read()
        for index in range(len(self.motors)):
            readings[signals.LIMITS + signals.PER_AXIS * index] = bits >> (LIMITS_SHIFT + 2 * index) & 3
        for at, analog, zero_mv, gain in self.analogs:
            # A current sensor may swing either way from its zero.
            readings[at] = abs((analog.read() if analog in self.smoothed else analog.sample()) - zero_mv) * gain >> 8
        if self.anemometer:
            readings[signals.WIND_CM_S] = self.anemometer.read()
        if self.extras:
            self.extras.read(readings, duties)

    def drive(self, duties: list[int]) -> None:
        for index in range(len(duties)):
            self.motors[index].set(duties[index])

    def stop(self) -> None:
        for motor in self.motors:
            motor.set(0)

    def release(self) -> None:
        for motor in self.motors:
            motor.release()
        if "rs485_enable" in self.pins:
            # In the middle of a reply, it would be left holding the bus.
            Pin(self.pins["rs485_enable"], Pin.OUT, value=0)
