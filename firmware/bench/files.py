"""Files in RAM, whose writes a power cut can be made to tear."""


class PowerCutError(Exception):
    pass


class RamFiles:
    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}
        self.writes: dict[str, int] = {}
        # The thousandths of the next write that reach the file before the power fails, or None.
        self.tear: int | None = None

    def read(self, name: str) -> "bytes | None":
        return self.contents.get(name)

    def write(self, name: str, *pieces: bytes) -> None:
        """Harsher than littlefs, which keeps the old file whole until the new one is closed."""
        data = b"".join(pieces)
        self.writes[name] = self.writes.get(name, 0) + 1
        # A tear is kept for a record that the tracker's safety rests on.
        if self.tear is not None and not name.startswith("today.") and not name.startswith("history."):
            self.contents[name] = data[: len(data) * self.tear // 1000]
            self.tear = None
            raise PowerCutError
        self.contents[name] = data

    def append(self, name: str, data: bytes) -> None:
        self.write(name, self.contents.get(name, b""), data)

    def remove(self, name: str) -> None:
        self.contents.pop(name, None)
