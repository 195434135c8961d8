"""A GPS receiver that speaks NMEA. Its speed is found by trying each usual one."""

from firmware.drivers.rtc import FIRST_YEAR
from firmware.drivers.uart import open_uart
from firmware.timing.calendar import DAY_S, day_number
from firmware.timing.nmea import Nmea
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import Hardware


# A cold start takes up to a quarter of an hour.
_SILENT_S = const(1800)
# Reading every sentence would keep the processor awake, and the chip's own clock is good for far longer.
_HEED_EVERY_S = const(60)
_BAUDS = (9600, 38400, 115200, 4800, 57600, 19200)
# How long a speed is tried, and how long one that has worked is kept through a silence.
_TRY_S = const(3)
_KEEP_S = const(180)
# A second's sentences overflow the usual buffer. Up to MicroPython 1.24, rp2 goes back to that at each `init`.
_BUFFER_BYTES = const(1024)


class Source:
    authoritative = True

    def __init__(self, hardware: "Hardware") -> None:
        self._uart = open_uart(hardware.pins, "gps", _BAUDS[0], rxbuf=_BUFFER_BYTES)
        self._chunk = bytearray(32)
        self._nmea = Nmea()
        self._last = (0, 0)
        self._heard_s = self._due_s = self._baud = 0
        self._retry_s = _TRY_S
        self.healthy = True
        self.busy = False

    def poll(self, now_s: int) -> "tuple[int, int] | None":
        self.healthy = now_s - self._heard_s < _SILENT_S
        self._find_speed(now_s)
        confirmed = None
        waiting = self._uart.any()
        self.busy = now_s >= self._due_s and waiting > 0
        if now_s < self._due_s:
            # Left in the buffer, they would later pass for the time.
            self._uart.read(waiting)
            return None
        for index in range(self._uart.readinto(self._chunk, min(waiting, 32)) or 0 if waiting else 0):
            instant = self._nmea.feed(self._chunk[index])
            if instant and instant[0] >= day_number(FIRST_YEAR, 1, 1):
                # The checksum has only eight bits, so it takes two sentences that agree.
                days = instant[0] - self._last[0]
                if 0 <= days <= 1 and 0 < days * DAY_S + instant[1] - self._last[1] <= 5:
                    confirmed = instant
                    self._heard_s, self._due_s = now_s, now_s + _HEED_EVERY_S
                self._last = instant
        return confirmed

    def _find_speed(self, now_s: int) -> None:
        if self._nmea.framed:
            self._nmea.framed, self._retry_s = False, now_s + _KEEP_S
        elif now_s >= self._retry_s:
            self._baud, self._retry_s = (self._baud + 1) % len(_BAUDS), now_s + _TRY_S
            self._uart.init(_BAUDS[self._baud], rxbuf=_BUFFER_BYTES)

    def set(self, day: int, second: int) -> None:
        """A GPS cannot be told the time."""
