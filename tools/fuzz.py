"""Fuzzing every parser that outside bytes can reach: console, bench, NMEA, Modbus, MQTT, remote use, DNS and NTP.

    python -m tools.fuzz [--inputs 200000]

Inputs are random bytes and mutations of real messages. A parser fails if it raises what its caller does not expect,
takes over 50 ms on one input, grows past its bound, or starts the motor or changes an order without a valid command.
"""

import argparse
import contextlib
import random
import re
import sys
import time
from collections.abc import Callable
from typing import Any

from firmware.bench.bench import Bench
from firmware.bench.files import RamFiles
from firmware.console import service
from firmware.console.commands import execute
from firmware.console.frames import LONGEST_LINE, REQUEST, pack
from firmware.console.link import Link
from firmware.control.controller import Controller
from firmware.modbus import layout, rtu
from firmware.modbus.device import Device
from firmware.modbus.server import Server
from firmware.modbus.tcp import Client
from firmware.mqtt import packets
from firmware.mqtt.commands import Commands
from firmware.mqtt.session import Session
from firmware.net.exchange import address_in
from firmware.net.ntp import instant_in
from firmware.remote.server import RemoteServer
from firmware.timing.nmea import Nmea
from host_sim.config import validate
from host_sim.line import sealed
from host_sim.serving.bus import Bus
from host_sim.serving.network import LaptopNetwork

_SLOWEST_S = 0.05
_SETTINGS = validate(
    {
        "site": {"latitude": 38, "longitude": 0},
        "drive": {"feedback": "adxl345"},
        "modbus": {"allow_writes": True},
        "mqtt": {"host": "127.0.0.1"},
    }
)
# Written apart from the parsers: an input in which one of these finds a command is no longer noise.
_CONSOLE_ORDER = re.compile(rb"(?im)(^|\r)[ \t]*(stow|move|lock|stop|wind|time|calibrate)\b|[\b\x7f]")
_MQTT_ORDER = re.compile(rb"(?is)[\x30\x32\x38\x3a].{1,4}\x00\x17sunslew/tracker/command(..)?[\x00-\x20]*stow")


class Subject:
    """A controller at night and at rest on its night angle, which nothing but a valid command should disturb."""

    def __init__(self) -> None:
        self.controller = Controller(_SETTINGS, RamFiles())
        self.readings = [0, 9668, 0, 200, 0, 24000, 0, 18000, 0, 0]
        self.controller.step(self.readings)

    def console(self, line: str) -> str:
        return execute(self.controller, line)

    def operate(self, name: str, arguments: list[Any]) -> Any:
        return service.operate(self.controller, name, arguments)

    def check_undisturbed(self) -> None:
        self.controller.step(self.readings)
        assert self.controller.still and not self.controller.orders.conditions, "it moved, or took an order"


def _mutate(chance: random.Random, seeds: list[bytes]) -> bytes:
    if chance.random() < 0.2:
        return chance.randbytes(chance.choice((1, 8, 60, 700)))
    data = bytearray(chance.choice(seeds))
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice((b"", chance.randbytes(1), chance.choice(seeds)[-4:], bytes(data[at : at + 2]) * 150))
        data[at : at + chance.randrange(3)] = piece
    return bytes(data)


def _random_json(chance: random.Random, depth: int = 0) -> Any:
    simple = (None, True, -1, 0, 7, 1 << 40, 1e30, -0.5, "", "drive", "{", "[" * 40)
    if depth < 2 and chance.random() < 0.3:
        return [_random_json(chance, depth + 1) for _ in range(chance.choice((0, 1, 2, 3, 10)))]
    return chance.choice(simple)


def _console(subject: Subject, chance: random.Random) -> Callable[[], None]:
    link = Link(subject)
    seeds = [
        b"status json",
        b"move -12.5",
        b"stow hail",
        b"time 2026-06-21T10:00:00Z",
        b"ghi 500",
        b"calibrate jog 1",
        b"log",
    ]
    frame = pack(REQUEST, 1, ["console", "move 30"]).strip()

    def once() -> None:
        data = _mutate(chance, [*seeds, frame])
        if not _CONSOLE_ORDER.search(data) and frame not in data:
            for byte in data + b"\n":
                link.feed(byte)
        assert len(link._line) == LONGEST_LINE

    return once


def _bench(subject: Subject, chance: random.Random) -> Callable[[], None]:
    """Sound frames that hold nonsense, for a live controller and for one on the bench."""
    bench = Bench()
    links = (Link(subject), Link(bench))
    names = ("settings", "begin", "place", "boot", "step", "tear", "adjust", "angles", "status", "log", "console", "x")

    def once() -> None:
        if chance.random() < 0.05:
            bench._settings = _SETTINGS
        request = [chance.choice(names), *(_random_json(chance) for _ in range(chance.randrange(4)))]
        frame = pack(REQUEST, chance.randrange(9), request if chance.random() < 0.9 else _random_json(chance))
        for link in links:
            assert b"".join(map(link.feed, frame)).startswith(b"="), "a frame got no reply"

    return once


def _nmea(_subject: Subject, chance: random.Random) -> Callable[[], None]:
    parser = Nmea()

    def once() -> None:
        body = _mutate(chance, [b"GPRMC,123519.00,A,4807.038,N,01131.000,E,022.4,084.4,230626,003.1,W"])
        check = 0
        for byte in body:
            check ^= byte
        for byte in b"$" + body + b"*%02X\r\n" % (check if chance.random() < 0.7 else 0):
            instant = parser.feed(byte)
            assert instant is None or (7305 <= instant[0] < 36890 and 0 <= instant[1] < 86400)

    return once


_STOW = b"\x06" + (layout.VENDOR + layout.STOW).to_bytes(2) + b"\x00\x01"
_MOVE = b"\x10" + (layout.TRACKER + 20).to_bytes(2) + b"\x00\x05\x0a\x00\x00\x03\xe8\x80\x00\x00\x00\x00\x01"
_CLEAR = b"\x10" + (layout.VENDOR + layout.FAULTS).to_bytes(2) + b"\x00\x02\x04\x00\x00\x00\x00"
_PDUS = [_STOW, _MOVE, _CLEAR, b"\x03\x9c\x40\x00\x7d", b"\x04\x9c\xb8\x00\x16"]


def _devices(subject: Subject) -> list[Device]:
    """With writing on, with it off, and at a scratch controller."""
    modbus = _SETTINGS["modbus"]
    return [
        Device(modbus, subject.controller, ""),
        Device(modbus | {"allow_writes": False}, subject.controller, ""),
        Device(modbus, Subject().controller, ""),
    ]


def _modbus(subject: Subject, chance: random.Random) -> Callable[[], None]:
    """Damaged writes for the first device, and sound frames of nonsense for the others."""
    taps = [Bus(lambda _: None).tap() for _ in range(3)]
    devices = _devices(subject)
    servers = [Server(9600, device, tap) for device, tap in zip(devices, taps, strict=True)]
    frames = [rtu.frame(address, pdu) for address in (0, 1) for pdu in _PDUS]

    def once() -> None:
        damaged = _mutate(chance, frames)
        # With the end of the input before it, it may make a sound frame too.
        whole = any(frame in servers[0].framer.heard[-20:] + damaged for frame in frames)
        taps[0].waiting = b"" if whole else damaged
        taps[1].waiting = taps[2].waiting = rtu.frame(chance.randrange(2), _mutate(chance, _PDUS))
        devices[2].address = 1
        for server in servers:
            for now_ms in (0, 50, 500):
                server.poll(now_ms)
                assert len(server.framer.heard) <= rtu.LONGEST_FRAME

    return once


class _Peer:
    """The far end of a stream, which sends in pieces and is slow to read."""

    def __init__(self, data: bytes, chance: random.Random) -> None:
        self._data, self._chance = data, chance

    def receive(self, most: int) -> bytes:
        size = min(most, self._chance.choice((0, 1, 7, 300)))
        piece, self._data = self._data[:size], self._data[size:]
        return piece

    def send(self, data: bytes) -> int:
        return min(len(data), self._chance.choice((0, 5, 300)))

    def close(self) -> None:
        self._data = b""


def _modbus_tcp(subject: Subject, chance: random.Random) -> Callable[[], None]:
    """TCP has no checksum of its own, so a damaged write may be a sound one: it goes to the guarded devices."""
    devices = _devices(subject)[1:]

    def adu(pdu: bytes) -> bytes:
        return b"\x12\x34\x00\x00" + (len(pdu) + 1).to_bytes(2) + b"\xff" + pdu

    def once() -> None:
        data = adu(_mutate(chance, _PDUS)) + _mutate(chance, [adu(pdu) for pdu in _PDUS])
        for device in devices:
            client = Client(_Peer(data, chance), 0)
            # OSError is how a client asks to be dropped.
            with contextlib.suppress(OSError):
                for now_ms in range(12):
                    client.serve(device.if_unit, now_ms)
                    assert max(len(client.received), len(client.unsent)) <= 260

    return once


class _Door:
    """A network that lets in whoever is put at it."""

    aes = LaptopNetwork().aes

    def __init__(self) -> None:
        self.waiting: list[_Peer] = []

    def listen(self, _port: int) -> "_Door":
        return self

    def accept(self) -> "_Peer | None":
        return self.waiting.pop() if self.waiting else None


def _remote(subject: Subject, chance: random.Random) -> Callable[[], None]:
    """Damaged copies of a recorded connection; then sound frames of nonsense, at a scratch controller."""
    key, scratch = bytes(range(32)), Subject()
    door: Any = _Door()
    servers = [RemoteServer(0, each.controller, door, each) for each in (subject, scratch)]
    for each in (subject, scratch):
        each.controller.memory.files.write("key", key.hex().encode())
    hello, lines = sealed.hello(key), [b"stow", b"move 30", pack(REQUEST, 1, ["console", "lock"])]
    recording = sealed.directions(key, hello, bytes(16))[0]
    recorded = hello + b"".join(map(recording.seal, lines))

    def serve(server: RemoteServer, data: bytes, keys: bytes = b"") -> None:
        door.waiting.append(_Peer(data, chance))
        server.work(0)
        server.callers[-1].keys = keys
        for now_ms in range(30):
            server.work(now_ms)
            assert len(server.callers) <= 4 and all(len(each.received) <= 1042 for each in server.callers)

    def once() -> None:
        serve(servers[0], _mutate(chance, [recorded]))
        request = pack(REQUEST, 1, [chance.choice(("console", "log", "history", "inputs")), _random_json(chance)])
        line = chance.choice((_mutate(chance, lines), request, pack(REQUEST, 1, _random_json(chance))))
        serve(servers[1], sealed.Direction(bytes(64)).seal(line[:1024]), bytes(128))

    return once


def _mqtt(subject: Subject, chance: random.Random) -> Callable[[], None]:
    """Damaged packets with the default powers; then sound packets of nonsense, at a scratch controller with all."""
    command = b"\x00\x17sunslew/tracker/command"
    seeds = [
        b"\x30\x1d" + command + b"stow",
        b"\x31\x1d" + command + b"stow",
        b"\x32\x22" + command + b"\x00\x07move 30",
        b"\x30\x18\x00\x14sunslew/tracker/wind40",
        b"\x90\x03\x00\x01\x80\xd0\x00",
        b"\x30\xff\xff\xff\x7f" + command + b"stow",
    ]
    texts = [b"move -12.5", b"tilt 3", b"clear", b"resume hail", b"albedo 0.7", b"12.5", b"1e3", b"nan"]
    scratch, powers = Subject(), _SETTINGS["mqtt"] | {"allow_control": True}

    def connected(mqtt: dict[str, Any], controller: Controller) -> Session:
        session = Session(mqtt, controller, Commands(mqtt, controller), 0, False)
        session.receive(b"\x20\x02\x00\x00" * (mqtt is powers or chance.random() < 0.9), 0)
        return session

    def once() -> None:
        session, data = connected(_SETTINGS["mqtt"], subject.controller), _mutate(chance, seeds)
        # ValueError is how a session asks to be dropped.
        with contextlib.suppress(ValueError):
            session.receive(b"" if _MQTT_ORDER.search(data) else data, 0)
        assert len(session._parser._body) <= packets.LONGEST_KEPT + 1
        topic = "sunslew/tracker/" + chance.choice(("command", "command", "wind", "ghi"))
        session = connected(powers, scratch.controller)
        session.receive(packets.publish(topic, _mutate(chance, texts).decode("latin-1"), False), 0)
        assert len(session.waiting) == 1 or not topic.endswith("command"), "a command got no answer"
        scratch.controller.step(scratch.readings)

    return once


def _dns_and_ntp(_subject: Subject, chance: random.Random) -> Callable[[], None]:
    question = b"ab\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00\x01x\x00\x00\x01\x00\x01"
    answer = (
        b"ab\x81\x80\x00\x01\x00\x01"
        + question[8:]
        + b"\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x09\x00\x04\x7f\x00\x00\x01"
    )
    time_reply = b"\x24\x02" + bytes(22) + b"12345678" + bytes(8) + b"\xee\x00\x00\x00\x00\x00\x00\x00"

    def once() -> None:
        with contextlib.suppress(ValueError):
            address_in(_mutate(chance, [answer]), question)
        with contextlib.suppress(ValueError):
            instant_in(_mutate(chance, [time_reply]), bytes(40) + b"12345678")

    return once


PARSERS = {
    "console": _console,
    "bench": _bench,
    "nmea": _nmea,
    "modbus": _modbus,
    "modbus_tcp": _modbus_tcp,
    "mqtt": _mqtt,
    "remote": _remote,
    "dns_and_ntp": _dns_and_ntp,
}


def fuzz(name: str, inputs: int, seed: int = 0) -> float:
    """Raises on a failure. Returns the processor time of the slowest input."""
    subject = Subject()
    once = PARSERS[name](subject, random.Random(seed))
    slowest_s = 0.0
    for _ in range(inputs):
        began_s = time.thread_time()
        once()
        slowest_s = max(slowest_s, time.thread_time() - began_s)
        subject.check_undisturbed()
    return slowest_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--inputs", type=int, default=200_000)
    inputs = parser.parse_args().inputs
    slowest_s = {name: fuzz(name, inputs) for name in PARSERS}
    for name, seconds in slowest_s.items():
        print(f"{name}: {inputs} inputs, the slowest {1000 * seconds:.1f} ms")
    return max(slowest_s.values()) > _SLOWEST_S


if __name__ == "__main__":
    sys.exit(main())
