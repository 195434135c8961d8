"""The serial line: bytes in, replies out, in bounded memory. It speaks only when spoken to."""

from firmware.console.frames import LONGEST_LINE, REPLY, REQUEST, pack, unpack
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Server(Protocol):
        def console(self, line: str) -> str: ...
        def operate(self, name: str, arguments: list) -> "Any": ...


_REQUEST = const(64)
_ERASE = (8, 127)


class Link:
    def __init__(self, server: "Server") -> None:
        self._server = server
        self._line = bytearray(LONGEST_LINE)
        self._length = 0
        self._refusal = b""
        self._echo = False
        self._last_request = self._last_reply = b""

    def feed(self, byte: int) -> bytes:
        """Take one byte, and return what to send. That is mostly nothing."""
        if byte == _REQUEST:
            # Whatever came before was noise, or was left half typed.
            self._length = 0
            self._refusal = b""
        if 32 <= byte < 127 or byte == 9:
            if self._length == LONGEST_LINE:
                self._refusal = b"error: the line is too long\r\n"
                return b""
            self._line[self._length] = byte
            self._length += 1
            return bytes((byte,)) if self._echo and self._line[0] != _REQUEST else b""
        if byte in (10, 13):
            line, refusal = bytes(self._line[: self._length]), self._refusal
            self._length, self._refusal = 0, b""
            try:
                if line[:1] == REQUEST:
                    return self._frame(b"" if refusal else line)
                return refusal or self._typed(line)
            except MemoryError:
                # A whole log needs 2 kB in one piece, which a board with TLS may not have. `sunslew log` asks by pages.
                return b"\r\nerror: too little memory\r\n" if self._echo else b"error: too little memory\r\n"
        if byte in _ERASE and self._length:
            self._length -= 1
            return b"\b \b" if self._echo else b""
        # A line that noise has touched is not obeyed, since more of it may be wrong.
        self._refusal = self._refusal or b"error: the line holds a character that is not text\r\n"
        return b""

    def _typed(self, line: bytes) -> bytes:
        if not line.strip():
            return b""
        lead = b"\r\n" if self._echo else b""
        words = line.lower().split()
        if words in ([b"echo", b"on"], [b"echo", b"off"]):
            self._echo = words[1] == b"on"
            return lead + b"ok\r\n"
        return lead + (self._server.console(line.decode()).replace("\n", "\r\n") + "\r\n").encode()

    def _frame(self, line: bytes) -> bytes:
        # The sender missed the reply. Doing the thing twice would be wrong, so only the reply is repeated.
        if line and line == self._last_request:
            return self._last_reply
        frame = unpack(line)
        if not frame:
            return pack(REPLY, 0, ["garbled", None])
        self._last_reply = b""
        sequence, request = frame
        try:
            reply = pack(REPLY, sequence, ["ok", self._server.operate(request[0], request[1:])])
        except ValueError as error:
            reply = pack(REPLY, sequence, ["error", str(error)])
        except Exception as error:
            # Whatever a sound frame holds, it must not take the control loop down.
            reply = pack(REPLY, sequence, ["error", "%s %s" % (type(error).__name__, error)])
        self._last_request, self._last_reply = line, reply
        return reply
