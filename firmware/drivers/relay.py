"""A relay for each direction. The interlock holds whatever the caller asks."""

from time import ticks_diff, ticks_ms

from machine import Pin

from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import PinOf


# A power relay's contacts open within about 20 ms, and an arc lasts a little longer.
_RELEASE_MS = const(100)


class Motor:
    def __init__(self, drive: dict, pin: "PinOf") -> None:
        self._off = int(drive["relay_active_low"])
        self._coils = [Pin(pin(role), Pin.OUT, value=self._off) for role in ("motor_a", "motor_b")]
        self._closed = 0
        self._opened_ms = ticks_ms()

    def set(self, duty: int) -> None:
        wanted = (duty > 0) - (duty < 0)
        if self._closed and wanted != self._closed:
            self.release()
        # After six days the difference has wrapped, and is negative.
        if wanted and not self._closed and not 0 <= ticks_diff(ticks_ms(), self._opened_ms) < _RELEASE_MS:
            self._coils[wanted < 0].value(1 - self._off)
            self._closed = wanted

    def release(self) -> None:
        for coil in self._coils:
            coil.value(self._off)
        self._closed = 0
        self._opened_ms = ticks_ms()
