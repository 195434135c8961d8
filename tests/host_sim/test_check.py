"""`sunslew check`, against served trackers that are wired wrongly."""

import io
import json

import pytest

from host_sim.plant.built import as_built
from host_sim.plant.scenario import event
from tests.support import served, tracker

QUADRATURE, DUAL = {"drive": {"feedback": "quadrature"}}, {"mount": {"kind": "dual_axis"}}
CROSSED = {"drive": {"motor_reversed": True}}


@pytest.fixture
def check(sunslew, monkeypatch):
    monkeypatch.setattr("host_sim.cli.check._WATCH_S", 0.1)
    monkeypatch.setattr("host_sim.operation.check.POLL_S", 0.02)

    def run(tables, built=None, fault=None, typed=None):
        settings, events = tracker(**tables), [event(0, *fault)] if fault else []
        with served(settings, speed=200, events=events, built=as_built(settings, built or {})) as farm:
            monkeypatch.setattr("sys.stdin", io.StringIO(typed))
            status, out, err = sunslew("check", "--port", farm.ports["port"], "--json", *["--yes"] * (typed is None))
        checks = json.loads(out)["checks"]
        failed = {item["name"]: item["advice"] for item in checks if not item["ok"]}
        assert status == bool(failed)
        return failed, [item["name"] for item in checks], err

    return run


@pytest.mark.parametrize(
    "tables",
    [
        {},
        DUAL,
        {"drive": {"kind": "linear", "motor": "relay", "limits": "builtin"}},
        {"drive": {"motor": "stepper", "feedback": "adxl345", "limits": "none", "motor_reversed": True}},
        {"drive": {"feedback": "potentiometer", "current_sensor": False}, "sensors": {"emergency_stop": True}},
    ],
)
def test_sound_wiring_passes_and_the_inputs_are_shown(check, tables):
    failed, names, err = check(tables)
    assert failed == {} and {"motor", "feedback", "direction", "anemometer", "battery"} <= set(names)
    assert "m/s" in err and "counts" in err


@pytest.mark.parametrize(
    ("tables", "built", "fault", "name", "words"),
    [
        ({}, CROSSED, None, "direction", "GPIO 2"),
        (QUADRATURE, {"drive": {"feedback_reversed": True}}, None, "direction", "GPIO 9"),
        ({}, None, ("feedback_lost",), "feedback", "GPIO 8"),
        ({"drive": {"feedback": "lis3dh"}}, None, ("feedback_lost",), "feedback", "GPIO 20"),
        (QUADRATURE, {"drive": {"counts_per_deg": 200}}, None, "feedback", "times the movement"),
        ({}, None, ("jam",), "motor", "look for a jam"),
        ({"sensors": {"battery": False}}, None, ("battery", 0), "motor", "its fuse"),
        ({}, None, ("limit_stuck", "low"), "limit_low", "GPIO 10"),
        ({}, None, ("limit_stuck", "high"), "limit_high", "GPIO 11"),
        ({}, {"drive": {"current_sensor": False}}, None, "current", "GPIO 26"),
        ({}, {"drive": {"current_zero_mv": 250}}, None, "current", "current_zero_mv"),
        ({}, None, ("wind_sensor_lost",), "anemometer", "GPIO 12"),
        ({}, {"sensors": {"battery_divider": 11}}, None, "battery", "GPIO 28"),
        ({}, None, ("irradiance_sensor_stuck", 0), "irradiance", "GPIO 27"),
        ({}, None, ("clock_lost",), "clock", "GPIO 20"),
        ({}, None, ("button", "west", 1e10), "button_west", "GPIO 14"),
        ({"sensors": {"emergency_stop": True}}, None, ("button", "stop", 1e10), "emergency_stop", "GPIO 22"),
        (DUAL, None, ("feedback_lost", None, None, "tilt_drive"), "tilt_motor", "GPIO 16"),
    ],
)
def test_a_miswiring_is_named_with_its_pin(check, tables, built, fault, name, words):
    failed, _, _ = check(tables, built, fault)
    assert words in failed.pop(name)
    # A fault that stows or stops the tracker also keeps its motor from being tested.
    assert set(failed) <= {"motor"} and "could not be tested" in failed.get("motor", "could not be tested")


def test_only_a_person_can_prove_an_actuators_direction(check):
    actuator = {"drive": {"kind": "linear", "limits": "builtin"}}
    assert check(actuator, CROSSED)[0] == {}
    assert "motor is crossed" in check(actuator, CROSSED, typed="yes\nfall\nrise\n")[0]["direction"]
    assert check(actuator, typed="yes\nrise\nfall\n")[0] == {}


def test_it_moves_nothing_unless_told_that_it_may(check):
    _, names, err = check({}, typed="no\n")
    assert "motor" not in names and "Nothing was moved" in err


@pytest.mark.parametrize("current_sensor", [False, True])
def test_an_actuator_with_no_position_sensor_is_checked_for_what_it_has(check, current_sensor):
    drive = {"kind": "linear", "motor": "relay", "feedback": "none", "limits": "builtin"}
    tables = {"drive": drive | {"current_sensor": current_sensor}}
    failed, names, _ = check(tables)
    assert failed == {} and "feedback" not in names and "motor" in names
    assert list(check(tables, fault=("jam",), typed="yes\n" + "stay\n" * 4)[0]) == ["motor"]


@pytest.mark.parametrize(
    ("latitude", "mount", "questions"),
    [
        (38, {"kind": "tip_tilt"}, ["turn towards the west", "tilt towards the south"]),
        (-34, {"kind": "tip_tilt", "heading_deg": 20}, ["turn towards the west", "tilt towards the north"]),
        (-34, {"kind": "dual_axis"}, ["turn towards the west (anticlockwise from above)", "tilt more steeply"]),
        (-34, {"axis_azimuth_deg": 0}, ["turn towards the east"]),
    ],
)
def test_each_question_names_the_way_that_its_axis_should_go(check, latitude, mount, questions):
    tables = {"site": {"latitude": latitude, "longitude": 0}, "mount": mount}
    failed, _, err = check(tables, typed="yes\n" + "yes\nno\nyes\n" * len(questions))
    assert failed == {} and [f"Did the panel {words}?" in err for words in questions] == [True] * len(questions)
