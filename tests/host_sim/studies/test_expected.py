"""What a tracker should really give, against the controller in closed loop. `tools.expected` runs whole years."""

import datetime
import json
import math

import numpy as np
import pytest

import sunslew as api
from host_sim.errors import InputError
from host_sim.simulation.sky import minute_scene
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky
from tests.host_sim.studies.test_horizon import made
from tests.host_sim.weather.test_as_they_come import DATA
from tests.support import ROOT
from tools import expected

ALASKA = {"latitude": 55.317, "longitude": -160.517}


def test_a_windy_fortnight_gives_what_the_closed_loop_does():
    settings, first = expected.tracker("lone axis", ALASKA, "none", 12), datetime.date(2025, 4, 1)
    year = api.read_weather(DATA / "703165TY.csv", settings)
    rows = slice(24 * 90, 24 * 104 + 3)
    columns = (column[rows] for column in year.rows[:3])
    weather = api.weather_from_arrays(settings, year.centres_s[rows], *columns, wind_m_s=year.rows.wind_m_s[rows])
    result, real = api.energy_yield(settings, weather), expected.closed_loop_kwh_m2(settings, weather, first, 14)
    # A fortnight has few gales, and one run's gusts differ from the mean of many.
    assert result.poa_kwh_m2 > 1.05 * real and result.expected_poa_kwh_m2 == pytest.approx(real, rel=0.015)


@pytest.mark.parametrize("name", ["lone axis", "azimuth-tilt"])
def test_a_sensor_under_a_low_clear_sun_gives_what_the_closed_loop_does(name):
    settings, first = expected.tracker(name, ALASKA, "analog", 18), datetime.date(2026, 1, 20)
    sky = minute_scene(settings, clear_sky(settings), solar_midnight_s(first, ALASKA["longitude"]), 2 * 1440)
    weather = api.weather_from_arrays(settings, sky.times_s, sky.ghi, sky.dni, sky.dhi)
    real = expected.closed_loop_kwh_m2(settings, weather, first, 2)
    assert api.energy_yield(settings, weather).expected_poa_kwh_m2 == pytest.approx(real, rel=0.01)


@pytest.mark.parametrize("kind", ["fixed", "single_axis", "dual_axis", "tip_tilt", "vertical_axis", "seasonal_tilt"])
def test_the_losses_multiply_out(kind):
    settings = made(mount={"kind": kind}, array={"dc_kw": 10, "ac_kw": 6, "bifaciality": 0.7}, stow={"wind_m_s": 10})
    result = api.energy_yield(settings, api.read_weather("greensboro", settings))
    left = result.ghi_kwh_m2 * np.cumprod([1 + percent / 100 for _, percent in result.losses])
    assert (left[4], 10 * left[-1]) == pytest.approx((result.expected_poa_kwh_m2, result.expected_ac_kwh))
    losses = dict(result.losses)
    assert (losses["system losses"], losses["stows"] < 0) == (pytest.approx(-14), kind != "fixed")
    assert losses["rear side"] > 0 > losses["clipping"] and left[1] == pytest.approx(result.poa_kwh_m2)


def test_optimal_gains_by_not_facing_a_hidden_sun():
    both = [made(tracking={"strategy": strategy}) for strategy in ("astronomical", "optimal")]
    weather = api.read_weather("greensboro", both[0])
    plain, best = (
        api.energy_yield(each | {"sensors": each["sensors"] | {"irradiance": "none"}}, weather) for each in both
    )
    assert best.expected_poa_kwh_m2 > 1.005 * plain.expected_poa_kwh_m2


def test_the_commands_show_it(sunslew, tmp_path):
    given = (ROOT / "examples/greensboro.toml", "--weather", "greensboro")
    figures = json.loads(sunslew("yield", *given, "--json", "--out", "o")[1])
    share = math.prod(1 + loss["percent"] / 100 for loss in figures["losses"])
    assert figures["ghi_kwh_m2"] * share == pytest.approx(figures["expected_poa_kwh_m2"])
    assert "stows" in sunslew("yield", *given)[1] and ">Stows<" in (tmp_path / "o/report.html").read_text()
    cautious, bold = json.loads(sunslew("compare", *given, "--wind-limits", "8,25", "--json")[1])
    assert cautious["lost_percent"] > 2 > bold["lost_percent"] and cautious["stowed_h"] > 10 * bold["stowed_h"]
    assert sunslew("compare", *given, "--wind-limits", "8 mph")[0] == 2


def test_python_is_told_of_its_own_arguments_and_one_worker_starts_no_other(monkeypatch):
    settings = made(None)
    weather = api.read_weather("greensboro", settings)
    with pytest.raises(InputError, match=r"^`changes` and `keep_dates`"):
        api.design(settings, weather, changes=2)
    with pytest.raises(InputError, match="workers"):
        api.sweep(settings, weather, {"site.albedo": [0.1, 0.2]}, workers=0)
    (
        monkeypatch.setattr("host_sim.studies.cores._WORTH_IT_S", 0),
        monkeypatch.setattr("host_sim.studies.cores.futures", None),
    )
    assert api.sweep(settings, weather, {"site.albedo": [0.1, 0.2, 0.3]}, workers=1).best == {"site.albedo": 0.3}


def test_some_of_a_long_logs_minutes_give_the_losses_of_them_all(monkeypatch):
    settings = api.make_settings(
        {"site": {"latitude": 36.1, "longitude": -79.95}, "array": {"dc_kw": 10}, "stow": {"wind_m_s": 10}}
    )
    times_s = 1_772_323_230 + 60.0 * np.arange(60 * 1440)
    light = api.scene_at(settings, api.read_weather("greensboro", settings), times_s)
    weather = api.weather_from_arrays(settings, times_s, light.ghi, light.dni, light.dhi, wind_m_s=light.wind_m_s)
    some = api.energy_yield(settings, weather)
    monkeypatch.setattr("host_sim.studies.expected._ENOUGH_SAMPLES", 10**9)
    whole = api.energy_yield(settings, weather)
    assert some.expected_ac_kwh != whole.expected_ac_kwh < 0.99 * whole.ac_kwh
    assert some.expected_ac_kwh == pytest.approx(whole.expected_ac_kwh, rel=5e-4)
    assert dict(some.losses) == pytest.approx(dict(whole.losses), abs=0.05)
