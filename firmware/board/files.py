"""The board's flash, as the store wants it."""

import os

# While this file exists the firmware does not start, so the watchdog is never armed and the motor stays off.
MAINTENANCE = "maintenance"


class FlashFiles:
    def before_write(self) -> None:
        """For whoever has something that must not be left as it is while a write holds up the loop."""

    def read(self, name: str) -> "bytes | None":
        try:
            with open(name, "rb") as file:
                return file.read()
        except OSError as error:
            # A file that is there but unreadable is damaged, not absent.
            return None if error.args[0] == 2 else b""

    def write(self, name: str, *pieces: bytes) -> None:
        self.before_write()
        with open(name, "wb") as file:
            for piece in pieces:
                file.write(piece)

    def remove(self, name: str) -> None:
        if self.read(name) is not None:
            os.remove(name)
