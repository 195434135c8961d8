"""The console over the network, on trackers that the tests serve on loopback."""

import contextlib
import io
import json
import socket
import time

import pytest

from firmware.remote import server
from host_sim.line import sealed
from host_sim.line.keys import read_key
from host_sim.operation.tracker import open_tracker
from host_sim.plant.scenario import event
from tests.standins.proxy import address_of, relayed
from tests.support import eventually, served, tracker


class Site:
    def __init__(self, farm, folder):
        self.url, self.usb, self.key_file = farm.ports["remote_url"], farm.ports["port"], folder / "sunslew.key"
        self.served, self.key = farm.trackers[0], read_key(self.key_file)
        self.simulation = self.served.simulation

    def happen(self, *what):
        self.simulation.schedule(event(self.simulation.plant.start_s + self.simulation.plant.now_ms / 1000, *what))

    def orders(self):
        return self.served.controller.orders.standing

    @contextlib.contextmanager
    def raw(self):
        """A connection that has had its handshake, and the direction in which to seal."""
        with socket.create_connection(address_of(self.url), 5) as line:
            line.sendall(hello := sealed.hello(self.key))
            yield line, *sealed.directions(self.key, hello, line.recv(16))


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("SUNSLEW_KEY", raising=False)
    with served(tracker(remote={"port": 0, "key_file": str(tmp_path / "sunslew.key")}), speed=20) as farm:
        yield Site(farm, tmp_path)


def is_hung_up(line):
    with contextlib.suppress(ConnectionError):
        while line.recv(4096):
            pass
    return True


def test_every_operating_command_works_and_nothing_is_readable_on_the_wire(sunslew, site):
    with relayed(site.url) as (url, seen):
        for words, state in (
            ("stow hail", "hail_stow"),
            ("resume", "tracking"),
            ("move -20", "manual"),
            ("lock", "locked_out"),
            ("unlock", "manual"),
        ):
            assert json.loads(sunslew(*words.split(), "--port", url, "--json")[1])["state"] == state
        printed = [
            sunslew(*words.split(), "--port", url)
            for words in (
                "status",
                "log",
                "history",
                "clear",
                "albedo 0.3",
                "watch --count 1",
                "set-time 2026-06-21T10:10Z",
            )
        ]
    assert [each[0] for each in printed] == [0] * 7 and "hail_stow" in printed[1][1]
    wire = bytes(seen[True] + seen[False])
    assert not [
        word for word in (b"stow", b"status", b"angle", b"sunslew", site.key, site.key.hex().encode()) if word in wire
    ]
    assert site.key_file.stat().st_mode & 0o777 == 0o600 and site.key.hex() not in str(printed)


def test_the_key_is_found_by_option_or_environment_and_another_is_not_obeyed(sunslew, site, tmp_path, monkeypatch):
    moved = site.key_file.rename(tmp_path / "mine.key")
    assert sunslew("status", "--port", site.url)[::2] == (
        2,
        "A tracker on the network needs its key: name the file with --key or in SUNSLEW_KEY.\n",
    )
    assert sunslew("status", "--port", site.url, "--key", moved)[0] == 0
    monkeypatch.setenv("SUNSLEW_KEY", str(moved))
    assert sunslew("status", "--port", site.url)[0] == 0
    moved.write_text("ab" * 32)
    status, _, error = sunslew("stow", "--port", site.url)
    assert status == 1 and "not its key" in error and not site.orders()
    monkeypatch.setenv("SUNSLEW_KEY", site.key.hex())
    status, _, error = sunslew("status", "--port", site.url)
    assert status == 2 and site.key.hex() not in error


def test_a_change_of_any_byte_of_a_frame_does_nothing(site):
    for at in range(len(b"lock") + 18):
        with site.raw() as (line, out, _):
            frame = bytearray(out.seal(b"lock"))
            frame[at] ^= 1
            line.sendall(frame + bytes(300))
            assert is_hung_up(line) and not site.orders()


def test_a_changed_reply_is_not_believed(sunslew, site):
    def meddle(data, upwards):
        return data if upwards or len(data) < 100 else data[:50] + bytes([data[50] ^ 1]) + data[51:]

    with relayed(site.url, meddle) as (url, _):
        status, out, error = sunslew("status", "--port", url)
    assert (status, out) == (1, "") and "changed on the way" in error


def test_a_frame_that_is_repeated_or_out_of_order_does_nothing(site):
    with site.raw() as (line, out, back):
        stow = out.seal(b"stow")
        for frame in (stow, out.seal(b"resume")):
            line.sendall(frame)
            assert back.unseal(line.recv(100)) == b"ok\r\n"
        line.sendall(stow)
        assert is_hung_up(line) and not site.orders()
    with site.raw() as (line, out, _):
        first, second = out.seal(b"stow"), out.seal(b"lock")
        line.sendall(second + first)
        assert is_hung_up(line) and not site.orders()


def test_a_recorded_connection_does_nothing_when_it_is_sent_again(sunslew, site):
    with relayed(site.url) as (url, seen):
        assert sunslew("stow", "--port", url)[0] == 0 and site.orders()
    sunslew("resume", "--port", site.url)
    with socket.create_connection(address_of(site.url), 5) as line:
        line.sendall(seen[True])
        assert is_hung_up(line) and not site.orders()


def test_silent_slow_and_surplus_callers_are_dropped_and_keep_nobody_out(site, monkeypatch):
    with contextlib.ExitStack() as stack, open_tracker(site.url, site.key_file) as first:
        strangers = [stack.enter_context(socket.create_connection(address_of(site.url), 5)) for _ in range(20)]
        strangers[-1].sendall(b"x")
        with open_tracker(site.url, site.key_file) as second:
            assert first.status()["state"] == second.status()["state"] == "tracking"
        assert all(map(is_hung_up, strangers)) and first.status()
    monkeypatch.setattr(server, "_IDLE_MS", 300)
    for sent in (b"\x00", b"\xff\xff"):
        with site.raw() as (line, out, _):
            line.sendall(out.seal(b"") + sent)
            assert is_hung_up(line)


@pytest.mark.parametrize("how", [("command", "lock"), ("command", "stop"), ("button", "stop")], ids=str)
@pytest.mark.parametrize("also", ["before", "after", "neither"])
def test_what_was_locked_at_the_tracker_is_not_lifted_from_indoors(sunslew, site, how, also):
    if also == "before":
        sunslew("lock", "--port", site.url)
    site.happen(*how), time.sleep(0.4)
    if also == "after":
        sunslew("lock", "--port", site.url)
    site.happen("power_cut"), time.sleep(0.3)
    status, _, error = sunslew("unlock", "--port", site.url)
    assert status == 1 and "at the tracker" in error and site.simulation.state in ("locked_out", "emergency_stop")
    assert sunslew("unlock", "--port", site.usb)[0] == 0 and not site.orders()


def test_a_lock_from_indoors_is_lifted_from_there_after_a_restart_too(sunslew, site):
    sunslew("lock", "--port", site.url)
    site.happen("power_cut"), time.sleep(0.3)
    assert site.orders() and sunslew("unlock", "--port", site.url)[0] == 0 and not site.orders()


def test_lost_records_and_the_bench_need_someone_at_the_tracker(sunslew, site, tmp_path):
    (tmp_path / "t.toml").write_text("[site]\nlatitude = 38\nlongitude = 0")
    for words in (["hil", "--target"], ["flash", "t.toml", "--board", "pico", "--port"]):
        assert "needs the USB cable" in sunslew(*words, site.url)[2]
    with open_tracker(site.url, site.key_file) as controller:
        for request in (["bench"], ["pause"], ["update", "key", "00" * 32]):
            with pytest.raises(Exception, match="needs the USB cable"):
                controller._connection.call(*request)
    site.served.controller.memory.files.contents |= {"orders.a": b"x", "orders.b": b"x"}
    site.happen("power_cut"), time.sleep(0.3)
    assert sunslew("clear", "--port", site.url)[0] == 1 and site.simulation.state == "safe_stop"


@pytest.mark.parametrize("command", ["check", "calibrate"])
def test_what_needs_eyes_says_so_and_asks_first(sunslew, site, monkeypatch, command):
    monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
    status, _, error = sunslew(command, "--port", site.url)
    assert status == 1 and "someone must watch it" in error and "Nothing was moved" in error


@pytest.mark.parametrize("hangs_up", [True, False])
def test_a_calibration_stops_when_its_link_drops_or_falls_silent(site, monkeypatch, hangs_up):
    monkeypatch.setattr(server, "_BRIEF_MS", 1200)
    axis, cut = site.simulation.plant.axes[0], []
    with relayed(site.url, lambda data, _: (None if hangs_up else b"") if cut else data) as (url, _):  # noqa: SIM117
        with open_tracker(url, site.key_file) as controller:
            controller.command("calibrate start")
            eventually(lambda: not controller.status()["calibration"]["busy"])
            controller.command("calibrate seek high")
            # A person may take their time, and the link is kept alive meanwhile.
            time.sleep(1.6)
            assert site.simulation.state == "calibrating" and axis.duty > 0
            with open_tracker(site.url, site.key_file) as other, pytest.raises(Exception, match="someone else"):
                other.command("calibrate cancel")
            cut.append(True)
            eventually(lambda: site.simulation.state != "calibrating", 2)
    assert axis.train.angle_deg() < 55


def test_modbus_tcp_is_a_port_wherever_an_address_is_taken(sunslew):
    with served(tracker(modbus={"tcp_port": 0, "allow_writes": True, "rtu": False}), count=2) as farm:
        port = f"modbus://127.0.0.1:{farm.ports['modbus_tcp_port']}"
        assert sunslew("stow", "hail", "--port", port, "--address", "2")[0] == 0
        status, out, _ = sunslew("status", "--port", port, "--address", "1-3", "--json")
        assert [each.get("state") or each["error"] for each in json.loads(out)] == [
            "tracking",
            "hail_stow",
            "does not answer",
        ]
        assert status == 1 and "needs --address" in sunslew("status", "--port", port)[2]
