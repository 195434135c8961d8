"""The laptop's end of the frame protocol: retries on noise and silence, and a clear error when they run out."""

import os
import time
from typing import Any, Self

from firmware.console.frames import LONGEST_LINE, REPLY, REQUEST, pack, unpack
from host_sim.errors import InputError, SunslewError
from host_sim.line.ports import close_port, open_port

# A damaged frame is known at once, so it can be sent again far more often than one that meets silence.
_NOISY_TRIES = 40
_LONGEST_NOISE = 16384
# For a board that has just been reset: loading the firmware takes seconds, and minutes in a busy emulator.
STARTING_TRIES = 25


class RefusedError(SunslewError):
    """The far end understood, and said no."""


class LostError(SunslewError):
    """The port itself has gone, which is more than silence."""


def patience_for(port: str) -> float:
    """Seconds to wait for a reply. A URL may lead over a network, or to an emulator."""
    return 8.0 if "://" in port else 1.5


class Connection:
    """Opens the port once, because opening or closing it resets many ESP32 boards."""

    longest_line = LONGEST_LINE

    def __init__(self, port: str, label: str | None = None, patience_s: float | None = None, tries: int = 6) -> None:
        self.label = label or port
        self._patience_s = patience_s or patience_for(port)
        self._tries = tries
        self._serial = open_port(port)
        # A random start, so that the first frame is not taken for a repeat of an earlier program's last.
        self._sequence = int.from_bytes(os.urandom(2)) + 1
        self._received = b""
        self._noise = b""
        self.retries = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        close_port(self._serial)

    def call(self, operation: str, *arguments: Any) -> Any:
        self._sequence = self._sequence % 999999 + 1
        request = pack(REQUEST, self._sequence, [operation, *arguments])
        if len(request) > LONGEST_LINE:
            raise InputError(f"That is too long to send to {self.label}: a line holds {LONGEST_LINE} characters.")
        try:
            outcome, value = self._exchange(request)
        except OSError as error:
            raise LostError(f"Lost the connection to {self.label} ({error}); check the cable.") from None
        if outcome != "ok":
            raise RefusedError(f"{self.label} refused {operation}: {value}.")
        return value

    def _exchange(self, request: bytes) -> list[Any]:
        self._noise = b""
        silences = 0
        for _ in range(_NOISY_TRIES):
            self._serial.write(request)
            reply = self._await_reply(request)
            if reply and reply[0] != "garbled":
                return reply
            self.retries += 1
            silences += reply is None
            if silences == self._tries:
                break
        raise SunslewError(self._why_no_reply())

    def _await_reply(self, request: bytes) -> list[Any] | None:
        deadline_s = time.monotonic() + self._patience_s
        while time.monotonic() < deadline_s:
            if self._received.startswith(request[:-1]) or self._received.endswith(request[:-1]):
                raise SunslewError(f"{self.label} only echoes, as MicroPython's prompt does; run sunslew flash.")
            line, newline, rest = self._received.partition(b"\n")
            if not newline:
                more = self._serial.read(1)
                self._received = line[-_LONGEST_NOISE:] + more + self._serial.read(self._serial.in_waiting)
                continue
            self._received = rest
            if reply := self._reply_in(line.rstrip(b"\r")):
                return reply
        return None

    def _reply_in(self, line: bytes) -> list[Any] | None:
        # Boot text with no newline of its own may stand before the frame.
        start = line.find(REPLY)
        while start >= 0:
            if frame := unpack(line[start:]):
                # Any other number is a late answer to an earlier try.
                return frame[1] if frame[0] in (0, self._sequence) else None
            start = line.find(REPLY, start + 1)
        self._noise = (self._noise + line + b"\n")[-400:]
        return ["garbled", None] if line.startswith(REPLY) and line[1:2].isdigit() else None

    def _why_no_reply(self) -> str:
        heard = (self._noise + self._received).decode(errors="replace")
        if heard.strip():
            last_line = heard.strip().splitlines()[-1][:80]
            return f"{self.label} gave no valid reply (it last sent {last_line!r}); check the cable and the port."
        return f"{self.label} does not answer; check the cable and the port, and that sunslew is flashed."
