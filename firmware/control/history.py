"""What the tracker did in each solar day.

Today's tally is the record `today`. A day that is over is a line in one of a ring of files, which goes by a count of
the days and not by their dates, so that a wrong clock overwrites nothing:

    newline | CRC-32 of the rest, in 8 hex digits | space | the tally, as JSON
"""

import json
from binascii import crc32

from firmware.loader import on_demand
from firmware.signals import NEVER
from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.wind import Wind
    from firmware.motion.axis import Axis
    from firmware.storage.store import Files

# A tally's places. The day is 0 until the clock is believed, and from WORK on each of two axes has its `take_work`.
NUMBER = const(0)
DAY = const(1)
STOWED_S = const(2)
MAX_WIND_CM_S = const(3)
MIN_BATTERY_MV = const(4)
RESTARTS = const(5)
FAULTS = const(6)
WORK = const(7)
# All but the file that is being filled hold 420 days.
FILES = const(22)
_DAYS_A_FILE = const(20)
# The most that a power cut loses.
_STORE_EVERY_S = const(300)


def _blank(number: int, day: int) -> list[int]:
    return [number, day, 0, -1, NEVER, 0, 0] + [0] * 8


def _line(tally: list[int]) -> bytes:
    text = json.dumps(tally).replace(" ", "").encode()
    return ("\n%08x " % crc32(text)).encode() + text


class History:
    @on_demand
    def __init__(self, files: "Files", axes: "list[Axis]", wind: "Wind") -> None:
        self._files, self._axes, self._wind = files, axes, wind
        self._record = Record(files, "today")
        stored = self._record.load()
        self._tally: list[int] = stored["tally"] if stored else _blank(self._next_number(), 0)
        self._noted_s = self._due_s = self._stored = 0
        if stored:
            self._tally[RESTARTS] += 1
            # At once, since a failing supply may not leave it five minutes.
            try:
                self._record.save(stored)
            except OSError:
                pass

    def _next_number(self) -> int:
        number = 0
        for file in range(FILES):
            for line in (self._files.read("history.%d" % file) or b"").split(b"\n"):
                if line[:9] == ("%08x " % crc32(line[9:])).encode() and line[9:]:
                    number = max(number, json.loads(line[9:])[NUMBER] + 1)
        return number

    def note(self, now_s: int, stowed: int, faults: int, battery_mv: int) -> None:
        """With the motors at rest. `stowed` holds for the time since the last note."""
        tally = self._tally
        if stowed:
            tally[STOWED_S] += now_s - self._noted_s
        if 0 < battery_mv < tally[MIN_BATTERY_MV]:
            tally[MIN_BATTERY_MV] = battery_mv
        tally[FAULTS] |= faults
        self._noted_s = now_s

    def is_due(self, day: int, now_s: int) -> bool:
        return now_s >= self._due_s or 0 != day != self._tally[DAY]

    @on_demand
    def store(self, day: int, now_s: int) -> None:
        """`day` is the solar day, or 0 while that is not known. A history that cannot be written stops nothing."""
        first, self._due_s = not self._due_s, now_s + _STORE_EVERY_S
        tally = self._gathered()
        try:
            if day and tally[DAY] not in (0, day):
                # The start that has just been counted was the new day's.
                restarts = int(first and tally[RESTARTS] > 0)
                tally[RESTARTS] -= restarts
                self._tally = _blank(tally[NUMBER] + 1, day)
                self._tally[RESTARTS] = restarts
                write = self._files.append if tally[NUMBER] % _DAYS_A_FILE else self._files.write
                write("history.%d" % (tally[NUMBER] // _DAYS_A_FILE % FILES), _line(tally))
            self._tally[DAY] = day or tally[DAY]
            check = crc32(str(self._tally).encode()) >> 2
            if self._stored != check:
                self._record.save({"tally": self._tally})
                self._stored = check
        except (OSError, MemoryError):
            pass

    def _gathered(self) -> list[int]:
        tally = self._tally
        tally[MAX_WIND_CM_S] = max(tally[MAX_WIND_CM_S], self._wind.take_peak_cm_s())
        for index, axis in enumerate(self._axes):
            for at, amount in enumerate(axis.take_work()):
                tally[WORK + 4 * index + at] += amount
        return tally

    @on_demand
    def page(self, number: int) -> str:
        """The lines of one file, and after the last of them today's."""
        data = _line(self._gathered()) if number == FILES else self._files.read("history.%d" % number) or b""
        try:
            return data.decode()
        except UnicodeError:
            return "".join([chr(byte & 127) for byte in data])
