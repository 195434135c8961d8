"""The Pico W's radio, on a network that ends at this machine.

Any network name is joined. Every host name is the router's, which tells the time itself and passes each TCP connection
to the same port on loopback. No datagram leaves this process.
"""

import asyncio
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rp2040py.external.cyw43 import nat, net
from rp2040py.external.cyw43.chip import Cyw43439

_DNS_PORT, _NTP_PORT = 53, 123
_FROM_1900_S = 2_208_988_800


class LoopbackRadio(Cyw43439):
    def __init__(self) -> None:
        super().__init__()
        self.loop = asyncio.new_event_loop()
        self.unix_s: Callable[[], float] = time.time
        # Without this, every connection is refused.
        self.reaches_loopback = False

    def attach(self, rp2040: Any) -> None:
        bus: Any = self.bus
        queue = bus.queue_rx_ethernet_frame

        def without_credit(frame: bytes) -> None:
            # The emulator grants a credit for each frame that comes in. After 256 the count laps, and the board stalls.
            bus._bus_data_credit -= 1
            queue(frame)

        bus.queue_rx_ethernet_frame = without_credit
        super().attach(rp2040)
        bridge: Any = self.bus.nat_bridge
        bridge._udp = self
        bridge._tcp = nat.TcpReflector(rp2040, self.bus.queue_rx_ethernet_frame, connect_fn=self._connect)

    async def _connect(self, _address: str, port: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        if not self.reaches_loopback:
            raise ConnectionRefusedError
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        half_close = writer.write_eof

        def write_eof() -> None:
            # The board may close a connection that the far end has already reset, which the emulator does not expect.
            with suppress(OSError):
                half_close()

        writer.write_eof = write_eof  # type: ignore[method-assign]
        return reader, writer

    def maybe_handle(self, frame: net.EthernetFrame) -> bool:
        """The bridge's name for taking a datagram from the board."""
        packet = net.parse_ipv4(frame.payload)
        datagram = net.parse_udp(packet.payload) if packet else None
        if not (packet and datagram and datagram.dst_port in (_DNS_PORT, _NTP_PORT)):
            return False
        question = datagram.payload
        answer = _name_answer(question) if datagram.dst_port == _DNS_PORT else _time_answer(question, self.unix_s())
        reply = net.pack_udp(packet.dst_ip, packet.src_ip, datagram.dst_port, datagram.src_port, answer)
        reply = net.pack_ipv4(packet.dst_ip, packet.src_ip, net.IP_PROTO_UDP, reply)
        self.bus.queue_rx_ethernet_frame(net.pack_ethernet(frame.src_mac, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, reply))
        return True

    def poll(self) -> None:
        self.loop.call_soon(self.loop.stop)
        self.loop.run_forever()

    def close(self) -> None:
        self.bus.power_off()
        tasks = asyncio.all_tasks(self.loop)
        for task in tasks:
            task.cancel()
        if tasks:
            self.loop.run_until_complete(asyncio.wait(tasks, timeout=5))
        self.poll()
        self.loop.close()


def _name_answer(question: bytes) -> bytes:
    """RFC 1035: one address record, whose name points back at the question's."""
    header = question[:2] + struct.pack(">HHHHH", 0x8180, 1, 1, 0, 0)
    return header + question[12:] + struct.pack(">HHHIH", 0xC00C, 1, 1, 60, 4) + nat.GATEWAY_IP


def _time_answer(question: bytes, unix_s: float) -> bytes:
    """RFC 4330: version 4, a server of stratum 2."""
    now = struct.pack(">Q", int((unix_s + _FROM_1900_S) * 2**32) % 2**64)
    return bytes((0x24, 2)) + bytes(14) + now + question[40:48] + now + now
