"""A flashed Pico W in the emulator with everything switched on, and a real broker and client on loopback."""

import json
from unittest import mock

import pytest
from rp2040py.external.cyw43 import nat
from rp2040py.memory_map import RAM_START_ADDRESS

from firmware.storage.memory import LOG_ENTRIES
from host_sim.flashing.boards import load_board
from host_sim.flashing.budget import live_bytes
from host_sim.targets.wired import WiredTarget
from tests.standins.broker import PASSWORD, USER, Broker
from tests.standins.caller import Callers
from tests.standins.wired import START_S, running, wired_target
from tests.support import ROOT, ROWS, tracker
from tools.heap import heap_of

pytestmark = pytest.mark.emulator

STATE, COMMAND = "sunslew/tracker/state", "sunslew/tracker/command"


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path, lives_s=3600, at_s=START_S)
    broker.start()
    yield broker
    broker.kill()


def networks(**mqtt):
    # The broker counts the keep-alive in real seconds, which pass far faster than a busy emulator's.
    usual = {"host": "broker.test", "username": USER, "password": PASSWORD, "keepalive_s": 600, "allow_control": True}
    return {"wifi": {"ssid": "emulated", "password": "emulated", "ntp_host": "time.test"}, "mqtt": usual | mqtt}


def everything(**mqtt):
    return tracker(
        rows=ROWS,
        drive={"kind": "linear", "motor": "dual_pwm", "feedback": "lis3dh"},
        tracking={"sky_model": "perez"},
        sensors={"emergency_stop": True, "clock": "internal"},
        array={"dc_kw": 10, "bifaciality": 0.8},
        modbus={"allow_writes": True, "tcp_port": 502},
        **networks(**mqtt),
    )


def longest_hold_s(run, done):
    """Between two feeds of the watchdog."""
    watchdog, fed_s, longest_s = run.target.loom.machine.mcu.watchdog, run.now_s, 0
    while not done():
        assert run.now_s < 60, run.status()["links"]
        before = watchdog.timer.counter
        fed_s = run.now_s if run.wait(0.05) and watchdog.timer.counter >= before else fed_s
        longest_s = max(longest_s, run.now_s - fed_s)
    return longest_s


def state_seen(client):
    return json.loads(client.seen.get(STATE, "{}")).get("state")


def fill_the_log(run):
    """It is part of the heap."""
    for _ in range(LOG_ENTRIES // 2):
        assert [run.simulation.command(line) for line in ("stop", "unlock")] == ["ok", "ok"]
    # The last page, as `sunslew log` asks for it.
    assert len(run.target.call("log", LOG_ENTRIES - 1)) == 1


def serves_tcp_past_silent_and_flooding_clients(run, callers):
    calls = []
    for _ in range(5):
        calls.append(callers.call())
        run.until(lambda: calls[-1].open, 2), run.wait(0.3)
    flooder, master = calls[-2:]
    flooder.send(40 * bytes.fromhex("0001 0000 0006 ff 03 9c51 007d"))
    master.send(bytes.fromhex("0007 0000 0006 01 03 9cc0 0001"))
    run.until(lambda: master.received, 1)
    assert master.received == bytes.fromhex("0007 0000 0005 01 03 02 0011") and not calls[0].open
    run.until(lambda: flooder.received, 1)
    took_s = run.until(lambda: len(flooder.received) >= 20 * 259, 10)
    print(f"A flood of the longest reads, with the motor {'on' if run.axis.duty else 'off'}: {50 * took_s:.0f} ms each")


def clears_by_either_link(run, client, callers):
    """That borrows one function from within another, far down the stack."""
    client.publish(COMMAND, "clear")
    run.until(lambda: len(client.answers) > 1, 5)
    assert "cleared" in str(client.answers[-1])
    master, write = callers.call(), bytes.fromhex("0008 0000 0006 01 06 9cc2 0000")
    run.until(lambda: master.open, 2), master.send(write)
    run.until(lambda: master.received, 3)
    assert master.received == write


def test_a_client_sees_its_state_and_stows_it_and_40_kb_are_free(broker):
    settings = everything(port=broker.port)
    with broker.watched() as client, running(settings, "pico-w-wired") as run:
        callers = Callers(run.wait(0.1).target.loom.machine.radio, 502)
        # It has no clock but its own, so to be tracking it has had the time by NTP.
        run.until(lambda: state_seen(client) == "tracking", 90)
        assert run.status()["links"] == dict.fromkeys(("wifi", "ntp", "mqtt", "modbus_tcp"), "ok")
        run.until(lambda: not run.axis.duty, 60)
        client.publish(COMMAND, "stow")
        run.until(lambda: state_seen(client) == "manual_stow", 20)
        run.until(lambda: client.answers, 5)
        serves_tcp_past_silent_and_flooding_clients(run, callers)
        run.until(lambda: abs(run.angle_deg + 30) < 1 and not run.axis.duty, 60)
        clears_by_either_link(run, client, callers)
        assert run.plant.violations == []
        fill_the_log(run)
        free_bytes = run.target.call("heap")
    print(f"Free on a Pico W with everything on: {free_bytes:,} bytes")
    assert free_bytes >= 40_000


def test_clients_that_use_up_the_networks_memory_do_not_hold_the_loop(broker):
    """lwIP has 8,000 bytes for all that is unacknowledged, and one socket may take 6,400."""
    with running(tracker(modbus={"tcp_port": 502, "rtu": False}, **networks(port=broker.port)), "pico-w-wired") as run:
        callers, calls = Callers(run.wait(0.1).target.loom.machine.radio, 502), []
        run.until(lambda: run.status()["links"]["mqtt"] == "ok", 30, every_s=1)
        for _ in range(2):
            calls.append(callers.call())
            run.until(lambda: calls[-1].open, 2), run.wait(0.3)
        for call in calls:
            call.deaf = True
            call.send(30 * bytes.fromhex("0001 0000 0006 ff 03 9c51 007d"))
        assert longest_hold_s(run, lambda until_s=run.now_s + 6: run.now_s > until_s) < 1.5


def wipe_stale_addresses(machine):
    """lwIP's `connect` keeps room for an IPv6 address, and fills what IPv4 leaves of it from the stack.

    The collector may take that for a pointer, and keep a borrowed module. An ESP32's sockets hold no address.
    """
    heap, ram = heap_of(machine), machine.mcu.sram
    for at in heap.of_type("socket"):
        start = at - RAM_START_ADDRESS
        if (peer := bytes(ram[start : start + heap.sizes[at]]).find(nat.GATEWAY_IP)) > 0:
            for spare in range(start + peer + 4, start + peer + 24):
                ram[spare] = 0


def live_in_a_row(sunslew, folder, tables):
    """By the JSON of `simulate`. What `flash` expects must be near it."""
    lines = [(ROOT / "examples/greensboro.toml").read_text()]
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    (folder / "row.toml").write_text("\n".join(lines))
    take_status = WiredTarget._take_status

    def wipe_and_take_status(target, status):
        wipe_stale_addresses(target.loom.machine)
        take_status(target, status)

    with wired_target("pico-w-wired"), mock.patch.object(WiredTarget, "_take_status", wipe_and_take_status):
        run = ("--start", "2026-06-21T17:00Z", "--minutes", 1, "--target", "pico-w-wired", "--json")
        used_bytes = json.loads(sunslew("simulate", "row.toml", *run)[1])["heap_used_bytes"]
    print(f"Live on a Pico W: {used_bytes:,} bytes")
    assert live_bytes(tracker(**tables), load_board("pico-w")) == pytest.approx(used_bytes, abs=2000)
    return used_bytes


def test_a_row_with_wifi_ntp_and_mqtt_holds_105_kb_at_most(sunslew, tmp_path, broker):
    """As much as a plain ESP32 has room for. Its objects are the same size."""
    with broker.watched() as client:
        assert live_in_a_row(sunslew, tmp_path, networks(port=broker.port)) <= 105_000
    assert state_seen(client) == "tracking"


def test_a_row_with_modbus_tcp_fits_an_esp32_too(sunslew, tmp_path):
    tables = {"wifi": networks()["wifi"], "modbus": {"tcp_port": 502, "rtu": False, "allow_writes": True}}
    assert live_in_a_row(sunslew, tmp_path, tables) <= load_board("esp32").wifi_budget_bytes


def test_a_row_with_a_horizon_holds_what_flash_expects(sunslew, tmp_path, broker):
    trees = {"azimuth_deg": [60, 90, 120], "elevation_deg": [0, 20, 0]}
    live_in_a_row(sunslew, tmp_path, networks(port=broker.port) | {"horizon": trees})


def test_a_row_with_tls_holds_what_flash_expects(sunslew, tmp_path, broker):
    with broker.watched() as client:
        live_in_a_row(sunslew, tmp_path, networks(port=broker.tls_port, ca_file=str(broker.certificate)))
    assert state_seen(client) == "tracking"


def test_tls_fits_on_a_used_heap_too_and_holds_the_loop_for_less_than_the_watchdog_allows(broker):
    settings = everything(port=broker.tls_port, ca_file=str(broker.certificate))
    with broker.watched() as client, running(settings, "pico-w-wired") as run:
        longest_s = longest_hold_s(run.wait(3), lambda: state_seen(client) == "tracking")
        print(f"With TLS: at most {longest_s:.1f} s between two steps of the controller")
        fill_the_log(run)
        started_s = run.now_s - run.status()["uptime_s"]
        broker.kill(), broker.start()
        run.until(lambda: run.status()["links"]["mqtt"] != "ok", 20, every_s=0.5)
        run.until(lambda: run.status()["links"]["mqtt"] == "ok", 60, every_s=2)
        free_bytes = run.target.call("heap")
        restarted = abs(run.now_s - run.status()["uptime_s"] - started_s) > 2 or started_s > 10
        assert not restarted, run.target.call("log", LOG_ENTRIES - 10)
    print(f"Free with TLS, connected again: {free_bytes:,} bytes")
    assert longest_s < 6
