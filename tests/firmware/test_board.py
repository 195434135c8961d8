"""The board's loop and start-up, on a stand-in chip."""

import datetime
import json
import random
import sys
import unittest.mock

import pytest

from firmware.bench.files import RamFiles
from firmware.console.frames import REQUEST, pack, unpack
from firmware.motion.move import DROPPED
from firmware.storage.store import Record
from host_sim.emulator.wiring.serial import rmc
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import board_settings
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import event
from host_sim.simulation.loop import Simulation
from host_sim.targets.local import LocalTarget
from host_sim.ui import attached
from tests.standins import chip as standin
from tests.standins.parts import Ds3231
from tests.standins.wiring import PinTarget
from tests.support import MIDNIGHT_S, Day, on_micropython, tracker

MORNING = datetime.datetime(2026, 6, 21, 9)


@pytest.mark.parametrize(
    ("board", "drive"),
    [
        ("pico", {"motor": "pwm_dir", "feedback": "pulse"}),
        ("pico", {"motor": "dual_pwm", "feedback": "quadrature", "kind": "linear", "limits": "builtin"}),
        ("pico2", {"motor": "relay", "relay_active_low": True, "feedback": "lis3dh", "motor_reversed": True}),
        ("esp32", {"motor": "stepper", "feedback": "pulse"}),
        ("esp32", {"motor": "dual_pwm", "feedback": "adxl345", "limits": "none", "feedback_reversed": True}),
        ("esp32-s3", {"motor": "relay", "feedback": "potentiometer", "kind": "linear"}),
        ("esp32-s3", {"motor": "pwm_dir", "feedback": "quadrature", "feedback_reversed": True}),
    ],
)
def test_the_real_drivers_and_the_fast_path_agree(monkeypatch, board, drive):
    """Homing, tracking and a gale, once through pins and once without."""
    settings, start_s = tracker(drive=drive, tracking={"strategy": "astronomical"}), MIDNIGHT_S + 9 * 3600
    runs = []
    for target in (PinTarget(monkeypatch, board, start_s), LocalTarget()):
        plant = Plant(settings, start_s, angles_deg=[-55])
        simulation = Simulation(settings, target, plant, lambda _: (700, 3), [event(start_s + 300, "wind", 22)])
        seen = []
        for until_s in (299, 400):
            simulation.run_until(1000 * until_s)
            seen += [simulation.state, plant.axes[0].train.angle_deg(), target.call("status")["angle_deg"]]
        assert plant.violations == []
        runs.append(seen)
    assert runs[0] == pytest.approx(runs[1], abs=0.9)
    assert runs[0][3:] == pytest.approx(["wind_stow", -30, -30], abs=0.9)


@pytest.mark.parametrize(
    ("board", "keys", "sensor"),
    [
        # An ACS712 behind a divider: its zero is 60 mV out, with 25 mV of noise.
        ("pico", {"current_mv_per_a": 122, "current_zero_mv": 1650}, lambda mv, noise: 1710 + mv + 25 * noise),
        # An ESP32's converter reads no lower than about 140 mV.
        ("esp32", {}, lambda mv, noise: max(140, mv) + 5 * noise),
    ],
)
def test_an_actuators_own_switches_are_found_with_a_poor_current_sensor(monkeypatch, board, keys, sensor):
    settings, chance = tracker(drive={"kind": "linear", "limits": "builtin", **keys}), random.Random(0)
    target, plant = PinTarget(monkeypatch, board, MIDNIGHT_S), Plant(settings, MIDNIGHT_S, angles_deg=[-59])
    target.current_sensor = lambda mv: sensor(mv, chance.gauss(0, 1))
    Simulation(settings, target, plant, lambda _: (0, 3)).run_until(60_000)
    status = target.call("status")
    assert (status["faults"], status["axes"][0]["trusted"], plant.violations) == ([], True, [])
    assert status["angle_deg"] == pytest.approx(plant.axes[0].train.angle_deg(), abs=0.5)
    assert 0.2 < status["axes"][0]["current_a"] < 1.5


class Board:
    """A Pico with its limit switches wired and no motor, so that it is forever trying to home."""

    def __init__(self, monkeypatch, **tables):
        self.chip = standin.install(monkeypatch)
        self.settings = board_settings(tracker(**tables), load_board("pico"))
        self.chip.inputs |= {10: 0, 11: 0}
        self.chip.millivolts |= {28: 1500, 26: 200}
        self.files = RamFiles()

    def start(self):
        from firmware.board.runtime import Runtime

        self.runtime = Runtime(self.settings, self.files, "power")
        return self

    def run(self, ms, turning=True):
        """Returns the longest time between two steps of the controller."""
        end_us, longest_us = self.chip.now_us + 1000 * ms, 0
        while self.chip.now_us < end_us:
            if turning and self.chip.outputs[2]:
                self.chip.hold(8, self.chip.now_us // 100_000 % 2)
            fed_us = self.chip.fed_us
            self.runtime.poll()
            self.chip.advance(1)
            longest_us = max(longest_us, self.chip.now_us - fed_us)
        return longest_us / 1000

    def ask(self, *request):
        self.chip.printed.clear()
        self.chip.typed += pack(REQUEST, self.chip.now_us, request)
        self.run(900)
        return unpack(bytes(self.chip.printed).strip())[1][1]


def test_at_rest_it_sleeps_for_a_second_at_a_time_until_a_switch_or_a_byte_wakes_it(monkeypatch):
    board = Board(monkeypatch).start()
    board.runtime.console("lock")
    chip = board.chip
    for disturb in (lambda: chip.hold(15, 0), lambda: chip.typed.extend(b"status\n")):
        board.run(4000)
        assert chip.slept_ms > 900
        disturb()
        before_us = chip.now_us
        board.runtime.poll()
        assert chip.now_us - before_us <= 10_000 and not any(chip.handlers.values())
    board.run(50)
    assert b"ok locked_out" in chip.printed


def test_it_never_prints_unasked(monkeypatch):
    board = Board(monkeypatch).start()
    board.run(3000)
    assert board.chip.outputs[2] and not board.chip.printed


@pytest.mark.parametrize("flood", [b"status\n", b"x", b"log\nhelp\n", b"@1 [\n"])
@pytest.mark.parametrize("room", [10**9, 100], ids=["read", "unread"])
def test_a_flood_does_not_starve_the_servo(monkeypatch, flood, room):
    board = Board(monkeypatch).start()
    board.run(1000)
    board.chip.typed += flood * 20000
    board.chip.room = room
    assert board.run(3000) < 270
    assert board.chip.outputs[2] and board.runtime.controller.faults & 0xFF == 0


def test_a_lock_stops_the_motor_and_then_is_stored_and_then_is_answered(monkeypatch):
    board = Board(monkeypatch).start()
    board.run(1000)
    motor_at_write, write = [], board.files.write
    monkeypatch.setattr(
        board.files, "write", lambda *file: motor_at_write.append(board.chip.outputs[2]) or write(*file)
    )
    assert board.chip.outputs[2] and board.runtime.console("lock") == "ok"
    assert motor_at_write == [0, 0] and Record(board.files, "orders").load()["states"] == ["locked_out"]


def test_a_hung_loop_drops_the_motor_and_starves_the_watchdog(monkeypatch):
    board = Board(monkeypatch).start()
    board.run(1000)
    fed_us = board.chip.fed_us
    assert board.chip.outputs[2]
    for _ in range(10):
        board.chip.advance(100)
    assert (board.chip.outputs[2], board.chip.fed_us) == (0, fed_us)


def test_the_servo_is_told_of_a_hang(monkeypatch):
    board = Board(monkeypatch).start()
    board.run(1000)
    for _ in range(10):
        board.chip.advance(100)
    board.run(700)
    assert board.runtime.controller.axes[0].outcome.why == DROPPED


def test_on_the_bench_the_real_motor_stays_off_and_silence_ends_it(monkeypatch):
    board = Board(monkeypatch).start()
    board.run(1000)
    board.ask("bench")
    board.chip.history.clear()
    stored = dict(board.files.contents)
    text = json.dumps(tracker())
    for offset in range(0, len(text), 150):
        board.ask("settings", offset, text[offset : offset + 150])
    board.ask("begin", False), board.ask("boot")
    duties = [board.ask("step", [600 * n, 9668, 100, 200, 0, 24000, 0, 0, 0, 900], False)[1] for n in range(8)]
    assert duties[-1][0] < 0
    assert not any(outputs[2] for outputs in board.chip.history) and board.files.contents == stored
    board.run(61000)
    assert board.chip.outputs[2]


def test_the_time_comes_from_the_ds3231_and_goes_to_it(monkeypatch):
    board = Board(monkeypatch)
    part = board.chip.i2c[0x68] = Ds3231(board.chip, MORNING)
    assert board.start().ask("status")["time"] == "2026-06-21T09:00:00Z"
    assert board.ask("console", "time 2038-01-19T03:14:08Z") == "ok"
    assert abs(part.now() - datetime.datetime(2038, 1, 19, 3, 14, 8)).total_seconds() < 2
    part.set(MORNING)
    board.run(61000)
    assert "clock_jump" in [fault["name"] for fault in board.ask("status")["faults"]]


def test_the_time_comes_from_a_gps(monkeypatch):
    board = Board(monkeypatch, sensors={"clock": "gps"}).start()
    assert board.ask("status")["time"] is None
    board.chip.uarts[0].arrive(rmc(MORNING) + rmc(MORNING + datetime.timedelta(seconds=1)))
    board.run(300)
    assert board.ask("status")["time"].startswith("2026-06-21T09:00:0")


def test_noise_from_a_gps_sets_no_time_and_stalls_nothing(monkeypatch):
    board, chance = Board(monkeypatch, sensors={"clock": "gps"}).start(), random.Random(1)
    for _ in range(40):
        board.chip.uarts[0].arrive(bytes(chance.choices(b"$GPRMC,*A0123456789\r\n\x00\xff", k=900)))
        assert board.run(200) < 270
    assert board.ask("status")["time"] is None


def test_a_board_with_no_protocols_imports_none(monkeypatch):
    loaded = []
    monkeypatch.setattr(
        "builtins.__import__", lambda name, *rest, real=__import__: loaded.append(name) or real(name, *rest)
    )
    Board(monkeypatch).start().run(500)
    assert "firmware.drivers.pulse" in loaded
    assert not [
        name for name in loaded if any(word in name for word in ("modbus", "mqtt", ".net", "wifi", "stepper", "bench"))
    ]


def esp32_status(monkeypatch, adc_calibrated=True):
    chip = standin.install(monkeypatch, "esp32")
    from firmware.board.runtime import Runtime

    chip.adc_calibrated = adc_calibrated
    chip.millivolts[36] = 1500
    runtime = Runtime(board_settings(tracker(), load_board("esp32")), RamFiles(), "power")
    for _ in range(50):
        runtime.poll()
    return runtime.operate("status", [])


@pytest.mark.parametrize("calibrated", [True, False])
def test_an_esp32_with_no_calibration_of_its_converter_reads_it_raw_and_says_so(monkeypatch, calibrated):
    status = esp32_status(monkeypatch, calibrated)
    assert status["battery_v"] == pytest.approx(24, abs=0.1)
    assert ("adc_uncalibrated" in [fault["name"] for fault in status["faults"]]) != calibrated


def test_status_gives_the_heap_and_what_an_esp32_has_left_for_its_radio(monkeypatch):
    keys = ("heap_used_bytes", "heap_free_bytes", "system_free_bytes")
    statuses = esp32_status(monkeypatch), Board(monkeypatch).start().ask("status"), Day().until(1).status
    assert [[status[key] for key in keys] for status in statuses] == [
        [101000, 9000, 30400],
        [101000, 9000, None],
        [None, None, None],
    ]


def test_the_loader_finds_micropythons_built_in_modules():
    """As it must `network` and `tls`."""
    code = "from firmware.loader import load; print([load('math').floor(1.5), load('firmware.faults').STALL])"
    assert on_micropython(code) == [1, 1]


def test_the_radio_starts_to_join_before_the_first_move(monkeypatch):
    """Or a board that has its time by NTP would go all the way to its stow before it asked."""
    board, station = Board(monkeypatch), unittest.mock.Mock(**{"isconnected.return_value": False})
    monkeypatch.setitem(sys.modules, "network", unittest.mock.Mock(**{"WLAN.return_value": station}))
    board.settings["wifi"] = {"ssid": "home", "password": None, "ntp": False}
    board.start().run(1000)
    assert not board.runtime.controller.still and station.connect.call_count == 1


def test_the_page_learns_the_configuration_from_flash_at_rest_and_never_a_password(monkeypatch):
    board = Board(monkeypatch, rows={"width_m": 3, "pitch_m": 7})
    Record(board.files, "config").save(board.settings | {"wifi": {"ssid": "farm", "password": "kept back"}})
    board.start().run(2000)
    assert board.ask("inputs", "rows") == "it is moving"
    board.ask("console", "lock")
    assert board.ask("inputs", "wifi") == "that is not shown"
    line = unittest.mock.MagicMock(call=board.ask)
    monkeypatch.setattr(attached, "Connection", lambda *_, **__: line)
    source = attached.Attached("port", None, "name")
    assert source.guessed
    while source._unread:
        source.work()
    assert source.settings == tracker(rows={"width_m": 3, "pitch_m": 7})
    assert (source.board_name, source.pins["motor_a"]) == ("Raspberry Pi Pico", 2)
