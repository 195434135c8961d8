"""A step (motor_a) and direction (motor_b) driver with an optional active-low enable, such as a DRV8825.

Duty sets the step rate. A stepper can lose steps, so its position comes from a sensor like any other motor's.
"""

from machine import Pin

from firmware.drivers.output import MOTOR_HZ, PwmOutput, optional_output
from firmware.signals import FULL_DUTY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import PinOf


# An RP2040's PWM goes no lower than 8 Hz.
_SLOWEST_HZ = 10
# The rate of each stepper, by its pin.
_rates_hz: dict[int, int] = {}


def _own_rate_hz(number: int, hz: int) -> int:
    """On an ESP32, a PWM that takes another's frequency joins its timer. Its own is never freed, and they run out."""
    _rates_hz[number] = MOTOR_HZ
    while hz in _rates_hz.values():
        hz += 1
    _rates_hz[number] = hz
    return hz


class Motor:
    def __init__(self, drive: dict, pin: "PinOf") -> None:
        self._full_hz: int = drive["step_hz"]
        self._number = pin("motor_a")
        self._steps = PwmOutput(self._number, _own_rate_hz(self._number, self._full_hz))
        self._backwards = Pin(pin("motor_b"), Pin.OUT, value=0)
        self._disable = optional_output(pin("motor_enable"), 1)
        self._duty = 0

    def set(self, duty: int) -> None:
        if duty == self._duty:
            return
        if duty * self._duty <= 0:
            self._steps.set(0)
            self._backwards.value(duty < 0)
            # The gear holds the panel, so the coils rest between moves.
            if self._disable:
                self._disable.value(duty == 0)
        if duty:
            self._steps.pwm.freq(_own_rate_hz(self._number, max(_SLOWEST_HZ, self._full_hz * abs(duty) // FULL_DUTY)))
            self._steps.set(FULL_DUTY // 2)
        self._duty = duty

    def release(self) -> None:
        self.set(0)
        self._steps.release()
