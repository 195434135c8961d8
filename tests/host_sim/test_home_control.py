"""Commands and feeds over MQTT, and the answers that they get."""

import contextlib
import json
import socket

import pytest

from firmware.mqtt import broker as client_module
from host_sim.plant.scenario import event
from tests.standins.broker import PASSWORD, USER, Broker, Mosquitto
from tests.standins.online import on_micropython
from tests.support import MIDNIGHT_S, eventually, served, tracker

BASE = "sunslew/tracker/"


@pytest.fixture
def broker(request, tmp_path):
    started = getattr(request, "param", Broker)(tmp_path)
    started.start()
    yield started
    started.kill()


def home_tracker(port, control=True, **tables):
    mqtt = {"host": "127.0.0.1", "port": port, "username": USER, "password": PASSWORD, "allow_control": control}
    return tracker(mqtt=mqtt, **tables)


def online(home):
    eventually(lambda: home.seen.get(BASE + "availability") == "online")


def step(board):
    """A real board is stepped every second."""
    board.simulation.wake()
    return board.wait(0)


def ask(home, text, topic="command", board=None):
    count = len(home.answers)
    home.publish(BASE + topic, text, qos=1)
    answer = eventually(lambda: (board and step(board), home.answers[count:])[1])[0]
    return answer["ok"], answer["answer"]


def test_each_command_is_answered_with_what_was_done_or_why_not(broker):
    with broker.watched() as home, served(home_tracker(broker.port), speed=100) as farm:
        online(home)
        for text, ok, words in [
            ("stwo", False, "say stow"),
            ("stow rain", False, "must be one of"),
            ("move 99", False, "from -60 to 60"),
            ("move nan", False, "a number"),
            ("tilt 5", False, "takes 1 angles"),
            ("unlock", False, "say stow"),
            ("stow" + " " * 300 + "x", False, "too long"),
            (b'\xff"\x00', False, "say stow"),
            ("Stow  Hail\n", True, "stowing"),
            ("move 5", True, "but hail_stow comes first"),
            ("resume hail", True, "but manual comes first"),
            ("clear", True, "cleared"),
            ("albedo 0.7", True, "set"),
            ("move -12.500000000000002", True, "moving"),
        ]:
            answer = ask(home, text)
            assert answer[0] == ok and words in answer[1], (text, answer)
        assert ask(home, "unavailable", "wind") == (False, "not done: expected a number from 0 to 150")
        eventually(lambda: abs(farm.trackers[0].simulation.plant.axes[0].train.angle_deg() + 12.5) < 0.2)
        state = json.loads(home.seen[BASE + "state"])
        starts = farm.trackers[0].simulation.plant.axes[0].starts
        assert 0 < state["starts_today"] <= starts and state["last_event"].startswith("state ")
        assert state["albedo"] == 0.7


def test_the_default_gains_no_new_power(broker):
    with broker.watched() as home, served(home_tracker(broker.port, control=False)) as farm:
        online(home)
        home.publish(BASE + "wind", "40")
        for text in ("move 5", "clear", "albedo 0.7"):
            assert ask(home, text) == (False, "not done: mqtt.allow_control is off")
        assert farm.trackers[0].simulation.state == "tracking"
        assert not any(text for topic, text in home.seen.items() if "/number/" in topic or "/clear/" in topic)


def feed(home, board, wind_m_s):
    home.publish(BASE + "wind", str(wind_m_s))
    # Its answer shows that the feed before it has been taken.
    ask(home, "clear", board=board)
    return step(board)


def test_a_fed_gale_stows_and_so_does_silence(broker):
    with broker.watched() as home, on_micropython(home_tracker(broker.port, sensors={"wind": "fed"})) as board:
        board.simulation.station = False
        online(home)
        assert [feed(home, board, 3), feed(home, board, 25.000000000000004)] == ["tracking", "wind_stow"]
        for _ in range(7):
            feed(home, board, 3), board.wait(100)
        assert [feed(home, board, 3), board.wait(125)] == ["tracking", "wind_stow"]
        assert feed(home, board, "unknown") == "wind_stow"


def test_nothing_sent_ends_a_wind_stow_that_its_own_cups_call_for(broker):
    with broker.watched() as home, on_micropython(home_tracker(broker.port)) as board:
        online(home)
        board.simulation.schedule(event(board.plant.start_s + board.plant.now_ms / 1000, "wind", 25))
        board.wait(100)
        for text in ("resume", "move 0", "clear", "stow snow", "stow hail", "stow cleaning", "resume"):
            assert "wind_stow comes first" in ask(home, text, board=board)[1]
            assert (feed(home, board, 0), board.wait(150)) == ("wind_stow", "wind_stow")
            assert abs(board.plant.axes[0].train.angle_deg()) == pytest.approx(30, abs=0.2)


def test_with_no_anemometer_a_touch_of_the_feed_strands_nothing(broker):
    with broker.watched() as home, on_micropython(home_tracker(broker.port, sensors={"wind": "none"})) as board:
        online(home)

        def touch(wind_m_s):
            home.publish(BASE + "wind", str(wind_m_s))
            ask(home, "albedo 0.2", board=board)
            return step(board)

        assert [touch(3), board.wait(1000)] == ["tracking", "tracking"]
        for values, state in (([3, 4], "tracking"), ([25], "wind_stow")):
            # A station's silence is still a reason to stow, and so is silence after a gale.
            assert [[*map(touch, values)][-1], board.wait(1000)] == [state, "wind_stow"]
            ask(home, "clear", board=board)
            assert [step(board), board.wait(700)][-1] == "tracking"


def test_a_lock_is_a_problem_once_it_holds_back_a_safety_stow(broker):
    def published():
        state = json.loads(home.seen.get(BASE + "state", "{}"))
        return state.get("state"), state.get("problem")

    events = [event(MIDNIGHT_S + 35990, "command", "lock"), event(MIDNIGHT_S + 36030, "wind", 25)]
    with broker.watched() as home, served(home_tracker(broker.port), speed=10, events=events):
        eventually(lambda: published() == ("locked_out", "OFF"))
        eventually(lambda: published() == ("locked_out", "ON"), 8)


def test_a_retained_copy_is_answered_and_not_obeyed(broker):
    with broker.watched() as home:
        for topic, text in (("command", "stow"), ("wind", "40")):
            home.publish(BASE + topic, text, retain=True)
        eventually(lambda: BASE + "wind" in home.seen)
        with served(home_tracker(broker.port)) as farm:
            eventually(lambda: len(home.answers) >= 2)
            assert all("retained" in answer["answer"] for answer in home.answers)
            assert farm.trackers[0].simulation.state == "tracking"


@pytest.mark.parametrize("broker", [Mosquitto], indirect=True)
@pytest.mark.parametrize(("short_ms", "obeyed"), [(180_000, [True, True]), (0, [True, False])], ids=["short", "long"])
def test_commands_outlast_a_short_dropout_and_after_a_long_one_only_a_stow_is_obeyed(
    broker, monkeypatch, short_ms, obeyed
):
    monkeypatch.setattr(client_module, "_DROPOUT_MS", short_ms)
    with broker.watched() as home, served(home_tracker(broker.port)) as farm:
        online(home)
        farm.trackers[0]._protocols[0]._channel._socket.shutdown(socket.SHUT_RDWR)
        eventually(lambda: home.seen[BASE + "availability"] == "offline")
        home.publish(BASE + "command", "stow snow", qos=1), home.publish(BASE + "command", "move 3", qos=1)
        eventually(lambda: len(home.answers) == 2)
        assert [answer["ok"] for answer in home.answers] == obeyed
        online(home)
        assert ask(home, "move 4")[0] and farm.trackers[0].simulation.state == "snow_stow"


def test_a_refused_subscription_is_in_the_status():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        served(home_tracker(server.getsockname()[1], control=False)) as farm,
        contextlib.closing(server.accept()[0]) as peer,
    ):
        peer.sendall(b"\x20\x02\x00\x00" + b"\x90\x03\x00\x01\x80")
        links = farm.trackers[0].controller.links
        eventually(lambda: links["mqtt"] != "starting")
        assert links["mqtt"] == "nothing will arrive on sunslew/tracker/command: the broker refused it"
