"""Served trackers on their pseudo-terminals, paced by the wall clock."""

import contextlib
import os
import select
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from firmware.console.link import Link
from firmware.modbus.device import Device
from firmware.signals import TICKS_MASK
from host_sim.config import Settings
from host_sim.config.network import has_rs485, own_names
from host_sim.files.certificates import with_certificate
from host_sim.line.keys import SCHEME, key_in
from host_sim.line.ports import pseudo_terminal
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Event
from host_sim.serving.bus import Bus
from host_sim.serving.network import LoopbackPort, with_address
from host_sim.serving.packs import Packs
from host_sim.serving.tracker import ServedTracker
from host_sim.simulation.run import visits
from host_sim.simulation.sky import endless_sky
from host_sim.weather import Weather

# Simulated before serving starts, so that the tracker has found home and is at work.
_HEAD_START_S = 3600
_PASS_S = 0.005


class Farm:
    """The console is the first tracker's. All of them share the bus, at consecutive addresses, and one TCP port."""

    def __init__(
        self, trackers: list[ServedTracker], console: int, line: int | None, bus: Bus, ports: dict[str, Any]
    ) -> None:
        self.trackers = trackers
        self.ports = ports
        self._console, self._line, self._bus = console, line, bus
        self._link = Link(trackers[0])
        self._now_ms = 1000.0 * _HEAD_START_S

    def run(self, speed: float, running: Callable[[], bool]) -> None:
        last_s = time.monotonic()
        while running():
            now_s = time.monotonic()
            # A laptop that cannot keep up falls behind, and goes on answering.
            pace = min(speed, 1) if self.trackers[0].awaits_a_person() else speed
            busy = self.poll(1000 * pace * min(0.1, now_s - last_s))
            last_s = now_s
            if not busy:
                select.select([self._console, *filter(None, [self._line])], [], [], _PASS_S)

    def poll(self, simulated_ms: float) -> bool:
        self._now_ms += simulated_ms
        typed = _read(self._console)
        self._bus.carry(_read(self._line))
        for byte in typed if self.trackers[0].simulation.plant.powered else b"":
            _write(self._console, self._link.feed(byte))
        busy = False
        real_ms = int(1000 * time.monotonic()) & TICKS_MASK
        for tracker in self.trackers:
            busy = tracker.poll(real_ms) or busy
            tracker.simulation.run_until(int(self._now_ms))
        return busy or bool(typed)

    def device_for(self, unit: int) -> Device | None:
        """As a gateway would find it."""
        for tracker in self.trackers:
            if tracker.device and tracker.device.if_unit(unit):
                tracker.simulation.wake()
                return tracker.device
        return None


def _read(descriptor: int | None) -> bytes:
    with contextlib.suppress(BlockingIOError):
        return b"" if descriptor is None else os.read(descriptor, 1024)
    return b""


def _write(descriptor: int | None, data: bytes) -> None:
    """What nobody reads is lost, as on a wire."""
    with contextlib.suppress(BlockingIOError):
        if data and descriptor is not None:
            os.write(descriptor, data)


def _member(settings: Settings, index: int, count: int) -> Settings:
    if "mqtt" in settings:
        settings = settings | {"mqtt": with_address(with_certificate(settings["mqtt"]))}
    return settings | {name: settings[name] | keys for name, keys in own_names(settings, index, count).items()}


@contextlib.contextmanager
def open_farm(
    settings: Settings,
    weather: Weather,
    now_s: float,
    events: Sequence[Event] = (),
    count: int = 1,
    built: Settings | None = None,
) -> Iterator[Farm]:
    """`built` describes the plant, where that is to differ from what the controller has been told."""
    start_s = int(now_s) - _HEAD_START_S
    sky = endless_sky(built or settings, weather, start_s, events)
    events = [*visits(settings, start_s, 0), *events]
    with contextlib.ExitStack() as stack:
        console, console_path = stack.enter_context(pseudo_terminal())
        line, line_path = stack.enter_context(pseudo_terminal()) if has_rs485(settings) else (None, None)
        bus = Bus(lambda data: _write(line, data))
        trackers = []
        for index in range(count):
            plant = Plant(settings, start_s, seed=index, built=built)
            tracker = ServedTracker(_member(settings, index, count), plant, sky, events, bus.tap())
            stack.callback(tracker.restart, None)
            tracker.simulation.run_until(1000 * _HEAD_START_S)
            # From here on, a tracker that is fed its wind waits for a real station.
            tracker.simulation.station = False
            trackers.append(tracker)
        ports = {"port": console_path} | ({"modbus_port": line_path} if line_path else {})
        farm = Farm(trackers, console, line, bus, ports)
        if (tcp_port := settings.get("modbus", {}).get("tcp_port")) is not None:
            port = LoopbackPort(tcp_port)
            stack.enter_context(port.socket)
            trackers[0].tcp, farm.ports["modbus_tcp_port"] = (port, farm.device_for), port.number
        trackers[0].packs = stack.enter_context(contextlib.closing(Packs(settings)))
        trackers[0].member = lambda updated: _member(updated, 0, count)
        if "remote" in settings:
            trackers[0].give_key(key_in(Path(settings["remote"]["key_file"])))
            port = trackers[0].remote_port = LoopbackPort(settings["remote"]["port"])
            stack.enter_context(port.socket)
            farm.ports["remote_url"] = f"{SCHEME}127.0.0.1:{port.number}"
        yield farm
