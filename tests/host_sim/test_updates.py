"""Replacing the firmware on the official MicroPython images in an emulator: bad packs, and earlier releases."""

import contextlib
import subprocess
import sys

import pytest

from host_sim.emulator.installed import pico_with
from host_sim.emulator.pico import PATIENCE_S, pico_image
from host_sim.errors import InputError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle
from host_sim.flashing.install import flash
from host_sim.flashing.pack import packed
from host_sim.flashing.program import HOSTS, bytecode, program, source_paths
from host_sim.line.connection import STARTING_TRIES, Connection
from host_sim.operation.tracker import Tracker
from tests.support import ROOT, eventually, tracker

pytestmark = pytest.mark.emulator

PICO = load_board("pico")
TABLES = {"sensors": {"clock": "internal"}}
# A calibrated tracker that was ordered to 12.5°, and is locked there.
RECORDS = {
    path.name: path.read_bytes() for path in (ROOT / "tests/firmware/format_1").iterdir() if path.stem != "config"
}


@contextlib.contextmanager
def board_with(files, name="pico"):
    try:
        pico_image(name)
    except InputError as error:
        pytest.skip(str(error))
    with pico_with(files, name) as board:
        for role in ("limit_low", "limit_high"):
            board.ask("set_input", PICO.pins[role], False)
        for role in ("button_east", "button_west", "button_stow"):
            board.ask("set_input", PICO.pins[role], True)
        board.ask("set_analog", PICO.pins["battery"], 1500)
        yield board


@contextlib.contextmanager
def console(board):
    with Connection(board.url, patience_s=PATIENCE_S, tries=STARTING_TRIES) as connection:
        yield Tracker(connection)


def motor_rises(board):
    return sum(board.ask("output", PICO.pins[role])[1] for role in ("motor_a", "motor_b"))


def assert_records_are_whole(board, controller):
    status, events = controller.status(), [entry["event"] for entry in controller.log()]
    axis = status["axes"][0]
    assert (status["state"], axis["calibrated"]) == ("locked_out", True)
    assert axis["angle_deg"] == pytest.approx(12.5, abs=0.02) and motor_rises(board) == 0
    assert events[4:7] == ["state night", "state manual", "state locked_out"]
    return status, events


def pack_whose_loop(does):
    paths, line = source_paths(), "        wait_ms = controller.step(readings)\n"
    sources = {name: (ROOT / path).read_text() for name, path in paths.items()}
    sound = sources["firmware.board.runtime"]
    sources["firmware.board.runtime"] = sound.replace(line, f"        {does}\n{line}")
    broken = {f"{name}.mpy": bytecode(name, text) for name, text in program(sources, paths, HOSTS).sources.items()}
    return packed(bundle(tracker(**TABLES), PICO).contents | broken)


@pytest.mark.parametrize(
    ("bad_pack", "why"),
    [
        (lambda: pack_whose_loop("1 // 0"), ": ZeroDivisionError divide by zero at firmware/board/runtime.py:"),
        (lambda: pack_whose_loop("sleep_ms(60000)"), ": the control loop hung"),
        (lambda: bundle(tracker(**TABLES), PICO).files()["pack"][:100_000], ""),
    ],
    ids=["raises", "hangs", "is cut short"],
)
def test_the_board_goes_back_from_a_pack_that(bad_pack, why):
    with board_with(bundle(tracker(**TABLES), PICO).files() | RECORDS | {"pack.0": bad_pack()}) as board:
        # Three times the watchdog's 8 s, and the starts between.
        eventually(lambda: board.ask("now_ms") > 35_000, 900)
        with console(board) as controller:
            status, events = assert_records_are_whole(board, controller)
    assert "update_undone" in [fault["name"] for fault in status["faults"]] and not status["on_trial"]
    assert any(event.startswith("start undone" + why) for event in events), events


def flash_as_of(commit, folder, url):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks commit {commit}")
    subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
    code = f"""
import firmware
from host_sim.config import default_settings, validate
from host_sim.flashing.boards import load_board
from host_sim.flashing.install import flash
assert firmware.__file__.startswith({str(folder)!r})
flash(validate(default_settings() | {TABLES!r}), load_board("pico-w"), {url!r}, patience_s={PATIENCE_S})
"""
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)


# The commit that gave format 1 had no `flash`. Its records are used, under the last that flashed that format.
@pytest.mark.parametrize("commit", ["fa305a6", "dea59f5"])
def test_a_board_that_an_earlier_release_flashed_is_taken_over_with_its_records(commit, tmp_path):
    """On a Pico W, whose flash is the smallest."""
    with board_with(RECORDS, "pico-w") as board:
        flash_as_of(commit, tmp_path, board.url)
        with console(board) as controller:
            controller.command("stow")
            before = [entry["event"] for entry in controller.log()]
        flash(tracker(**TABLES), load_board("pico-w"), board.url, patience_s=PATIENCE_S)
        with console(board) as controller:
            status, events = assert_records_are_whole(board, controller)
            assert events[: len(before)] == before and status["heap_used_bytes"]
            controller.command("unlock")
            eventually(lambda: controller.status()["state"] != "locked_out", 60)
            assert controller.status()["state"] == "manual_stow"
