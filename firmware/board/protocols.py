"""Modbus and Wi-Fi, on a board that has either."""

from binascii import hexlify
from time import ticks_ms

from machine import unique_id

from firmware.loader import load, on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller

# Longer than a Pico takes to answer the longest read.
_LONGEST_PIECE_MS = 40


class Protocols:
    """`streams` gains those whose bytes should end the loop's sleep. `server` does the console's lines."""

    @on_demand
    def __init__(self, settings: dict, controller: "Controller", server: "Any", streams: list) -> None:
        self._controller = controller
        # Each has `poll(now_ms)`, which never waits, and returns True if there may be more to do at once.
        self._tasks: list[Any] = []
        self._line = device = None
        self._turn = 0
        modbus = settings.get("modbus")
        if modbus:
            device = load("firmware.modbus.device").Device(modbus, controller, hexlify(unique_id()).decode())
        if modbus and modbus.get("rtu", True):
            line = self._line = load("firmware.drivers.rs485").Rs485(modbus, settings["pins"])
            self._tasks.append(load("firmware.modbus.server").Server(modbus["baud"], device, line))
            streams.append(line.stream)
            # Otherwise the transmitter would hold the bus for as long as the write takes.
            controller.memory.files.before_write = line.finish  # type: ignore[attr-defined]
        if "wifi" in settings:
            wifi = load("firmware.board.wifi").Wifi(settings, controller, device)
            self._tasks.append(wifi)
            # A join is begun only at rest, and the first move may take minutes.
            wifi.poll(ticks_ms())
            if "remote" in settings:
                # Not among the radio's own tasks, under which a console's line would overflow the stack.
                remote = load("firmware.remote.server").RemoteServer
                self._tasks.append(remote(settings.pop("remote")["port"], controller, wifi.network, server))

    def poll(self, spare_ms: int) -> bool:
        """`spare_ms` is how long the servo can wait."""
        line, busy = self._line, False
        if line:
            line.release()
        # One piece of work a pass, each in its turn. The end of a reply on the bus must not be kept waiting.
        for _ in () if spare_ms < _LONGEST_PIECE_MS or (line and line.sending) else self._tasks:
            self._turn = (self._turn + 1) % len(self._tasks)
            busy = self._tasks[self._turn].poll(ticks_ms())
            if busy:
                break
        self._controller.replying = bool(line and line.sending)
        return busy or self._controller.replying
