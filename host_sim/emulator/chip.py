"""The emulator's own process: the chip's USB console on a loopback port, and its pins on standard input and output.

It is a process apart because the emulator never yields the interpreter's lock for long.
"""

import json
import queue
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any

from host_sim.emulator.machine import Machine

_GPIO_COUNT = 30
# Between two looks at the port.
_SLICE_NS = 250_000


class Chip:
    def __init__(self, board: str, image: Path, flash: Path) -> None:
        self._machine = Machine(board, image, flash.read_bytes() if flash.exists() else b"")
        self._mcu = self._machine.mcu
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._machine.usb.on_serial_data = self._send
        self._rises = [0] * _GPIO_COUNT
        for number in range(_GPIO_COUNT):
            self._mcu.gpio[number].add_listener(lambda *_, number=number: self._count_rise(number))  # type: ignore[misc]

    def _count_rise(self, number: int) -> None:
        self._rises[number] += self._is_high(number)

    def _is_high(self, number: int) -> bool:
        return bool(self._mcu.gpio[number].output_enable and self._mcu.gpio[number].output_value)

    def _send(self, data: bytes | bytearray) -> None:
        try:
            if self._client:
                self._client.sendall(data)
        except OSError:
            self._client = None

    def _receive(self) -> None:
        fifo = self._machine.usb.tx_fifo
        try:
            if not self._client:
                self._client = self._listener.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if room := fifo.size - fifo.item_count:
                data = self._client.recv(room)
                self._client = self._client if data else None
                for byte in data:
                    self._machine.usb.send_serial_byte(byte)
        except BlockingIOError:
            pass
        except OSError:
            self._client = None

    def run(self, requests: "queue.Queue[list[Any] | None]") -> None:
        while True:
            due_ns = time.monotonic_ns() + _SLICE_NS
            self._machine.run_until(self._machine.now_ns + _SLICE_NS)
            # At rest it would outrun real time, and its watchdog and other waits would end before the laptop's.
            if (early_ns := due_ns - time.monotonic_ns()) > 0:
                time.sleep(early_ns / 1e9)
            self._receive()
            if not requests.empty():
                request = requests.get()
                if request is None:
                    return
                print(json.dumps(getattr(self, request[0])(*request[1:])), flush=True)

    def port(self) -> int:
        return self._listener.getsockname()[1]

    def now_ms(self) -> float:
        return self._machine.now_ns / 1e6

    def output(self, number: int) -> list[int]:
        """Whether the pin is driven high now, and how many times it has gone high."""
        return [self._is_high(number), self._rises[number]]

    def set_input(self, number: int, level: bool) -> None:
        self._machine.hold(number, level)

    def set_analog(self, number: int, millivolts: float) -> None:
        self._mcu.adc.channel_values[number - 26] = round(millivolts * 4095 / 3300)


def _listen(requests: "queue.Queue[list[Any] | None]") -> None:
    for line in sys.stdin:
        requests.put(json.loads(line))
    # The parent has gone.
    requests.put(None)


def main() -> None:
    requests: queue.Queue[list[Any] | None] = queue.Queue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    Chip(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])).run(requests)


if __name__ == "__main__":
    main()
