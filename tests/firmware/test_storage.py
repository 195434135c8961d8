import json
import math
import zlib

import pytest

from firmware.bench.files import PowerCutError, RamFiles
from firmware.control.controller import Controller
from firmware.control.status import status
from firmware.storage.memory import LOG_ENTRIES, Memory
from firmware.storage.store import Record
from host_sim.config import validate
from tests.firmware.test_little_sensing import BARE
from tests.support import ROOT, Day, on_micropython


def test_a_write_cut_at_any_byte_leaves_the_old_value_or_the_new():
    for thousandths in range(0, 1001, 10):
        for copies in (1, 2):
            files = RamFiles()
            record = Record(files, "x")
            record.save({"n": 1}, copies), record.save({"n": 2}, copies)
            files.tear = thousandths
            with pytest.raises(PowerCutError):
                record.save({"n": 3}, copies)
            assert Record(files, "x").load() == {"n": 3 if thousandths == 1000 else 2}


def test_every_flipped_bit_is_noticed():
    files = RamFiles()
    Record(files, "x").save({"angle": 12})
    good = files.contents["x.a"]
    for bit in range(8 * len(good)):
        files.contents["x.a"] = (int.from_bytes(good) ^ 1 << bit).to_bytes(len(good))
        assert Record(files, "x").load() is None


def test_a_format_from_the_future_is_not_misread():
    files = RamFiles()
    files.contents["x.a"] = b"%08x " % zlib.crc32(b"3 1 {}") + b"3 1 {}"
    assert Record(files, "x").load() is None


def test_files_stored_in_format_1_open_whole():
    """These files are as a board stored them. They are never regenerated: a new format must migrate them."""
    files = RamFiles()
    files.contents = {path.name: path.read_bytes() for path in (ROOT / "tests/firmware/format_1").iterdir()}
    controller = Controller(Record(files, "config").load(), files)
    controller.step([0, 9668, 36000, 200, 800, 24000, 0, 0, 0, 0])
    report = status(controller)
    assert (report["state"], report["angle_deg"], report["hand_set"]["value"]) == ("locked_out", 12.5, 20)
    assert (report["axes"][0]["calibrated"], report["axes"][0]["trusted"], controller.axes[0].scale.span) == (
        True,
        True,
        7380,
    )
    assert controller.orders.manual_deg == [12.5] and controller.memory.events[0] == [9668, 0, "start power"]


def test_format_1_gains_the_defaults_of_newer_keys_and_is_stored_as_format_2():
    files = RamFiles()
    files.contents = {path.name: path.read_bytes() for path in (ROOT / "tests/firmware/format_1").iterdir()}
    stored = json.loads(files.contents["config.a"].split(b" ", 3)[3])
    tables = {name: stored[name] for name in ("site", "mount", "tracking", "drive", "sensors", "stow")}
    config, today = Record(files, "config").load(), validate(tables)
    assert config != stored and config.keys() == stored.keys()
    for name in tables:
        assert stored[name].items() <= config[name].items() <= today[name].items()
        # A key that is unset by default need not be stored.
        assert all(today[name][key] is None for key in today[name].keys() - config[name].keys())
    # The older of the two positions is from the middle of a move: 6.7°, give or take 6°.
    del files.contents["position.b"]
    controller = Controller(config, files)
    axis = controller.axes[0]
    assert axis.estimator.uncertainty / axis.scale.per_deg == pytest.approx(6.05, abs=0.02)
    controller.save_position()
    assert files.contents["position.b"].split()[1] == b"2"
    assert Controller(config, files).axes[0].estimator.angle() == pytest.approx(math.radians(6.733), abs=3e-4)


def test_files_stored_in_format_2_open_whole():
    """From a tracker that was stowed for a low battery in a calm, with a stuck switch and a button's hold."""
    files = RamFiles()
    files.contents = {path.name: path.read_bytes() for path in (ROOT / "tests/firmware/format_2").iterdir()}
    controller = Controller(Record(files, "config").load(), files)
    controller.step([0, 9668, 42000, 0, 800, 24000, 0, 0, 1, 0])
    report, axis = status(controller), controller.axes[0]
    assert (report["state"], report["angle_deg"]) == ("battery_stow", pytest.approx(-30, abs=0.1))
    assert (report["axes"][0]["direction_proven"], axis.switches.stuck, controller.hazards.wind.cups.calm_s) == (
        True,
        1,
        600,
    )
    assert controller.orders.by_button and controller.memory.events[0] == [9668, 0, "start power"]


def test_a_timed_actuator_that_was_calibrated_in_format_2_carries_on_from_where_it_was():
    """As stored at 10:00, at −27.8°, by an actuator that is 20% slower than configured and goes down 15% faster."""
    day = Day(drive=BARE)
    train = day.axis.train
    train.gearing.speed_per_s *= 0.8
    train.down_share = 1.15
    day.happen("power_cut", for_s=36000).until(9.9)
    train.shaft = train.output = train.gearing.travel(-27.8)
    folder = ROOT / "tests/firmware/format_2_timed"
    day.target.bench.files.contents = {path.name: path.read_bytes() for path in folder.iterdir()}
    (axis,) = day.until(10).wait(0.01).status["axes"]
    assert (axis["angle_deg"], axis["calibrated"], axis["trusted"]) == (pytest.approx(-27.8, abs=0.1), True, True)
    assert max(abs(day.until(hour).status["angle_deg"] - day.angle_deg) for hour in (12, 17)) < 1.5


@pytest.mark.parametrize(
    ("line", "state"), [("lock", "locked_out"), ("stop", "emergency_stop"), ("stow hail", "hail_stow")]
)
def test_an_order_that_was_answered_ok_outlasts_a_reset_in_the_same_instant(line, state):
    day = Day().until(10).happen("command", "move 50").wait(5)
    assert day.axis.duty and day.command(line) == "ok"
    assert day.happen("power_cut").wait(5).state == state


def test_an_order_that_cannot_be_stored_is_obeyed_but_not_answered_ok(monkeypatch):
    day = Day().until(10)

    def full(*_):
        raise OSError(28)

    monkeypatch.setattr(day.target.bench.files, "write", full)
    assert ["a restart" in day.command("lock") for _ in range(2)] == [True, True]
    assert day.wait(1).state == "locked_out" and day.command("status").splitlines()[-1].startswith("ok")
    monkeypatch.undo()
    assert day.command("lock") == "ok" and day.happen("power_cut").wait(5).state == "locked_out"


def test_position_orders_and_log_survive_a_power_cut():
    day = Day().until(10)
    day.command("stow snow")
    starts = day.wait(300).axis.starts
    day.happen("power_cut", for_s=600).wait(900)
    assert (day.state, day.axis.starts, day.status["angle_deg"]) == ("snow_stow", starts, pytest.approx(-60, abs=0.1))
    assert day.command("log").count("state snow_stow") == 2


def test_a_position_from_before_a_power_cut_is_checked_that_night():
    day = Day().until(10).happen("power_cut", for_s=300).happen("slip", 1, 240).until(12)
    assert day.angle_deg - day.status["angle_deg"] == pytest.approx(4, abs=0.3)
    assert day.until(23).angle_deg == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("slot", ["a", "b"])
def test_a_damaged_position_is_found_again(slot):
    day = Day().until(10)
    day.target.bench.files.contents[f"position.{slot}"] = b"rubbish"
    assert day.happen("power_cut").wait(5).state == "homing"
    assert day.wait(600).status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.2)


def test_damaged_orders_fall_back_to_their_copy_and_then_to_a_safe_stop():
    day = Day().until(10)
    day.command("lock")
    contents = day.wait(5).target.bench.files.contents
    contents["orders.b"] = b""
    assert day.happen("power_cut").wait(5).state == "locked_out"
    contents["orders.a"] = contents["orders.b"] = b""
    for _ in range(2):
        assert (day.happen("power_cut").wait(60).state, day.faults) == ("safe_stop", ["storage"])
    day.command("clear")
    assert day.wait(5).happen("power_cut").wait(600).state == "tracking"


def test_flash_that_cannot_be_written_still_stows_and_leaves_no_stale_position(monkeypatch):
    day = Day().until(9)
    files = day.target.bench.files

    def full(*_):
        raise OSError(28)

    monkeypatch.setattr(files, "write", full)
    day.happen("wind", 25).wait(200)
    assert (round(day.angle_deg), day.faults) == (-30, ["storage"])
    assert Record(files, "position").load() is None


def test_a_write_in_a_move_holds_up_no_change_of_power(monkeypatch):
    day, moving = Day(mount={"kind": "dual_axis"}), []

    def write(_, name, *__):
        if any(axis.duty for axis in day.plant.axes):
            duties = [axis.duty for axis in day.plant.axes]
            moving.append((name[:-2], duties == day.target.bench.controller.duties))

    monkeypatch.setattr(RamFiles, "write", write)
    day.until(9).happen("wind", 25, 60).wait(20).happen("command", "stow hail").until(10)
    assert set(moving) == {("position", True), ("orders", True)}


def test_the_log_is_bounded_and_keeps_the_latest():
    day = Day().until(1)
    for _ in range(LOG_ENTRIES):
        day.command("lock"), day.wait(6), day.command("unlock"), day.wait(6)
    lines = day.happen("power_cut").wait(5).command("log").splitlines()
    assert len(lines) == LOG_ENTRIES + 1 and "start power" in lines[-3] and lines[0] > "2026-06-21T01:04"


_ON_A_HEAP_OF_SMALL_HOLES = """
import gc, json
from binascii import crc32
from firmware.storage.memory import Memory
class Files:
    def read(self, name): return None
    def write(self, name, *pieces):
        self.check = 0
        for piece in pieces: self.check = crc32(piece, self.check)
memory = Memory(Files())
for second in range(50): memory.log(9668, second, "state emergency_stop")
held = [None] * 8000
try:
    for index in range(8000): held[index] = bytearray(700)
except MemoryError: pass
for index in range(0, 8000, 2): held[index] = None
gc.collect()
memory.flush(0)
held = None
print(json.dumps([memory.files.check, memory.events]))
"""


def test_a_full_log_is_stored_from_a_heap_that_has_no_large_hole():
    check, events = on_micropython(_ON_A_HEAP_OF_SMALL_HOLES)
    body = b"2 1 " + json.dumps(events).encode()
    assert check == zlib.crc32(b"%08x " % zlib.crc32(body) + body)


def test_a_record_that_the_heap_has_no_room_for_is_a_fault_and_no_crash(monkeypatch):
    day = Day().until(9)

    def no_room(*_):
        raise MemoryError

    monkeypatch.setattr(day.target.bench.files, "write", no_room)
    assert (round(day.happen("wind", 25).wait(200).angle_deg), day.faults) == (-30, ["storage"])


def test_a_position_that_a_cut_has_torn_hides_no_move_but_one_with_any_bit_changed_may():
    files = RamFiles()
    Record(files, "position").save({"drive": {"angle_mdeg": 1500, "switches": [0, 0, 0]}}, 2)
    whole = files.contents["position.b"]

    def is_stale(data):
        files.contents["position.b"] = data
        return Memory(files).position_stale

    assert not any(is_stale(whole[:size]) for size in range(9, len(whole) - 1))
    flipped = [
        whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1 :] for at in range(8, len(whole)) for bit in range(8)
    ]
    assert all(map(is_stale, [b"", b"rubbish", *flipped]))
