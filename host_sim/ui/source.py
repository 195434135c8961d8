"""What the page needs of a tracker, wherever it is."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from host_sim.config import Settings
from host_sim.reference import Scene


@dataclass(frozen=True)
class Moment:
    """All of one look at a tracker. Where `lost` says why there is none, the rest is empty."""

    lost: str | None = None
    status: dict[str, Any] = field(default_factory=dict)
    # One instant, or None where the time is not known.
    scene: Scene | None = None
    # The plant's own in a simulation, and else what the controller believes. None where that is not known.
    angles_deg: list[float | None] = field(default_factory=list)
    log: list[dict[str, Any]] = field(default_factory=list)
    simulation: dict[str, Any] | None = None


class Source(ABC):
    """Its methods are called from several threads."""

    # How long to wait between two calls of `work`.
    pause_s: float

    def __init__(self, settings: Settings, name: str) -> None:
        self.name = name
        # What the controller was told, and the tracker as it is.
        self.settings = self.built = settings
        # Whether those are only a usual tracker's, in place of some that are not known.
        self.guessed = False
        # The pins and the board's name, where a board has given them.
        self.pins: dict[str, int] | None = None
        self.board_name: str | None = None
        # Where it is reached, if it is no simulation; and whether by Modbus, which carries only a few orders.
        self.port, self.by_modbus = "", False
        # Whether a person is being asked something.
        self.waiting = False
        self._lock = threading.RLock()

    @abstractmethod
    def work(self) -> None:
        """Keep up with the clock."""

    @abstractmethod
    def call(self, operation: str, *arguments: Any) -> Any:
        """As a frame would ask it of the controller."""

    @abstractmethod
    def moment(self) -> Moment: ...

    @abstractmethod
    def day(self) -> tuple[str, list[tuple[str, str]]]:
        """Today's charts, and its figures so far."""

    def close(self) -> None:  # noqa: B027
        pass
