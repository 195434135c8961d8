"""Ordinary days, judged from the plant's side."""

import datetime

import numpy as np
import pytest

from firmware.control.pricing import LONGEST_STEP_DEG
from host_sim import reference
from host_sim.config import validate
from host_sim.plant.scenario import event
from host_sim.simulation.run import simulate
from host_sim.targets.local import LocalTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import read_weather, with_passing_clouds
from tests.support import CLEAR_SHARE, FIXED_STEPS, MIDNIGHT_S, MIDSUMMER, ROWS, Day, clear_day, tracker

MIDWINTER = datetime.date(2026, 12, 21)
STEPS = pytest.mark.parametrize("steps", [{}, FIXED_STEPS], ids=["default steps", "fixed steps"])


def assert_good_day(figures, fixed_steps):
    assert figures["capture_ratio"] >= CLEAR_SHARE
    assert figures["pointing_error_p95_deg"] <= 1.5 or not fixed_steps
    # The default steps let shade lie on the frame, and a little beyond where that is cheaper than a start.
    assert figures["max_shaded_fraction"] <= (0.01 if fixed_steps else 0.015)
    assert figures["violations"] == []


@pytest.mark.parametrize("drive", ["slew", "linear"])
@pytest.mark.parametrize("slope_deg", [0, 10])
@pytest.mark.parametrize("latitude", [37.75, -33.9])
@pytest.mark.parametrize("strategy", ["optimal", "astronomical"])
@STEPS
def test_a_clear_day(drive, slope_deg, latitude, strategy, steps):
    settings = tracker(
        site={"latitude": latitude, "longitude": 18},
        terrain={"slope_deg": slope_deg, "aspect_deg": 260},
        rows={"width_m": 3, "pitch_m": 6},
        tracking={"strategy": strategy, **steps},
        drive={"kind": drive},
    )
    assert_good_day(clear_day(settings).figures(), steps)


@pytest.mark.parametrize(
    "tables",
    [
        {"mount": {"axis_azimuth_deg": 90}, "rows": ROWS},
        {"mount": {"axis_tilt_deg": 38}},
        {"rows": {"width_m": 2.4, "plus_pitch_m": 6, "plus_rise_m": 0.4, "minus_pitch_m": 5, "minus_rise_m": 0.1}},
        {"mount": {"kind": "seasonal_tilt"}},
        {"mount": {"kind": "azimuth_linkage"}},
        {"mount": {"kind": "azimuth_linkage", "season_heights_mm": [400, 360, 400, 440]}},
        {"mount": {"kind": "dual_axis"}, "tilt_drive": {"kind": "linear"}},
        {"mount": {"kind": "fixed"}},
    ],
    ids=str,
)
@pytest.mark.parametrize("tracking", [{}, {"strategy": "astronomical", **FIXED_STEPS}], ids=["default", "fixed steps"])
def test_every_mount(tables, tracking):
    assert_good_day(clear_day(tracker(**tables, tracking=tracking), datetime.date(2026, 4, 10)).figures(), tracking)


@pytest.mark.parametrize("model", ["isotropic", "hdkr", "perez"])
def test_every_sky(model):
    assert clear_day(tracker(rows=ROWS, tracking={"sky_model": model})).figures()["capture_ratio"] >= 0.997


@pytest.mark.parametrize(("latitude", "longitude"), [(78, 15), (0, -78), (-17, 179.99), (52, -180)])
def test_polar_day_the_equator_and_the_date_line(latitude, longitude):
    outcome = clear_day(tracker(site={"latitude": latitude, "longitude": longitude}, rows=ROWS), minutes=2880)
    # From the second day: under a midnight sun, the first begins with homing in daylight.
    assert outcome.poa_w_m2[1440:].sum() / outcome.reference_w_m2[1440:].sum() >= 0.997
    assert outcome.shaded[1440:][outcome.scene.clearance_deg[1440:] > 3].max() <= 0.01
    assert outcome.figures()["violations"] == []


def test_polar_night():
    outcome = clear_day(tracker(site={"latitude": 78, "longitude": 15}, rows=ROWS), MIDWINTER)
    assert (outcome.figures()["poa_kwh_m2"], outcome.figures()["final_state"]) == (0, "night")
    assert np.ptp(outcome.true_deg[0, 20:]) == 0


@pytest.mark.parametrize("tracking", [{}, FIXED_STEPS], ids=["priced", "fixed"])
def test_cpython_and_micropython_agree(tracking):
    terrain = {"slope_deg": 8, "aspect_deg": 120}
    settings = tracker(rows=ROWS, terrain=terrain, drive={"kind": "linear"}, tracking=tracking)
    first, second = (clear_day(settings, target=name).figures() for name in ("cpython", "micropython"))
    assert second["poa_kwh_m2"] == pytest.approx(first["poa_kwh_m2"], rel=1e-3)
    assert second["capture_ratio"] >= 0.997 and second["max_shaded_fraction"] <= 0.01 and not second["violations"]
    assert not tracking or second["pointing_error_p95_deg"] <= 1.5


def test_steps_straddle_the_ideal_angle():
    outcome = clear_day(tracker(tracking={"strategy": "astronomical", **FIXED_STEPS}))
    errors_deg = (outcome.true_deg - outcome.ideal_deg)[0, 9 * 60 : 15 * 60]
    assert abs(errors_deg.mean()) < 0.15 and errors_deg.max() > 0.6 and errors_deg.min() < -0.6


def test_it_rests_at_night_and_is_in_place_for_dawn():
    outcome = clear_day(tracker(tracking={"night_deg": 25}))
    sunrise = np.argmax(outcome.scene.sun[2] > 0)
    assert outcome.true_deg[0, [120, sunrise - 1, 1430]] == pytest.approx([25, -60, 25], abs=0.3)


def test_the_motor_starts_and_stops_softly_and_pauses_before_reversing():
    day = Day().until(10)
    day.command("move 0")
    duties = [day.wait(0.01).axis.duty for _ in range(200)]
    day.command("move -50")
    duties += [day.wait(0.01).axis.duty for _ in range(300)]
    assert (max(duties), min(duties)) == (1000, -1000)
    assert np.abs(np.diff(duties)).max() < 200
    assert np.argmax(np.array(duties) < 0) - np.flatnonzero(np.array(duties) > 0)[-1] >= 50


def test_coasting_is_learnt():
    """With its relay, this fast drive coasts a third of a degree."""
    day = Day(drive={"motor": "relay", "speed_deg_s": 2}).until(12)
    day.command("move 20")
    assert day.wait(60).angle_deg == pytest.approx(20, abs=0.12)


def test_irradiance_from_the_console_is_used_until_it_is_stale():
    day = Day(sensors={"irradiance": "none"}).until(9)
    assert day.angle_deg < -35
    for _ in range(15):
        day.command("ghi 80")
        day.wait(60)
    assert abs(day.angle_deg) < 5
    assert day.wait(600).angle_deg < -30 and day.faults == []


@STEPS
def test_it_does_not_chase_passing_clouds_but_does_follow_an_overcast_sky(steps):
    clouds = [event(MIDNIGHT_S + 9 * 3600 + 600 * n, "irradiance_sensor_stuck", 90, 420) for n in range(6)]
    # The default steps go by a running mean of the light, in which the sun takes longer to fade.
    overcast_s = 1800 if steps else 9000
    overcast = event(MIDNIGHT_S + 15.5 * 3600 - overcast_s, "irradiance_sensor_stuck", 90, overcast_s)
    outcome = clear_day(tracker(tracking=steps), events=[*clouds, overcast])
    assert np.abs(outcome.true_deg - outcome.ideal_deg)[0, 540:600].max() < (3 if steps else LONGEST_STEP_DEG)
    assert abs(outcome.true_deg[0, 15 * 60 + 20]) < 5
    assert outcome.true_deg[0, 15 * 60 + 35] > (45 if steps else 30)


@pytest.mark.parametrize("date", [datetime.date(2026, 7, 20), datetime.date(2026, 9, 9)], ids=str)
def test_lying_flat_under_a_dark_sky_is_not_judged_to_be_parked(date):
    settings = validate({"site": {"latitude": 36.1, "longitude": -79.95}, "rows": ROWS})
    weather, start_s = read_weather("greensboro", settings), solar_midnight_s(date, -79.95)
    assert simulate(settings, weather, LocalTarget(), start_s, 900).figures()["violations"] == []


def test_optimal_does_not_lose_under_minute_scale_clouds():
    tables = {"site": {"latitude": 36.1, "longitude": -79.95}, "rows": ROWS}
    weather = with_passing_clouds(read_weather("greensboro", validate(tables)), validate(tables), seed=1)
    start_s = solar_midnight_s(datetime.date(2026, 3, 1), -79.95)
    optimal, astronomical = (
        simulate(
            validate(tables | {"tracking": {"strategy": name}}), weather, LocalTarget(), start_s, 12 * 1440
        ).poa_w_m2.sum()
        for name in ("optimal", "astronomical")
    )
    assert optimal >= astronomical


def test_status_says_when_the_tilt_is_next_due_and_a_new_tilt_is_tracked():
    day = Day(mount={"kind": "seasonal_tilt", "season_tilts_deg": [40, 15, 35, 60]})
    expected = {"key": "axis_tilt_deg", "value": 15, "due": "2026-08-01", "next_value": 35, "overdue": False}
    assert day.until(9).status["hand_set"] == expected
    assert day.command("adjust 60") == "ok"
    day.wait(5).happen("power_cut").wait(1800)
    assert day.status["hand_set"] == expected | {"value": 60, "due": "2026-05-01", "next_value": 15, "overdue": True}
    steep = tracker(mount={"axis_tilt_deg": 60})
    scene = clear_day(steep, MIDSUMMER, minutes=571).scene
    assert day.status["target_deg"] == pytest.approx(reference.ideal_angles(steep, scene)[0, -1], abs=1)
    day.settings = steep
    assert day.light_share > CLEAR_SHARE


def test_a_height_that_was_never_checked_for_closure_is_refused():
    assert Day(mount={"kind": "azimuth_linkage"}).until(1).command("adjust 900").startswith("error: height_mm must be")
