"""What the simulator needs of a target. `firmware.bench.bench` defines the operations."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from host_sim.config import Settings
from host_sim.config.horizon import for_controller
from host_sim.plant.plant import Plant

# Pins, passwords and addresses stay on the laptop: the bench has no use for them.
_CONTROLLER_TABLES = (
    "site",
    "terrain",
    "horizon",
    "mount",
    "rows",
    "array",
    "tracking",
    "drive",
    "tilt_drive",
    "sensors",
    "stow",
)
# Quotes double in length inside a frame.
_PIECE = 140


class Target(ABC):
    name: str
    # Whether it is met at its pins, in its own time, and not stepped with frames.
    wired = False
    # How late a change of its state may be seen.
    lag_s = 0

    @abstractmethod
    def call(self, operation: str, *arguments: Any) -> Any: ...

    def step(self, readings: list[int], look: bool) -> list[Any] | None:
        return self.call("step", readings, look)

    def join(self, plant: Plant, pass_time: Callable[[], None]) -> None:  # noqa: B027
        """For a wired target: the plant at its pins, and how to let a moment pass while it waits for an answer."""

    def heap_used_bytes(self) -> int | None:
        """Only a board that runs as it was flashed has a figure that means anything."""
        return None

    @staticmethod
    def bench_text(settings: Settings) -> str:
        tables = for_controller({name: settings[name] for name in _CONTROLLER_TABLES if name in settings})
        return json.dumps(tables, separators=(",", ":"))

    def begin(self, settings: Settings, metered: bool = False) -> None:
        text = self.bench_text(settings)
        for offset in range(0, len(text), _PIECE):
            self.call("settings", offset, text[offset : offset + _PIECE])
        self.call("begin", metered)
