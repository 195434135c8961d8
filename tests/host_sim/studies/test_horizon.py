"""A skyline, against pvlib at each minute and a sum over the dome."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunslew as api
from host_sim.config.horizon import for_controller
from host_sim.errors import InputError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle
from host_sim.reference.horizon import skyline_of
from host_sim.reference.scene import facing
from host_sim.studies.changes import changed

TREES = {"azimuth_deg": [45, 50, 135, 140, 220, 225, 310, 315], "elevation_deg": [0, 25, 25, 0, 0, 10, 10, 0]}
HILLS = {"azimuth_deg": [60, 90, 120, 270], "elevation_deg": [5, 25, 10, 3]}
SITE = {"latitude": 36.1, "longitude": -79.95}


def made(horizon=TREES, **tables):
    return api.make_settings({"site": SITE, "horizon": horizon} | tables)


def height_deg(horizon, azimuth_deg):
    return np.interp(azimuth_deg, horizon["azimuth_deg"], horizon["elevation_deg"], period=360)


@pytest.fixture(scope="module")
def year():
    """Each minute, the sun's zenith and azimuth, and the DNI under each sky."""
    times = pd.date_range("2025-01-01 05:00:30", periods=365 * 1440, freq="min", tz="UTC")
    sun = pvlib.solarposition.ephemeris(times, *SITE.values())
    zenith, azimuth = sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy()
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    with np.errstate(divide="ignore"):
        hazy, clean = (np.nan_to_num(pvlib.clearsky.ineichen(zenith, air_mass, linke)["dni"]) for linke in (4, 2))
    gaps = np.repeat(np.random.default_rng(0).random(len(times) // 10) > 0.4, 10)
    skies = {"clear": np.nan_to_num(1353 * 0.7 ** (air_mass**0.678)), "hazy": hazy, "broken": clean * gaps}
    return times, zenith, azimuth, skies


@pytest.mark.parametrize("horizon", [TREES, HILLS])
@pytest.mark.parametrize("mount", [{"kind": "single_axis"}, {"kind": "fixed", "tilt_deg": 30}])
@pytest.mark.parametrize(("sky", "rows_min"), [("clear", (1, 15, 60)), ("hazy", (60,)), ("broken", (60,))])
def test_the_beam_that_is_lost_is_pvlibs_at_each_minute(year, horizon, mount, sky, rows_min):
    times, zenith, azimuth, skies = year
    dni = skies[sky]
    tracked = pvlib.tracking.singleaxis(zenith, azimuth, 0, 180, 60, backtrack=False)["aoi"]
    aoi = pvlib.irradiance.aoi(30, 180, zenith, azimuth) if mount["kind"] == "fixed" else tracked
    beam = np.nan_to_num(dni * np.maximum(np.cos(np.radians(aoi)), 0))
    lost_kwh_m2 = beam[90 - zenith < height_deg(horizon, azimuth)].sum() / 60e3

    tables = {"mount": mount, "tracking": {"strategy": "astronomical"}, "site": SITE | {"albedo": 0}}
    shaded = made(horizon, **tables)
    times_s, ghi = times.as_unit("s").asi8, dni * np.maximum(np.cos(np.radians(zenith)), 0)
    for minutes in rows_min:
        rows = [np.reshape(values, (-1, minutes)).mean(axis=1) for values in (times_s, ghi, dni, 0 * dni)]
        result = api.energy_yield(shaded, api.weather_from_arrays(shaded, *rows))
        open_kwh_m2 = result.poa_kwh_m2 / (1 + dict(result.losses)["horizon"] / 100)
        print(f"Rows of {minutes} minutes: {(open_kwh_m2 - result.poa_kwh_m2) / lost_kwh_m2 - 1:+.2%}")
        assert open_kwh_m2 - result.poa_kwh_m2 == pytest.approx(lost_kwh_m2, rel=0.01)
        assert result.poa_kwh_m2 == pytest.approx(beam.sum() / 60e3 - lost_kwh_m2, rel=0.003)


@pytest.mark.parametrize("horizon", [TREES, HILLS])
@pytest.mark.parametrize(("tilt_deg", "azimuth_deg"), [(0, 0), (33, 95), (60, 268), (90, 47), (140, 100)])
def test_the_sky_and_the_ground_are_a_sum_over_the_dome(horizon, tilt_deg, azimuth_deg):
    up_deg, across_deg = np.meshgrid(np.arange(0.05, 90, 0.1), np.arange(0.25, 360, 0.5))
    weights = np.cos(np.radians(up_deg)) * np.radians(0.1) * np.radians(0.5) / np.pi
    seen = weights * (up_deg > height_deg(horizon, across_deg))
    ways, normal = facing(90 - up_deg, across_deg), facing(tilt_deg, azimuth_deg)
    view = (np.maximum(np.tensordot(normal, ways, 1), 0) * seen).sum()
    covered = skyline_of(made(horizon)).cover(normal[:, None]).dome[0]
    assert (1 + normal[2]) / 2 - covered == pytest.approx(view, abs=0.001)
    if tilt_deg <= 90:
        settings = made(horizon, mount={"kind": "fixed", "tilt_deg": tilt_deg, "azimuth_deg": azimuth_deg})
        times_s = 1782061200 + 60 * np.arange(3)
        grey = api.weather_from_arrays(settings, times_s, [100] * 3, [0] * 3, [100] * 3)
        light = api.plane_of_array(settings, api.scene_at(settings, grey, times_s[1]), np.zeros((0, 1)))
        assert light == pytest.approx(100 * (view + 0.2 * (ways[2] * seen).sum() * (1 - normal[2]) / 2), abs=0.1)


def test_a_level_skyline_changes_nothing():
    flat = made({"azimuth_deg": [0], "elevation_deg": [0]}, array={"dc_kw": 1, "bifaciality": 0.7}, rows={"pitch_m": 5})
    weather, bare = api.read_weather("greensboro", flat), {name: t for name, t in flat.items() if name != "horizon"}
    assert api.energy_yield(flat, weather).ac_kwh == pytest.approx(api.energy_yield(bare, weather).ac_kwh, rel=1e-4)


@pytest.mark.parametrize("sky", ["haydavies", "hdkr", "perez"])
@pytest.mark.parametrize(
    ("tables", "key", "values"),
    [
        ({"rows": {"pitch_m": 5}, "terrain": {"slope_deg": 8}}, "mount.axis_azimuth_deg", [150, 200]),
        ({"tracking": {"strategy": "astronomical"}, "rows": {"pitch_m": 5}}, "terrain.slope_deg", [0, 12]),
        ({"mount": {"kind": "fixed"}}, "mount.azimuth_deg", [100, 200]),
    ],
)
def test_a_sweep_counts_it_as_a_yield_does(sky, tables, key, values):
    settings = changed(made(**tables), {"tracking.sky_model": sky})
    weather = api.read_weather("greensboro", settings)
    each = [api.energy_yield(changed(settings, {key: value}), weather).poa_kwh_m2 for value in values]
    assert api.sweep(settings, weather, {key: values}, workers=1).poa_kwh_m2 == pytest.approx(each, rel=2e-4)


@pytest.mark.parametrize(("irradiance", "target"), [("analog", "cpython"), ("none", "micropython")])
def test_the_controller_does_not_face_a_hidden_sun_and_meets_it_coming_out(sunslew, tmp_path, irradiance, target):
    lines = ["[site]", *(f"{key} = {value}" for key, value in SITE.items()), f'[sensors]\nirradiance = "{irradiance}"']
    (tmp_path / "t.toml").write_text("\n".join([*lines, "[horizon]", *(f"{k} = {v}" for k, v in TREES.items())]))
    status, out, _ = sunslew("simulate", "t.toml", "--start", "2026-03-21", "--target", target, "--out", "o", "--json")
    figures, trace = json.loads(out), pd.read_csv(tmp_path / "o/trace.csv", index_col="time", parse_dates=True)
    assert (status, figures["faults"]) == (0, []) and figures["capture_ratio"] > 0.995
    # By pvlib, the sun is 18° high at the first time, and clears the trees four minutes before the second.
    hidden_deg, out_deg = (trace.true_deg[: f"2026-03-21 {time}Z"].iloc[-1] for time in ("12:55", "13:34"))
    assert abs(hidden_deg) < 7 and out_deg < -55


FILES = {
    "plain": "azimuth,elevation\n60,5\n90,25\n120,10\n270,3\n",
    "named": "what,azimuth,elevation\noak,60,5\nelm,90,25\nbarn,120,10\nhill,270,3\n",
    "spreadsheet": "Elevation (°);Azimuth (°)\n5,0;60\n25,0;90\n10,0;120\n3,0;270\n",
    "pvsyst": "Horizon of my garden\n-120 5\n-90 25\n-60 10\n90 3\n",
    "pvgis": "Latitude (deg.): 36.1\nLongitude (deg.): -79.95\n\nA\t\tH_hor\t\tA_sun(w)\t\tH_sun(w)\n"
    + "".join(f"{a}\t\t{h}\t\t0.0\t\t1.0\n" for a, h in ((-120, 5), (-90, 25), (-60, 10), (90, 3)))
    + "\nA: Azimuth (0 = S, 90 = W, -90 = E) (degree)\n",
    "json": json.dumps(
        {"outputs": {"horizon_profile": [{"A": a - 180, "H_hor": h} for a, h in zip(*HILLS.values(), strict=True)]}}
    ),
    "survey": "Latitude:,36.1\nbegin data\nCompass Heading (0-360; North=0),Southerly Azimuth,Average Elevation\n"
    "60,-120,5\n90,-90,25\n120,-60,10\n270,90,3\n",
}


def from_file(folder, text, latitude=36.1):
    (folder / "h.csv").write_text(text, encoding="utf-8")
    (folder / "t.toml").write_text(f'[site]\nlatitude = {latitude}\nlongitude = 0\n[horizon]\nfile = "h.csv"\n')
    return api.load_settings(folder / "t.toml")["horizon"]


@pytest.mark.parametrize("kind", FILES)
def test_a_file_gives_the_same_points(tmp_path, kind):
    assert from_file(tmp_path, FILES[kind]) == HILLS


def test_in_the_south_pvsyst_counts_from_the_north_and_pvgis_does_not(tmp_path):
    assert from_file(tmp_path, FILES["pvsyst"], -30)["azimuth_deg"] == [120, 90, 60, 270]
    assert from_file(tmp_path, FILES["pvgis"], -30) == HILLS
    assert from_file(tmp_path, "1\n2\n3,5\n4\n".replace(",", "."))["azimuth_deg"] == [0, 90, 180, 270]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("hello\n", "no horizon"),
        ("0,5\n90,120\n", "elevation in"),
        ("0,5\n90,x\n", "line 2"),
        ("azimuth,elevation\n0,n/a\n90,5\n", "line 2"),
        ("azimuth\n0\n45\n", "line 2"),
        ("{}", "not PVGIS"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        from_file(tmp_path, text)


@pytest.mark.parametrize(
    ("table", "said"),
    [({}, "missing"), (HILLS | {"elevation_deg": [1]}, "1 values"), (HILLS | {"file": "h.csv"}, "file")],
)
def test_a_bad_table_is_named(table, said):
    with pytest.raises(InputError, match=said):
        made(table)


def test_a_board_is_given_the_same_few_bytes_however_fine_the_survey():
    azimuths = np.linspace(0, 360, 3601)
    fine = {"azimuth_deg": azimuths.tolist(), "elevation_deg": height_deg(HILLS, azimuths).tolist()}
    sizes = [len(bundle(made(horizon), load_board("pico")).contents["config.a"]) for horizon in (HILLS, fine)]
    assert sizes[0] == sizes[1] < 5000


def test_a_mast_that_is_thinner_than_a_sector_is_its_greatest_height():
    mast = {"azimuth_deg": [100, 100.1, 100.2, 358], "elevation_deg": [2, 40, 2, 2]}
    table = bytes.fromhex(for_controller(made(mast))["horizon"]["half_degrees"])
    assert table == bytes([4, 4] * 33 + [4, 80] + [4, 4] * 86)
