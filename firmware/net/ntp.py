"""Setting the clock from a time server (SNTP, RFC 4330), with the reply checked."""

import os

from firmware.loader import on_demand
from firmware.net.exchange import Exchange, Lookup
from firmware.net.task import Task
from firmware.timing.calendar import DAY_S, day_number
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.net import Network

_EVERY_MS = const(3600000)
# The RFC forbids two requests within 15 s, and a restart does not know when the last one was.
_LEAST_WAIT_S = const(15)
_FIRST_RETRY_MS = const(30000)
_DENIED_MS = const(86400000)


class KissError(ValueError):
    """A kiss-of-death: the server wants to be asked less often, or not at all."""


@on_demand
def instant_in(reply: bytes, question: bytes) -> tuple[int, int]:
    """The day number and second. Raises ValueError for anything but a synchronised server's answer to this question."""
    if len(reply) < 48 or reply[0] & 7 != 4 or reply[24:32] != question[40:48]:
        raise ValueError("bad time server reply")
    if not reply[1]:
        raise KissError("the time server says " + "".join([chr(byte) for byte in reply[12:16] if 64 < byte < 91]))
    if reply[0] >> 6 == 3 or not 1 <= reply[1] <= 15 or reply[40:48] == bytes(8):
        raise ValueError("the time server is not synchronised")
    seconds = int.from_bytes(reply[40:44], "big")
    # The count from 1900 wraps in 2036.
    day, second = divmod(seconds if seconds >> 31 else seconds + (1 << 32), DAY_S)
    day += day_number(1900, 1, 1)
    if not day_number(2025, 1, 1) <= day < day_number(2101, 1, 1):
        raise ValueError("implausible time")
    return day, second


class Ntp(Task):
    @on_demand
    def __init__(self, host: str, controller: "Controller", network: "Network", port: int = 123) -> None:
        super().__init__("ntp", controller, _FIRST_RETRY_MS, _EVERY_MS)
        # So that a whole site does not ask at once when its power comes back.
        self._first_s = 60 + os.urandom(1)[0] % 240
        self._host = host
        self._port = port
        self._network = network
        self.drop()

    def drop(self) -> None:
        self._lookup: Lookup | None = None
        self._exchange: Exchange | None = None

    def work(self, now_ms: int) -> bool:
        if self._controller.now_s >= (_LEAST_WAIT_S if self._controller.clock.fault else self._first_s):
            self._ask(now_ms)
        return False

    @on_demand
    def _ask(self, now_ms: int) -> None:
        if not self._exchange:
            self._lookup = self._lookup or Lookup(self._network, self._host, now_ms)
            address = self._lookup.address(now_ms)
            if address:
                # Random in place of the time of sending: the reply must quote it, which a forger cannot.
                question = b"\x23" + bytes(39) + os.urandom(8)
                self._exchange = Exchange(self._network.datagram(address, self._port), question, now_ms)
            return
        reply = self._exchange.answer(now_ms)
        if reply:
            try:
                self._controller.set_time(*instant_in(reply, self._exchange.question))
            except KissError:
                self._back_off_ms = _DENIED_MS if reply[12:16] in (b"DENY", b"RSTR") else _EVERY_MS
                raise
            self.succeed()
            self.drop()
            self.rest(now_ms, _EVERY_MS)
