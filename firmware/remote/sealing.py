"""HMAC (RFC 2104), HKDF (RFC 5869) and counter mode (NIST SP 800-38A), from the SHA-256 and AES that a board has."""

from hashlib import sha256

from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # Encrypts whole blocks under a key, each by itself.
    Blocks = Callable[[bytes, bytes], bytes]

TAG = const(16)


def _xor(first: bytes, second: bytes) -> bytes:
    """As one long number, which takes no loop."""
    return (int.from_bytes(first, "big") ^ int.from_bytes(second, "big")).to_bytes(len(first), "big")


def hmac(key: bytes, message: bytes) -> bytes:
    key = sha256(key).digest() if len(key) > 64 else key
    key += bytes(64 - len(key))
    inner = sha256(_xor(key, b"6" * 64))
    inner.update(message)
    return sha256(_xor(key, b"\\" * 64) + inner.digest()).digest()


def hkdf(salt: bytes, secret: bytes, info: bytes, size: int) -> bytes:
    key, found = hmac(salt, secret), b""
    while len(found) < size:
        found += hmac(key, found[-32:] + info + bytes((len(found) // 32 + 1,)))
    return found[:size]


def counter_mode(blocks: "Blocks", key: bytes, first_block: bytes, data: bytes) -> bytes:
    """The last two bytes count, which is enough for any frame."""
    head, start = first_block[:14], int.from_bytes(first_block[14:], "big")
    counters = b"".join([head + (start + at).to_bytes(2, "big") for at in range((len(data) + 15) // 16)])
    return _xor(data, blocks(key, counters)[: len(data)]) if data else b""


def is_same(first: bytes, second: bytes) -> bool:
    """In a time that does not show where they differ."""
    differences = len(first) ^ len(second)
    for one, other in zip(first, second):
        differences |= one ^ other
    return not differences


def seal(blocks: "Blocks", keys: bytes, number: int, text: bytes) -> bytes:
    """`keys` are one direction's: AES's, and then HMAC's."""
    count = number.to_bytes(8, "big")
    body = len(text).to_bytes(2, "big") + counter_mode(blocks, keys[:32], count + bytes(8), text)
    return body + hmac(keys[32:], count + body)[:TAG]


def unseal(blocks: "Blocks", keys: bytes, number: int, frame: bytes) -> bytes:
    count = number.to_bytes(8, "big")
    if not is_same(frame[-TAG:], hmac(keys[32:], count + frame[:-TAG])[:TAG]):
        raise ValueError("a frame is not the next from the key's holder")
    return counter_mode(blocks, keys[:32], count + bytes(8), frame[2:-TAG])
