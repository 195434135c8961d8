"""Coarse weather, spread over minutes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim.config import validate
from host_sim.errors import InputError
from host_sim.reference import scene_at
from host_sim.weather import clear_sky, read_weather, with_passing_clouds

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
MONTHLY = (EXAMPLES / "cordoba-monthly.csv").read_text(encoding="utf-8")


def site(latitude, longitude=0):
    return validate({"site": {"latitude": latitude, "longitude": longitude}})


def minutes(start, days=1):
    return pd.Timestamp(start).timestamp() + 30 + 60 * np.arange(1440 * days)


def load(tmp_path, text, settings):
    (tmp_path / "w.csv").write_text(text, encoding="utf-8")
    return read_weather(tmp_path / "w.csv", settings)


def assert_physical(scene, most_clearness=1):
    up = np.maximum(scene.sun[2], 0)
    np.testing.assert_allclose(scene.ghi, scene.dhi + scene.dni * up, atol=1e-9)
    assert not scene.ghi[up == 0].any()
    assert min(scene.dni.min(), scene.dhi.min()) >= 0
    assert (scene.dni < scene.dni_extra).all()
    assert (scene.ghi < most_clearness * scene.dni_extra * np.maximum(up, 0.065)).all()


def test_each_hour_keeps_its_energy():
    settings = site(36.1, -79.95)
    rows = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")[0][: 24 * 40]
    scene = scene_at(settings, read_weather("greensboro", settings), minutes("2025-01-01T00:00-05:00", 40))
    assert_physical(scene)
    # Only a little twilight has no sunlit minute to go into.
    np.testing.assert_allclose(scene.ghi.reshape(-1, 60).mean(axis=1), rows.ghi, atol=4)
    assert scene.ghi.sum() / 60 == pytest.approx(rows.ghi.sum(), rel=5e-4)
    assert scene.dhi.sum() / 60 == pytest.approx(rows.dhi.sum(), rel=5e-3)
    assert scene.wind_m_s.mean() == pytest.approx(rows.wind_speed.mean(), rel=0.01)


def test_passing_clouds_keep_the_hours_energy_and_repeat_with_their_seed():
    settings = site(36.1, -79.95)
    hourly, times_s = read_weather("greensboro", settings), minutes("2025-06-01T00:00-05:00", 10)
    smooth = scene_at(settings, hourly, times_s)
    first, again, other = (
        scene_at(settings, with_passing_clouds(hourly, settings, seed), times_s) for seed in (1, 1, 2)
    )
    # Full sun between bright clouds gives more than a clear sky does.
    assert_physical(first, most_clearness=1.3)
    np.testing.assert_allclose(
        first.ghi.reshape(-1, 60).mean(axis=1), smooth.ghi.reshape(-1, 60).mean(axis=1), atol=0.5
    )
    assert (np.abs(np.diff(first.dni)) > 400).sum() > 20 * max(1, (np.abs(np.diff(smooth.dni)) > 400).sum())
    assert (first.ghi == again.ghi).all() and (first.ghi != other.ghi).any()
    with pytest.raises(InputError, match="cannot take clouds"):
        with_passing_clouds(clear_sky(settings), settings, 1)


def test_monthly_means_follow_collares_pereira_and_rabl(tmp_path):
    # Duffie and Beckman's example 2.13.1: Madison on 23 August, the hour from 1 to 2 takes 0.118 of the day.
    settings = site(43)
    text = "month,ghi_kwh_m2_day\n" + "".join(f"{month},2.5\n" for month in range(1, 13))
    scene = scene_at(settings, load(tmp_path, text, settings), minutes("2026-08-23T00:03Z"))
    assert_physical(scene)
    assert scene.ghi.sum() / 60 == pytest.approx(2500, rel=1e-3)
    assert scene.ghi[13 * 60 : 14 * 60].sum() / scene.ghi.sum() == pytest.approx(0.118, abs=0.002)


def test_monthly_means_in_the_polar_day_and_night(tmp_path):
    means = [0, 0.02, 0.7, 2.6, 4.6, 5.2, 4.3, 2.6, 0.9, 0.1, 0, 0]
    settings = site(78)
    weather = load(tmp_path, "month,ghi\n" + "".join(f"{m + 1},{v}\n" for m, v in enumerate(means)), settings)
    assert scene_at(settings, weather, minutes("2026-06-21")).ghi.sum() / 60 == pytest.approx(5200, rel=1e-3)
    assert not scene_at(settings, weather, minutes("2026-12-21")).ghi.any()


def test_monthly_totals_names_and_a_given_diffuse(tmp_path):
    names = pd.date_range("2025-01", periods=12, freq="MS").month_name()
    settings = site(10)
    text = "Month;GHI (kWh/m²);dhi_kwh_m2\n" + "".join(f"{name};150,5;60\n" for name in names[::-1])
    samples = load(tmp_path, text, settings).samples(settings)
    assert samples.monthly_kwh_m2(samples.scene.ghi) == pytest.approx([150.5] * 12)
    assert samples.monthly_kwh_m2(samples.scene.dhi) == pytest.approx([60] * 12)


def test_month_by_hour_is_in_solar_time():
    settings = site(37.57, 126.98)
    weather = read_weather(EXAMPLES / "seoul-hourly.csv", settings)
    noon = pvlib.solarposition.sun_rise_set_transit_spa(
        pd.DatetimeIndex(["2026-11-03"], tz="Asia/Seoul"), 37.57, 126.98
    )
    scene = scene_at(settings, weather, minutes(noon.transit.iloc[0] - pd.Timedelta(hours=12)))
    assert_physical(scene)
    # November's row of the paper's two tables, from 7 in the morning to noon.
    morning = [40, 130, 230, 300, 350]
    assert scene.ghi.reshape(24, 60).mean(axis=1)[7:17] == pytest.approx(morning + morning[::-1], abs=0.5)


def test_turbidity_and_cloud_factor(tmp_path):
    settings = site(45.65)
    text = "month,turbidity,cloud_factor\n" + "".join(f"{m},{2 + m / 6},{m / 12}\n" for m in range(1, 13))
    scene = scene_at(settings, load(tmp_path, text, settings), pd.Timestamp("2026-06-21T12:02Z").timestamp())
    # On day 172 the paper's equations give 1322.5 W/m² above the air, and the noon sun stands at 67.79°.
    assert scene.dni[0] == pytest.approx(0.5 * 1322.5 * np.exp(-3 / (0.9 + 9.4 * np.sin(np.radians(67.79)))), rel=1e-3)
    assert scene.dhi[0] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MONTHLY.replace("7,7.14\n", ""), "no row for month 7"),
        (MONTHLY + "7,7\n", "line 15.*already"),
        (MONTHLY.replace("7,7.14", "13,7.14"), "from 1 to 12"),
        (MONTHLY.replace("7.14", "221"), "month 7.*check that its units are kWh/m² a day"),
        (MONTHLY.replace("7.14", "-7"), "must not be negative"),
        (MONTHLY.replace("_kwh", "_wh"), "too little"),
        (MONTHLY.replace("ghi", "sun"), "no ghi_kwh_m2_day"),
    ],
)
def test_monthly_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, text, site(37.75))
