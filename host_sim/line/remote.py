"""A controller's console over the network."""

import contextlib
import socket
import threading
import time
from typing import Any, Self

from firmware.console.frames import REQUEST, pack, unpack
from host_sim.errors import InputError
from host_sim.line import sealed
from host_sim.line.connection import LostError, RefusedError
from host_sim.line.keys import PORT
from host_sim.line.ports import host_and_port

# A board's TLS handshake, or its start, holds its loop for some seconds.
_PATIENCE_S = 10.0
# The board ends a calibration after three silent seconds.
_ALIVE_S = 0.8
_LONGEST_REPLY = 65536


class RemoteConnection:
    """Nothing is ever sent twice: TCP sees to noise, and an order that met silence may have been done."""

    longest_line = sealed.LONGEST_TEXT

    def __init__(self, url: str, key: bytes, patience_s: float | None = None) -> None:
        address = host_and_port(url, PORT)
        self.label, self._patience_s = url, patience_s or _PATIENCE_S
        try:
            self._socket = socket.create_connection(address, self._patience_s)
        except socket.gaierror:
            raise InputError(f"There is no host {address[0]}; check the name, or give its address.") from None
        except OSError as error:
            raise LostError(
                f"Cannot reach {url} ({error.strerror or 'no answer'}); check that it has power, Wi-Fi and [remote]."
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._lock, self._closed, self._sequence = threading.Lock(), threading.Event(), 0
        self._greet(key)
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def _greet(self, key: bytes) -> None:
        hello = sealed.hello(key)
        try:
            self._socket.sendall(hello)
            self._out, self._in = sealed.directions(key, hello, self._read(sealed.NONCE, self._deadline_s()))
            # So that no stranger takes its place while it has nothing to say.
            self._socket.sendall(self._out.seal(b""))
        except OSError as error:
            self._socket.close()
            if isinstance(error, TimeoutError):
                raise LostError(f"{self.label} does not answer; check that it is a tracker.") from None
            raise LostError(f"{self.label} hung up: this is not its key, or it is restarting.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._socket.close()

    def _keep_alive(self) -> None:
        with contextlib.suppress(OSError):
            while not self._closed.wait(_ALIVE_S):
                with self._lock:
                    self._socket.sendall(self._out.seal(b""))

    def call(self, operation: str, *arguments: Any) -> Any:
        with self._lock:
            self._sequence += 1
            request = pack(REQUEST, self._sequence, [operation, *arguments])
            if len(request) > self.longest_line:
                raise InputError(f"That is too long to send to {self.label}: a line holds {self.longest_line} bytes.")
            try:
                self._socket.sendall(self._out.seal(request))
                outcome, value = self._reply()
            except OSError as error:
                self.__exit__()
                raise LostError(
                    f"Lost the connection to {self.label} ({error}); what was sent may have been done."
                ) from None
        if outcome != "ok":
            raise RefusedError(f"{self.label} refused {operation}: {value}.")
        return value

    def _deadline_s(self) -> float:
        return time.monotonic() + self._patience_s

    def _reply(self) -> list[Any]:
        line, deadline_s = b"", self._deadline_s()
        while not line.endswith(b"\n"):
            head = self._read(2, deadline_s)
            size = int.from_bytes(head)
            fits = size <= sealed.LONGEST_TEXT and len(line) < _LONGEST_REPLY
            text = self._in.unseal(head + self._read(size + sealed.TAG, deadline_s)) if fits else None
            if text is None:
                raise OSError("its reply was changed on the way")
            line += text
        found = unpack(line[:-1])
        if not found or found[0] != self._sequence:
            raise OSError("its reply was to something else")
        return list(found[1])

    def _read(self, size: int, deadline_s: float) -> bytes:
        data = b""
        while len(data) < size:
            self._socket.settimeout(max(0.01, deadline_s - time.monotonic()))
            if not (more := self._socket.recv(size - len(data))):
                raise OSError("it hung up")
            data += more
        return data
