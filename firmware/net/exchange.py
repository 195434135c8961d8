"""One question over UDP and its answer: what DNS and NTP share."""

import os

from firmware.signals import TICKS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.net import Channel, Network

_PATIENCE_MS = const(3000)


class Exchange:
    def __init__(self, channel: "Channel", question: bytes, now_ms: int) -> None:
        self._channel = channel
        self.question = question
        self._asked_ms = now_ms
        self._sent = False

    def answer(self, now_ms: int) -> bytes:
        """Empty until it comes. Raises OSError if it does not."""
        try:
            if (now_ms - self._asked_ms) & TICKS_MASK > _PATIENCE_MS:
                raise OSError("no answer")
            self._sent = self._sent or self._channel.send(self.question) > 0
            data = self._channel.receive(512)
        except OSError:
            self._channel.close()
            raise
        if data:
            self._channel.close()
        return data


class Lookup:
    """A host's IPv4 address (RFC 1035)."""

    def __init__(self, network: "Network", host: str, now_ms: int) -> None:
        self._host = host
        self._exchange = None
        if not (host.count(".") == 3 and host.replace(".", "").isdigit()):
            name = b"".join([bytes((len(label),)) + label.encode() for label in host.split(".")])
            question = os.urandom(2) + b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + name + b"\x00\x00\x01\x00\x01"
            self._exchange = Exchange(network.datagram(*network.name_server()), question, now_ms)

    def address(self, now_ms: int) -> str:
        """Empty until it is known. Raises OSError or ValueError if it cannot be."""
        if not self._exchange:
            return self._host
        reply = self._exchange.answer(now_ms)
        return address_in(reply, self._exchange.question) if reply else ""


def address_in(reply: bytes, question: bytes) -> str:
    at = len(question)
    if reply[:2] != question[:2] or reply[12:at].lower() != question[12:].lower() or reply[2] < 0x80:
        raise ValueError("bad name server reply")
    try:
        for _ in range(0 if reply[3] & 15 else reply[7]):
            # A name ends in a zero, or in a two-byte pointer.
            while 0 < reply[at] < 0xC0:
                at += reply[at] + 1
            at += 2 if reply[at] else 1
            size = reply[at + 8] << 8 | reply[at + 9]
            if reply[at : at + 4] == b"\x00\x01\x00\x01" and size == 4:
                return ".".join([str(reply[at + 10 + index]) for index in range(4)])
            at += 10 + size
    except IndexError:
        pass
    raise ValueError("unknown host")
