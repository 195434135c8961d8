"""The firmware as `sunslew flash` installs it, on the official MicroPython image in an emulated Pico.

The emulator is about 35 times slower than the chip, so these take 20 to 30 minutes.
"""

import contextlib
import time

import pytest

from firmware.storage.store import decode
from host_sim.config import default_settings, validate
from host_sim.emulator.installed import installed_pico, pico_with
from host_sim.emulator.pico import PATIENCE_S, pico_image
from host_sim.errors import InputError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import encode
from host_sim.flashing.install import flash
from host_sim.flashing.repl import raw_repl
from host_sim.hil import suite
from host_sim.line.connection import STARTING_TRIES, Connection
from host_sim.line.ports import open_port
from host_sim.operation.tracker import Tracker
from host_sim.simulation.angles import Query, angles
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget
from host_sim.ui.attached import Attached
from tests.support import MIDNIGHT_S, ROWS, eventually, tracker

pytestmark = pytest.mark.emulator

PICO = load_board("pico")
MOTOR_PINS = (PICO.pins["motor_a"], PICO.pins["motor_b"])
# With no motor to turn a sensor, the default tracker tries to home for a second and then reports a stall.
SETTINGS = validate(default_settings() | {"sensors": {"clock": "internal"}})
SLOPING = tracker(rows=ROWS, terrain={"slope_deg": 10, "aspect_deg": 230}, drive={"kind": "linear"})
QUERIES = [
    Query(MIDNIGHT_S + 86400 * days + 3600 * hour, None, light)
    for days in (0, 4200, 26500)
    for hour in (7.6, 10, 13, 16.2)
    for light in (None, (500, 200, 1366))
]


@pytest.fixture(scope="module", autouse=True)
def image():
    try:
        return pico_image()
    except InputError as error:
        pytest.skip(str(error))


@contextlib.contextmanager
def console(pico):
    with Connection(pico.url, patience_s=PATIENCE_S, tries=STARTING_TRIES) as connection:
        yield Tracker(connection), connection


@pytest.fixture(scope="module")
def pico():
    """Flashed a second time, over the running controller and its armed watchdog."""
    with installed_pico() as board:
        for role in ("limit_low", "limit_high"):
            board.ask("set_input", PICO.pins[role], False)
        for role in ("button_east", "button_west", "button_stow"):
            board.ask("set_input", PICO.pins[role], True)
        board.ask("set_analog", PICO.pins["battery"], 1500)
        board.flashed = flash(SETTINGS, PICO, board.url, patience_s=PATIENCE_S)
        yield board


def await_start(pico):
    with console(pico) as (controller, _):
        controller.status()


def pass_ms(pico, board_ms):
    until_ms = pico.ask("now_ms") + board_ms
    eventually(lambda: pico.ask("now_ms") > until_ms, 300)


def rises_in_30_ms(pico):
    before = pico.ask("output", MOTOR_PINS[0])[1]
    pass_ms(pico, 30)
    return pico.ask("output", MOTOR_PINS[0])[1] - before


def start_motor(pico):
    with console(pico) as (controller, _):
        # A try that is still under way would end in a new fault after the clear.
        eventually(lambda: not controller.status()["moving"], 120)
        controller.command("clear")
    eventually(lambda: rises_in_30_ms(pico) > 100, 120)


def assert_motor_is_off(pico):
    pass_ms(pico, 50)
    assert rises_in_30_ms(pico) == 0
    assert [pico.ask("output", number)[0] for number in MOTOR_PINS] == [False, False]


def type_at(pico, keys):
    with open_port(pico.url) as line:
        line.write(keys)
        pass_ms(pico, 100)


def restart(pico):
    with raw_repl(pico.url, PATIENCE_S) as repl:
        repl.run("pass")
        repl.reset()


@pytest.fixture(scope="module")
def on_the_bench():
    """Both results from one boot, which is over before the next emulator starts."""
    with open_target("pico-emulator") as target:
        return angles(SLOPING, target, QUERIES), suite.run_suite(default_settings(), target, suite.chosen(None, True))


def test_at_rest_its_clock_does_not_outrun_real_time():
    with pico_with({}) as board:
        pass_ms(board, 2000)
        began_s, began_ms = time.monotonic(), board.ask("now_ms")
        pass_ms(board, 2000)
        assert board.ask("now_ms") - began_ms <= 1000 * (time.monotonic() - began_s) + 1


def test_its_angles_are_cpythons(on_the_bench):
    worst_deg = max(
        abs(there[key] - here[key])
        for there, here in zip(on_the_bench[0], angles(SLOPING, LocalTarget(), QUERIES), strict=True)
        for key in here
        if key.endswith("_deg")
    )
    print(f"Angles: {worst_deg:.4f}° from CPython's at most")
    assert worst_deg <= 0.02


def test_a_short_bench_run_passes(on_the_bench):
    run = on_the_bench[1]
    print(run.measured())
    assert [result for result in run.results if result.outcome != "passed"] == []
    assert run.measured()["bytes_a_tick"] == 0


@pytest.mark.parametrize("feedback", ["pulse", "potentiometer", "mpu6050"])
def test_a_servo_tick_takes_under_a_millisecond(feedback):
    with open_target("pico-emulator") as target:
        run = suite.run_suite(tracker(drive={"kind": "linear", "feedback": feedback}), target, ["wind_stow"])
    print(feedback, run.measured())
    assert run.count("passed") == 1 and run.measured()["longest_tick_us"] < 1000


def test_after_flash_it_starts_by_itself_and_drives_its_motor(pico):
    # The configuration, the laptop's description of it, and its list of pins, which now has no clock's.
    assert pico.flashed["files_copied"] == 3 and pico.flashed["status"]["time"] is not None
    assert pico.flashed["status"]["battery_v"] == pytest.approx(24, abs=0.1)
    start_motor(pico)


def test_after_ctrl_c_the_motor_pins_are_low(pico):
    start_motor(pico)
    type_at(pico, b"\x03")
    assert_motor_is_off(pico)
    restart(pico)


def test_after_a_soft_reset_the_motor_pins_are_low(pico):
    """On rp2 a soft reset leaves a PWM running, so one is left running for it. From the raw REPL, only boot.py runs."""
    await_start(pico)
    with raw_repl(pico.url, PATIENCE_S) as repl:
        repl.run(f"from machine import PWM, Pin\nPWM(Pin({MOTOR_PINS[0]}), freq=18000, duty_u16=50000)")
        repl.run(f"Pin({MOTOR_PINS[1]}, Pin.OUT, value=1)")
    assert rises_in_30_ms(pico) > 100
    type_at(pico, b"\x04")
    assert_motor_is_off(pico)
    restart(pico)


def test_after_an_exception_the_motor_pins_are_low(pico):
    """The loop is made to fail while it drives. The restart that follows is held up, to look at the pins before it."""
    await_start(pico)
    with raw_repl(pico.url, PATIENCE_S) as repl:
        before = pico.ask("output", MOTOR_PINS[0])[1]
        crash = repl.run(
            "import os, bootloader, board_start as start, board_runtime as runtime\n"
            "poll = runtime.Runtime.poll\n"
            "def failing(self):\n"
            " poll(self)\n"
            " 1 // (abs(self.controller.duties[0]) < 400)\n"
            "runtime.Runtime.poll = failing\n"
            "pack = bootloader.Pack(max(name for name in os.listdir() if name[:4] == 'pack'), 'power')\n"
            "flash = start.FlashFiles(pack)\n"
            "starts = start.Starts(flash, 'power')\n"
            "start.run(flash, starts)\n"
            "print(repr(starts.error))"
        )
    assert crash.startswith("ZeroDivisionError") and pico.ask("output", MOTOR_PINS[0])[1] > before + 100
    assert_motor_is_off(pico)
    restart(pico)


def test_flashing_again_keeps_calibration_and_position_and_100_kb_are_free_while_tracking(pico):
    ends = {"low_deg": -61.5, "low_counts": 0, "high_deg": 62.5, "high_counts": 7000}
    calibration = {"drive": {"made_for": "slew pulse", "motor_reversed": True, "feedback_reversed": False, **ends}}
    position = {"made_for": "slew pulse", "angle_mdeg": 0, "doubt_mdeg": 0, "heat_s": 0, "homed_day": 9668}
    position |= {"stride_mdeg": 1500, "switches": [0, 0, 0], "proven": -1, "at": None}
    with console(pico) as (controller, _):
        controller.command("lock")
        # An order is stored once the motor has come to rest.
        eventually(lambda: (now := controller.status())["state"] == "locked_out" and not now["moving"], 120)
    with raw_repl(pico.url, PATIENCE_S) as repl:
        repl.write("calibration.a", encode(10**6, calibration))
        repl.write("position.a", encode(10**6, {"drive": position}))
        assert decode(repl.run("print(open('calibration.a', 'rb').read())"), "calibration")[1] == calibration
        repl.reset()
    await_start(pico)
    # No cups have turned in all these restarts.
    settings = tracker(rows=ROWS, sensors={"clock": "internal", "wind_silent_s": 7200})
    axis = flash(settings, PICO, pico.url, patience_s=PATIENCE_S)["status"]["axes"][0]
    assert (axis["calibrated"], axis["trusted"], axis["angle_deg"]) == (True, True, pytest.approx(0, abs=0.02))

    with console(pico) as (controller, connection):
        # Two minutes past noon the sun is due south, so the level panel is where it should be.
        controller.set_time(MIDNIGHT_S + 43320)
        controller.command("unlock")
        eventually(lambda: controller.status()["state"] == "tracking", 120)
        free_bytes = connection.call("heap")
    print(f"Free heap while tracking: {free_bytes:,} bytes")
    assert free_bytes >= 100_000

    source = Attached(pico.url, None, "a Pico")
    with contextlib.closing(source):
        eventually(lambda: source.work() or not source.guessed, 600)
    assert (source.settings, source.board_name) == (settings, PICO.name)
