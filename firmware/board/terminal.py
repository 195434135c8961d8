"""The console's serial line, without ever waiting on it."""

import select
import sys

from firmware.console.link import Link
from firmware.loader import on_demand
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.console.link import Server

# Bytes a pass. They bound what a flood of input can take from the servo.
_MOST_IN = const(96)
_MOST_IN_WHILE_MOVING = const(16)
_MOST_OUT_WHILE_MOVING = const(16)
_PACKET = const(64)


class Terminal:
    @on_demand
    def __init__(self, server: "Server") -> None:
        self._link = Link(server)
        # The text streams would turn CR into LF, and LF into CRLF.
        self._source, self._sink = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._reply = b""
        self._sent = 0

    def poll(self, moving: bool) -> bool:
        """Send what is owed, or else read. True if there may be more to do at once."""
        if self._reply:
            return self._send(moving)
        source, byte, feed, ready = self._source, self._byte, self._link.feed, self._readable.ipoll
        for _ in range(_MOST_IN_WHILE_MOVING if moving else _MOST_IN):
            for _ in ready(0):
                break
            else:
                return False
            source.readinto(byte)  # type: ignore[attr-defined]
            self._reply = feed(byte[0])
            # At most one command a pass.
            if self._reply:
                break
        return True

    def owes(self) -> bool:
        return bool(self._reply)

    def _send(self, moving: bool) -> bool:
        """On an open, unread port a write that does not fit blocks for 500 ms. Poll promises room for one byte."""
        size = 1 if moving else _PACKET
        for _ in range(_MOST_OUT_WHILE_MOVING if moving else 1):
            for _ in self._writable.ipoll(0):
                break
            else:
                return False
            self._sink.write(self._reply[self._sent : self._sent + size])
            self._sent += size
            if self._sent >= len(self._reply):
                self._reply = b""
                self._sent = 0
                break
        return True
