"""The laptop's side of the sealed frames, on the `cryptography` package. It shares no code with the board's."""

import os

from cryptography.hazmat.primitives import constant_time, hashes, hmac
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

NONCE, TAG, LONGEST_TEXT = 16, 16, 1024
_INFO = b"sunslew remote 1"


def _tag(key: bytes, message: bytes) -> bytes:
    mac = hmac.HMAC(key, hashes.SHA256())
    mac.update(message)
    return mac.finalize()[:TAG]


def hello(key: bytes) -> bytes:
    nonce = os.urandom(NONCE)
    return nonce + _tag(key, _INFO + nonce)


class Direction:
    """The frames that go one way, in their order."""

    def __init__(self, keys: bytes) -> None:
        self._cipher_key, self._mac_key, self._number = keys[:32], keys[32:], 0

    def _next(self) -> tuple[bytes, Cipher[modes.CTR]]:
        count, self._number = self._number.to_bytes(8), self._number + 1
        return count, Cipher(algorithms.AES(self._cipher_key), modes.CTR(count + bytes(8)))

    def seal(self, text: bytes) -> bytes:
        count, cipher = self._next()
        body = len(text).to_bytes(2) + cipher.encryptor().update(text)
        return body + _tag(self._mac_key, count + body)

    def unseal(self, frame: bytes) -> bytes | None:
        count, cipher = self._next()
        sound = constant_time.bytes_eq(frame[-TAG:], _tag(self._mac_key, count + frame[:-TAG]))
        return cipher.decryptor().update(frame[2:-TAG]) if sound else None


def directions(key: bytes, our_hello: bytes, their_nonce: bytes) -> tuple[Direction, Direction]:
    """To the board, and from it."""
    keys = HKDF(hashes.SHA256(), 128, our_hello[:NONCE] + their_nonce, _INFO).derive(key)
    return Direction(keys[:64]), Direction(keys[64:])
