"""Ways in which a controller can fail its owner, each as a scenario file, on both interpreters."""

import dataclasses

import numpy as np
import pytest

from host_sim.flashing import advice
from host_sim.plant.scenario import event, load_scenario
from host_sim.simulation.run import simulate
from host_sim.targets import open_target
from host_sim.times import unix_s
from host_sim.weather import clear_sky
from tests.support import CLEAR_SHARE, FIXED_STEPS, ROOT, Day, tracker

DUAL = {"kind": "dual_axis"}
ACTUATOR = {"kind": "linear", "limits": "builtin"}


class Run:
    """At 45° N, from a time on 21 June. `angle_deg` is the true angle of the axis that stows, minute by minute."""

    def __init__(self, target, name, start, minutes, *, new=False, without=None, also=(), **tables):
        self.settings = tracker(**{"site": {"latitude": 45, "longitude": 0}, **tables})
        scenario = load_scenario(ROOT / f"examples/scenarios/control/{name}.toml")
        events = [item for item in scenario.events if item.kind != without] + [event(at(t), *rest) for t, *rest in also]
        with open_target(target) as opened:
            sky, scenario = clear_sky(self.settings), dataclasses.replace(scenario, events=events)
            self.outcome = simulate(self.settings, sky, opened, at(start), minutes, scenario, on_target=not new)
            self.status = opened.call("status")
            self.said, self.log = (opened.call("command", line)[0] for line in ("status", "log"))
        self.figures, self.trace = self.outcome.figures(), self.outcome.trace
        self.axis, self.angle_deg = self.outcome.simulation.plant.axes[-1], self.outcome.true_deg[-1]
        self.faults = [fault["name"] for fault in self.status["faults"]]
        self.steepest_deg = np.abs(np.append(self.trace.turns()[1][-1], self.angle_deg)).max()
        assert self.figures["violations"] == []

    def states(self, start, end="2100-01-01T00:00"):
        times_s = self.trace.column("time_s")
        return set(np.array(self.trace.states)[(at(start) <= times_s) & (times_s < at(end))]) - {"power_off"}


def at(text):
    return int(unix_s((text if "T" in text else "2026-06-21T" + text) + "Z", "a time"))


@pytest.fixture(params=["cpython", "micropython"])
def run(request):
    return lambda *arguments, **options: Run(request.param, *arguments, **options)


@pytest.mark.parametrize(("mount", "stow_deg"), [(DUAL, 0), ({}, 30)])
@pytest.mark.parametrize(("name", "cuts"), [("cut-in-a-stow", 1), ("failing-supply", 10)])
def test_each_cut_costs_seconds_and_the_panel_goes_straight_on(run, mount, stow_deg, name, cuts):
    whole, cut = (run(name, "16:59", 12, mount=mount, without=without) for without in ("power_cut", None))
    assert cuts <= cut.figures["exposed_s"] - whole.figures["exposed_s"] + 2 <= 2 + 4 * cuts
    assert cut.steepest_deg < cut.angle_deg[0] + 1.7 and cut.angle_deg[-1] == pytest.approx(stow_deg, abs=2.2)


def test_a_cut_adds_no_heat_that_never_was(run):
    drive = {"kind": "linear", "speed_mm_s": 1.5, "run_limit_s": 120, "duty_percent": 10}
    whole, cut = (run("cut-in-a-stow", "16:59", 8, drive=drive, without=without) for without in ("power_cut", None))
    assert 50 < whole.figures["exposed_s"] < cut.figures["exposed_s"] + 2 < whole.figures["exposed_s"] + 7
    assert "covers only if the motor is cool" in advice.warnings(tracker(drive=drive | {"speed_mm_s": 2.5}))[0]
    assert "cannot cover" in advice.warnings(tracker(drive=drive, stow={"wind_side": "fixed"}))[0]
    assert advice.warnings(tracker()) == advice.warnings(tracker(mount=DUAL)) == []


@pytest.mark.parametrize(
    ("name", "state"), [("dead-anemometer-and-a-cut", "wind_stow"), ("low-battery-and-a-cut", "battery_stow")]
)
def test_a_stow_does_not_lapse_at_a_restart(run, name, state):
    day = run(name, "15:55", 90)
    assert day.states("16:03") == {state} and day.angle_deg[12:] == pytest.approx(30, abs=0.3)


def test_it_stows_past_a_switch_that_is_stuck(run):
    day = run("stuck-switch", "14:55", 135)
    assert day.steepest_deg < day.angle_deg[5] + 2.7 and day.faults == ["limit_stuck"]
    assert day.angle_deg[128:] == pytest.approx(30, abs=0.3)


def test_it_tracks_again_after_a_frozen_night(run):
    day = run("frozen-night", "2026-01-10T15:50", 1140)
    assert day.states("2026-01-11T10:45") == {"tracking"} and day.axis.stalled_starts < 50
    assert day.outcome.poa_w_m2[-1] > CLEAR_SHARE * day.outcome.reference_w_m2[-1]


def test_a_button_clears_a_fault(run):
    left, tapped = (run("button-clears-a-fault", "09:55", 150, without=without) for without in ("button", None))
    assert left.states("12:07", "12:20") == {"fault"}
    assert tapped.states("12:17") == {"tracking"} and "manual" not in tapped.log


def test_ice_is_not_hammered_but_a_measured_gale_is_retried_briskly(run):
    iced, thawed = (run("iced", "08:55", minutes) for minutes in (1440, 1515))
    assert 24 < iced.axis.stalled_starts < 200
    assert thawed.axis.stalled_starts - iced.axis.stalled_starts > 100
    assert thawed.angle_deg[1508] == pytest.approx(-30, abs=0.5)


def test_a_crossed_motor_stops_at_the_switch_and_says_so(run):
    day = run("crossed-motor", "00:00", 240, new=True, also=[("01:00", "power_cut"), ("02:00", "command", "clear")])
    assert day.angle_deg[59] == pytest.approx(62, abs=0.2) and day.steepest_deg < 63.2 and not day.axis.all_stalled_s
    assert day.faults == ["motor_reversed"] and "motor is crossed" in day.said


def test_wires_that_are_crossed_later_are_found_out_too(run):
    day = run("crossed-motor", "10:00", 300)
    assert day.faults == ["motor_reversed"] and day.steepest_deg < 62.8


def test_a_direction_that_nothing_can_prove_is_said_to_be_unproven(run):
    builtin, wired = (run("current-offset", "00:00", 30, new=True, drive=drive) for drive in (ACTUATOR, {}))
    assert [day.status["axes"][0]["direction_proven"] for day in (builtin, wired)] == [False, True]
    assert "unproven" in run("crossed-motor", "00:00", 30, new=True, drive=ACTUATOR).said
    assert "unproven" not in wired.said


def test_the_current_sensors_zero_is_learnt(run):
    day = run("current-offset", "00:00", 30, new=True, drive=ACTUATOR)
    assert (day.faults, day.status["axes"][0]["trusted"]) == ([], True)
    assert day.angle_deg[-1] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("tilt_drive", [{}, {"motor": "relay"}, ACTUATOR | {"current_sensor": True}])
def test_a_platform_with_a_dead_reed_switch_runs_to_its_flat_end(run, tilt_drive):
    mount = DUAL | {"tilt_max_deg": 80}
    day = run("dead-reed-switch", "16:45", 30, mount=mount, tilt_drive=tilt_drive)
    assert day.angle_deg[24:] == pytest.approx(-2, abs=0.5) and day.steepest_deg < day.angle_deg[5] + 1


def test_a_calm_is_no_fault_and_a_cut_wire_is(run):
    day = run("calm", "09:55", 290)
    assert day.states("09:55", "14:32") == {"tracking"} and day.states("14:32:10") == {"wind_stow"}
    assert (day.figures["needless_stow_s"], day.faults) == (0, ["wind_sensor"])


def test_a_very_long_calm_is_a_fault_even_across_a_restart(run):
    day = run("calm", "09:55", 260, sensors={"wind_calm_s": 9000})
    assert day.states("09:55", "12:29") == day.states("14:01") == {"tracking"}
    assert day.states("12:42", "14:00") == {"wind_stow"} and day.figures["needless_stow_kwh_m2"] > 0.02


def test_lulls_do_not_lengthen_the_hold(run):
    day = run("lulls-after-a-stow", "09:55", 50)
    assert day.states("10:00:05", "10:15") == {"wind_stow"} and day.states("10:15:10") == {"tracking"}


@pytest.mark.parametrize(
    ("reason", "stow", "in_calm_deg", "in_gale_deg"),
    [("hail", {}, -60, -30), ("hail", {"hail_over_wind": True}, -60, -60), ("flood", {"flood_deg": -10}, -10, -10)],
)
def test_a_calm_changes_no_ordered_stow_and_a_gale_only_what_it_may(run, reason, stow, in_calm_deg, in_gale_deg):
    day = run(f"{reason}-and-wind", "09:55", 45, stow=stow, sensors={"wind_calm_s": 300})
    assert day.angle_deg[10:35] == pytest.approx(in_calm_deg, abs=0.3)
    assert day.angle_deg[39:] == pytest.approx(in_gale_deg, abs=0.3)


@pytest.mark.parametrize("name", ["sagging-battery", "dipping-battery"])
def test_a_battery_that_recovers_at_rest_stows_once_in_an_hour(run, name):
    assert run(name, "16:59", 60).log.count("state battery_stow") == 1


def test_a_tap_holds_until_dawn_or_as_long_as_the_owner_chose(run):
    day = run("button-tap", "14:55", 900, also=[("23:00", "power_cut")])
    assert "tracking" not in day.states("15:01", "2026-06-22T04:00")
    assert day.states("2026-06-22T04:30") == {"tracking"}
    day = run("button-tap", "14:55", 45, tracking={"button_hold_s": 1800})
    assert day.states("15:01", "15:30") == {"manual"} and day.states("15:32") == {"tracking"}


@pytest.mark.parametrize(("order", "state", "angle_deg"), [("move 20", "manual", 20), ("stow", "manual_stow", 30)])
def test_an_order_from_the_console_outlasts_a_tap_and_the_dawn(run, order, state, angle_deg):
    day = run("button-tap", "14:50", 900, also=[("14:51", "command", order)])
    assert (day.figures["final_state"], day.angle_deg[-1]) == (state, pytest.approx(angle_deg, abs=0.3))


# At 10° N the sun rises 114° from the south, dips to 109°, and passes due north: 152° in all, or 494° if it is unwound.
@pytest.mark.parametrize(("travel", "most_deg"), [({"min_deg": -120, "max_deg": 270}, 190), ({}, 360)])
@pytest.mark.parametrize(("steps", "share"), [({}, CLEAR_SHARE), (FIXED_STEPS, 0.998)], ids=["default", "fixed"])
def test_a_tropical_noon_takes_no_full_turn(run, travel, most_deg, steps, share):
    day = run("tropics", "06:00", 720, site={"latitude": 10, "longitude": 0}, mount=DUAL | travel, tracking=steps)
    assert np.abs(np.diff(day.outcome.true_deg[0])).sum() < most_deg and day.figures["capture_ratio"] > share


def test_a_wrong_longitude_is_not_blamed_on_the_sensor(run):
    day = run("wrong-longitude", "12:00", 1080, site={"latitude": 45, "longitude": 80})
    assert day.faults == ["sun_mismatch"] and "check the site" in day.said
    assert day.log.count("fault irradiance_sensor") <= 1 and "cleared sun_mismatch" not in day.log


def test_chatter_before_a_move_does_not_make_a_cut_in_it_look_like_a_stall():
    day = Day(drive={"kind": "linear", "motor": "relay", "limits": "builtin", "current_sensor": False}).until(9)
    day.axis.feedback.chatter(4)
    day.wait(120).command("move 50")
    for run_s in (5.1, 6.4, 4.7, 7.2, 5.9, 6.6, 4.3, 5.5):
        day.wait(run_s).happen("power_cut", for_s=2).wait(2)
    assert day.wait(1).status["angle_deg"] == pytest.approx(day.angle_deg, abs=1) and "stall" not in day.command("log")


def test_a_sensor_that_ran_backwards_and_then_died_does_not_keep_it_from_its_stow():
    day = Day(drive={"feedback": "adxl345", "current_sensor": False}).until(12).happen("feedback_reversed")
    assert "feedback_reversed" in day.wait(3600).faults
    day.happen("feedback_lost").wait(60).happen("wind", 25)
    assert abs(day.wait(1200).angle_deg) == pytest.approx(30, abs=10) and day.faults == ["feedback_lost"]
