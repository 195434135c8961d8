"""The bench suite. `pytest --target PORT` runs `test_scenario` there, and nothing else."""

import contextlib
import json
import os
import random
import select
import threading
from xml.etree import ElementTree

import pytest

from firmware.bench.bench import Bench
from firmware.console.link import Link
from firmware.control.planner import Planner
from firmware.motion.servo import Servo
from host_sim.config import default_settings, load_settings
from host_sim.errors import SunslewError
from host_sim.flashing.program import compiled
from host_sim.hil.suite import SCENARIOS, run_suite
from host_sim.line.connection import Connection
from host_sim.line.ports import pseudo_terminal
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget
from host_sim.targets.remote import RemoteTarget
from tests.support import ROWS, tracker


@pytest.fixture(scope="module")
def bench_target(request):
    with open_target(request.config.getoption("--target") or "micropython") as target:
        yield target


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(request, bench_target, name):
    path = request.config.getoption("--tracker")
    (result,) = run_suite(load_settings(path) if path else default_settings(), bench_target, [name]).results
    if result.outcome == "skipped":
        pytest.skip(result.detail)
    assert result.outcome == "passed", result.detail


@pytest.mark.parametrize(
    "tables",
    [
        {
            "drive": {"kind": "linear", "limits": "builtin", "motor": "relay"},
            "rows": ROWS,
            "stow": {"wind_side": "fixed"},
        },
        {"drive": {"feedback": "potentiometer", "current_sensor": False, "limits": "none"}, "sensors": {"wind": "fed"}},
        {"site": {"latitude": -70, "longitude": 170}, "terrain": {"slope_deg": 12, "aspect_deg": 80}, "rows": ROWS},
        {"mount": {"kind": "seasonal_tilt"}, "drive": {"feedback": "lis3dh"}, "tracking": {"sky_model": "perez"}},
        {"mount": {"kind": "azimuth_linkage"}, "drive": {"feedback": "quadrature", "motor": "stepper"}},
        {"drive": {"kind": "linear", "limits": "builtin", "run_limit_s": 120, "duty_percent": 10}},
        {"mount": {"kind": "dual_axis"}},
        {"mount": {"kind": "fixed"}},
    ],
    ids=lambda tables: "-".join(str(value) for table in tables.values() for value in table.values()),
)
def test_other_trackers_pass_on_micropython(tables):
    with open_target("micropython") as target:
        run = run_suite(tracker(**tables), target, list(SCENARIOS))
    assert [result for result in run.results if result.outcome == "failed"] == []
    assert run.count("passed") >= (1 if tables.get("mount") == {"kind": "fixed"} else 10)


def test_the_command_reports_what_the_target_measured(sunslew, tmp_path):
    status, out, _ = sunslew("hil", "--target", "micropython", "--junit", "ci/hil.xml", "--json")
    summary = json.loads(out)
    assert (status, summary["passed"], summary["failed"]) == (0, len(SCENARIOS), 0)
    measured = summary["measured"]
    assert (
        measured["bytes_a_tick"] == 0
        and measured["ticks"] > 1000
        and measured["tick_us"] > 0 < measured["free_heap_bytes"]
    )
    assert [case.get("name") for case in ElementTree.parse(tmp_path / "ci/hil.xml").iter("testcase")] == list(SCENARIOS)


def test_the_bytecode_that_flash_installs_passes(tmp_path, monkeypatch):
    for name, code in compiled().items():
        (tmp_path / name).write_bytes(code)
    (tmp_path / "firmware/bench").mkdir(parents=True)
    (tmp_path / "firmware/bench/desktop.py").write_text("from bench_desktop import main")
    monkeypatch.setattr("host_sim.targets.micropython_binary._SOURCES", tmp_path)
    with open_target("micropython") as target:
        assert run_suite(default_settings(), target, list(SCENARIOS)).count("passed") == len(SCENARIOS)


def test_a_broken_controller_fails(sunslew, tmp_path, monkeypatch):
    monkeypatch.setattr("firmware.control.wind.Wind.update", lambda *_: None)
    status, out, err = sunslew("hil", "--junit", "hil.xml")
    assert status == 1 and "wind_stow" in err and "4 failed" in out
    assert len(list(ElementTree.parse(tmp_path / "hil.xml").iter("failure"))) == 4


def test_a_panel_that_lags_within_the_longest_step_fails_by_its_light(monkeypatch):
    monkeypatch.setattr(Planner, "goal", lambda planner, index, _, now_s: planner.ideal(index, now_s) - 0.09)
    (result,) = run_suite(tracker(), LocalTarget(), ["tracking"]).results
    assert result.outcome == "failed" and "of the reference's light" in result.detail


def test_wrong_mathematics_fails(monkeypatch):
    monkeypatch.setattr("shared_math.sun._PARALLAX", 2e-4)
    assert run_suite(tracker(), LocalTarget(), ["mathematics"]).count("failed") == 1


def test_a_tick_that_allocates_fails(monkeypatch):
    monkeypatch.setattr("firmware.bench.meter.free_heap", lambda: 1)
    tick, calls = Servo.tick, iter(range(10**6))

    def allocating(*arguments):
        if next(calls) == 5:
            raise MemoryError
        return tick(*arguments)

    monkeypatch.setattr(Servo, "tick", allocating)
    assert "tried to allocate" in run_suite(tracker(), LocalTarget(), ["tracking"]).results[0].detail


@contextlib.contextmanager
def cable(meddle):
    """A bench behind a line on which `meddle(count, data, board)` may change what passes, either way."""
    with pseudo_terminal() as (master, path):
        board, stop = {"link": Link(Bench())}, threading.Event()

        def serve():
            count = 0
            while not stop.is_set():
                if select.select([master], [], [], 0.01)[0]:
                    count += 1
                    data = meddle(count, os.read(master, 4096), board)
                    os.write(master, meddle(count, b"".join(map(board["link"].feed, data)), board))

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            with Connection(path, patience_s=0.1) as connection:
                yield RemoteTarget("cable", connection)
        finally:
            stop.set()
            thread.join()


def test_noise_and_boot_text_cost_retries_and_change_no_result():
    chance = random.Random(1)

    def noisy(count, data, board):
        data = bytearray(data)
        if data and chance.random() < 0.1:
            data[chance.randrange(len(data))] = chance.randrange(4, 256)
        return chance.choice([b""] * 30 + [b"ets Jun  8 2016 rst:0x1 a=b\r\n", b"\xfe\xff"]) + data

    with cable(noisy) as target:
        (result,) = run_suite(tracker(), target, ["homing"]).results
        assert target.connection.retries > 10
    assert (result.outcome, result.detail) == (
        "passed",
        run_suite(tracker(), LocalTarget(), ["homing"]).results[0].detail,
    )


def reset(count, data, board):
    if count == 100:
        board["link"] = Link(Bench())
    return data


@pytest.mark.parametrize(
    ("meddle", "words"),
    [(reset, "may have been reset"), (lambda count, data, _: data * (count < 100), "does not answer")],
)
def test_a_reset_or_a_pulled_cable_fails_clearly(meddle, words):
    with cable(meddle) as target:
        results = run_suite(tracker(), target, ["homing", "tracking"]).results
    assert [(result.outcome, words in result.detail) for result in results] == [("failed", True)] * 2


def test_a_port_that_vanishes_or_only_echoes_is_named():
    with pseudo_terminal() as (_, path):
        connection = Connection(path)
    with connection, pytest.raises(SunslewError, match="check the cable"):
        connection.call("status")
    with Connection("loop://") as connection, pytest.raises(SunslewError, match="only echoes"):
        connection.call("status")
