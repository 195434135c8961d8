"""Finding requests in the bytes of a shared bus (Modbus over Serial Line, V1.02).

The loop looks at the line only every 10 ms, and not at all while it writes to flash, so the gaps between other
stations' frames cannot be timed. A request is known instead by its address, its length and its checksum.
"""

from array import array

from firmware.modbus.layout import BASE, MOST_WRITTEN
from shared_math.const import const

LONGEST_FRAME = const(256)
# MicroPython's `const` cannot see an imported name.
_LONGEST_WRITE = 9 + 2 * MOST_WRITTEN
# Of long frames that all seem to end at one byte. It bounds what a hostile burst can take from the loop.
_MOST_CHECKS = const(4)
# For each function of the standard: a request's size, and where a count of further bytes stands, if anywhere.
_FUNCTIONS = b"\x01\x02\x03\x04\x05\x06\x07\x08\x0b\x0c\x0f\x10\x11\x14\x15\x16\x17\x18\x2b"
_SIZES = b"\x08\x08\x08\x08\x08\x08\x04\x08\x04\x04\x09\x09\x04\x05\x05\x0a\x0d\x06\x07"
_COUNTS_AT = b"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x06\x06\x00\x02\x02\x00\x0a\x00\x00"
# Every register's address begins with this byte.
_PAGE = bytes((BASE >> 8,))


def _table_entry(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ 0xA001 * (value & 1)
    return value


_TABLE = array("H", [_table_entry(value) for value in range(256)])


def crc(data: bytes) -> int:
    """Zero for a whole frame that is sound."""
    value, table = 0xFFFF, _TABLE
    for byte in data:
        value = value >> 8 ^ table[(value ^ byte) & 255]
    return value


def frame(address: int, pdu: bytes) -> bytes:
    body = bytes((address,)) + pdu
    return body + crc(body).to_bytes(2, "little")


def _end_of(data: bytes, at: int) -> int:
    """Where a request that begins here would end, or 0 if that is not known."""
    index = _FUNCTIONS.find(data[at + 1 : at + 2])
    if index < 0 or at + _SIZES[index] > len(data):
        return 0
    return at + _SIZES[index] + (data[at + _COUNTS_AT[index]] if _COUNTS_AT[index] else 0)


class Framer:
    """Requests are returned with their address and without their checksum."""

    def __init__(self) -> None:
        self.heard = b""
        self._since_silence = 0

    def writes(self, data: bytes, address: int) -> list[bytes]:
        """Take more bytes. Returns the writes that need no reply: broadcasts, and those that something has followed."""
        heard, found = self.heard + data, []
        at = heard.find(_PAGE, max(2, len(self.heard) - _LONGEST_WRITE))
        while at >= 0:
            start = at - 2
            end = _end_of(heard, start) if heard[start] in (0, address) and heard[at - 1] in (6, 16) else 0
            due = start < end <= min(start + _LONGEST_WRITE, len(heard) - (heard[start] != 0))
            if due and not crc(heard[start:end]):
                found.append(heard[start : end - 2])
                heard, at = heard[end:], 1
            at = heard.find(_PAGE, at + 1)
        self.heard = heard[-LONGEST_FRAME:]
        self._since_silence = min(self._since_silence + len(data), len(self.heard))
        return found

    def last(self, address: int) -> bytes:
        """The line has fallen silent. Returns the request that is waiting for this station's reply, or nothing."""
        heard, mark, checks = self.heard, bytes((address,)), 0
        after_silence, self._since_silence = len(heard) - self._since_silence, 0
        at = heard.rfind(mark, 0, max(0, len(heard) - 3))
        while at >= 0 and checks < _MOST_CHECKS:
            if _end_of(heard, at) == len(heard) or at == after_silence:
                if not crc(heard[at:]):
                    self.heard = b""
                    return heard[at:-2]
                checks += len(heard) - at > _LONGEST_WRITE
            at = heard.rfind(mark, 0, at)
        return b""
