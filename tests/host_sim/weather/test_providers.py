"""Each provider's format is written here from one known sky, so a stamp read half an hour out shows at once."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim.config import validate
from host_sim.errors import InputError
from host_sim.reference import scene_at
from host_sim.studies.yields import poa_kwh_m2
from host_sim.weather import read_weather

SITE = validate({"site": {"latitude": 45, "longitude": 8}})
SHARED = Path(__file__).resolve().parents[4] / "shared" / "weather"
# A typical year takes each month from another year. Its February here is a leap year's.
YEARS = [2018, 2008, 2009, 2013, 2008, 2006, 2011, 2010, 2020, 2006, 2007, 2016]
HOURS = pd.date_range("2025-01-01", periods=8760, freq="h")
STARTS = [(YEARS[t.month - 1], t.month, t.day, t.hour) for t in HOURS]
PVGIS_LAG_H = 0.1761


def sky(minutes_after_utc_stamp):
    times = (HOURS + pd.Timedelta(minutes=minutes_after_utc_stamp)).tz_localize("UTC")
    light = pvlib.location.Location(45, 8, altitude=0).get_clearsky(times, linke_turbidity=3)
    return list(zip(STARTS, light[["ghi", "dni", "dhi"]].round(1).to_numpy().tolist(), strict=True))


@pytest.fixture(scope="module")
def files():
    local, instants = sky(30 - 60), sky(60 * PVGIS_LAG_H)

    def epw(rows, source, comment):
        head = [f'LOCATION,"Torino, Città",-,ITA,{source},1,45.0,8.0,1.0,250', "DESIGN CONDITIONS,0"]
        head += ["TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0", "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0"]
        head += ["COMMENTS 1,", f"COMMENTS 2,{comment}", "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
        line = "{},{},{},{},60,?,5,1,79,1,0,0,0,{},{},{},0,0,0,0,340,3.5" + ",0" * 13
        return head + [line.format(y, m, d, h + 1, *light) for (y, m, d, h), light in rows]

    def pvgis_csv(lag):
        head = [
            "Latitude (decimal degrees): 45.000",
            "Longitude (decimal degrees): 8.000",
            "Elevation (m): 250.0",
            *lag,
        ]
        head += ["month,year", *(f"{m + 1},{y}" for m, y in enumerate(YEARS)), "time(UTC),G(h),Gb(n),Gd(h),WS10m"]
        return (
            head + ["{}{:02}{:02}:{:02}00,{},{},{},3.5".format(*t, *light) for t, light in instants] + ["", "G(h): x"]
        )

    def nsrdb(minute):
        head = ["Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone", "NSRDB,1,45,8,1,250,1"]
        head += ["Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Wind Speed,Surface Albedo"]
        return head + [",".join(map(str, [*t, minute, *light, 3.5, 0.2])) for t, light in local]

    names = ("time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "WS10m")
    hourly = [dict(zip(names, ["{}{:02}{:02}:{:02}00".format(*t), *light, 3.5], strict=True)) for t, light in instants]
    place = {"latitude": 45, "longitude": 8, "irradiance_time_offset": PVGIS_LAG_H}
    outputs = {"months_selected": [], "tmy_hourly": hourly}
    tmy3 = [
        '1,"TORINO, CITTÀ",IT,1.0,45.0,8.0,250',
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Wspd (m/s)",
    ]
    tmy3 += ["{:02}/{:02}/{},{:02}:00,{},{},{},3.5".format(m, d, y, h + 1, *light) for (y, m, d, h), light in local]
    lines = {
        "tmy3": tmy3,
        "epw": epw(local, "IWEC Data", ""),
        "pvgis epw": epw(instants, "ECMWF/ERA", f"Irradiance Time Offset (h):{PVGIS_LAG_H - 1:.4f}"),
        "older pvgis epw": epw(instants, "ECMWF/ERA", ""),
        "pvgis csv": pvgis_csv([f"Irradiance Time Offset (h): {PVGIS_LAG_H}"]),
        "older pvgis csv": pvgis_csv([]),
        "pvgis json": [json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})],
        "nsrdb": nsrdb(30),
        "older nsrdb": nsrdb(0),
        "headless nsrdb": nsrdb(30)[2:],
    }
    return {name: "\n".join(text) + "\n" for name, text in lines.items()}


def read(tmp_path, text, settings=SITE, encoding="latin-1"):
    path = tmp_path / "no-telling-name"
    path.write_text(text, encoding=encoding)
    return read_weather(path, settings)


def assert_in_step(weather):
    """GHI = DHI + DNI cos(zenith) holds to a few W/m² only within a minute of the right time."""
    scene = weather.samples(SITE).scene
    assert np.abs(scene.dhi + scene.dni * scene.sun[2] - scene.ghi).max() < 3
    assert (weather.first_day, weather.samples(SITE).days) == (None, 365)
    assert (scene.wind_m_s == 3.5).all()


FORMATS = ["tmy3", "epw", "pvgis epw", "pvgis csv", "pvgis json", "nsrdb", "older nsrdb"]


@pytest.mark.parametrize("name", FORMATS)
def test_each_formats_stamps(tmp_path, files, name):
    weather = read(tmp_path, files[name])
    assert_in_step(weather)
    assert weather.warnings == []


@pytest.mark.parametrize(
    ("name", "words"),
    [("older pvgis csv", "11 minutes"), ("older pvgis epw", "11 minutes"), ("headless nsrdb", "UTC+1")],
)
def test_a_clock_that_the_file_leaves_out_is_found_and_said(tmp_path, files, name, words):
    weather = read(tmp_path, files[name])
    assert_in_step(weather)
    assert words in "".join(weather.warnings)


@pytest.mark.parametrize("name", ["tmy3", "epw", "pvgis csv", "nsrdb"])
def test_a_file_saved_again_by_a_european_spreadsheet(tmp_path, files, name):
    text = "Weather for the farm\n\n" + files[name].replace(",", ";").replace(".", ",").replace("\n", ";;\n\n").upper()
    assert_in_step(read(tmp_path, text, encoding="utf-16"))


@pytest.mark.parametrize("name", ["pvgis csv", "nsrdb"])
def test_an_added_column_and_quoted_decimal_commas(tmp_path, files, name):
    text = re.sub(r"(?<=,)(\d+)\.(\d)(?=,)", r'"\1,\2"', files[name])
    assert_in_step(read(tmp_path, re.sub(r"(?m)^(\d{4}.*|time.*|Year.*)$", r"\1,note", text)))


@pytest.mark.parametrize("name", ["pvgis csv", "pvgis json"])
def test_a_download_cut_short(tmp_path, files, name):
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, files[name][:50_000])


def test_a_site_far_from_the_files(tmp_path, files):
    assert "222 km" in read(tmp_path, files["epw"], validate({"site": {"latitude": 47, "longitude": 8}})).warnings[0]
    with pytest.raises(InputError, match=r"latitude 45, longitude 8, \d+ km from"):
        read(tmp_path, files["epw"], validate({"site": {"latitude": 45, "longitude": -80}}))


def test_a_typical_year_serves_any_year_and_its_leap_day():
    settings = validate({"site": {"latitude": 36.1, "longitude": -79.95}})
    weather = read_weather("greensboro", settings)
    rows, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    daily = rows.ghi.to_numpy().reshape(365, 24).sum(axis=1)
    for date, day in [
        ("2028-02-28", 58),
        ("2028-02-29", 58),
        ("2028-03-01", 59),
        ("2028-12-31", 364),
        ("2099-01-01", 0),
    ]:
        times_s = pd.Timestamp(f"{date}T00:00:30-05:00").timestamp() + 60 * np.arange(1440)
        assert scene_at(settings, weather, times_s).ghi.sum() / 60 == pytest.approx(daily[day], rel=2e-3)


def by_pvlib(name):
    """The rows and the site, each row stamped at its middle, read without any of the product's code."""
    if name == "greensboro":
        rows, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
        return rows.shift(freq="-30min"), (36.1, -79.95)
    if not (SHARED / name).exists():
        pytest.skip("../shared/weather is absent")
    if name.endswith(".epw"):
        return pvlib.iotools.read_epw(SHARED / name)[0].shift(freq="30min"), (52.3, 4.77)
    if name.startswith("tmy"):
        return pvlib.iotools.read_pvgis_tmy(SHARED / name)[0].shift(freq="634s"), (45, 8)
    rows = pd.read_csv(SHARED / name).rename(columns=str.lower)
    times = pd.DatetimeIndex(pd.to_datetime(rows[["year", "month", "day", "hour", "minute"]]))
    return rows.set_index(times.tz_localize("Etc/GMT+7")), (40.5137, -108.5449)


@pytest.mark.parametrize(
    "name",
    [
        "greensboro",
        "NLD_Amsterdam062400_IWEC.epw",
        "tmy_45.000_8.000_2005_2023.csv",
        "test_psm3_tmy-2017.csv",
        "test_psm4_tmy-2023.csv",
        "test_psm4_2023_5min.csv",
    ],
)
def test_yields_on_level_ground_are_pvlibs(name):
    rows, (latitude, longitude) = by_pvlib(name)
    tables = {"site": {"latitude": latitude, "longitude": longitude}, "rows": {"width_m": 2.4, "pitch_m": 6}}
    samples = read_weather(name if name == "greensboro" else SHARED / name, validate(tables)).samples(validate(tables))
    sun = pvlib.solarposition.get_solarposition(rows.index, latitude, longitude)
    panel = pvlib.tracking.singleaxis(sun.apparent_zenith, sun.azimuth, 0, 180, 60, True, 0.4).fillna(0)
    geometry = (panel.surface_tilt, panel.surface_azimuth, sun.apparent_zenith, sun.azimuth)
    light = (rows.dni, rows.ghi, rows.dhi, pvlib.irradiance.get_extra_radiation(rows.index))
    hours = (rows.index[1] - rows.index[0]).total_seconds() / 3600
    assert samples.kwh_m2(samples.scene.ghi) == pytest.approx(rows.ghi.sum() * hours / 1000)
    for sky_model, theirs in {"isotropic": None, "haydavies": None, "hdkr": "reindl", "perez": None}.items():
        expected = pvlib.irradiance.get_total_irradiance(*geometry, *light, albedo=0.2, model=theirs or sky_model)
        settings = validate(tables | {"tracking": {"strategy": "astronomical", "sky_model": sky_model}})
        assert poa_kwh_m2(settings, samples) == pytest.approx(expected.poa_global.sum() * hours / 1000, rel=0.005)
