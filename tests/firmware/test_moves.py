"""What every move does, whatever it is for."""

import itertools
import math
import random

import numpy as np
import pytest

from firmware.motion.estimator import Estimator
from firmware.motion.motor import Motor
from firmware.motion.scale import Scale
from host_sim.plant.built import as_built
from host_sim.plant.scenario import event
from tests.support import MIDNIGHT_S, Day, tracker

ACTUATOR = {"kind": "linear", "current_sensor": False}


def test_a_move_shorter_than_the_coast_still_moves():
    day = Day(drive={"motor": "relay"}).until(12)
    axis, starts = day.target.bench.controller.axes[0], day.axis.starts
    axis.begin(move for move in [axis.move(axis.estimator.position + 1)])
    assert axis.servo.coast >= 1 and axis.start(0)
    day.simulation.wake()
    assert day.wait(3).axis.starts == starts + 1


def test_the_model_follows_a_motor_that_is_cut_at_speed():
    day = Day(drive={"kind": "linear", "limits": "builtin", "feedback": "none"}).until(12)
    before_deg = day.status["angle_deg"] - day.angle_deg
    for _ in range(20):
        day.command("move 50")
        day.wait(1.5).command("lock")
        day.wait(2).command("unlock")
    assert day.status["angle_deg"] - day.angle_deg == pytest.approx(before_deg, abs=0.4)


@pytest.mark.parametrize(
    ("motor", "wind_m_s", "hour"),
    [("pwm_dir", 3, 7), ("relay", 3, 7), ("stepper", 3, 7), ("pwm_dir", 32, 7), ("pwm_dir", 32, 9)],
)
def test_the_errors_of_cuts_in_a_move_do_not_lean_one_way(motor, wind_m_s, hour):
    errors_deg = []
    for chance in map(random.Random, range(5)):
        day = Day(drive={"motor": motor}, stow={"wind_side": "fixed"}).until(hour)
        day.happen("wind", wind_m_s).command("stow")
        misses_deg = []
        for _ in range(20):
            day.wait(chance.uniform(2, 6)).happen("power_cut", None, 1).wait(1.001)
            misses_deg.append(day.angle_deg - day.status["angle_deg"])
        errors_deg.append((misses_deg[-1] - misses_deg[0]) / 19)
    assert sum(errors_deg) / 5 == pytest.approx(0, abs=0.04)


def test_a_jog_creeps_where_a_switch_may_be_dead():
    day = Day(drive={"kind": "linear", "motor": "stepper"}).until(17.5).happen("limit_dead", "high")
    assert day.angle_deg > 59 and day.command("calibrate start").startswith("ok")
    assert day.wait(5).command("calibrate jog 3").startswith("ok")
    assert day.wait(20).angle_deg > 62 and day.violations == set()


def test_a_rocking_potentiometer_stows_in_one_run():
    day = Day(drive=ACTUATOR | {"feedback": "potentiometer"}).until(17.5)
    starts = day.axis.starts
    day.happen("wind", 25).wait(6).happen("power_cut", None, 1)
    assert day.wait(240).angle_deg == pytest.approx(30, abs=1.5)
    assert day.axis.starts - starts <= 3


@pytest.mark.parametrize("feedback", ["potentiometer", "adxl345"])
@pytest.mark.parametrize("after_s", range(5, 40, 3))
def test_a_jam_under_a_noisy_sensor_is_not_pushed_for_long(feedback, after_s):
    day = Day(drive=ACTUATOR | {"feedback": feedback}).until(17.5).happen("wind", 20)
    assert day.wait(after_s).happen("jam").wait(120).axis.all_stalled_s > 0 and day.violations == set()


def test_a_shaken_tracker_makes_whole_steps():
    quiet, shaken = (Day(drive=ACTUATOR | {"feedback": "adxl345"}).until(9) for _ in range(2))
    shaken.happen("vibration", 0.04)
    lags_deg = [quiet.wait(120).angle_deg - shaken.wait(120).angle_deg for _ in range(150)]
    assert abs(sum(lags_deg) / len(lags_deg)) < 0.7


def test_pulses_at_a_stow_are_not_checked_against_a_switch_that_was_missed_though_the_other_was_found():
    day = Day(mount={"kind": "dual_axis"}).until(11)
    for kind, value in (("limit_dead", "low"), ("chatter", 8)):
        day.simulation.schedule(event(MIDNIGHT_S + 11 * 3600, kind, value, None, "tilt_drive"))
    assert min(day.wait(5).angle_deg for _ in range(720)) < -3
    day.happen("wind", 20).wait(600)
    assert max(abs(day.wait(5).angle_deg) for _ in range(1440)) < 1 and day.violations == set()


@pytest.mark.parametrize(("kind", "value"), [("slip", 0.5), ("chatter", 8)])
def test_pulses_at_a_stow_beside_an_end_are_checked_against_it(kind, value):
    day = Day(mount={"kind": "dual_axis"}).until(12).happen("wind", 20).wait(600)
    day.simulation.schedule(event(MIDNIGHT_S + day.plant.now_ms / 1000, kind, value, None, "tilt_drive"))
    starts = day.axis.starts
    assert max(abs(day.wait(60).angle_deg) for _ in range(240)) < (10 if kind == "slip" else 2.5)
    assert day.violations == set() and day.axis.starts - starts < (200 if kind == "slip" else 20)


def test_a_touch_with_a_dead_sensor_is_backed_off_from_in_full_once_the_sensor_is_heard():
    day = Day(drive={"kind": "linear", "motor": "relay", "feedback": "quadrature", "limits": "builtin"}).until(3)
    day.happen("feedback_lost", None, 30000).wait(9000).happen("slip", -1, 21000).wait(28000)
    assert day.state == "tracking" and day.status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.5)


@pytest.mark.parametrize("speed_deg_s", [0.42, 0.57])
def test_a_sensor_leaves_the_model_its_true_speed_when_it_dies(speed_deg_s):
    built = as_built(tracker(stow={"wind_side": "fixed"}), {"drive": {"speed_deg_s": speed_deg_s}})
    day = Day(built=built, stow={"wind_side": "fixed"}).until(7)
    day.happen("power_cut", None, 2).wait(10).happen("feedback_lost").command("stow")
    assert day.angle_deg < -55 and day.wait(600).angle_deg == pytest.approx(30, abs=3)


def test_it_does_not_track_by_the_first_samples_of_a_shaken_sensor():
    day = Day(drive={"feedback": "adxl345"}).until(12).happen("vibration", 0.06).wait(60)
    for _ in range(10):
        starts = day.happen("power_cut", None, 1).wait(0.5).axis.starts
        assert day.wait(1.2).axis.starts == starts


def test_a_slip_in_a_calibration_is_not_lost_in_a_restart():
    day = Day(drive={"feedback": "quadrature"}).until(12)
    day.command("calibrate start")
    day.happen("slip", 1, 300).wait(400).happen("power_cut", None, 1).wait(1.2)
    assert day.status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.5)


def test_a_potentiometer_that_dies_after_a_jam_was_right_about_the_jam():
    day = Day(drive={"feedback": "potentiometer", "current_sensor": False}).until(17.5).happen("jam", None, 400)
    day.command("stow")
    assert day.wait(401).angle_deg > 55
    assert day.happen("feedback_lost").wait(600).angle_deg == pytest.approx(30, abs=3)


def test_a_reading_in_range_stays_within_the_uncertainty_whatever_the_current_says():
    day = Day(drive={"motor": "relay", "feedback": "potentiometer"}, sensors={"battery": False}).until(17.5)
    day.happen("weak_battery", 2.5).happen("battery", 19).happen("jam").command("stow")
    status = day.wait(300).status
    assert abs(status["angle_deg"] - day.angle_deg) <= status["axes"][0]["doubt_deg"]


def test_a_restart_does_not_trade_a_shaken_sensors_mean_for_one_sample():
    day = Day(drive={"feedback": "adxl345"}).until(17.5).happen("vibration", 0.06).wait(600)
    day.command("move 50"), day.wait(60)
    for _ in range(10):
        assert day.happen("power_cut", None, 1).wait(1.05).status["angle_deg"] == pytest.approx(day.angle_deg, abs=2)
        day.wait(20)


def test_restarts_do_not_wear_the_measured_speed_away():
    drive = {"kind": "linear", "counts_per_mm": 2}
    day = Day(built=as_built(tracker(drive=drive), {"drive": {"speed_mm_s": 2.2}}), drive=drive).until(16)
    day.command("move 20"), day.wait(200)
    speeds = set()
    for _ in range(5):
        speeds.add(day.target.bench.controller.axes[0].estimator.speed)
        day.target.bench.controller.save_position()
        day.happen("power_cut", None, 1).wait(2)
    assert len(speeds) == 1 and speeds.pop() == pytest.approx(1000 * 2.2 / 2.5, rel=0.04)


@pytest.mark.parametrize("speed", [0.93, 1.07])
def test_a_reckoning_that_the_ends_have_held_back_stays_within_its_bounds(speed):
    settings, chance = tracker(drive=ACTUATOR | {"limits": "builtin", "feedback": "none"}), random.Random(0)
    scale, motor = Scale(settings["drive"], -60, 60, {}), Motor(settings["drive"] | {"motor": "stepper"})
    motor.power = 1000
    for _ in range(50):
        estimator, true = Estimator(scale, False), 0.0
        estimator.place(0)
        for _ in range(8):
            way, counts = chance.choice((-1, 1)), chance.randrange(scale.span * 12 // 10)
            motor.direction = way
            estimator.reckon(motor, 16 * counts, 1000, 0), estimator.read(-1, way), estimator.settle(0)
            true = min(max(true + way * counts * speed, 0), scale.span)
            low, high = estimator.bounds()
            assert low <= true <= high


@pytest.mark.parametrize("hour", [7.5, 8.4], ids=["against it", "behind it"])
def test_the_current_says_which_way_a_gale_loads_a_drive_with_no_sensor(hour):
    drive = {"kind": "linear", "limits": "builtin", "feedback": "none", "motor": "relay"}
    day = Day(drive=drive, stow={"wind_side": "fixed"}).until(hour)
    assert day.angle_deg < -40
    assert day.happen("wind", 30).wait(400).angle_deg == pytest.approx(30, abs=2.5)


def test_noise_that_passes_for_a_movement_does_not_keep_a_held_motor_on():
    day = Day(drive={"feedback": "potentiometer"}).until(12).happen("weak_battery", 2.5).happen("jam")
    day.command("stow")
    for _ in range(4):
        day.wait(4).axis.train.output += 0.45 * day.axis.train.per_deg * (1 if day.axis.duty > 0 else -1)
    assert day.axis.all_stalled_s > 8 and day.violations - {"overconfident"} == set()


def test_one_wrong_sample_after_a_restart_does_not_replace_the_stored_position():
    day = Day(drive={"feedback": "adxl345"}).until(17.5)
    day.command("move 50"), day.wait(120).happen("power_cut", None, 1).wait(0.5)
    sensor = day.axis.feedback.accelerometer
    sensor.angle_deg = lambda true_deg, *_: true_deg - 14
    assert day.wait(0.55).status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.3)
    # A panel that was moved in the cut reads the same, but goes on doing so.
    assert day.wait(0.6).status["angle_deg"] == pytest.approx(day.angle_deg - 14, abs=0.5)


def test_after_one_false_alarm_from_chatter_a_platform_waits_for_the_night():
    day = Day(mount={"kind": "dual_axis"}).until(8)
    day.simulation.schedule(event(MIDNIGHT_S + day.plant.now_ms / 1000, "chatter", 20, None, "drive"))
    turn = day.plant.axes[0].unsensed
    ends = [turn.ends, *(day.until(hour) and turn.ends for hour in (9, 18, 26))]
    assert ends[0] < ends[1] == ends[2] < ends[3]


def test_a_false_alarm_from_chatter_is_not_followed_by_another_within_two_hours():
    day = Day().until(10).happen("chatter", 20, 4 * 3600)
    ends, trips_min = day.axis.unsensed.ends, []
    for minute in range(240):
        if day.wait(60).axis.unsensed.ends != ends:
            ends = day.wait(60).axis.unsensed.ends
            trips_min.append(minute)
    assert len(trips_min) == 2 and trips_min[1] - trips_min[0] > 118


def test_a_speed_is_not_learnt_while_still_cups_may_be_hiding_a_gale():
    day = Day().until(10).happen("cups_iced").wait(60).happen("wind", 33, 1800)
    for angle_deg in (-60, 60, -60):
        day.command(f"move {angle_deg}"), day.wait(500)
    assert day.target.bench.controller.axes[0].estimator.speed == pytest.approx(1000, abs=15)


@pytest.mark.parametrize("stow_after_s", [6, 6.5, 7])
def test_a_switch_that_a_welded_relay_closed_behind_it_does_not_bar_the_stow(stow_after_s):
    """It looks like a crossed motor, whose test leads into the hard stop."""
    day = Day(drive={"motor": "relay"}).until(7)
    day.command("move -58"), day.wait(200).happen("relay_welded", None, 600).command("move -60")
    day.wait(stow_after_s).command("stow flood")
    assert day.wait(590).angle_deg < -63.5 and day.wait(1800).angle_deg == pytest.approx(0, abs=3)


def test_a_count_far_past_an_end_is_not_said_to_be_sure():
    scale = Scale(tracker(drive=ACTUATOR | {"limits": "builtin"})["drive"], -60, 60, {})
    estimator = Estimator(scale, False)
    estimator.place(scale.counts(math.radians(80)))
    # The hard stop is at 64°.
    assert estimator.uncertainty_deg(estimator.angle()) > 80 - 64


def test_a_timing_run_does_not_take_a_motor_that_draws_nothing_for_an_end():
    day = Day(drive={"kind": "linear", "limits": "builtin", "feedback": "none", "motor": "relay"}).until(12)
    # Welded against its own switch at the high end, it draws nothing either way.
    day.happen("relay_welded").command("move 55"), day.wait(300)
    day.command("calibrate start"), day.wait(5).command("calibrate seek low")
    assert day.wait(60).angle_deg > 60 and day.command("calibrate mark low -62") == "error: seek that end first"


def test_after_a_start_it_hears_the_wind_before_it_tracks():
    day = Day().until(12).happen("power_cut", None, 7200).wait(7199).happen("wind", 25)
    assert abs(day.angle_deg) < 3 and day.wait(1).state != "power_off"
    starts = day.axis.starts
    assert day.wait(5).state == "wind_stow" and day.axis.starts == starts + 1


@pytest.mark.parametrize("feedback", ["potentiometer", "quadrature"])
def test_a_switch_that_was_stuck_is_believed_again_where_the_panel_now_stands_on_it(feedback):
    day = Day(drive={"feedback": feedback}).until(12).happen("limit_stuck", "high", 3000).wait(600)
    assert day.faults == ["limit_stuck"]
    day.command("lock"), day.happen("slip", 5, 60 * (63 - day.angle_deg) / 5).wait(3000).command("unlock")
    assert day.angle_deg > 62 and day.wait(3600).state == "tracking" and day.light_share > 0.99


@pytest.mark.parametrize("current_sensor", [False, True])
@pytest.mark.parametrize("speed", [0.94, 1.06])
def test_a_reckoning_from_a_stow_at_the_other_end_is_checked_before_it_is_8_degrees_out(speed, current_sensor):
    drive = ACTUATOR | {"feedback": "none", "limits": "builtin", "current_sensor": current_sensor}
    settings = tracker(drive=drive)
    built = as_built(settings, {"drive": {"speed_mm_s": speed * settings["drive"]["speed_mm_s"]}})
    day = Day(built, drive=drive).until(7)
    day.command("stow hail"), day.wait(900).command("resume")
    assert day.angle_deg < -61
    errors_deg = [day.until(hour / 4).status["angle_deg"] - day.angle_deg for hour in range(32, 76)]
    assert max(map(abs, errors_deg)) < 8 and not day.violations


@pytest.mark.parametrize("longitude", [-100, 0, 120])
def test_a_check_that_waits_for_the_night_comes_in_that_night_at_any_longitude(longitude):
    midnight = 24 - longitude / 15
    day = Day(site={"latitude": 20, "longitude": longitude}, mount={"kind": "vertical_axis"}).until(midnight - 15.5)
    day.happen("chatter", 20, 6 * 3600)
    turn = day.axis.unsensed
    ends = [turn.ends, *(day.until(midnight + hour) and turn.ends for hour in (-7, 5, 13))]
    assert ends[0] < ends[1] < ends[2] == ends[3]


@pytest.mark.parametrize("feedback", ["adxl345", "potentiometer"])
def test_the_first_samples_after_a_start_are_not_called_a_sure_position(feedback):
    day = Day(drive={"feedback": feedback}).until(12).happen("power_cut", None, 1).wait(1.05)
    assert day.state == "homing" and not day.status["axes"][0]["trusted"]
    assert day.wait(2).state == "tracking" and day.status["axes"][0]["trusted"]


def test_a_pause_in_a_stow_is_no_longer_for_the_other_motor_running():
    day = Day(mount={"kind": "tip_tilt"}, tilt_drive={"feedback": "adxl345"}, stow={"wind_deg": 50})
    day.until(7).happen("wind", 25).wait(5)
    duties = [[axis.duty for axis in day.wait(0.05).plant.axes] for _ in range(1700)]
    pauses_s = [0.05 * len([*run]) for on, run in itertools.groupby(duties, lambda pair: bool(pair[1])) if not on]
    assert all(turn for turn, _ in duties) and len(pauses_s) > 4 and max(pauses_s) < 0.5


@pytest.mark.parametrize("speed", [0.94, 1.06])
@pytest.mark.parametrize("kind", ["dual_axis", "vertical_axis"])
def test_a_wide_turn_with_no_sensor_is_measured_from_the_nearer_end(kind, speed):
    drive = {"feedback": "none", "limits": "builtin", "current_sensor": False, "speed_deg_s": 2.5}
    tables = {"site": {"latitude": 30, "longitude": 0}, "mount": {"kind": kind}, "drive": drive}
    day = Day(as_built(tracker(**tables), {"drive": {"speed_deg_s": 2.5 * speed}}), **tables)
    turn = day.plant.axes[0].train
    errors_deg = [day.until(hour / 2).status["angle_deg"] - turn.angle_deg() for hour in range(11, 38)]
    assert np.median(np.abs(errors_deg)) < 8 and not day.violations


def test_a_stow_that_ends_with_the_position_unsure_is_followed_by_homing_at_once():
    day = Day().until(9)
    day.command("stow"), day.wait(10).happen("power_cut", None, 1).wait(1.5)
    assert day.state == "manual_stow" and not day.status["axes"][0]["trusted"]
    day.command("resume")
    assert day.wait(0.6).state == "homing"


def test_with_both_switches_dead_a_rough_estimate_is_good_enough_for_a_stow():
    day = Day(stow={"wind_deg": 0}).until(12).happen("limit_dead", "low").happen("limit_dead", "high")
    day.command("lock"), day.happen("slip", -3, 120).wait(130).command("unlock")
    day.wait(1800).happen("wind", 25).wait(3600)
    starts = day.axis.starts
    assert abs(day.wait(3600).angle_deg) < 8 and day.axis.starts == starts


def test_a_heavy_load_does_not_keep_it_creeping_towards_a_stuck_switch_that_is_far_off():
    drive = {"feedback": "quadrature", "current_sensor": False}
    settings = tracker(drive=drive)
    day = Day(as_built(settings, {"drive": {"speed_deg_s": 0.85 * settings["drive"]["speed_deg_s"]}}), drive=drive)
    day.until(7).happen("overload", 55).happen("limit_stuck", "high").wait(5).command("stow flood")
    assert day.angle_deg < -55 and abs(day.wait(600).angle_deg) < 3


@pytest.mark.parametrize("dead_at_first", [False, True])
@pytest.mark.parametrize("feedback", ["adxl345", "potentiometer"])
def test_a_position_is_stored_as_soon_as_it_is_known_though_nothing_has_moved(feedback, dead_at_first):
    day = Day(drive={"feedback": feedback}, stow={"wind_deg": 0})
    day.happen("button", "stop", 1).happen("feedback_lost", None, 60 * dead_at_first or 0.001).wait(300)
    day.happen("feedback_lost").wait(60).happen("power_cut", None, 1).wait(10)
    assert day.axis.starts == 0 and day.status["angle_deg"] == pytest.approx(0, abs=1)


def test_a_restart_does_not_forget_a_small_slip():
    day = Day().until(12)
    day.command("lock"), day.wait(60).happen("slip", 1.3, 60).wait(300).happen("power_cut", None, 1).wait(10)
    assert 1.2 < abs(day.angle_deg - day.status["angle_deg"]) < day.status["axes"][0]["doubt_deg"]


def test_a_chattering_sensor_does_not_wear_the_flash():
    day = Day().until(12)
    day.command("lock"), day.happen("chatter", 3).wait(7200)
    writes = day.target.bench.files.writes
    before = writes["position.a"]
    assert day.wait(600).status and writes["position.a"] - before <= 1
