"""A flashed Pico in the emulator, which meets the plant only at its pins."""

import concurrent.futures
import os
import random
import time
import types
from contextlib import suppress

import pytest
from pymodbus.client import ModbusSerialClient

from firmware import signals
from host_sim.emulator.wiring.serial import Gps
from host_sim.hil.suite import run_suite
from host_sim.line.ports import pseudo_terminal
from host_sim.targets.remote import RemoteTarget
from tests.standins.traffic import frame, others, read, write
from tests.standins.wired import running, wired_target
from tests.support import ROWS, tracker

pytestmark = pytest.mark.emulator

USUAL = tracker(rows=ROWS, modbus={"allow_writes": True}, sensors={"emergency_stop": True})
ACTUATOR = tracker(
    drive={"kind": "linear", "motor": "dual_pwm", "feedback": "quadrature", "limits": "builtin"},
    sensors={"clock": "gps"},
)
STEPPER = tracker(drive={"motor": "stepper"}, sensors={"wind_m_s_per_hz": 0.0462})
RELAYS = tracker(
    drive={"motor": "relay", "relay_active_low": True, "feedback": "potentiometer"}, sensors={"battery": False}
)
TILTED = tracker(drive={"feedback": "adxl345"}, sensors={"wind_silent_s": 20, "clock": "internal"})
_BARE = {"kind": "linear", "motor": "relay", "feedback": "none", "limits": "builtin", "current_sensor": False}
KIT = tracker(
    mount={"kind": "tip_tilt", "rest_deg": -20},
    drive=_BARE | {"current_sensor": True, "current_part": "ina219"},
    tilt_drive={"feedback": "mpu6050"},
    sensors={"wind": "contact", "clock": "ds1307", "supply_v": 12},
    stow={"wind_deg": 10},
)
MURATA = tracker(
    drive={"feedback": "scl3300", "current_part": "ina226"},
    sensors={"wind": "voltage", "irradiance": "none", "clock": "gps", "wind_silent_s": 20},
)

# The tracker, what happens to it, how long the run is, and the state and faults that it must end in.
RUNS = {
    # The planner's first step is due after 14 minutes.
    "tracking": (USUAL, [], 900, "tracking", []),
    "a gale": (ACTUATOR, [(8, "wind", 25)], 45, "wind_stow", []),
    "a cut in mid-stow": (STEPPER, [(5, "wind", 22), (12, "power_cut", None, 2)], 50, "wind_stow", []),
    "a jam": (RELAYS, [(5, "jam"), (6, "command", "stow")], 25, "fault", ["stall"]),
    "a dead anemometer": (TILTED, [(8, "wind_sensor_lost")], 60, "wind_stow", ["wind_sensor"]),
    "a wind switch": (KIT, [(8, "wind", 25)], 35, "wind_stow", []),
    "a voltage that is cut": (MURATA, [(12, "wind_sensor_lost")], 55, "wind_stow", ["wind_sensor"]),
}


@pytest.mark.parametrize("name", RUNS)
def test_it_ends_where_cpython_does(name, monkeypatch):
    monkeypatch.setattr(Gps, "BAUD", 38400 if RUNS[name][0] is MURATA else 9600)
    settings, events, seconds, state, faults = RUNS[name]
    ends_deg = []
    for target in ("cpython", "pico-wired"):
        with running(settings, target, events) as run:
            from_deg = run.angle_deg
            status = run.wait(seconds).status()
            believed_deg = status["axes"][-1]["angle_deg"]
            print(f"{name}, {target}: {from_deg:.2f}° to {run.angle_deg:.2f}°, believed {believed_deg}°")
            assert (status["state"], [fault["name"] for fault in status["faults"]]) == (state, faults)
            assert run.plant.violations == [] and run.axis.starts
            assert abs(run.angle_deg - from_deg) > 1 or name == "a jam"
            assert status["time"] and (status["battery_v"] or 24) == pytest.approx(run.plant.terminal_v(), rel=0.02)
            ends_deg.append([axis.train.angle_deg() for axis in run.plant.axes])
    assert ends_deg[1] == pytest.approx(ends_deg[0], abs=1)


def test_it_does_not_face_a_sun_behind_a_wall():
    wall = {"azimuth_deg": [80, 81, 150, 151], "elevation_deg": [0, 80, 80, 0]}
    with running(tracker(horizon=wall, sensors={"irradiance": "none"})) as run:
        status = run.wait(20).status()
    # In the open it would be at -25°.
    assert (status["state"], status["faults"]) == ("tracking", []) and abs(status["axes"][0]["target_deg"]) < 7


@pytest.mark.parametrize("settings", [USUAL, STEPPER], ids=["0.667", "0.0462"])
def test_the_anemometer_is_right_from_1_to_60_m_s_and_the_motor_loses_no_pulse(settings):
    with running(settings) as run:
        # Cups with no friction or inertia, whose pulses come at just the data sheet's rate.
        run.plant.wind.cups_m_s = lambda _: wind_m_s
        wind_m_s = 1
        error_deg = run.wait(4).status()["angle_deg"] - run.angle_deg
        # The motor runs through all but the slowest: by order, and then for wind.
        for wind_m_s, settle_s in ((1, 24), (3, 26), (10, 8), (30, 5), (60, 5)):
            if wind_m_s == 10:
                run.happen("command", "move -10")
            read_m_s = run.wait(settle_s).status()["wind_m_s"]
            print(f"{wind_m_s} m/s read as {read_m_s} at duty {run.axis.duty}")
            assert read_m_s == pytest.approx(wind_m_s, rel=0.03) and (run.axis.duty or wind_m_s < 10)
        run.happen("command", "lock")
        status = run.wait(2).status()
        print(f"Position: {error_deg:.3f}° out before, {status['angle_deg'] - run.angle_deg:.3f}° after")
        assert status["axes"][0]["trusted"] and status["angle_deg"] - run.angle_deg == pytest.approx(
            error_deg, abs=0.15
        )


def test_it_finds_its_limit_switch_going_both_ways():
    with wired_target("pico-wired") as target:
        (result,) = run_suite(USUAL, target, ["homing"]).results
    print(result.detail)
    assert result.outcome == "passed"


@pytest.fixture(scope="module")
def shared():
    """A start takes the emulator a minute and a half."""
    with running(USUAL) as run:
        yield run.wait(4)


@pytest.fixture
def run(shared):
    """Held where it stands, and asleep."""
    shared.simulation.command("resume")
    shared.simulation.command(f"move {shared.angle_deg:.2f}")
    shared.wait(2.3).until(lambda: not shared.axis.duty, 10)
    return shared.wait(1.3)


def test_at_rest_it_sleeps_and_the_emulator_outruns_real_time(run):
    machine = run.target.loom.machine
    awake_ns, began_s = machine.awake_ns, time.process_time()
    run.wait(60)
    awake, speed = (machine.awake_ns - awake_ns) / 60e9, 60 / (time.process_time() - began_s)
    print(f"At rest, asked for its status every 10 s: awake {awake:.2%} of the time, at {speed:.1f} times real time")
    assert awake < 0.05 and speed >= 2


def test_a_switch_wakes_it(run):
    # Too short for a board that only looked once a second to find it every time.
    for _ in range(3):
        run.happen("button", "stop", 0.15)
        assert run.wait(1).status()["state"] == "emergency_stop"
        run.simulation.command("unlock")
        assert run.wait(1.3).status()["state"] == "manual"
    run.happen("button", "west", 1.5)
    assert run.until(lambda: run.axis.duty > 0, 2) < 0.9
    run.wait(2)


def test_a_cut_wiper_is_a_fault_and_not_an_angle():
    with running(RELAYS, events=[(5, "feedback_lost")]) as run:
        from_deg = run.angle_deg
        status = run.wait(20).status()
        assert [fault["name"] for fault in status["faults"]] == ["feedback_lost"]
        assert run.angle_deg == pytest.approx(from_deg, abs=1) and run.plant.violations == []


def test_pymodbus_reads_it_and_stows_it_through_its_uart(run):
    def poll(path):
        with ModbusSerialClient(path, baudrate=9600, timeout=120, retries=0) as client:
            marker, angle = (client.read_holding_registers(at, count=2).registers for at in (40000, 40133))
            client.write_register(40126, 1)
            return marker, angle[0] - 0x10000

    with pseudo_terminal() as (line, path), concurrent.futures.ThreadPoolExecutor() as pool:
        bus, from_deg = run.target.loom.rs485, run.angle_deg
        polled = pool.submit(poll, path)
        while not polled.done():
            with suppress(BlockingIOError):
                bus.send(os.read(line, 256))
            run.wait(0.05)
            os.write(line, bus.receive())
        marker, angle_cdeg = polled.result()
        assert marker == [0x5375, 0x6E53] and angle_cdeg / 100 == pytest.approx(from_deg, abs=0.2)
        assert run.wait(1).status()["state"] == "manual_stow" and not bus.driving()


def test_on_a_busy_line_it_loses_no_frame_at_rest_or_in_a_move_that_it_stores(run):
    bus, chance = run.target.loom.rs485, random.Random(0)
    for number in range(16):
        if number == 6:
            run.simulation.command(f"move {run.angle_deg + 15:.2f}")
        wind_cm_s = 900 + number
        # Back to back, with no gap at all between the frames.
        burst = others(chance, 1, 3) + write(0, 40122, [wind_cm_s, 700]) + others(chance, 1, 1) + read(1, 40000, 2)
        bus.send(burst)
        assert reply_to(run, 9, len(burst)) == frame(1, 3, 4, *b"SunS")
        bus.send(read(1, 40122, 1))
        run.wait(1.1 if number < 6 else 0.3), bus.receive()
        bus.send(read(1, 40122, 1))
        assert reply_to(run, 7, 8) == frame(1, 3, 2, *wind_cm_s.to_bytes(2))
    run.simulation.command("lock"), run.simulation.command("unlock")
    assert run.plant.violations == [] and not bus.driving()


def reply_to(run, size, sent):
    heard = bytearray()
    run.until(lambda: heard.extend(run.target.loom.rs485.receive()) or len(heard) >= size, sent / 960 + 0.5)
    run.wait(0.03)
    return bytes(heard)


def stack_bytes(run):
    """The most that has been used. The emulator's RAM starts as zeros."""
    return len(bytes(run.target.loom.machine.mcu.sram[0x40000:0x42000]).lstrip(b"\0"))


def plan_three_minutes(bench, axes):
    readings = signals.blank_readings(axes)
    readings[signals.DAY], readings[signals.SECOND], readings[signals.GHI_W_M2] = 9636, 54000, 500
    for _ in range(3):
        # So that each plan begins with nothing borrowed.
        bench.call("status"), bench.call("step", readings, False)
        readings[signals.TICKS_MS] += 61_000
        readings[signals.SECOND] += 61


REAR = {"array": {"dc_kw": 10, "bifaciality": 0.8}, "drive": {"kind": "linear", "feedback": "potentiometer"}}


def stack_in_set_up_and_step(settings, after_s):
    with running(tracker(drive={"kind": "linear", "feedback": "none", "limits": "builtin"}, modbus={})) as run:
        assert run.wait(0.1).simulation.command("calibrate start") == "ok"
        run.target.ask_every_ms = 10**9
        bench = RemoteTarget("bench", types.SimpleNamespace(call=run.target._ask))
        bench.call("bench")
        bench.begin(settings, metered=True)
        run.wait(after_s)
        bench.call("boot"), bench.call("angles", [9636, 54000], None, None), bench.call("measure", 9636, 54000)
        set_up_bytes = stack_bytes(run)
        plan_three_minutes(bench, 1 + (settings is KIT))
        print(f"Stack: {set_up_bytes:,} bytes in set-up, and {stack_bytes(run):,} in a step")
        return set_up_bytes, stack_bytes(run)


@pytest.mark.parametrize("settings", [tracker(rows=ROWS, **REAR), tracker(mount={"kind": "seasonal_tilt"}), KIT])
def test_the_stack_has_room_for_two_more_calls_in_set_up_and_for_one_in_a_step_on_the_bench(settings):
    """MicroPython allows 7,936 bytes, and a call takes 248. The bench's controller runs five calls deeper.

    The deadman timer's call takes 392 of that room if it comes at the deepest moment, so two of its phases are run.
    """
    set_up, step = zip(*(stack_in_set_up_and_step(settings, after_s) for after_s in (0.1, 0.2)), strict=True)
    assert min(set_up) <= 7936 - 2 * 248 and min(step) <= 7936 - 248 and max(step) <= 7936
