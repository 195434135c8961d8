"""The file system in an emulated board's flash."""

from pathlib import PurePosixPath

from littlefs import LittleFS
from littlefs.context import UserContext

# Version 2.0, which every MicroPython mounts.
_DISK_VERSION = 0x20000


def file_system(files: dict[str, bytes], block_bytes: int, blocks: int) -> bytes:
    context = UserContext(block_bytes * blocks)
    # The sizes that MicroPython's rp2 port mounts it with.
    disk = LittleFS(
        context, block_size=block_bytes, block_count=blocks, read_size=32, prog_size=256, disk_version=_DISK_VERSION
    )
    for path, data in files.items():
        if "/" in path:
            disk.makedirs(str(PurePosixPath(path).parent), exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(data)
    disk.unmount()
    return bytes(context.buffer)
