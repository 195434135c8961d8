"""Stows and faults, beyond what the bench suite and the field cases cover."""

import pytest

from firmware import advice, faults
from firmware.control import states
from firmware.motion.heat import Heat
from tests.support import CLEAR_SHARE, Day, tracker


def test_each_stow_gives_way_only_to_a_more_important_one():
    day = Day().until(10)
    ladder = [
        ("command", "move -10", "manual", -10),
        ("command", "stow cleaning", "cleaning_stow", 30),
        ("command", "stow snow", "snow_stow", 60),
        ("battery", 21, "battery_stow", 30),
        ("command", "stow flood", "flood_stow", 0),
        # From here on the flood's limit holds.
        ("command", "stow hail", "hail_stow", 0),
        ("wind", 25, "wind_stow", 0),
        ("command", "stop", "emergency_stop", 0),
    ]
    for index, (kind, value, state, angle_deg) in enumerate(ladder):
        day.happen(kind, value).wait(300)
        assert (day.state, abs(day.angle_deg)) == (state, pytest.approx(abs(angle_deg), abs=0.3))
        for lesser in ladder[:index]:
            assert day.happen(*lesser[:2]).wait(5).state == state
    assert not day.violations


def test_the_wind_must_stay_below_the_release_for_the_whole_hold():
    day = Day().until(10).happen("wind", 14, 600).wait(300)
    assert day.state == "tracking"
    assert day.happen("wind", 18, 4).wait(4).state == "wind_stow"
    assert day.wait(296 + 590).state == "wind_stow"
    assert day.happen("wind", 14, 5).wait(600).state == "wind_stow"
    assert day.wait(15).state == "tracking"


@pytest.mark.parametrize(("side", "hour", "angle_deg"), [("nearest", 9, -30), ("nearest", 15, 30), ("fixed", 9, 30)])
def test_the_side_of_a_wind_stow(side, hour, angle_deg):
    day = Day(stow={"wind_side": side}).until(hour).happen("wind", 25).wait(240)
    assert day.angle_deg == pytest.approx(angle_deg, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "value"), [("command", "move 5"), ("clock_lost", None), ("command", "calibrate start"), ("button", "west")]
)
def test_wind_acts_in_every_state(kind, value):
    day = Day().until(10).happen(kind, value, 9999).wait(20).happen("wind", 25)
    assert day.wait(3).state == "wind_stow"
    assert abs(day.wait(900).angle_deg) == pytest.approx(30, abs=0.3)
    assert not day.violations


def test_a_platform_lies_flat_for_wind_without_turning():
    day = Day(mount={"kind": "dual_axis"}).until(8)
    azimuth_deg = day.plant.axes[0].train.angle_deg()
    day.happen("wind", 25).wait(200)
    assert [axis.train.angle_deg() for axis in day.plant.axes] == pytest.approx([azimuth_deg, 0], abs=1)


def test_a_wind_stow_outlasts_a_power_cut():
    day = Day().until(10).happen("wind", 25, 60).wait(100).happen("power_cut", for_s=10)
    assert day.wait(400).state == "wind_stow"


@pytest.mark.parametrize("cuts", [0, 1, 5])
def test_restarts_neither_put_off_nor_rush_the_stow_for_a_cut_wire(cuts):
    day = Day(sensors={"wind_silent_s": 600}).until(10).happen("wind_sensor_lost")
    for _ in range(cuts):
        day.wait(20).happen("power_cut")
    assert day.wait(590 - 95 * cuts).state == "tracking"
    assert day.wait(15 + 76 * cuts).state == "wind_stow"


def test_a_fed_wind_can_start_a_stow_but_not_end_one():
    day = Day().until(10)
    day.command("wind 30"), day.command("wind 1")
    assert day.wait(1).state == "wind_stow"
    day.happen("wind", 25)
    for _ in range(20):
        day.command("wind 0")
        assert day.wait(60).state == "wind_stow"


def test_a_fed_wind_that_goes_stale_means_stow():
    day = Day(sensors={"wind": "fed"}).until(10).happen("wind_sensor_lost", for_s=600)
    assert day.wait(100).state == "tracking"
    assert (day.wait(25).state, day.faults) == ("wind_stow", ["wind_sensor"])
    assert day.wait(560).state == "tracking"


def test_without_feedback_a_gale_is_still_met_by_dead_reckoning():
    day = Day().until(7).happen("feedback_lost").wait(30).happen("wind", 22).wait(180)
    assert (day.faults, day.angle_deg) == (["feedback_lost"], pytest.approx(-30, abs=5))
    assert not day.violations


def test_a_restart_with_a_dead_sensor_reckons_from_the_stored_position_until_the_sensor_is_back():
    day = Day(drive={"feedback": "potentiometer"}).until(7).happen("feedback_lost", for_s=600).wait(5)
    day.happen("power_cut").wait(5).happen("wind", 22)
    assert day.wait(300).angle_deg == pytest.approx(-30, abs=5)
    assert day.wait(400).status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.5)


@pytest.mark.parametrize("feedback", ["quadrature", "adxl345"])
def test_a_drive_that_slips_out_of_its_stow_goes_back(feedback):
    day = Day(drive={"feedback": feedback}).until(10).happen("wind", 25).wait(300).happen("slip", 1, 600)
    assert max(abs(day.wait(10).angle_deg + 30) for _ in range(70)) < 2.5 and not day.violations


def test_pulses_at_rest_may_be_chatter_so_it_stays_in_its_stow_until_a_switch_or_the_calm_says_otherwise():
    day = Day().until(10).happen("wind", 25, 7200).wait(300)
    starts = day.axis.starts
    assert (day.happen("chatter", 100, 1200).wait(1200).axis.starts, day.faults) == (starts, ["drift"])
    assert day.happen("slip", -3, 660).wait(900).angle_deg == pytest.approx(-30, abs=1.5)
    assert day.until(13).status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.3)


def test_chatter_does_not_put_off_the_next_try_at_a_jam():
    day = Day(drive={"current_sensor": False}).until(8).happen("jam", for_s=1200).happen("wind", 25, 7200)
    assert abs(day.happen("chatter", 20, 7200).wait(3000).angle_deg) == pytest.approx(30, abs=3)


def test_a_little_chatter_does_not_send_it_home_all_night():
    day = Day().until(20).happen("chatter", 10, 9 * 3600)
    starts = day.axis.starts
    assert 0 < day.until(28).axis.starts - starts < 60


def test_touches_of_an_actuators_own_switch_leave_a_stow_free_to_start():
    jack = {"kind": "linear", "motor": "relay", "limits": "builtin", "current_sensor": False}
    day = Day(drive=jack).until(9)
    for _ in range(100):
        day.target.bench.controller.axes[0].health.strain()
    assert day.happen("chatter", 100, 600).wait(600).faults == ["drift"]
    assert abs(day.happen("wind", 25).wait(240).angle_deg) == pytest.approx(30, abs=3)


def test_a_jam_is_retried_for_ever_and_ever_more_slowly():
    day = Day().until(9).happen("jam", for_s=37 * 3600)
    starts = [day.until(hour).axis.starts for hour in (9, 10, 11, 35, 46)]
    assert starts[1] - starts[0] > starts[2] - starts[1] > 0 and 40 < starts[3] - starts[2] < 50 < starts[4] - starts[2]
    assert not day.status["axes"][0]["needs_clear"] and day.until(47).faults == []


def test_a_gale_does_not_wait_for_the_next_try():
    day = Day().until(6).happen("jam", for_s=12 * 3600 + 60).until(18).wait(61)
    assert day.status["axes"][0]["retry_in_s"] > 300
    assert abs(day.happen("wind", 25).wait(150).angle_deg) == pytest.approx(30, abs=1)


@pytest.mark.parametrize(
    ("drive", "kind", "value", "name"),
    [
        ({}, "jam", None, "stall"),
        ({"current_sensor": False, "feedback": "potentiometer"}, "jam", None, "stall"),
        ({"motor": "relay"}, "overload", 100, "overcurrent"),
        ({}, "feedback_lost", None, "feedback_lost"),
        ({"feedback": "lis3dh"}, "feedback_lost", None, "feedback_lost"),
        ({"feedback": "quadrature"}, "feedback_reversed", None, "feedback_reversed"),
        ({"feedback": "quadrature"}, "slip", 3, "drift"),
        ({}, "slip", -3, "drift"),
        ({}, "limit_stuck", "high", "limit_stuck"),
        ({}, "wind_sensor_lost", None, "wind_sensor"),
        ({}, "wind", 110, "wind_sensor"),
        ({}, "irradiance_sensor_stuck", 0, "irradiance_sensor"),
        ({}, "irradiance_sensor_stuck", 3000, "irradiance_sensor"),
        ({}, "battery_sensor_lost", None, "battery_sensor"),
        ({}, "clock_lost", None, "clock_unset"),
        ({}, "clock_jump", 3600, "clock_jump"),
    ],
)
def test_a_fault_is_named_logged_and_recovered_from(drive, kind, value, name):
    day = Day(drive=drive).until(10).happen(kind, value, 1800)
    assert name in {fault for _ in range(179) for fault in day.wait(10).faults}
    assert f"fault {name}" in day.command("log")
    if name == "feedback_reversed":
        assert day.wait(900).status["axes"][0]["needs_clear"]
        day.command("clear")
    day.until(12)
    assert (day.state, day.faults, day.violations) == ("tracking", [], set())
    assert day.light_share > CLEAR_SHARE


def test_a_dead_irradiance_sensor_means_astronomical_tracking():
    assert Day().until(8).happen("irradiance_sensor_stuck", 0).until(9).angle_deg == pytest.approx(-41.5, abs=1.5)


def test_a_dead_limit_switch_is_met_gently_and_the_other_is_used():
    day = Day().happen("limit_dead", "low").until(10)
    assert (day.state, day.violations) == ("tracking", set())
    assert day.status["angle_deg"] == pytest.approx(day.angle_deg, abs=0.2)


@pytest.mark.parametrize("overrun_deg", [0.1, 1, 2])
def test_a_new_tracker_that_rests_beyond_a_switch_finds_it(overrun_deg):
    day = Day()
    day.axis.train.shaft = day.axis.train.output = 62 + overrun_deg
    day.axis.feedback.follow()
    assert (day.until(0.5).faults, day.violations) == ([], set())
    assert day.angle_deg == pytest.approx(0, abs=0.3)


def test_retries_with_a_crossed_sensor_stop_short_of_the_hard_stop():
    day = Day(drive={"feedback": "adxl345", "limits": "none"}).until(6)
    assert day.angle_deg < -59.5
    assert day.happen("feedback_reversed").until(12).faults == ["feedback_reversed"]
    assert day.angle_deg > -61 and not day.violations


def test_the_duty_limit_keeps_a_reserve_for_a_stow():
    day = Day(drive={"run_limit_s": 400, "duty_percent": 10}).until(8)
    for sign in (1, -1, 1):
        day.command(f"move {60 * sign}")
        warned = ["duty" in day.wait(30).faults for _ in range(5)]
    assert any(warned)
    day.happen("wind", 25).wait(150)
    assert (abs(day.angle_deg), day.violations) == (pytest.approx(30, abs=0.3), set())


def test_a_clock_that_jumped_is_not_believed_until_it_is_set():
    day = Day().until(10).happen("clock_jump", 7200).until(13)
    assert day.state == "clock_stow"
    day.command("time 2026-06-21T13:00:00Z")
    assert day.wait(300).state == "tracking" and day.light_share > CLEAR_SHARE


def test_a_power_cut_unsets_the_boards_own_clock():
    day = Day(sensors={"clock": "internal"}).until(10).happen("power_cut").wait(60)
    assert (day.state, day.status["time"]) == ("clock_stow", None)


def test_the_stop_switch_cuts_the_motor_at_once_and_stays_latched():
    day = Day().until(10).happen("wind", 25).happen("command", "move 0").wait(1)
    assert day.axis.duty
    assert not day.happen("button", "stop", 5).wait(0.001).axis.duty
    day.command("resume"), day.command("clear")
    assert day.wait(600).state == "emergency_stop"
    assert day.happen("button", "stow").wait(2).state == "wind_stow"


def test_the_buttons():
    day = Day().until(12).happen("button", "west", 20).wait(60)
    assert (day.state, day.angle_deg) == ("manual", pytest.approx(9, abs=1.5))
    assert day.happen("button", "east", 40).wait(60).angle_deg == pytest.approx(-9, abs=2)
    assert (day.happen("button", "stow").wait(90).state, round(day.angle_deg)) == ("manual_stow", -30)
    assert day.happen("button", "stow").wait(5).state == "tracking"


def test_every_fault_has_a_sentence_and_every_state_a_modbus_code():
    from firmware.modbus.layout import STATES

    codes = {name.lower(): code for name, code in vars(faults).items() if name.isupper() and isinstance(code, int)}
    assert {name: advice.described(code)[0]["name"] for name, code in codes.items()} == {name: name for name in codes}
    assert set(STATES) == {"starting", *states.NAMES}


def test_a_clock_that_jumped_before_a_cut_does_not_cool_the_motor():
    day = Day(drive={"run_limit_s": 300, "duty_percent": 10}).until(16)
    day.command("move -60")
    day.wait(170).happen("clock_jump", 89_000, 60).wait(10).happen("power_cut", for_s=4).wait(6)
    assert day.target.bench.controller.axes[0].heat.heat_ms / 1000 > day.axis.heat_s - 3 > 100


@pytest.mark.parametrize("first_ms", [100, 2000, 6000])
def test_a_cut_just_before_the_heat_is_stored_loses_little_of_it(first_ms):
    heat = Heat(tracker()["drive"], 240)
    heat.run(first_ms)
    stored_s, ran_ms = heat.record(moving=True), first_ms
    while not heat.needs_storing():
        heat.run(100)
        ran_ms += 100
    assert 0 <= ran_ms / 1000 - stored_s < 2
