"""Remote use of a flashed Pico W in the emulator. The laptop's own code runs, in the board's time."""

import re
import types

import pytest
from rp2040py.external.cyw43 import nat

from host_sim.flashing import bundle, update
from host_sim.line import remote
from host_sim.line.keys import key_in
from host_sim.operation.history import history
from host_sim.operation.tracker import Tracker
from tests.host_sim.test_wired_network import broker, live_in_a_row, networks, state_seen  # noqa: F401
from tests.standins.caller import Callers
from tests.standins.wired import running
from tests.support import ROWS, tracker

pytestmark = pytest.mark.emulator
# The board runs in steps of this length.
STEP_S = 0.05


class Socket:
    """Waiting on it lets the board run."""

    def __init__(self, indoors):
        self._indoors, self._call, self._timeout_s = indoors, indoors.callers.call(), 3
        self._wait(lambda: self._call.open)

    def _wait(self, done):
        until_s = self._indoors.run.now_s + self._timeout_s
        while not done():
            if self._indoors.run.now_s > until_s:
                raise TimeoutError
            self._indoors.sleep(STEP_S)

    def settimeout(self, seconds):
        self._timeout_s = seconds

    def sendall(self, data):
        for at in range(0, len(data), 536):
            self._call.send(data[at : at + 536])

    def recv(self, size):
        self._wait(lambda: self._call.received or not self._call.open)
        data, self._call.received = self._call.received[:size], self._call.received[size:]
        return data

    def setsockopt(self, *_):
        pass

    def close(self):
        self._call.hang_up()


class Indoors:
    def __init__(self, run, key, monkeypatch):
        self.run, self._key, self.longest_hold_s = run, key, 0
        # When the motor last started.
        self._starts, self.started_s = run.axis.starts, 0
        self.callers = Callers(run.wait(0.1).target.loom.machine.radio, 7378)
        clock = types.SimpleNamespace(monotonic=lambda: run.now_s, sleep=self.sleep)
        for module in (remote, update):
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(remote.socket, "create_connection", lambda *_: Socket(self))
        monkeypatch.setattr(remote.RemoteConnection, "_keep_alive", lambda _: None)
        run.until(lambda: run.status()["links"]["mqtt"] == "ok", 40, every_s=1)
        self._fed_s = run.now_s

    def sleep(self, seconds):
        run, timer = self.run, self.run.target.loom.machine.mcu.watchdog.timer
        for _ in range(round(seconds / STEP_S)):
            before = timer.counter
            self._fed_s = run.now_s if run.wait(STEP_S) and timer.counter >= before else self._fed_s
            self.longest_hold_s = max(self.longest_hold_s, run.now_s - self._fed_s)
            if run.axis.starts != self._starts:
                self._starts, self.started_s = run.axis.starts, run.now_s

    def connect(self):
        return remote.RemoteConnection("sunslew://board.test", self._key)

    def update(self, settings, progress=lambda _: None):
        job = update.Update(settings, self.connect(), True, print)
        job.plan()
        job.send(False, progress)
        return job


@pytest.fixture
def indoors(broker, tmp_path, monkeypatch):  # noqa: F811
    tables = networks(port=broker.port) | {"remote": {"key_file": str(tmp_path / "k"), "name": "garden"}, "rows": ROWS}
    key = key_in(tmp_path / "k")
    with running(tracker(**tables), "pico-w-wired") as run:
        made = Indoors(run, key, monkeypatch)
        made.settings = lambda **more: tracker(**tables, **more)
        yield made


def test_the_board_answers_to_its_name(indoors):
    run = indoors.run
    if int(re.search(rb"MicroPython v1\.(\d+)", bytes(run.target.loom.machine.mcu.flash))[1]) < 26:
        pytest.skip("a Pico W answers mDNS from MicroPython 1.26")
    question = bytes.fromhex("0001 0000 0001 0000 0000 0000") + b"\x06garden\x05local\x00\x00\x01\x00\x01"
    # It first makes sure that nobody else has the name.
    run.wait(2)
    answers = indoors.callers.datagram(bytes((224, 0, 0, 251)), 5353, question)
    run.until(lambda: any(answer[:2] == question[:2] and nat.GUEST_IP in answer for answer in answers), 10)


def test_a_stow_a_change_of_settings_and_the_history_over_the_network(indoors):
    run = indoors.run
    with indoors.connect() as line:
        controller = Tracker(line)
        controller.command("clear")
        controller.command("stow"), controller.command("calibrate start"), controller.command("calibrate cancel")
        run.until(lambda: abs(run.angle_deg + 30) < 0.5 and not controller.status()["moving"], 40, every_s=1)
    began_s = run.now_s
    job = indoors.update(indoors.settings(stow={"wind_deg": 28}))
    status = job.await_return(indoors.connect)
    print(f"An update of the settings: {run.now_s - began_s:.0f} s")
    assert ([*job.changed], job.sends_firmware) == (["stow.wind_deg"], False)
    assert (status["state"], status["on_trial"]) == ("manual_stow", True)
    assert run.angle_deg == pytest.approx(-28, abs=0.5)
    (today,) = history(Tracker(job))
    assert (today["restarts"], today["motor_starts"]) == (1, run.axis.starts) and today["stowed_s"] > 0
    assert "start update" in [entry["event"] for entry in Tracker(job).log()] and run.plant.violations == []


def test_new_firmware_comes_through_a_gale_that_is_stowed_for_on_time(indoors, monkeypatch):
    run, released, began_s, marks = indoors.run, bundle.compiled(), indoors.run.now_s, {}
    monkeypatch.setattr(bundle, "compiled", lambda: released | {"new": b"firmware"})

    def progress(share):
        marks["sent_s"], marks["hold_s"] = run.now_s, indoors.longest_hold_s
        if share > 0.6 and "gale_s" not in marks:
            marks["gale_s"] = run.now_s
            run.happen("wind", 25)
        elif indoors.started_s > marks.get("gale_s", run.now_s):
            marks.setdefault("answered_s", indoors.started_s - marks["gale_s"])

    job = update.Update(indoors.settings(), indoors.connect(), True, print)
    job.plan()
    job.send(True, progress)
    status = job.await_return(indoors.connect)
    print(
        f"A full update: {marks['sent_s'] - began_s:.0f} s to send in a gale, {run.now_s - marks['sent_s']:.0f} s more"
    )
    print(f"At most {marks['hold_s']:.2f} s between two steps of the controller, which rests for 1 s")
    print(f"The motor started {marks['answered_s']:.1f} s after the gale")
    # A gust is the mean of 3 s, and the controller looks each second.
    assert marks["answered_s"] <= 5
    assert job.sends_firmware and (status["state"], status["on_trial"]) == ("wind_stow", True)
    assert run.angle_deg == pytest.approx(-30, abs=0.5) and run.plant.violations == [] and marks["hold_s"] < 1.5


def test_a_row_with_mqtt_and_remote_use_holds_110_kb_at_most(sunslew, tmp_path, broker):  # noqa: F811
    key_in(tmp_path / "sunslew.key")
    with broker.watched() as client:
        assert live_in_a_row(sunslew, tmp_path, networks(port=broker.port) | {"remote": {}}) <= 110_000
    assert state_seen(client) == "tracking"
