"""MicroPython's sockets, made never to wait."""

import errno
import gc
import select
import socket
import sys
from binascii import a2b_base64

from firmware.loader import load, on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Bytes that can be read and take no RAM.
_FLASH_AT = 0x10000000
_NOT_YET = (errno.EAGAIN, errno.EINPROGRESS)
# mbedTLS's two buffers, to the byte, and the socket that holds them.
_TLS_BYTES = (16725, 4437, 1024)


class Stream:
    """A connection that is open."""

    def __init__(self, opened: "Any") -> None:
        self._socket: Any = opened
        opened.setblocking(False)

    def send(self, data: bytes) -> int:
        return (_lwip_has_room() and _unless_waiting(self._socket.write, data)) or 0

    def receive(self, most: int) -> bytes:
        return _unless_closed(_unless_waiting(self._socket.read, most))

    def close(self) -> None:
        try:
            self._socket.close()
        except OSError:
            pass


class Listener(Stream):
    @on_demand
    def __init__(self, address: str, port: int) -> None:
        super().__init__(socket.socket())
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(socket.getaddrinfo(address, port, socket.AF_INET)[0][-1])
            self._socket.listen(2)
        except OSError:
            self.close()
            raise

    def accept(self) -> "Stream | None":
        try:
            return Stream(self._socket.accept()[0])
        except OSError:
            # Nobody is waiting, or whoever was has gone.
            return None


class Channel(Stream):
    """To the broker, or with no `mqtt` for datagrams."""

    @on_demand
    def __init__(self, kind: int, address: str, port: int, mqtt: "dict | None", network: "Network") -> None:
        super().__init__(socket.socket(socket.AF_INET, kind))
        self._mqtt, self._network = mqtt, network
        # Set while a stream is still connecting.
        self._connecting = None
        try:
            # The address is numeric, so this asks nobody.
            self._socket.connect(socket.getaddrinfo(address, port, socket.AF_INET, kind)[0][-1])
        except OSError as error:
            if error.args[0] not in _NOT_YET:
                self.close()
                raise
        if mqtt:
            self._connecting = select.poll()
            self._connecting.register(self._socket, select.POLLOUT)

    def _ready(self) -> bool:
        for _, events in self._connecting.poll(0) if self._connecting else ():
            if events & (select.POLLERR | select.POLLHUP):
                raise OSError("cannot connect")
            self._connecting = None
            if self._mqtt and self._mqtt["tls"]:
                self._secure(self._mqtt)
        return not self._connecting

    @on_demand
    def _secure(self, mqtt: dict) -> None:
        tls = load("tls")
        context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED
        context.load_verify_locations(a2b_base64(mqtt["ca"]))
        self._network.give_up_room()
        self._socket = context.wrap_socket(self._socket, server_hostname=mqtt["host"], do_handshake_on_connect=False)

    def close(self) -> None:
        super().close()
        if self._mqtt and self._network.room == []:
            self._socket = None
            self._network.keep_room()

    def send(self, data: bytes) -> int:
        if not self._mqtt:
            return _unless_waiting(self._socket.send, data) or 0
        return super().send(data) if self._ready() else 0

    def receive(self, most: int) -> bytes:
        if not self._mqtt:
            return _unless_closed(_unless_waiting(self._socket.recv, most))
        # TLS writes as it reads.
        return super().receive(most) if self._ready() and (not self._mqtt["tls"] or _lwip_has_room()) else b""


def _lwip_has_room() -> bool:
    """On rp2 a write that lwIP has no memory for waits up to 10 s, even on a socket that never should.

    A datagram takes the same memory, and fails at once. This one is of two segments' size, and has no route.
    """
    if sys.platform != "rp2":
        return True
    probe = None
    try:
        probe = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        probe.sendto(load("uctypes").bytearray_at(_FLASH_AT, 1800), socket.getaddrinfo("127.0.0.1", 9)[0][-1])
    except OSError as error:
        return error.args[0] != errno.ENOMEM
    finally:
        if probe:
            probe.close()
    return True


def _unless_closed(data: "bytes | None") -> bytes:
    if data == b"":
        raise OSError("closed")
    return data or b""


def _unless_waiting(action: "Callable", argument: object) -> "Any":
    try:
        return action(argument)
    except OSError as error:
        if error.args[0] not in _NOT_YET:
            raise
        return None


class Network:
    def __init__(self, name_server: "Callable[[], tuple[str, int]]", own_address: str = "0.0.0.0") -> None:
        self.name_server = name_server
        self._own_address = own_address
        # Empty while TLS has the use of it, and None where none is kept.
        self.room: list[bytearray] | None = None

    def keep_room(self) -> None:
        """For TLS. A heap in use soon has no hole that is large enough, however much of it is free.

        It is kept in the pieces that TLS gives back, since other things settle in whatever it does not use.
        So nothing may be made before them, not even this code by borrowing it, nor a small piece without the large.
        """
        gc.collect()
        self.room = []
        try:
            for size in _TLS_BYTES:
                self.room.append(bytearray(size))
        except MemoryError:
            pass

    def give_up_room(self) -> None:
        if self.room is not None:
            self.room.clear()
            gc.collect()

    def aes(self, key: bytes, blocks: bytes) -> bytes:
        # Mode 1 takes each block by itself. The ports are built with no counter mode.
        return load("cryptolib").aes(key, 1).encrypt(blocks)

    def listen(self, port: int) -> Listener:
        return Listener(self._own_address, port)

    def stream(self, address: str, port: int, mqtt: dict) -> Channel:
        return Channel(socket.SOCK_STREAM, address, port, mqtt, self)

    def datagram(self, address: str, port: int) -> Channel:
        return Channel(socket.SOCK_DGRAM, address, port, None, self)
