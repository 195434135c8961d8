"""A pack: the firmware and its settings in one file, so that they are replaced together or not at all.

    the number of files | the CRC-32 of each name | where each begins, and the last ends | the files | SHA-256

Each number has four bytes, the lowest first. The hash is of all that comes before it.
"""

import hashlib
import itertools
import struct
from binascii import crc32

from host_sim.errors import SunslewError

# As `firmware.bootloader` names them.
CONFIRMED, UNDONE, MAINTENANCE = "pack", "pack.undone", "maintenance"
ON_TRIAL = ("pack.0", "pack.1", "pack.2", "pack.3")


def pieces(files: dict[str, bytes]) -> list[bytes]:
    """The index, each file, and the hash."""
    keys = [struct.pack("<I", crc32(name.encode())) for name in files]
    if [b"".join(keys).find(key) for key in keys] != list(range(0, 4 * len(keys), 4)):
        raise SunslewError("Two of the firmware's files cannot be told apart in a pack; rename the newest.")
    starts = itertools.accumulate(map(len, files.values()), initial=8 * len(files) + 8)
    index = struct.pack("<I", len(files)) + b"".join(keys) + struct.pack(f"<{len(files) + 1}I", *starts)
    return [index, *files.values(), hashlib.sha256(b"".join([index, *files.values()])).digest()]


def packed(files: dict[str, bytes]) -> bytes:
    return b"".join(pieces(files))


def file_in(pack: bytes, name: str) -> tuple[int, int]:
    """Where it begins, and where it ends."""
    (count,) = struct.unpack_from("<I", pack)
    keys = struct.unpack_from(f"<{count}I", pack, 4)
    start, end = struct.unpack_from("<II", pack, 4 * (1 + count + keys.index(crc32(name.encode()))))
    return start, end
