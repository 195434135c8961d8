"""Keeping a connection to the MQTT broker, a little at each pass of the loop."""

from firmware.loader import on_demand
from firmware.mqtt.commands import Commands
from firmware.mqtt.session import Session
from firmware.net.exchange import Lookup
from firmware.net.task import Task
from firmware.signals import TICKS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.net import Channel, Network

_MOST_IN = const(64)
# A broker that accepts and then drops must not bring the back-off down to nothing.
_SETTLED_MS = const(30000)
# A command that has waited at the broker for longer may no longer be meant.
_DROPOUT_MS = const(180000)


class Broker(Task):
    def __init__(self, mqtt: dict, controller: "Controller", network: "Network") -> None:
        super().__init__("mqtt", controller)
        self._mqtt = mqtt
        self._network = network
        self._channel: Channel | None = None
        self._opened_ms = 0
        self._commands = Commands(mqtt, controller)
        # When it was last in touch, by the tick counter and by the controller's seconds, which never wrap.
        self._heard_ms = self._heard_s = -1
        self.drop()

    def drop(self) -> None:
        if self._channel:
            self._channel.close()
        self._channel = None
        self._lookup: Lookup | None = None
        self._session: Session | None = None
        self._unsent = b""

    def work(self, now_ms: int) -> bool:
        session, channel = self._session, self._channel
        # A TLS handshake's arithmetic takes seconds on a board and cannot be cut up, so no stow may be in prospect.
        controller = self._controller
        may_block = controller.still and not controller.hazards.wind.rising()
        if self._mqtt["tls"] and not (may_block or (session and session.accepted)):
            return False
        if not (session and channel):
            self._open(now_ms)
            return False
        session.check_alive(now_ms)
        self._unsent = self._unsent or session.next_packet(now_ms)
        sent = channel.send(self._unsent) if self._unsent else 0
        self._unsent = self._unsent[sent:]
        data = channel.receive(_MOST_IN) if session.has_room() else b""
        session.receive(data, now_ms)
        if session.subscribed and not session.catching_up:
            self._heard_ms, self._heard_s = session.heard_ms, controller.now_s
            self.succeed((now_ms - self._opened_ms) & TICKS_MASK > _SETTLED_MS, session.trouble)
        return bool(sent or data)

    @on_demand
    def _open(self, now_ms: int) -> None:
        self._lookup = self._lookup or Lookup(self._network, self._mqtt["host"], now_ms)
        address = self._lookup.address(now_ms)
        if address:
            self._channel = self._network.stream(address, self._mqtt["port"], self._mqtt)
            days_ago = self._heard_s < 0 or self._controller.now_s - self._heard_s > 86400
            was_away = days_ago or (now_ms - self._heard_ms) & TICKS_MASK > _DROPOUT_MS
            self._session = Session(self._mqtt, self._controller, self._commands, now_ms, was_away)
            self._opened_ms, self._lookup = now_ms, None
