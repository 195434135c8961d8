"""Records that survive a power cut at any instant.

A record has two files, NAME.a and NAME.b, and a write never touches the newest good one. A file is one line:

    CRC-32 of the rest, in 8 hex digits | space | format version | space | sequence number | space | JSON
"""

import json
from binascii import crc32

from firmware.loader import borrow, on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Files(Protocol):
        def read(self, name: str) -> "bytes | None": ...
        def write(self, name: str, *pieces: bytes) -> None: ...
        def append(self, name: str, data: bytes) -> None: ...
        def remove(self, name: str) -> None: ...


# A pack that is on trial must write no record that the one before it cannot read.
FORMAT = 2
_SLOTS = (".a", ".b")


def pieces_of(sequence: int, value: "Any") -> list[bytes]:
    """Of a file. A heap in use may have no hole that a whole log fits in."""
    pieces = [("%d %d " % (FORMAT, sequence)).encode()]
    if isinstance(value, list) and value:
        pieces += [((", " if at else "[") + json.dumps(item)).encode() for at, item in enumerate(value)] + [b"]"]
    else:
        pieces.append(json.dumps(value).encode())
    check = 0
    for piece in pieces:
        check = crc32(piece, check)
    return [("%08x " % check).encode()] + pieces


@on_demand
def decode(data: bytes, name: str) -> "tuple[int, Any] | None":
    """The sequence number and value, or None for a file that is damaged or in a format not known here."""
    return _decode(data, name)


def _decode(data: bytes, name: str) -> "tuple[int, Any] | None":
    """Private, so that `load` takes it along and needs no second overlay on a deep stack."""
    body = data[9:]
    if data[:9] != ("%08x " % crc32(body)).encode():
        return None
    try:
        version, sequence, text = body.split(b" ", 2)
        if int(version) == 1:
            return int(sequence), borrow("firmware.storage.migration").from_format_1(name, json.loads(text))
        return (int(sequence), json.loads(text)) if int(version) == FORMAT else None
    except ValueError:
        return None


class Record:
    def __init__(self, files: "Files", name: str) -> None:
        self._files = files
        self._name = name
        self._sequence = 0
        self._newest = 1
        # How many of the two files `load` found and could not read; and how many of those end before their table does.
        self.damaged = self.cut_short = 0

    @on_demand
    def load(self) -> "Any":
        """The newest good value, or None."""
        value = None
        self.damaged = self.cut_short = 0
        for slot in range(2):
            data = self._files.read(self._name + _SLOTS[slot])
            found = None if data is None else _decode(data, self._name)
            if data is not None and found is None:
                self.damaged += 1
                self.cut_short += data[8:9] == b" " and b"}" not in data[-2:]
            elif found and (value is None or found[0] > self._sequence):
                self._sequence, value = found
                self._newest = slot
        return value

    def save(self, value: "Any", copies: int = 1) -> None:
        """With two copies, later damage to one falls back to this same value. Raises OSError."""
        for _ in range(copies):
            slot = 1 - self._newest
            self._files.write(self._name + _SLOTS[slot], *pieces_of(self._sequence + 1, value))
            self._sequence += 1
            self._newest = slot

    def erase(self) -> None:
        for slot in _SLOTS:
            self._files.remove(self._name + slot)
