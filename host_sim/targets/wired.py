"""A flashed board in the emulator, which meets the plant only at its pins.

What it believes is asked over its USB console, as an owner would, so that is known only every few seconds.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from firmware import faults
from firmware.bench.bench import Bench
from firmware.control import states
from host_sim.config import Settings
from host_sim.emulator.console import Console
from host_sim.emulator.machine import Machine
from host_sim.emulator.pico import pico_image
from host_sim.emulator.wiring.loom import Loom
from host_sim.errors import InputError, SunslewError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle
from host_sim.flashing.wiring import wire
from host_sim.line.connection import RefusedError
from host_sim.line.keys import read_key
from host_sim.plant.plant import EPOCH_2000_S, Plant
from host_sim.targets.base import Target
from host_sim.times import unix_s, utc_text

# The plant follows the pins this late at most.
_MOVING_MS, _RESTING_MS = 10, 50
_ASK_EVERY_MS = 10_000
_PATIENCE_MS = 30_000
_STATES = {row[0]: state for state, row in states.ROWS.items()}
_FAULTS = {name: 1 << bit for bit, name in enumerate(faults.named(-1))}


class WiredTarget(Target):
    wired = True
    # A start, and the wait for the next question.
    lag_s = 5 + _ASK_EVERY_MS // 1000

    def __init__(self, name: str) -> None:
        self.name = name
        self._board = name.removesuffix("-wired")
        self._image = pico_image(self._board)
        self._loom: Loom | None = None
        self.ask_every_ms = _ASK_EVERY_MS

    def close(self) -> None:
        if self._loom:
            self._loom.machine.close()
        self._loom = None

    @property
    def loom(self) -> Loom:
        assert self._loom, "the board has not been switched on"
        return self._loom

    def join(self, plant: Plant, pass_time: Callable[[], None]) -> None:
        self._plant, self._pass_time = plant, pass_time

    def begin(self, settings: Settings, metered: bool = False) -> None:
        self.close()
        self._settings = settings
        # Only to make the files that an earlier run would have left.
        self._earlier = Bench()
        self._earlier.settings(0, self.bench_text(settings))
        self._earlier.begin(False)
        self._status: dict[str, Any] | None = None
        self._answer: list[Any] | None = None

    def call(self, operation: str, *arguments: Any) -> Any:
        if operation in ("place", "becalm"):
            return self._earlier.operate(operation, list(arguments))
        if operation == "boot":
            return self._power_on()
        if operation == "command":
            return [self._ask("console", *arguments), None]
        if operation in ("status", "inputs", "log", "history", "heap"):
            return self._ask(operation, *arguments)
        lacks = "tear a write" if operation == "tear" else f"give `{operation}`"
        raise InputError(f"{self.name} meets the board only at its pins, so it cannot {lacks}; use pico-emulator.")

    def _power_on(self) -> None:
        # As `flash` does, where the board has no clock but its own.
        self._sets_time = not self._loom and self._settings["sensors"]["clock"] == "internal"
        if not self._loom:
            board, machine = load_board(self._board), Machine(self._board, self._image)
            machine.store(bundle(self._settings, board, self._key()).files() | self._earlier.files.contents)
            self._loom = Loom(machine, self._plant, wire(self._settings, board))
            self._console = Console(machine)
        self._starting = self._polling = True
        self._status, self._state, self._shown, self._asked_ms = None, 0, -1, 0

    def _key(self) -> bytes | None:
        """Only `flash` and `serve` make one."""
        path = self._settings.get("remote", {}).get("key_file")
        return read_key(Path(path)) if path and Path(path).exists() else None

    def step(self, readings: list[int], look: bool) -> list[Any]:
        loom, plant = self.loom, self._plant
        if self._starting:
            self._starting = False
            loom.power_on(readings)
            self._origin_ns = loom.machine.now_ns - 1e6 * plant.now_ms
            self._console.ask("status")
        duties = loom.run(readings, self._origin_ns + 1e6 * plant.now_ms)
        self._listen()
        moving = any(duties) or any(axis.train.speed for axis in plant.axes)
        view = self._view() if look or self._state != self._shown else None
        self._shown = self._state
        return [_MOVING_MS if moving else _RESTING_MS, duties, self._state, self._faults(), view]

    def _listen(self) -> None:
        now_ms, answer = self._plant.now_ms, self._console.answer()
        if answer and self._polling:
            self._asked_ms = now_ms
            if isinstance(answer[1], dict):
                self._take_status(answer[1])
        elif answer:
            self._answer = answer
        if self._polling and not self._console.waiting() and now_ms - self._asked_ms >= self.ask_every_ms:
            self._console.ask("status")

    def _take_status(self, status: dict[str, Any]) -> None:
        plant = self._plant
        if status["state"] == "halted":
            raise SunslewError(f"The firmware on {self.name} has halted. {status['faults'][0]['advice']}")
        self._status, self._state = status, _STATES.get(status["state"], 0)
        if self._sets_time and not self._settings.get("wifi", {}).get("ntp"):
            self._sets_time = False
            self._console.ask("console", f"time {utc_text(plant.start_s + plant.now_ms / 1000)}")
        if status["time"] and plant.clock_error_s is None:
            plant.set_clock(*divmod(int(unix_s(status["time"], "its time")) - EPOCH_2000_S, 86400))

    def heap_used_bytes(self) -> int | None:
        return self._status["heap_used_bytes"] if self._status else None

    def _faults(self) -> int:
        return sum(_FAULTS.get(fault["name"], 0) for fault in self._status["faults"]) if self._status else 0

    def _view(self) -> list[tuple[float | None, ...]]:
        if not self._status:
            return [(None, None, None)] * len(self._plant.axes)
        return [(axis["angle_deg"], axis["target_deg"], axis["doubt_deg"]) for axis in self._status["axes"]]

    def _ask(self, operation: str, *arguments: Any) -> Any:
        """The plant and the board run on until the answer has come."""
        self._wait(lambda: not (self._starting or self._console.waiting()))
        self._polling, self._answer = False, None
        try:
            self._console.ask(operation, *arguments)
            self._wait(lambda: self._answer)
        finally:
            self._polling = True
        answer: list[Any] = self._answer or ["", None]
        outcome, value = answer
        if outcome != "ok":
            raise RefusedError(f"{self.name} refused {operation}: {value}.")
        if operation == "status":
            self._take_status(value)
        return value

    def _wait(self, done: Callable[[], object]) -> None:
        until_ms = self._plant.now_ms + _PATIENCE_MS
        while not done():
            if self._plant.now_ms > until_ms:
                raise SunslewError(f"{self.name} has not answered on its console for {_PATIENCE_MS // 1000} s.")
            self._pass_time()
