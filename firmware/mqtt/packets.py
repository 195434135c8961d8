"""The few MQTT 3.1.1 packets that are needed. It sends at QoS 0, and receives at QoS 0 and 1."""

from firmware.loader import on_demand
from shared_math.const import const

CONNACK = const(0x20)
PUBLISH = const(0x30)
RETAIN = const(0x01)
SUBACK = const(0x90)
PINGRESP = const(0xD0)
PINGREQ = b"\xc0\x00"

# Longer than any command with its topic. Of what is longer still, one more byte is kept.
LONGEST_KEPT = const(128)


def _packet(head: int, body: bytes) -> bytes:
    size = len(body)
    return bytes((head, size) if size < 128 else (head, size & 127 | 128, size >> 7)) + body


def _string(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


@on_demand
def connect(
    client: str, keepalive_s: int, will: tuple[str, str], username: "str | None", password: "str | None"
) -> bytes:
    # A session that the broker keeps, so that a dropout loses no command; and a retained will.
    flags = 0x24
    tail = _string(client) + _string(will[0]) + _string(will[1])
    for bit, text in ((0x80, username), (0x40, password)):
        if text is not None:
            flags |= bit
            tail += _string(text)
    return _packet(0x10, _string("MQTT") + bytes((4, flags)) + keepalive_s.to_bytes(2, "big") + tail)


@on_demand
def subscribe(topics: list[tuple[str, int]]) -> bytes:
    """Each topic with its QoS."""
    return _packet(0x82, b"\x00\x01" + b"".join([_string(topic) + bytes((int(qos),)) for topic, qos in topics]))


def publish(topic: str, payload: str, retained: bool = True) -> bytes:
    return _packet(PUBLISH | RETAIN * retained, _string(topic) + payload.encode())


@on_demand
def message(head: int, body: bytes) -> tuple[bytes, bytes, bytes]:
    """A PUBLISH's topic, the acknowledgement that it asks for if any, and its payload."""
    end = 2 + int.from_bytes(body[:2], "big")
    start = end + (head & 2)
    if start > len(body):
        raise ValueError("bad message")
    return body[2:end], b"\x40\x02" + body[end:start] if head & 2 else b"", body[start:]


class Parser:
    def __init__(self) -> None:
        self._body = bytearray(LONGEST_KEPT + 1)
        self._head = -1
        self._size = self._shift = self._received = 0

    def feed(self, byte: int) -> "tuple[int, bytes] | None":
        """A packet's first byte and body, once it is whole. Raises ValueError if the stream cannot be MQTT."""
        if self._head < 0:
            self._head = byte
            self._size = self._shift = self._received = 0
            return None
        if self._shift >= 0:
            if self._shift == 21 and byte & 128:
                raise ValueError("bad length")
            self._size |= (byte & 127) << self._shift
            self._shift = self._shift + 7 if byte & 128 else -1
        else:
            if self._received <= LONGEST_KEPT:
                self._body[self._received] = byte
            self._received += 1
        if self._shift >= 0 or self._received < self._size:
            return None
        head, self._head = self._head, -1
        return head, bytes(self._body[: min(self._size, LONGEST_KEPT + 1)])
