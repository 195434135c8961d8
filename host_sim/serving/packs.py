"""A served tracker's flash, as far as an update needs one: a folder with its pack."""

import io
import tempfile
from pathlib import Path

from firmware.storage.store import decode
from host_sim.config import Settings, validate
from host_sim.flashing.bundle import served_contents
from host_sim.flashing.pack import CONFIRMED, ON_TRIAL, file_in, packed


class Packs:
    """It also stands for the pack that runs. The folder is private, and goes with this object."""

    def __init__(self, settings: Settings) -> None:
        self._kept = tempfile.TemporaryDirectory()
        self.folder = f"{self._kept.name}/"
        self.name = self.folder + CONFIRMED
        Path(self.name).write_bytes(packed(served_contents(settings)))

    def close(self) -> None:
        self._kept.cleanup()

    def find(self, name: str) -> tuple[io.BytesIO, int]:
        data = Path(self.name).read_bytes()
        start, end = file_in(data, name)
        return io.BytesIO(data[start:end]), end - start

    def on_trial(self) -> Settings:
        """The settings of the pack that has just come."""
        data = Path(self.folder + ON_TRIAL[0]).read_bytes()
        found = decode(data[slice(*file_in(data, "config.a"))], "config")
        return validate(found[1] if found else {})

    def confirm(self) -> None:
        Path(self.folder + ON_TRIAL[0]).replace(self.name)
