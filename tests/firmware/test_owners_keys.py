"""A heading, a carousel, a range for tracking and an angle for the battery, in closed loop."""

import datetime

import numpy as np
import pytest

from host_sim import reference
from host_sim.errors import InputError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import board_settings
from host_sim.plant.scenario import event
from host_sim.weather import clear_sky
from tests.support import CLEAR_SHARE, MIDNIGHT_S, ROWS, Day, clear_day, tracker

SYDNEY = {"latitude": -33.87, "longitude": 151.21}


@pytest.mark.parametrize(
    "tables",
    [
        {"mount": {"kind": "vertical_axis"}},
        {"mount": {"kind": "vertical_axis", "heading_deg": 335}, "site": SYDNEY},
        {"mount": {"kind": "tip_tilt", "heading_deg": 200}},
        {"mount": {"kind": "tip_tilt", "heading_deg": 20, "outer": "rotation"}, "site": SYDNEY},
        {"mount": {"kind": "azimuth_linkage", "heading_deg": 160}},
        {"mount": {"kind": "dual_axis", "heading_deg": 30}, "site": SYDNEY},
    ],
)
def test_a_turned_mount_tracks(tables):
    figures = clear_day(tracker(**tables)).figures()
    assert figures["violations"] == [] and figures["capture_ratio"] > CLEAR_SHARE


@pytest.mark.parametrize(("turn_deg", "max_deg"), [(30, 180), (-15, 180), (50, 200)])
def test_under_a_sun_that_passes_the_poles_side_a_heading_only_shifts_the_travel(turn_deg, max_deg):
    mounts = (
        {"heading_deg": 180 + turn_deg, "max_deg": max_deg},
        {"min_deg": turn_deg - 180, "max_deg": max_deg + turn_deg},
    )
    turned, shifted = (
        clear_day(tracker(site={"latitude": 5, "longitude": 0}, mount={"kind": "dual_axis"} | mount)).figures()
        for mount in mounts
    )
    # The two home at different ends, and so step at different moments.
    assert turned["violations"] == [] and turned["poa_kwh_m2"] == pytest.approx(shifted["poa_kwh_m2"], rel=1e-3)


@pytest.mark.parametrize("tables", [{"rows": ROWS}, {"mount": {"kind": "dual_axis"}}, {"mount": {"kind": "tip_tilt"}}])
def test_tracking_fills_its_range_and_keeps_within_it(tables):
    outcome = clear_day(tracker(tracking={"min_deg": -30, "max_deg": 40}, **tables))
    by_day_deg = outcome.true_deg[0, outcome.states == "tracking"]
    assert (by_day_deg.min(), by_day_deg.max()) == pytest.approx((-30, 40), abs=0.2)
    assert outcome.figures()["violations"] == [] and outcome.figures()["capture_ratio"] > CLEAR_SHARE


def test_stows_and_orders_use_the_whole_travel():
    day = Day(tracking={"min_deg": -20, "max_deg": 20}).until(16)
    day.command("stow hail")
    assert day.wait(300).angle_deg == pytest.approx(60, abs=0.5)
    day.command("resume"), day.command("move -55")
    assert day.wait(600).angle_deg == pytest.approx(-55, abs=0.5) and not day.violations


def test_the_night_is_spent_within_the_range_unless_its_angle_is_given():
    assert tracker(tracking={"min_deg": 10})["tracking"]["night_deg"] == 10
    assert tracker(tracking={"min_deg": 10, "night_deg": -5})["tracking"]["night_deg"] == -5


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"tracking": {"max_deg": 70}}, "tracking.max_deg is 70, outside the mount's travel of -60 to 60"),
        ({"tracking": {"min_deg": 60}}, "must be less than"),
        ({"tracking": {"tilt_max_deg": 30}}, "limits no axis of a single_axis mount"),
        ({"stow": {"battery_deg": 70}}, "stow.battery_deg is 70, outside"),
        ({"mount": {"heading_deg": 200}}, "mount.heading_deg is not a key here"),
    ],
)
def test_what_cannot_work_is_refused(tables, words):
    with pytest.raises(InputError, match=words):
        tracker(**tables)


@pytest.mark.parametrize(
    ("mount", "angles_deg"),
    [
        ({"kind": "single_axis"}, [20]),
        ({"kind": "dual_axis"}, [0, 20]),
        ({"kind": "dual_axis", "one_motor_at_a_time": True, "heading_deg": 200}, [0, 20]),
        ({"kind": "tip_tilt", "rest_deg": 5}, [5, 20]),
    ],
)
def test_a_low_battery_has_its_own_angle_and_a_gale_comes_first(mount, angles_deg):
    day = Day(mount=mount, stow={"battery_deg": 20, "wind_deg": 0}).until(8).happen("battery", 21).wait(900)
    assert day.state == "battery_stow"
    assert [axis.train.angle_deg() for axis in day.plant.axes] == pytest.approx(angles_deg, abs=0.6)
    assert day.happen("wind", 25, 600).wait(200).angle_deg == pytest.approx(0, abs=0.6)
    assert day.wait(1500).angle_deg == pytest.approx(20, abs=0.6) and not day.violations


def test_the_judge_catches_a_platform_that_does_not_turn_to_charge(monkeypatch):
    day = Day(mount={"kind": "dual_axis"}, stow={"battery_deg": 60}).until(8)
    controller = day.target.bench.controller
    target = controller.target
    monkeypatch.setattr(controller, "target", lambda index: target(index) if index else None)
    assert day.happen("battery", 21).wait(1800).violations == {"late_stow"}


def test_a_platform_with_a_low_battery_can_charge_it_in_winter():
    site, midwinter = {"latitude": 50, "longitude": 0}, datetime.date(2026, 12, 21)
    events = [event(MIDNIGHT_S + 183 * 86400 + 3600, "battery", 21)]
    flat, raised = (
        clear_day(tracker(site=site, mount={"kind": "dual_axis"}, stow=stow), midwinter, events=events)
        for stow in ({}, {"battery_deg": 60})
    )
    fixed = tracker(site=site, mount={"kind": "fixed", "tilt_deg": 60})
    scene = reference.scene_at(fixed, clear_sky(fixed), raised.scene.times_s)
    expected_w_m2 = reference.plane_of_array(fixed, scene, np.zeros((0, 1440)))
    assert raised.poa_w_m2.sum() == pytest.approx(expected_w_m2.sum(), rel=0.01)
    assert raised.poa_w_m2.sum() > 3 * flat.poa_w_m2.sum()


def test_a_board_keeps_no_entry_for_a_key_that_is_not_used():
    stored = board_settings(tracker(mount={"kind": "dual_axis"}, sensors={"buttons": False}), load_board("pico"))
    assert "heading_deg" not in stored["mount"] and "battery_deg" not in stored["stow"]
