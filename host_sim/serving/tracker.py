"""One served tracker: a simulation, with the firmware's own console, Modbus and MQTT code in front of it."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from firmware.bench.bench import Bench
from firmware.console.inputs import SHOWN
from firmware.console.updating import Updater
from firmware.control.controller import Controller
from firmware.modbus.device import Device
from firmware.modbus.server import Server
from firmware.modbus.tcp import TcpServer
from firmware.mqtt.broker import Broker
from firmware.net.task import Task
from firmware.remote.server import RemoteServer
from host_sim.config import Settings
from host_sim.config.network import has_rs485
from host_sim.flashing.wiring import usual_pins
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Event
from host_sim.serving.bus import BusTap
from host_sim.serving.network import LaptopNetwork, LoopbackPort
from host_sim.serving.packs import Packs
from host_sim.simulation.loop import Simulation, Sky
from host_sim.simulation.onlooker import is_far_from_an_end
from host_sim.targets.local import LocalTarget


class ServedTracker:
    def __init__(self, settings: Settings, plant: Plant, sky: Sky, events: Sequence[Event], tap: BusTap) -> None:
        self._settings = settings
        self._target = LocalTarget()
        self.simulation = Simulation(settings, self._target, plant, sky, events)
        self.simulation.trace = None
        self.tap = tap
        self._protocols: list[Any] = []
        self.controller: Controller | None = None
        self.device: Device | None = None
        # For the farm to set, on the tracker that serves Modbus TCP: its port, and the device for each unit.
        self.tcp: tuple[LoopbackPort, Callable[[int], Device | None]] | None = None
        self._bench: Bench | None = None
        # Also the farm's, on the tracker that has the console: its packs, and its port for remote use.
        self.packs: Packs | None = None
        self.remote_port: LoopbackPort | None = None
        self.member: Callable[[Settings], Settings] = lambda settings: settings
        self._updater: Updater | None = None

    def give_key(self, key: bytes) -> None:
        self._target.bench.files.write("key", key.hex().encode())

    def poll(self, now_ms: int) -> bool:
        """Serve the protocols. `now_ms` is real time, as their peers' timeouts are."""
        controller = self._target.bench.controller if self.simulation.plant.powered else None
        if controller is not self.controller:
            self.restart(controller)
        if not (controller and has_rs485(self._settings)):
            self.tap.read()
        if self._updater and self._updater.is_over():
            self._updater = None
        busy = any([protocol.poll(now_ms) for protocol in self._protocols])  # noqa: C419
        if controller and controller.clock.request:
            self.simulation.plant.set_clock(*controller.clock.request)
            controller.clock.request = None
        if busy:
            self.simulation.wake()
        return busy

    def awaits_a_person(self) -> bool:
        """A calibration gives up after ten idle minutes, and a person cannot be sped up. One may be timing a stop.

        Nor can a laptop that is sending an update.
        """
        if self._updater and self.controller and self.controller.still:
            return True
        calibration, plant = self.controller and self.controller.calibration, self.simulation.plant
        if not calibration:
            return False
        timed = any(axis.senseless and axis.duty for axis in plant.axes)
        return not calibration.busy() or (timed and not is_far_from_an_end(plant))

    def restart(self, controller: Controller | None) -> None:
        for protocol in self._protocols:
            if isinstance(protocol, Task):
                protocol.drop()
        self.controller, self.device, self._protocols, self._updater = controller, None, [], None
        if not controller:
            return
        network: Any = LaptopNetwork(self.tcp[0] if self.tcp else None)
        if modbus := self._settings.get("modbus"):
            self.device = Device(modbus, controller, f"simulated-{modbus['address']:03}")
            if modbus["rtu"]:
                self._protocols.append(Server(modbus["baud"], self.device, self.tap))
        if self.tcp:
            self._protocols.append(TcpServer(self.tcp[0].number, controller, network, self.tcp[1]))
        if self.remote_port and "remote" in self._settings:
            listening: Any = LaptopNetwork(self.remote_port)
            self._protocols.append(RemoteServer(self.remote_port.number, controller, listening, self))
        if "mqtt" in self._settings:
            self._protocols.append(Broker(self._settings["mqtt"], controller, network))

    def _take_update(self) -> None:
        """Only the controller's settings change: the simulated tracker stays as it was built."""
        assert self.packs
        try:
            self._settings = self.member(self.packs.on_trial())
        except ValueError as error:
            print(f"The update was not taken. {error}", file=sys.stderr)
            return
        self.packs.confirm()
        bench = self._target.bench
        files = bench.files
        self._target.begin(self._settings)
        bench.files = files
        self.simulation.restart(self._settings)
        self.restart(bench.controller)

    def console(self, line: str) -> str:
        return self.simulation.command(line)

    def operate(self, name: str, arguments: list[Any]) -> Any:
        if name in ("bench", "leave"):
            self._bench = Bench() if name == "bench" else None
        if self._bench:
            return self._bench.operate(name, arguments)
        if name == "console" and isinstance(arguments[0], str):
            return self.console(arguments[0])
        if name == "update" and self.controller and self.packs:
            self._updater = self._updater or Updater(self.controller, self.packs, self._take_update, self.packs.folder)
            self.simulation.wake()
            return self._updater.operate(*arguments)
        if name == "inputs" and arguments and arguments[0] in SHOWN.split():
            return {arguments[0]: self._settings.get(arguments[0])}
        if name == "inputs":
            return self._target.call(name) | {"pins": usual_pins(self._settings)}
        if name in ("status", "log", "history"):
            return self._target.call(name, *arguments)
        if name != "leave":
            raise ValueError("a simulated controller cannot do that")
        return None
