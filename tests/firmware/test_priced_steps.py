"""The default planner, judged from the plant's side against a motor that takes no time."""

import datetime

import numpy as np
import pytest

from host_sim.config import validate
from host_sim.config.load import DEFAULT_TRACKER
from host_sim.plant.scenario import event
from host_sim.simulation.run import simulate
from host_sim.targets.local import LocalTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import read_weather, with_passing_clouds
from tests.support import FIXED_STEPS, MIDNIGHT_S, clear_day, tracker

DATES = [datetime.date(2026, month, 21) for month in (3, 6, 12)]
LONE = {"site": DEFAULT_TRACKER["site"]}


@pytest.mark.parametrize("date", DATES, ids=str)
@pytest.mark.parametrize(
    ("tables", "most_starts", "least_share"),
    [(DEFAULT_TRACKER, 100, 0.998), (DEFAULT_TRACKER | {"drive": {"motor": "relay"}}, 100, 0.996), (LONE, 40, 0.998)],
    ids=["rows", "relays", "alone"],
)
def test_a_clear_day_in_few_starts(tables, most_starts, least_share, date):
    figures = clear_day(validate(tables), date).figures()
    assert figures["motor_starts"] <= most_starts and figures["capture_ratio"] >= least_share
    assert figures["max_shaded_fraction"] <= 0.01 and figures["violations"] == []


def test_with_no_frame_no_shade_falls_on_the_row():
    settings = validate(DEFAULT_TRACKER | {"tracking": {"frame_percent": 0}})
    assert clear_day(settings).figures()["max_shaded_fraction"] < 0.0005


def test_dearer_starts_are_fewer_and_cost_light():
    cheap, dear = (
        clear_day(validate(DEFAULT_TRACKER | {"tracking": {"start_price_percent": price}})).figures()
        for price in (0.001, 0.01)
    )
    assert dear["motor_starts"] < 0.6 * cheap["motor_starts"] and dear["capture_ratio"] < cheap["capture_ratio"]


@pytest.mark.parametrize("given", [{"deadband_deg": 0.8}, {"backtrack_step_deg": 0.5}])
def test_either_fixed_step_brings_the_other(given):
    settings = validate(DEFAULT_TRACKER | {"tracking": given})
    assert (settings["tracking"]["deadband_deg"], settings["tracking"]["backtrack_step_deg"]) == (0.8, 0.5)
    figures = clear_day(settings).figures()
    assert figures["motor_starts"] > 300 and figures["pointing_error_p95_deg"] < 1


def test_it_holds_on_through_passing_clouds_and_lies_flatter_under_an_overcast_sky():
    clouds = [event(MIDNIGHT_S + 9 * 3600 + 600 * n, "irradiance_sensor_stuck", 90, 420) for n in range(6)]
    overcast = event(MIDNIGHT_S + 14 * 3600, "irradiance_sensor_stuck", 90, 7200)
    outcome = clear_day(tracker(), events=[*clouds, overcast])
    assert np.abs(outcome.true_deg - outcome.ideal_deg)[0, 540:600].max() < 12
    assert abs(outcome.true_deg[0, 15 * 60 + 55]) < 10 and outcome.true_deg[0, 16 * 60 + 10] > 45


def test_under_passing_clouds_it_gains_as_much_on_far_less_energy_than_fixed_steps():
    settings = validate(DEFAULT_TRACKER)
    weather = with_passing_clouds(read_weather("greensboro", settings), settings, seed=1)
    start_s = solar_midnight_s(datetime.date(2026, 3, 1), -79.95)
    priced, fixed = (
        simulate(validate(DEFAULT_TRACKER | {"tracking": keys}), weather, LocalTarget(), start_s, 8 * 1440).figures()
        for keys in ({}, FIXED_STEPS)
    )
    assert priced["motor_energy_wh"] < 0.75 * fixed["motor_energy_wh"]
    assert priced["poa_kwh_m2"] > 0.999 * fixed["poa_kwh_m2"]


def test_a_hinge_whose_best_angle_hardly_moves_does_not_linger_at_the_edge_of_its_step():
    outcome = clear_day(tracker(mount={"kind": "tip_tilt", "outer": "tilt"}), datetime.date(2026, 3, 10))
    off = (np.abs(outcome.true_deg - outcome.ideal_deg) > 2) & (outcome.reference_w_m2 > 200)
    assert not np.lib.stride_tricks.sliding_window_view(off, 60, axis=1).all(axis=2).any()


def test_nor_does_one_whose_best_angle_stays_just_short_of_the_end_of_its_travel():
    """On the equator at an equinox the sun stays due west all afternoon, half a degree inside this travel."""
    site = {"latitude": 0, "longitude": 30}
    settings = validate({"site": site, "mount": {"kind": "vertical_axis", "tilt_deg": 20, "heading_deg": 29.5}})
    outcome = clear_day(settings, datetime.date(2026, 3, 20))
    off = (np.abs(outcome.true_deg - outcome.ideal_deg) > 2) & (outcome.reference_w_m2 > 200)
    assert not np.lib.stride_tricks.sliding_window_view(off, 60, axis=1).all(axis=2).any()
