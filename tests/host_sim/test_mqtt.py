"""The firmware's network code on real MicroPython, against a real broker. Everything is on loopback."""

import itertools
import json
import re
import socket
import struct
import sys

import pytest

from firmware import faults
from firmware.mqtt.broker import Broker as Client
from firmware.net.ntp import Ntp, instant_in
from firmware.signals import WIND_CM_S
from tests.standins import chip as standin
from tests.standins.broker import PASSWORD, USER, Broker, make_certificate
from tests.standins.online import assert_a_gale_stows_on_time, on_micropython, udp_server
from tests.support import eventually, resting_controller, served, tracker

STATE, AVAILABILITY, COMMAND = (f"sunslew/tracker/{name}" for name in ("state", "availability", "command"))


@pytest.fixture
def broker(tmp_path):
    started = Broker(tmp_path)
    started.start()
    yield started
    started.kill()


def mqtt_settings(port, **keys):
    return tracker(mqtt={"host": "127.0.0.1", "port": port, "username": USER, "password": PASSWORD, **keys})


def ntp_reply(question, unix_s=2_200_000_000, head=b"\x24\x02"):
    return head + bytes(22) + question[40:48] + bytes(8) + struct.pack(">II", (unix_s + 2_208_988_800) % 2**32, 1)


def test_home_assistant_sees_discovery_state_and_the_will_and_commands_a_stow(broker):
    with broker.watched() as home, on_micropython(mqtt_settings(broker.port)) as board:
        # The state is sent by the wall clock, so the first ones may date from the simulated homing.
        true_deg = pytest.approx(board.plant.axes[0].train.angle_deg(), abs=2)
        eventually(lambda: json.loads(home.seen.get(STATE, "{}")).get("angle_deg") == true_deg)
        state = json.loads(home.seen[STATE])
        assert (home.seen[AVAILABILITY], state["faults"], board.link()) == ("online", "ok", "ok")
        assert state["state"] == "tracking"
        configs = {
            topic: json.loads(text) for topic, text in home.seen.items() if topic.startswith("homeassistant/") and text
        }
        check_discovery(configs, state)

        button = configs["homeassistant/button/sunslew_tracker/stow/config"]
        home.publish(COMMAND, "x" * 100_000), home.publish(COMMAND, "move 0")
        home.publish(button["command_topic"], button["payload_press"])
        eventually(lambda: board.wait(1) == "manual_stow")
        board.wait(120)
        assert abs(board.plant.axes[0].train.angle_deg()) == pytest.approx(30, abs=0.2)
        eventually(lambda: json.loads(home.seen[STATE])["state"] == "manual_stow")
        home.publish(COMMAND, "resume")
        eventually(lambda: board.wait(1) == "tracking")
        board.process.kill()
        eventually(lambda: home.seen[AVAILABILITY] == "offline")
        assert PASSWORD not in json.dumps(home.seen)


def check_discovery(configs, state):
    """Keys, device classes and units as in Home Assistant's pages on MQTT sensors, binary sensors and buttons."""
    common = {"name", "unique_id", "availability_topic", "device"}
    reading = common | {"state_topic", "value_template"}
    shapes = {
        "sensor": (reading, {"device_class", "unit_of_measurement", "state_class", "entity_category"}),
        "binary_sensor": (reading, {"device_class"}),
        "button": (common | {"command_topic", "qos"}, {"payload_press"}),
        "select": (reading | {"command_topic", "command_template", "options", "qos"}, set()),
    }
    units = {"wind_speed": "m/s", "irradiance": "W/m²", "voltage": "V", "current": "A", "problem": None}
    for topic, config in configs.items():
        needed, optional = shapes[re.fullmatch(r"homeassistant/(\w+)/[\w-]+/[\w-]+/config", topic, re.ASCII)[1]]
        assert needed <= set(config) <= needed | optional
        assert set(config["device"]) == {"identifiers", "name", "manufacturer", "model", "sw_version"}
        assert "device_class" not in config or units[config["device_class"]] == config.get("unit_of_measurement")
        if config.get("state_topic") == STATE:
            value = state[re.fullmatch(r"\{\{ value_json\.(\w+) \}\}", config["value_template"])[1]]
            assert isinstance(value, float | int if "state_class" in config else str)
    assert len({config["unique_id"] for config in configs.values()}) == len(configs) == 15 and state["problem"] == "OFF"


def test_a_retained_command_is_not_replayed(broker):
    with broker.watched() as home:
        home.publish(COMMAND, "stow", retain=True)
        eventually(lambda: COMMAND in home.seen)
        with on_micropython(mqtt_settings(broker.port)) as board:
            eventually(lambda: STATE in home.seen)
            home.publish(COMMAND, "stow cleaning")
            eventually(lambda: board.wait(1) == "cleaning_stow")
            home.publish(COMMAND, "resume cleaning")
            eventually(lambda: board.wait(1) != "cleaning_stow")
            assert board.wait(1) == "tracking"


def test_with_the_broker_killed_a_gale_still_stows_and_it_reconnects(broker):
    with on_micropython(mqtt_settings(broker.port)) as board:
        eventually(lambda: board.link() == "ok")
        broker.kill()
        eventually(lambda: board.link().startswith("retrying"))
        assert_a_gale_stows_on_time(board)
        broker.start()
        with broker.watched() as home:
            eventually(lambda: json.loads(home.seen.get(STATE, "{}")).get("state") == "wind_stow")


@pytest.mark.parametrize("greeting", [b"", b"\x20\x02\x00\x00"], ids=["from the start", "after its CONNACK"])
def test_with_a_broker_that_accepts_and_is_silent_a_gale_still_stows(greeting):
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        on_micropython(mqtt_settings(server.getsockname()[1], keepalive_s=2)) as board,
        server.accept()[0] as peer,
    ):
        peer.sendall(greeting)
        assert_a_gale_stows_on_time(board)
        eventually(lambda: board.link() == "retrying: no answer")


def test_tls_verifies_the_brokers_certificate_and_name(broker, tmp_path):
    stranger, _ = make_certificate(tmp_path, "stranger")
    for host, ca_file, accepted in (
        ("broker.test", broker.certificate, True),
        ("broker.test", stranger, False),
        ("other.test", broker.certificate, False),
    ):
        with on_micropython(mqtt_settings(broker.tls_port, host=host, ca_file=str(ca_file))) as board:
            eventually(lambda: board.link() != "starting")
            assert board.link() == "ok" if accepted else "certificate" in board.link()


def test_a_wrong_password_is_reported_without_showing_it(broker):
    with on_micropython(mqtt_settings(broker.port, password="wrong-secret")) as board:
        eventually(lambda: board.link().startswith("retrying"))
        told = json.dumps([board.simulation.target.call("status"), board.simulation.command("log")])
        assert "secret" not in told and USER + '"' not in told


@pytest.mark.parametrize("tls", [False, True])
def test_a_served_controller_runs_the_same_client(broker, tls):
    settings = mqtt_settings(broker.tls_port, ca_file=str(broker.certificate)) if tls else mqtt_settings(broker.port)
    with broker.watched() as home, served(settings) as farm:
        eventually(lambda: STATE in home.seen)
        home.publish(COMMAND, "stow snow")
        eventually(lambda: farm.trackers[0].simulation.state == "snow_stow")


class Unreachable:
    def __init__(self):
        self.tries_ms = []

    def stream(self, *_):
        self.tries_ms.append(self.now_ms)
        raise OSError("cannot connect")


BACKING_OFF_S = [0, 1, 3, 7, 15, 31, 63, 127, 247, 367]


@pytest.mark.parametrize(
    ("tls", "still", "wind_m_s", "expected_s"),
    [
        (False, False, 13, BACKING_OFF_S),
        (True, False, 2, []),
        (True, True, 11, BACKING_OFF_S),
        (True, True, 13, []),
        # Already in its stow, it has no stow to delay.
        (True, True, 25, BACKING_OFF_S),
    ],
)
def test_it_backs_off_and_keeps_a_handshake_from_a_running_motor_or_a_rising_wind(tls, still, wind_m_s, expected_s):
    controller, readings = resting_controller()
    readings[WIND_CM_S] = 100 * wind_m_s
    controller.step(readings)
    controller.still, network = still, Unreachable()
    client = Client(mqtt_settings(1)["mqtt"] | {"tls": tls}, controller, network)
    for network.now_ms in range(0, 400_000, 100):
        client.poll(network.now_ms)
    assert network.tries_ms == [1000 * seconds for seconds in expected_s]


def test_ntp_sets_the_clock_past_its_own_wrap_in_2036():
    with udp_server(ntp_reply) as port, on_micropython(tracker(), ntp_port=port) as board:
        eventually(lambda: board.link("ntp") == "ok")
        assert board.simulation.target.call("command", "status")[1] == list(divmod(2_200_000_000 - 946_684_800, 86400))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda q: ntp_reply(q)[:40],
        lambda q: ntp_reply(bytes(48)),
        lambda q: ntp_reply(q, head=b"\x23\x02"),
        lambda q: ntp_reply(q, head=b"\xe4\x02"),
        lambda q: ntp_reply(q, head=b"\x24\x00"),
        lambda q: ntp_reply(q, unix_s=1_000_000_000),
    ],
    ids=["short", "not ours", "not a server", "unsynchronised", "kiss of death", "2001"],
)
def test_a_bad_ntp_reply_is_refused(spoil):
    question = b"\x23" + bytes(39) + b"12345678"
    with pytest.raises(ValueError):
        instant_in(spoil(question), question)


def test_the_radio_is_joined_only_at_rest_and_again_after_it_drops(monkeypatch):
    standin.install(monkeypatch)
    joins = []

    class Station:
        joined = False

        def __init__(self, _):
            self.active = self.disconnect = lambda *_: None
            self.connect = lambda *given: joins.append(given)

        def isconnected(self):
            return Station.joined

    monkeypatch.setitem(sys.modules, "network", type("network", (), {"WLAN": Station, "STA_IF": 0}))
    from firmware.board.wifi import Wifi

    controller, _ = resting_controller()
    wifi = Wifi(tracker(wifi={"ssid": "home", "password": PASSWORD, "ntp": False}), controller)
    controller.still = False
    wifi.poll(0)
    assert joins == []
    controller.still = True
    for now_ms in range(0, 31_000, 100):
        wifi.poll(now_ms)
    assert controller.links["wifi"].startswith("retrying: cannot join") and PASSWORD not in controller.links["wifi"]
    wifi.poll(32_000)
    Station.joined = True
    wifi.poll(33_000)
    assert (joins, controller.links["wifi"]) == ([("home", PASSWORD)] * 2, "ok")


class TimeServer:
    """Stands in for the network, and notes when it is asked."""

    def __init__(self, answer):
        self.answer, self.asked_s = answer, []

    def datagram(self, *_):
        return self

    def send(self, question):
        self.asked_s.append(self.now_s)
        self.reply = self.answer(question)
        return len(question)

    def receive(self, _most):
        return self.reply

    def close(self):
        pass


def kiss(code):
    return lambda question: ntp_reply(question, head=b"\xe4\x00")[:12] + code + ntp_reply(question)[16:]


def asked_s(answer, hours, clock_set=False):
    controller, _ = resting_controller()
    controller.clock.fault = 0 if clock_set else faults.CLOCK_UNSET
    server = TimeServer(answer)
    client = Ntp("127.0.0.1", controller, server)
    for server.now_s in range(3600 * hours):
        controller.now_s = server.now_s
        client.poll(1000 * server.now_s)
    return server.asked_s, controller.links["ntp"]


def test_ntp_backs_off_from_a_silent_server_and_never_asks_within_15_s():
    times_s, _ = asked_s(lambda _: b"", 5)
    waits_s = [later - earlier for earlier, later in itertools.pairwise([0, *times_s])]
    assert min(waits_s) >= 15 and waits_s == sorted(waits_s) and waits_s[-1] >= 3600 and len(times_s) < 13


@pytest.mark.parametrize(("code", "asks"), [(b"RATE", 3), (b"DENY", 1), (b"RSTR", 1)])
def test_ntp_heeds_a_kiss_of_death(code, asks):
    times_s, link = asked_s(kiss(code), 3)
    assert len(times_s) == asks and code.decode() in link


def test_a_board_that_knows_the_time_waits_one_to_five_minutes_to_ask():
    assert 60 <= asked_s(ntp_reply, 1, clock_set=True)[0][0] <= 302


def test_the_default_time_server_is_not_the_pool_whose_terms_forbid_that():
    assert "pool.ntp.org" not in tracker(wifi={"ssid": "home"})["wifi"]["ntp_host"]
