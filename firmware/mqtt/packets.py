"""The few MQTT 3.1.1 packets that are needed, all at QoS 0."""

from shared_math.const import const

CONNACK = const(0x20)
PUBLISH = const(0x30)
RETAIN = const(0x01)
SUBACK = const(0x90)
PINGRESP = const(0xD0)
PINGREQ = b"\xc0\x00"

# Longer than any command with its topic. What is longer still is counted past, not kept.
LONGEST_KEPT = const(128)


def _packet(head: int, body: bytes) -> bytes:
    size = len(body)
    return bytes((head, size) if size < 128 else (head, size & 127 | 128, size >> 7)) + body


def _string(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def connect(
    client: str, keepalive_s: int, will: tuple[str, str], username: "str | None", password: "str | None"
) -> bytes:
    # A clean session, so that the broker saves up no commands while the tracker is away; and a retained will.
    flags = 0x26
    tail = _string(client) + _string(will[0]) + _string(will[1])
    for bit, text in ((0x80, username), (0x40, password)):
        if text is not None:
            flags |= bit
            tail += _string(text)
    return _packet(0x10, _string("MQTT") + bytes((4, flags)) + keepalive_s.to_bytes(2, "big") + tail)


def subscribe(topic: str) -> bytes:
    return _packet(0x82, b"\x00\x01" + _string(topic) + b"\x00")


def publish_retained(topic: str, payload: str) -> bytes:
    return _packet(PUBLISH | RETAIN, _string(topic) + payload.encode())


class Parser:
    def __init__(self) -> None:
        self._body = bytearray(LONGEST_KEPT)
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
            if self._received < LONGEST_KEPT:
                self._body[self._received] = byte
            self._received += 1
        if self._shift >= 0 or self._received < self._size:
            return None
        head, self._head = self._head, -1
        return (head, bytes(self._body[: self._size])) if self._size <= LONGEST_KEPT else None
