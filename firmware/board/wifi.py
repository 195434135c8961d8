"""The radio, and the network tasks that run while it is joined."""

import sys

from firmware.loader import load, on_demand
from firmware.net.sockets import Network
from firmware.net.task import Task
from firmware.signals import TICKS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.modbus.device import Device

_JOINING_MS = const(30000)


class Wifi(Task):
    @on_demand
    def __init__(self, settings: dict, controller: "Controller", device: "Device | None" = None) -> None:
        super().__init__("wifi", controller)
        self._wifi = settings["wifi"]
        radio = load("network")
        self._station = radio.WLAN(radio.STA_IF)
        self._joining_ms = -1
        network = self.network = Network(self.name_server)
        self._tasks: list[Task] = []
        if self._wifi["ntp"]:
            self._tasks.append(load("firmware.net.ntp").Ntp(self._wifi["ntp_host"], controller, network))
        if "mqtt" in settings:
            self._tasks.append(load("firmware.mqtt.broker").Broker(settings["mqtt"], controller, network))
        port = settings.get("modbus", {}).get("tcp_port")
        if port and device:
            self._tasks.append(load("firmware.modbus.tcp").TcpServer(port, controller, network, device.if_unit))
        # An ESP32's TLS takes memory from outside the heap.
        if "mqtt" in settings and settings["mqtt"]["tls"] and sys.platform == "rp2":
            network.keep_room()

    def name_server(self) -> tuple[str, int]:
        return self._station.ifconfig()[3], 53

    def drop(self) -> None:
        self._joining_ms = -1

    def work(self, now_ms: int) -> bool:
        if self._station.isconnected():
            self._joining_ms = -1
            self.succeed()
            return self._one_task(now_ms)
        # The radio's own calls can take a moment, so they wait for the motor to stop.
        if not self._controller.still:
            return False
        if self._joining_ms < 0:
            self._joining_ms = now_ms
            self._station.connect(self._wifi["ssid"], self._wifi["password"] or "")
        elif (now_ms - self._joining_ms) & TICKS_MASK > _JOINING_MS:
            self._station.disconnect()
            raise OSError("cannot join; check the network's name and password")
        return False

    def _one_task(self, now_ms: int) -> bool:
        """The first that has work does a piece of it, and goes to the back."""
        for task in self._tasks:
            if task.poll(now_ms):
                self._tasks.remove(task)
                self._tasks.append(task)
                return True
        return False
