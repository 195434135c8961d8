"""An analogue input, in millivolts."""

import sys

from machine import ADC, Pin

from firmware.drivers.smoothing import Smoothed
from shared_math.const import const

_SAMPLES = const(4)
# ESP-IDF's line for a chip with a typical reference has this zero, and the slope of an RP2040's.
_ESP32_ZERO_MV = const(142)


class Analog(Smoothed):
    # Of the chip: an ESP32 whose eFuses hold no calibration.
    uncalibrated = False

    def __init__(self, number: int) -> None:
        super().__init__()
        self._adc = ADC(Pin(number))
        if sys.platform == "esp32":
            # Linear from about 150 to 2450 mV, and only through read_uv, which applies the chip's own calibration.
            self._adc.atten(ADC.ATTN_11DB)  # type: ignore[attr-defined]
            try:
                self._adc.read_uv()  # type: ignore[attr-defined]
            except OSError:
                Analog.uncalibrated = True

    def sample(self) -> int:
        total, calibrated = 0, sys.platform == "esp32" and not self.uncalibrated
        for _ in range(_SAMPLES):
            total += self._adc.read_uv() // 1000 if calibrated else self._adc.read_u16() * 3300 // 65535  # type: ignore[attr-defined]
        return total // _SAMPLES + _ESP32_ZERO_MV * self.uncalibrated
