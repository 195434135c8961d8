"""Finding requests in the bytes of a shared bus (Modbus over Serial Line, V1.02).

The loop looks at the line only every 10 ms, so the gaps between other stations' frames cannot be timed. A request is
known instead by its address, its length and its checksum.
"""

from array import array

from shared_math.const import const

LONGEST_FRAME = const(256)
# Bounds the time that a hostile burst can take from the loop.
_MOST_CHECKS = const(4)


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


def requests(data: bytes, address: int) -> list[tuple[bytes, bool]]:
    """Each sound request for this address or for all, without its checksum, and whether nothing came after it."""
    size = len(data)
    if size >= 4 and not crc(data):
        return [(data[:-2], True)] if data[0] in (0, address) else []
    found = []
    at = checks = 0
    while at <= size - 8 and checks < _MOST_CHECKS:
        if data[at] in (0, address) and data[at + 1] in (3, 4, 6, 16):
            end = at + (9 + data[at + 6] if data[at + 1] == 16 else 8)
            if end <= size:
                if not crc(data[at:end]):
                    found.append((data[at : end - 2], end == size))
                    at = end
                    continue
                checks += 1
        at += 1
    return found
