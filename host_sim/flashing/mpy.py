"""The head of a compiled module: its table of names, and then its table of constants (`py/persistentcode.c`)."""

import io

_HEADER_BYTES = 4
# A 32-bit board keeps a name in two bytes, and its heap's blocks have sixteen.
_NAMES_A_BLOCK = 8
_NONE = b"\x01"


def with_end_inside(code: bytes) -> bytes:
    """Both tables share one allocation. With no constants, the pointer to them is to its end.

    Where that is the start of the next block, the collector keeps whatever lies there for good, and with it any
    borrowed module that it came from. So such a module is given one constant, which it never uses.
    """
    stream = io.BytesIO(code)
    stream.seek(_HEADER_BYTES)
    names, count_at = _number(stream), stream.tell()
    if _number(stream) or (names + names % 2) % _NAMES_A_BLOCK:
        return code
    for _ in range(names):
        # An odd one is a name that MicroPython has built in. Any other is a length, without the final zero.
        size = _number(stream)
        stream.read(0 if size % 2 else size // 2 + 1)
    return code[:count_at] + b"\x01" + code[count_at + 1 : stream.tell()] + _NONE + stream.read()


def _number(stream: io.BytesIO) -> int:
    number, byte = 0, 0x80
    while byte & 0x80:
        (byte,) = stream.read(1)
        number = number << 7 | byte & 0x7F
    return number
