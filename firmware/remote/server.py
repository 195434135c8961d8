"""Who is connected, and whose turn it is. What a frame means is for `desk`, which a board borrows."""

from firmware.loader import borrow, on_demand
from firmware.net.task import Task
from firmware.remote.sealing import TAG
from firmware.signals import TICKS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.console.link import Server
    from firmware.control.controller import Controller
    from firmware.net import Channel, Listener, Network

HELLO = const(32)
LONGEST_TEXT = const(1024)
# Of those that have shown that they hold the key, and again of those that have not.
_MOST = const(2)
# For one that has yet to show it, or whose calibration may be moving the panel; and for any other.
_BRIEF_MS = const(3000)
_IDLE_MS = const(30000)


class Caller:
    def __init__(self, channel: "Channel", now_ms: int) -> None:
        self.channel, self.heard_ms = channel, now_ms
        # What is coming in, what is sealed to go out, and the rest of a long reply.
        self.received = self.unsent = self.unsealed = self.keys = b""
        self.frames_in = self.frames_out = 0
        self.calibration: Any = None

    def is_ready(self) -> bool:
        """Whether a whole frame has come, or one is to be sealed. One that takes no replies is not read."""
        if self.unsent:
            self.unsent = self.unsent[self.channel.send(self.unsent) :]
        if self.unsent or self.unsealed:
            return not self.unsent
        while True:
            size = 2 if self.keys else HELLO
            if self.keys and len(self.received) > 1:
                size = self.received[0] << 8 | self.received[1]
                if size > LONGEST_TEXT:
                    raise ValueError
                size += 2 + TAG
            more = len(self.received) < size and self.channel.receive(size - len(self.received))
            if not more:
                return len(self.received) == size
            self.received += more


class RemoteServer(Task):
    """`server` does what a line asks, as for the serial console."""

    @on_demand
    def __init__(self, port: int, controller: "Controller", network: "Network", server: "Server") -> None:
        super().__init__("remote", controller)
        self.controller, self.network, self.server, self._port = controller, network, server, port
        self._listener: Listener | None = None
        self.callers: list[Caller] = []

    def drop(self) -> None:
        while self.callers:
            self._dismiss(self.callers[0])
        if self._listener:
            self._listener.close()
        self._listener = None

    def _dismiss(self, caller: Caller) -> None:
        self.callers.remove(caller)
        calibration: Any = self.controller.calibration
        if calibration and calibration is caller.calibration:
            # Nobody is watching the panel any more.
            calibration.cancel()
        caller.channel.close()

    def work(self, now_ms: int) -> bool:
        if not self._listener:
            self._listener = self.network.listen(self._port)
            self.succeed()
        served = False
        for caller in self.callers:
            try:
                served = caller.is_ready()
                if served:
                    self.callers.append(self.callers.pop(self.callers.index(caller)))
                    borrow("firmware.remote.desk").serve(self, caller, now_ms)
                    break
                watching = caller.calibration and caller.calibration is self.controller.calibration
                if (now_ms - caller.heard_ms) & TICKS_MASK > (
                    _IDLE_MS if caller.frames_in and not watching else _BRIEF_MS
                ):
                    raise OSError
            except (OSError, ValueError):
                self._dismiss(caller)
                break
        channel = self._listener.accept()
        if channel:
            self.callers.append(Caller(channel, now_ms))
        if len(self.callers) > _MOST:
            self._make_room()
        return served or bool(channel)

    def _make_room(self) -> None:
        """A stranger never costs the key's holder a place. Of either kind, the one that was served longest ago goes."""
        for proven in (False, True):
            alike = [caller for caller in self.callers if bool(caller.frames_in) == proven]
            if len(alike) > _MOST:
                # One with a sound hello is probably about to prove itself.
                self._dismiss(([caller for caller in alike[:-1] if not caller.keys] + alike)[0])
