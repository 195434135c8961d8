"""Frames: how a program talks to the board, on the same line as the console.

    request   @SEQUENCE ["operation", argument, ...]*CRC
    reply     =SEQUENCE ["ok", value]*CRC     or     =SEQUENCE ["error", "sentence"]*CRC

CRC is the CRC-32 of what lies between the first character and the star, in 8 hex digits. Frames are text because byte
0x03 interrupts MicroPython. The two marks differ so that an echo is never taken for a reply.
"""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

REQUEST = b"@"
REPLY = b"="
# Less than the smallest input buffer, the ESP32's 260 bytes.
LONGEST_LINE = 250


def pack(mark: bytes, sequence: int, value: "Any") -> bytes:
    # A request's mark starts a new line wherever it stands, so it must not appear inside one.
    head, text = ("%d " % sequence).encode(), json.dumps(value).replace("@", "\\u0040").encode()
    # Joined once, since each copy of a status needs a large hole in a board's heap.
    return b"".join((mark, head, text, ("*%08x\n" % crc32(text, crc32(head))).encode()))


def unpack(line: bytes) -> "tuple[int, Any] | None":
    """The sequence number and value of a line without its newline, or None if it is damaged."""
    body = line[1:-9]
    if line[-9:] != ("*%08x" % crc32(body)).encode():
        return None
    try:
        sequence, text = body.split(b" ", 1)
        return int(sequence), json.loads(text)
    except (ValueError, RuntimeError):
        return None
