"""The firmware in this process."""

from typing import Any

from firmware.bench.bench import Bench
from host_sim.targets.base import Target


class LocalTarget(Target):
    name = "cpython"

    def __init__(self) -> None:
        self.bench = Bench()
        # Called ten thousand times a simulated day, so it skips the look-up by name.
        self.step = self.bench.step  # type: ignore[method-assign]

    def call(self, operation: str, *arguments: Any) -> Any:
        return self.bench.operate(operation, list(arguments))
