"""The DS3231 battery-backed clock. It is read at start-up and then each minute, to steer the chip's own."""

from firmware.drivers.rtc import believable, fields
from firmware.loader import on_demand
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers import Hardware


_ADDRESS = const(0x68)
_STATUS = const(0x0F)
_OSCILLATOR_STOPPED = const(0x80)


class Source:
    # A jump in it is a fault to report, not a correction to accept.
    authoritative = False
    busy = False

    def __init__(self, hardware: "Hardware") -> None:
        self._i2c = hardware.i2c()
        self._due_s = 0
        self.healthy = True

    def poll(self, now_s: int) -> "tuple[int, int] | None":
        if now_s < self._due_s:
            return None
        self._due_s = now_s + 60
        try:
            registers = self._i2c.readfrom_mem(_ADDRESS, 0, 16)
        except OSError:
            self.healthy = False
            return None
        instant = None if self._stopped(registers) else _instant(registers)
        self.healthy = instant is not None
        return instant

    @on_demand
    def set(self, day: int, second: int) -> None:
        year, month, date, weekday, hour, minute, second = fields(day, second)
        values = [_bcd(value) for value in (second, minute, hour, weekday + 1, date, month, year % 100)]
        values[5] |= 0x80 * (year >= 2100)
        try:
            self._i2c.writeto_mem(_ADDRESS, 0, bytes(values))
            self._mark_running()
            self.healthy = True
        except OSError:
            self.healthy = False

    def _stopped(self, registers: bytes) -> bool:
        """Once its battery has failed it keeps ticking from a wrong time, and only this flag says so."""
        return registers[_STATUS] & _OSCILLATOR_STOPPED != 0

    def _mark_running(self) -> None:
        status = self._i2c.readfrom_mem(_ADDRESS, _STATUS, 1)[0]
        self._i2c.writeto_mem(_ADDRESS, _STATUS, bytes((status & ~_OSCILLATOR_STOPPED,)))


def _bcd(value: int) -> int:
    return value // 10 * 16 + value % 10


def _plain(bcd: int) -> int:
    return (bcd >> 4) * 10 + (bcd & 15)


def _instant(registers: bytes) -> "tuple[int, int] | None":
    hours = registers[2]
    # Another program may have left it in 12-hour mode.
    hour = _plain(hours & 0x1F) % 12 + (12 if hours & 0x20 else 0) if hours & 0x40 else _plain(hours)
    year = 2000 + _plain(registers[6]) + 100 * (registers[5] >> 7)
    month, day = _plain(registers[5] & 0x1F), _plain(registers[4])
    return believable(year, month, day, hour, _plain(registers[1]), _plain(registers[0]))
