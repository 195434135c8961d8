"""CPython's sockets, in the form that `firmware.net` wants."""

import base64
import errno
import select
import socket
import ssl
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from host_sim.errors import InputError

_NOT_YET = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Stream:
    """A connection that is open."""

    def __init__(self, opened: socket.socket) -> None:
        self._socket = opened
        opened.setblocking(False)

    def _ready(self) -> bool:
        return True

    def send(self, data: bytes) -> int:
        try:
            return self._socket.send(data) if self._ready() else 0
        except _NOT_YET:
            return 0

    def receive(self, most: int) -> bytes:
        try:
            if not self._ready():
                return b""
            if data := self._socket.recv(most):
                return data
        except _NOT_YET:
            return b""
        raise OSError("closed")

    def close(self) -> None:
        self._socket.close()


class BrokerStream(Stream):
    def __init__(self, address: str, port: int, mqtt: dict[str, Any]) -> None:
        super().__init__(socket.socket())
        self._mqtt = mqtt
        self._connected = False
        code = self._socket.connect_ex((address, port))
        if code not in (0, errno.EINPROGRESS):
            self.close()
            raise OSError("cannot connect")

    def _ready(self) -> bool:
        if not self._connected and select.select([], [self._socket], [], 0)[1]:
            if self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError("cannot connect")
            self._connected = True
            if self._mqtt["tls"]:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
                context.load_verify_locations(cadata=base64.b64decode(self._mqtt["ca"]))
                name = self._mqtt["name"]
                self._socket = context.wrap_socket(self._socket, server_hostname=name, do_handshake_on_connect=False)
        return self._connected


class LoopbackPort:
    """The port asked for, or any free one where that is taken or needs privileges. It outlasts a tracker's restart."""

    def __init__(self, port: int) -> None:
        try:
            self.socket = socket.create_server(("127.0.0.1", port))
        except OSError:
            self.socket = socket.create_server(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.number: int = self.socket.getsockname()[1]

    def accept(self) -> Stream | None:
        try:
            return Stream(self.socket.accept()[0])
        except OSError:
            return None

    def close(self) -> None:
        pass


class LaptopNetwork:
    """No datagrams: the laptop looks the broker up itself, once, and a simulated tracker has a simulated clock."""

    def __init__(self, port: LoopbackPort | None = None) -> None:
        self._port = port

    def stream(self, address: str, port: int, mqtt: dict[str, Any]) -> Stream:
        return BrokerStream(address, port, mqtt)

    def listen(self, _port: int) -> LoopbackPort | None:
        return self._port

    def aes(self, key: bytes, blocks: bytes) -> bytes:
        return Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(blocks)


def with_address(mqtt: dict[str, Any]) -> dict[str, Any]:
    """The table with a numeric `host`, and the name that the certificate must bear as `name`."""
    try:
        return mqtt | {"host": socket.gethostbyname(mqtt["host"]), "name": mqtt["host"]}
    except OSError:
        raise InputError(f"mqtt.host is {mqtt['host']}, which cannot be found; check the name.") from None
