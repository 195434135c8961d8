"""Actuators with only their own end switches: with a reed switch and no current sensor, and with no sensor at all."""

import datetime

import numpy as np
import pytest

from firmware.control.controller import Controller
from host_sim.errors import InputError
from host_sim.plant.drivetrain import DriveTrain
from host_sim.plant.scenario import Scenario, event
from host_sim.simulation.run import simulate
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky
from tests.support import MIDNIGHT_S, Day, clear_day, tracker

JACK = {"kind": "linear", "motor": "relay", "limits": "builtin", "current_sensor": False}
BARE = JACK | {"feedback": "none"}
SLOW = {"drive": {"speed_mm_s": 0.92 * 2.5}}


def error_deg(day):
    return abs(day.status["axes"][-1]["angle_deg"] - day.angle_deg)


@pytest.mark.parametrize("motor", ["relay", "pwm_dir"])
def test_a_jack_finds_its_end_by_its_pulses_stopping(motor):
    day = Day(drive=JACK | {"motor": motor}).until(10)
    assert (day.state, day.faults, day.violations) == ("tracking", [], set()) and error_deg(day) < 0.3


@pytest.mark.parametrize("kind", ["jam", "feedback_lost"])
def test_pulses_that_stop_elsewhere_are_a_fault(kind):
    day = Day(drive=JACK).until(11).happen(kind, for_s=3000).wait(2400)
    assert (day.state, day.faults) == ("fault", ["stall"])
    assert day.until(15).state == "tracking" and error_deg(day) < 0.3 and not day.violations


def test_a_jam_in_the_first_homing_is_not_taken_for_the_end():
    day = Day(drive=JACK).wait(30).happen("jam", for_s=600).wait(300)
    assert day.faults == ["stall"] and not day.status["axes"][0]["trusted"]
    assert day.until(10).state == "tracking" and error_deg(day) < 0.3


def run(settings, built, days, events=(), target=None):
    start_s = solar_midnight_s(datetime.date(2026, 6, 21), 0)
    scenario = Scenario(list(events), built)
    return simulate(settings, clear_sky(settings), target or LocalTarget(), start_s, round(1440 * days), scenario)


@pytest.mark.parametrize("changes", [{}, {"motor": "pwm_dir"}, {"current_sensor": True}], ids=str)
def test_a_slow_actuator_with_no_sensor_tracks_and_does_not_drift(changes):
    outcome = run(tracker(drive=BARE | changes), SLOW, 4)
    shares = outcome.poa_w_m2.reshape(4, -1).sum(axis=1) / outcome.reference_w_m2.reshape(4, -1).sum(axis=1)
    errors_deg = (outcome.true_deg - outcome.ideal_deg).reshape(4, -1)[:, 600:840].mean(axis=1)
    assert shares.min() >= 0.99 and np.ptp(errors_deg[1:]) < 0.5 and outcome.figures()["violations"] == []


@pytest.mark.parametrize("hour", [7, 11.8, 12.3, 17, 19.5])
@pytest.mark.parametrize("eastwards", [False, True])
@pytest.mark.parametrize("side", ["nearest", "fixed"])
def test_it_stows_within_8_degrees(hour, side, eastwards, monkeypatch):
    feel = DriveTrain.feel_wind
    monkeypatch.setattr(DriveTrain, "feel_wind", lambda train, wind_m_s, towards_low: feel(train, wind_m_s, eastwards))
    gale = event(MIDNIGHT_S + 3600 * hour, "wind", 25, 1200)
    outcome = run(tracker(drive=BARE, stow={"wind_side": side}), SLOW, (hour + 0.25) / 24, [gale])
    stowed_deg = outcome.true_deg[0, -1]
    assert (abs(stowed_deg) if side == "nearest" else stowed_deg) == pytest.approx(30, abs=8)
    assert outcome.figures()["violations"] == []


def test_micropython_agrees():
    settings = tracker(drive=BARE)
    with open_target("micropython") as target:
        there = run(settings, SLOW, 0.5, target=target)
    assert there.true_deg[0, -1] == pytest.approx(run(settings, SLOW, 0.5).true_deg[0, -1], abs=1)


@pytest.mark.parametrize("speed", [0.94, 1.06])
def test_it_knows_its_uncertainty_through_a_restart(speed):
    day = Day(drive=BARE)
    day.axis.train.gearing.speed_per_s *= speed
    uncertainties_deg = []
    for hour in (7, 10, 13, 16):
        day.until(hour).happen("power_cut", for_s=5).wait(60)
        uncertainties_deg.append(day.status["axes"][0]["doubt_deg"])
        assert 0 < error_deg(day) <= uncertainties_deg[-1] < 15 and day.state == "tracking"
    assert day.until(24).status["axes"][0]["doubt_deg"] < 0.7 * max(uncertainties_deg)


def worst_error_deg(day, date):
    return max(error_deg(day.until(24 * date + hour)) for hour in range(8, 17))


@pytest.mark.parametrize("speed", [0.88, 1.12])
def test_crossings_that_a_current_sensor_ends_teach_it_its_speed_through_a_restart(speed):
    day = Day(drive=BARE | {"current_sensor": True}, stow={"cleaning_deg": -60, "wind_deg": 60, "wind_side": "fixed"})
    day.axis.train.gearing.speed_per_s *= speed
    assert worst_error_deg(day, 0) > 7
    for hour, reason in zip((20, 22, 24, 26), 2 * ("cleaning", "manual"), strict=True):
        day.until(hour).command("resume"), day.command(f"stow {reason}")
    day.until(28).command("resume")
    day.wait(600).happen("power_cut", for_s=5)
    assert worst_error_deg(day, 1) < 5 and not day.violations


def test_a_slip_in_a_crossing_teaches_it_little():
    day = Day(drive=BARE | {"current_sensor": True}).until(2).happen("slip", -60, 15)
    assert day.until(6).command("move 30") == "ok"
    assert error_deg(day.wait(300)) < 5 and not day.violations


def test_it_allows_for_the_supply_and_for_each_direction():
    day = Day(drive=BARE | {"down_speed_percent": 80}, stow={"battery_v": 18}).happen("battery", 20, 86400)
    assert max(error_deg(day.until(hour)) for hour in (8, 12, 16)) < 8


def test_a_jam_that_it_cannot_see_is_a_known_limit_and_the_night_puts_it_right():
    day = Day(drive=BARE).until(10).happen("jam", for_s=4 * 3600).until(16)
    assert day.faults == [] and error_deg(day) > 40
    assert error_deg(day.until(36)) < 4 and not day.violations
    assert "jam_unseen" in day.plant.verdict.limits_s


def test_a_current_sensor_sees_the_jam():
    day = Day(drive=BARE | {"current_sensor": True}).until(10).happen("jam", for_s=7200).until(11)
    assert day.faults == ["stall"]
    assert day.until(14).state == "tracking" and error_deg(day) < 5 and not day.violations


def test_a_blown_fuse_is_not_taken_for_an_end_for_long():
    day = Day(drive=BARE | {"current_sensor": True}).until(11)
    advance = day.axis.advance
    day.axis.advance = lambda seconds: None
    day.axis.train.current_a = 0
    assert day.wait(1800).faults == ["stall"] and error_deg(day) < 5
    day.axis.advance = advance
    assert day.until(14).state == "tracking" and error_deg(day) < 5


def test_the_judge_still_catches_one_that_stows_in_the_wrong_place(monkeypatch):
    monkeypatch.setattr(Controller, "_stow_angle", lambda *_: 0.87)
    assert Day(drive=BARE).until(14).happen("wind", 20, 900).wait(600).violations


def test_the_two_actuator_kit():
    drive = BARE | {"base_mm": 500, "arm_mm": 200, "retracted_mm": 330, "stroke_mm": 350}
    figures = clear_day(tracker(mount={"kind": "tip_tilt"}, drive=drive, tilt_drive=drive)).figures()
    assert figures["capture_ratio"] >= 0.99 and figures["violations"] == []


@pytest.mark.parametrize("changes", [{"limits": "switches"}, {"limits": "none"}, {"motor": "stepper"}], ids=str)
def test_with_no_sensor_it_needs_its_own_end_switches(changes):
    with pytest.raises(InputError, match="builtin"):
        tracker(drive=BARE | changes)


def test_a_heavy_load_is_not_taken_for_a_stall_where_only_the_current_shows_movement():
    day = Day(drive=BARE | {"current_sensor": True, "motor": "pwm_dir"}, sensors={"battery": False}).until(11)
    day.happen("overload", 27, 7200).wait(3600).happen("wind", 20, 900).wait(400)
    assert day.faults == [] and abs(day.angle_deg) > 12 and not day.violations


def test_a_jack_that_reached_its_end_with_its_sensor_dead_finds_that_out_while_it_is_stowed():
    day = Day(drive=JACK).until(12).happen("feedback_lost", for_s=3000).happen("command", "stow hail").wait(4500)
    assert abs(day.angle_deg) > 59
    assert abs(day.happen("wind", 25, 900).wait(400).angle_deg) == pytest.approx(30, abs=1) and not day.violations


def test_cuts_do_not_send_a_timed_drive_from_its_stow_to_an_end():
    day = Day(drive=BARE, stow={"wind_deg": 0}).until(15).happen("wind", 20)
    for _ in range(32):
        day.wait(2.3).happen("power_cut", for_s=1).wait(1)
    before_deg = abs(day.angle_deg)
    assert max(abs(day.wait(5).angle_deg) for _ in range(100)) < max(8, before_deg + 1) and abs(day.angle_deg) < 8


def test_a_change_of_reason_for_the_same_stow_does_not_begin_its_run_to_an_end_again():
    def running_until_s(*lines):
        day = Day(drive=BARE, stow={"wind_deg": 50, "wind_side": "fixed", "flood_deg": 50}).until(13)
        for line in lines:
            day.happen("command", line).wait(60)
        running = [day.wait(1).axis.duty for _ in range(900)]
        assert day.angle_deg == pytest.approx(50, abs=2)
        return max(second for second, duty in enumerate(running) if duty) + 60 * len(lines)

    assert running_until_s("stow", "stow flood", "resume flood") == pytest.approx(running_until_s("stow"), abs=10)
