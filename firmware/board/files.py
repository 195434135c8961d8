"""The board's flash, as the store wants it. The configuration is in the pack, and the other records lie beside it."""

import os

from firmware.loader import on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.bootloader import Pack


class FlashFiles:
    def __init__(self, pack: "Pack") -> None:
        self.pack = pack

    def before_write(self) -> None:
        """For whoever has something that must not be left as it is while a write holds up the loop."""

    @on_demand
    def read(self, name: str) -> "bytes | None":
        try:
            file, size = self.pack.find(name) if name.startswith("config.") else (open(name, "rb"), -1)  # noqa: SIM115
            with file:
                return file.read(size)
        except OSError as error:
            # A file that is there but unreadable is damaged, not absent.
            return None if error.args[0] == 2 else b""

    def write(self, name: str, *pieces: bytes) -> None:
        self.before_write()
        with open(name, "wb") as file:
            for piece in pieces:
                file.write(piece)

    @on_demand
    def append(self, name: str, data: bytes) -> None:
        self.before_write()
        with open(name, "ab") as file:
            file.write(data)

    @on_demand
    def remove(self, name: str) -> None:
        if name in os.listdir():
            os.remove(name)
