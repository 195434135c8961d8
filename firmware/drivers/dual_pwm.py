"""A bridge with a PWM input for each side and an optional enable, such as a BTS7960 pair or a DRV8871."""

from firmware.drivers.output import PwmOutput, optional_output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import PinOf


class Motor:
    def __init__(self, drive: dict, pin: "PinOf") -> None:
        self._forward = PwmOutput(pin("motor_a"))
        self._backward = PwmOutput(pin("motor_b"))
        self._enable = optional_output(pin("motor_enable"), 0)

    def set(self, duty: int) -> None:
        # The idle side first, so that both are never on.
        (self._forward if duty < 0 else self._backward).set(0)
        (self._backward if duty < 0 else self._forward).set(abs(duty))
        if self._enable:
            self._enable.value(duty != 0)

    def release(self) -> None:
        self.set(0)
        self._forward.release()
        self._backward.release()
