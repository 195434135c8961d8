"""What the simulator needs of a target. `firmware.bench.bench` defines the operations."""

import json
from abc import ABC, abstractmethod
from typing import Any

from host_sim.config import Settings

# Pins, passwords and addresses stay on the laptop: the bench has no use for them.
_CONTROLLER_TABLES = ("site", "terrain", "mount", "rows", "tracking", "drive", "tilt_drive", "sensors", "stow")
# Quotes double in length inside a frame.
_PIECE = 140


class Target(ABC):
    name: str

    @abstractmethod
    def call(self, operation: str, *arguments: Any) -> Any: ...

    def step(self, readings: list[int], look: bool) -> list[Any] | None:
        return self.call("step", readings, look)

    def begin(self, settings: Settings, metered: bool = False) -> None:
        tables = {name: settings[name] for name in _CONTROLLER_TABLES if name in settings}
        text = json.dumps(tables, separators=(",", ":"))
        for offset in range(0, len(text), _PIECE):
            self.call("settings", offset, text[offset : offset + _PIECE])
        self.call("begin", metered)
