"""Outputs that start off and end off, whatever the port does with a PWM."""

from machine import PWM, Pin

from firmware.signals import FULL_DUTY

# Above hearing, and under the 20 to 25 kHz that common bridges allow.
MOTOR_HZ = 18000


class PwmOutput:
    def __init__(self, number: int, hz: int = MOTOR_HZ) -> None:
        self._number = number
        # Without a duty, an ESP32's PWM starts at 50%.
        self.pwm = PWM(Pin(number, Pin.OUT, value=0), freq=hz, duty_u16=0)

    def set(self, duty: int) -> None:
        self.pwm.duty_u16(duty * 65535 // FULL_DUTY)

    def release(self) -> None:
        # On rp2, deinit freezes the pin at whatever level it has, so the pin is then taken back from the PWM.
        self.pwm.duty_u16(0)
        self.pwm.deinit()
        Pin(self._number, Pin.OUT, value=0)


def optional_output(number: "int | None", level: int) -> "Pin | None":
    return None if number is None else Pin(number, Pin.OUT, value=level)
