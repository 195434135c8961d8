"""One address of a Modbus line, made to answer as a controller's console does, as far as its registers allow."""

import threading
from typing import Any

from host_sim.config.mounts import KINDS
from host_sim.errors import SunslewError
from host_sim.operation.bus import Bus, modbus_client


class SharedBus:
    """One request at a time, from any thread."""

    def __init__(self, port: str, baud: int, parity: str) -> None:
        self._client, self._lock = modbus_client(port, baud, parity), threading.Lock()

    def ask(self, address: int, action: str, *arguments: Any) -> dict[str, Any]:
        with self._lock:
            (answer,) = getattr(Bus(self._client, [address]), action)(*arguments)
        if "error" in answer:
            raise SunslewError(f"Address {address} {answer['error']}.")
        return dict(answer)

    def close(self) -> None:
        self._client.close()


class BusLine:
    def __init__(self, bus: SharedBus, address: int) -> None:
        self._bus, self._address, self._mount = bus, address, ""

    def __exit__(self, *_: object) -> None:
        self._bus.close()

    def call(self, operation: str, *arguments: Any) -> Any:
        if operation == "status":
            return self._status()
        word, _, reason = str(arguments[0] if arguments else "").partition(" ")
        if operation == "console" and word in ("stow", "resume", "clear"):
            self._bus.ask(self._address, word, *[reason or None] * (word != "clear"))
            return "ok"
        if operation in ("log", "inputs"):
            # As firmware with nothing to tell would answer.
            return [] if operation == "log" else {}
        raise SunslewError("Modbus cannot carry that; reach this tracker over USB or with sunslew://.")

    def _status(self) -> dict[str, Any]:
        self._mount = self._mount or self._bus.ask(self._address, "mounts")["mount"]
        status = self._bus.ask(self._address, "status")
        unknown = {"trusted": status["trusted"], "calibrated": True, "needs_clear": False, "retry_in_s": None}
        axes = [
            {"angle_deg": status["angle_deg"], "target_deg": status["target_deg"], "doubt_deg": status["doubt_deg"]},
            {"angle_deg": status["tilt_deg"], "target_deg": status["tilt_target_deg"]},
        ]
        return status | {
            "mount": self._mount,
            "axes": [axis | unknown for axis in axes[: len(KINDS[self._mount].DRIVES)]],
        }
