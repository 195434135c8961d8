"""One connection to the broker: bytes in, and one packet at a time out. Raises ValueError when it should be dropped."""

import json

from firmware.loader import borrow, on_demand
from firmware.mqtt import packets
from firmware.mqtt.state import ENTITIES, base_topic, state_payload
from firmware.signals import TICKS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.mqtt.commands import Commands

_STATE_EVERY_MS = const(10000)
_STATE_WHILE_MOVING_MS = const(1000)
_REFUSALS = ("", "protocol", "client name", "unavailable", "bad user name or password", "not authorised")
# An answer waits this long for its order to be stored, unless others are piling up behind it.
_STORING_MS = const(2000)
_MOST_WAITING = const(3)


class Session:
    """With `was_away`, what the broker has saved up for the tracker may be of any age."""

    @on_demand
    def __init__(self, mqtt: dict, controller: "Controller", commands: "Commands", now_ms: int, was_away: bool) -> None:
        self._mqtt = mqtt
        self._controller = controller
        self._commands = commands
        self._base = base_topic(mqtt)
        self._topics = ("command", "wind", "ghi") if mqtt.get("allow_control") else ("command",)
        self._parser = packets.Parser()
        self._keepalive_ms: int = 1000 * mqtt["keepalive_s"]
        self.accepted = self.subscribed = False
        # Why commands will not arrive, if they will not.
        self.trouble = ""
        # Until a ping has come back with no saved command before it, and whether one has come since the last ping.
        self.catching_up, self._more_saved = was_away, True
        self._pinging = False
        # Counts through CONNECT, SUBSCRIBE, the announcements and availability.
        self._opening = 0
        self.heard_ms = self._opened_ms = self._pinged_ms = self._published_ms = now_ms
        self._published: tuple = (0, 0, False, 0)
        # Acknowledgements and answers, each with the time at which it arose.
        self.waiting: list[tuple[int, bytes]] = []

    def has_room(self) -> bool:
        return len(self.waiting) < _MOST_WAITING

    def receive(self, data: bytes, now_ms: int) -> None:
        for byte in data:
            packet = self._parser.feed(byte)
            if packet:
                self.heard_ms = now_ms
                self._take(*packet)

    def _take(self, head: int, body: bytes) -> None:
        if not self.accepted:
            if head != packets.CONNACK or len(body) != 2:
                raise ValueError("not an MQTT broker")
            if body[1]:
                raise ValueError("refused: " + _REFUSALS[min(body[1], 5)])
            self.accepted = True
            self.catching_up = self.catching_up and bool(body[0] & 1)
        elif head & 0xF4 == packets.PUBLISH:
            self._take_message(head, body)
        elif head == packets.SUBACK:
            refused = [name for name, code in zip(self._topics, body[2:]) if code > 2]
            self.subscribed = True
            if refused:
                self.trouble = "nothing will arrive on %s/%s: the broker refused it" % (self._base, ", ".join(refused))
        elif head == packets.PINGRESP:
            self._pinging = False
            self.catching_up = self.catching_up and self._more_saved
        else:
            raise ValueError("unexpected packet")

    @on_demand
    def _take_message(self, head: int, body: bytes) -> None:
        topic, receipt, payload = packets.message(head, body)
        self._more_saved = self._more_saved or bool(receipt)
        for name in ("command", "wind", "ghi"):
            if topic == (self._base + "/" + name).encode():
                text = "".join([chr(byte) if 32 < byte < 127 else " " if byte < 33 else "?" for byte in payload])
                flaw = "it is too long" if len(body) > packets.LONGEST_KEPT else ""
                flaw = "it is the broker's retained copy" if head & packets.RETAIN else flaw
                receipt += self._answer(name, text.strip(), flaw)
        if receipt:
            self.waiting.append((self.heard_ms, receipt))

    def _answer(self, name: str, text: str, flaw: str) -> bytes:
        """A feed is answered only when it is refused."""
        try:
            if flaw:
                raise ValueError(flaw)
            if name != "command":
                if not self.catching_up:
                    self._commands.feed(name, text)
                return b""
            ok, answer = True, self._commands.obey(text, self.catching_up)
        except (ValueError, OSError) as error:
            ok, answer = False, "not done: %s" % error
        command = text if name == "command" else name + " " + text
        payload = json.dumps({"command": command[:40], "ok": ok, "answer": answer})
        return packets.publish(self._base + "/answer", payload, False)

    def check_alive(self, now_ms: int) -> None:
        if (now_ms - (self.heard_ms if self.subscribed else self._opened_ms)) & TICKS_MASK > self._keepalive_ms:
            raise ValueError("no answer")

    def next_packet(self, now_ms: int) -> bytes:
        """Asked only when the last one has gone, so a slow broker makes nothing pile up."""
        if self._opening and not self.accepted:
            return b""
        if self.waiting and self._opening > 1 and self._may_answer(now_ms):
            return self.waiting.pop(0)[1]
        hurried = self.catching_up and not (self._pinging or self.waiting)
        if self._opening > 1 and (hurried or (now_ms - self._pinged_ms) & TICKS_MASK > self._keepalive_ms // 3):
            self._pinged_ms, self._pinging, self._more_saved = now_ms, True, bool(self.waiting)
            return packets.PINGREQ
        # It says that it is online only once commands are taken as they come.
        if self._opening < ENTITIES + 3 - self.catching_up:
            self._opening += 1
            return self._opening_packet(self._opening)
        return b"" if self.catching_up else self._state_packet(now_ms)

    def _may_answer(self, now_ms: int) -> bool:
        waited_ms = (now_ms - self.waiting[0][0]) & TICKS_MASK
        return not (self._controller.memory.orders_changed and self.has_room() and waited_ms < _STORING_MS)

    def _state_packet(self, now_ms: int) -> bytes:
        controller = self._controller
        news = (
            controller.state,
            controller.faults,
            controller.still,
            controller.orders.conditions,
            controller.conditions,
        )
        due_ms = _STATE_EVERY_MS if controller.still else _STATE_WHILE_MOVING_MS
        if (now_ms - self._published_ms) & TICKS_MASK < (due_ms if news == self._published else 200):
            return b""
        self._published, self._published_ms = news, now_ms
        return packets.publish(self._base + "/state", state_payload(controller))

    @on_demand
    def _opening_packet(self, number: int) -> bytes:
        mqtt, availability = self._mqtt, self._base + "/availability"
        if number == 1:
            will = (availability, "offline")
            return packets.connect(
                "sunslew-" + mqtt["id"], mqtt["keepalive_s"], will, mqtt["username"], mqtt["password"]
            )
        if number == 2:
            # A command is worth saving through a dropout, and a reading is not.
            return packets.subscribe([(self._base + "/" + name, name == "command") for name in self._topics])
        if number - 3 < ENTITIES:
            return packets.publish(*borrow("firmware.mqtt.discovery").announcement(mqtt, self._controller, number - 3))
        return packets.publish(availability, "online")
