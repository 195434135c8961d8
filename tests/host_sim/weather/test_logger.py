import datetime

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim.config import validate
from host_sim.errors import InputError
from host_sim.reference import scene_at
from host_sim.weather import read, read_weather, weather_from_arrays

SITE = validate({"site": {"latitude": 40.4, "longitude": -3.7}})


def light(start="2026-06-12", days=3, step="30min"):
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, tz="Europe/Madrid")[:-1]
    return pvlib.location.Location(40.4, -3.7, altitude=0).get_clearsky(times, linke_turbidity=3).round(1)


ROWS = light()


def csv(rows=ROWS, stamp=pd.Timestamp.isoformat, header="time,ghi,dni,dhi"):
    return "\n".join([header, *(",".join([stamp(t), *map(str, row)]) for t, *row in rows.itertuples())]) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_text(text, encoding=encoding)
        return read_weather(tmp_path / "log.csv", SITE, **options)

    return load


def assert_holds(weather, rows=ROWS):
    scene, lit = weather.samples(SITE).scene, rows[rows.ghi > 0]
    assert scene.times_s.tolist() == [time.timestamp() for time in lit.index]
    np.testing.assert_allclose([scene.ghi, scene.dni, scene.dhi], lit[["ghi", "dni", "dhi"]].T)
    assert weather.warnings == []


def written(form):
    return lambda time: time.strftime(form)


MADRID = {"timezone": "Europe/Madrid"}
SAVED = {
    "clean": (csv(), {}),
    "byte-order mark": (csv(), {"encoding": "utf-8-sig"}),
    "UTF-16 with tabs": (csv().replace(",", "\t"), {"encoding": "utf-16"}),
    "semicolons and decimal commas": (csv().replace(",", ";").replace(".", ","), {}),
    "sep line": ("sep=;\n" + csv().replace(",", ";"), {}),
    "title and blank lines": ("Año 2026, roof\n\n" + csv().replace("\n", "\n,,,\n"), {"encoding": "cp1252"}),
    "units in the names": (csv(header=" Timestamp , GHI (W/m²),DNI [W/m2],Dhi"), {}),
    "a row of units": (csv(header="time,ghi,dni,dhi\nTS,W/m^2,W/m^2,W/m^2"), {}),
    "a row of totals": (csv() + "Total,9000,9000,900\n", {}),
    "pasted from a page": (f"```csv\n{csv()}```\n", {}),
    "spreadsheet days": (csv(stamp=lambda time: f"{time.timestamp() / 86400 + 25569:.8f}"), {"timezone": "UTC"}),
    "kW": (csv(ROWS / 1000, header="time,ghi (kW/m2),dni (kW/m2),dhi (kW/m2)"), {}),
    "newest first": (csv(ROWS[::-1]), {}),
    "restarted": (csv(ROWS[:70]) + csv(ROWS[69:]), {}),
    "Unix time": (csv(stamp=lambda time: f"{time.timestamp():.0f}"), {}),
    "UTC in the name": (csv(ROWS.tz_convert("UTC"), written("%Y-%m-%d %H:%M"), "time (UTC),ghi,dni,dhi"), {}),
    "day first": (csv(stamp=written("%d.%m.%Y %H:%M")), {"timezone": "+02:00"}),
    "month first": (csv(stamp=written("%m/%d/%y %I:%M:%S %p")), MADRID),
    "month in letters": (csv(stamp=written("%d-%b-%Y %H:%M")), MADRID),
    "date and time apart": (csv(stamp=written("%Y/%m/%d,%H:%M"), header="date,time,ghi,dni,dhi"), MADRID),
    "parts": (csv(stamp=written("%Y,%m,%d,%H,%M"), header="year,month,day,hour,minute,ghi,dni,dhi"), MADRID),
    "stamped at the end": (csv(ROWS.shift(freq="15min")), {"stamps": "end"}),
    "24:00": (csv().replace("13T00:00", "12T24:00"), {}),
    "no rows at night": (csv(ROWS[ROWS.ghi > 0]), {}),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_log_as_people_save_it(load, name):
    text, options = SAVED[name]
    weather = load(text, **options)
    assert_holds(weather)
    assert weather.first_day == datetime.date(2026, 6, 12)


@pytest.mark.parametrize("start", ["2026-03-28", "2026-10-24"])
def test_a_clock_that_changes_for_summer(load, start):
    assert_holds(load(csv(light(start), written("%Y-%m-%d %H:%M")), **MADRID), light(start))


def test_an_ambiguous_date_is_asked_about(load):
    text = csv(light("2026-06-03"), written("%d/%m/%Y %H:%M"))
    with pytest.raises(InputError, match=r"line 2.*03/06/2026.*--date-order"):
        load(text, **MADRID)
    assert_holds(load(text, date_order="dmy", **MADRID), light("2026-06-03"))


NOON = f"{ROWS.index[28].isoformat()},{ROWS.ghi.iloc[28]}"
REFUSED = {
    "without a time zone": (csv(stamp=written("%Y-%m-%d %H:%M")), {}),
    "falls in this site's night; check its time zone": (csv(stamp=written("%Y-%m-%d %H:%M")), {"timezone": "-7"}),
    "gaps of 5 daylight hours": (csv(ROWS.drop(ROWS.index[22:32])), {}),
    "too low for W/m²": (csv(ROWS / 1000), {}),
    "too high for W/m²": (csv(ROWS * 120), {}),
    "in MJ/m2|in mj/m2": (csv(header="time,ghi (MJ/m2),dni,dhi"), {}),
    "line 30: ghi is 'oops'": (csv().replace(NOON, NOON.split(",")[0] + ",oops"), {}),
    "line 30: time is '2026-06-31": (csv().replace(NOON, NOON.replace("06-12", "06-31")), {}),
    "two different values": (csv() + NOON.split(",")[0] + ",5,5,5\n", {}),
    "decimal commas": (csv().replace(".", ","), {}),
    "no ghi column": (csv(header="time,a,b,c"), {}),
    "with values in it": ("time,ghi\n2026-06-12T10:00Z,\n2026-06-12T11:00Z,\n", {}),
    "no time column": (csv(header="when,ghi,dni,dhi"), {}),
    "no header row": ("1,2\n3,4\n", {}),
    "is empty": ("\n", {}),
    "only one time": (csv(ROWS[28:29]), {}),
    "every 24 hours": (csv(ROWS[28::48]), {}),
    "over the limit": (csv() + "2926-06-12T12:00:00Z,1,1,1\n", {}),
    "--timezone cannot be": (csv(), {"timezone": "Mars/Olympus"}),
    "did you mean start": (csv(), {"stamps": "stat"}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_its_cause(load, words):
    text, options = REFUSED[words]
    with pytest.raises(InputError, match=words):
        load(text, **options)


def test_a_file_over_the_size_limit_is_not_read(load, monkeypatch):
    assert 10 * 366 * 1440 * len("2026-06-12T12:00:00+02:00,1000.0,1000.0,1000.0,10.0\n") < read.LIMIT_BYTES
    monkeypatch.setattr(read, "LIMIT_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        load(csv())


def test_short_gaps_are_bridged_and_long_ones_dark_if_allowed(load):
    weather = load(csv().replace(NOON, NOON.split(",")[0] + ",-9999"))
    assert "short gaps" in weather.warnings[0]
    assert weather.rows.ghi[28] == pytest.approx(ROWS.ghi.iloc[[27, 29]].mean())
    kept = ROWS.drop(ROWS.index[22:32])
    weather = load(csv(kept), allow_gaps=True)
    assert "count as dark" in weather.warnings[0]
    assert weather.rows.ghi.sum() == pytest.approx(kept.ghi.sum())


def test_a_missing_leap_day_is_repeated(load):
    rows = light("2028-02-27", days=4)
    weather = load(csv(rows[rows.index.day != 29]))
    assert "no 29 February" in weather.warnings[0]
    assert weather.rows.ghi[96:144].tolist() == rows.ghi[48:96].tolist()


def test_a_clock_an_hour_out_is_warned_of(load):
    assert "60 minutes after" in load(csv(stamp=written("%Y-%m-%d %H:%M")), timezone="+01:00").warnings[0]


def test_ghi_alone_is_split_by_erbs(load):
    scene = load(csv(ROWS[["ghi"]], header="time,ghi")).samples(SITE).scene
    lit = ROWS[ROWS.ghi > 0]
    zenith = pvlib.solarposition.get_solarposition(lit.index, 40.4, -3.7).apparent_zenith
    np.testing.assert_allclose(scene.dni, pvlib.irradiance.erbs(lit.ghi, zenith, lit.index).dni, atol=0.1)


@pytest.mark.parametrize("pair", [["ghi", "dhi"], ["ghi", "dni"], ["dni", "dhi"]])
def test_any_two_irradiances_give_the_third(load, pair):
    rows = load(csv(ROWS[pair], header=",".join(["time", *pair]))).rows
    high = ROWS.ghi.to_numpy() > 100
    np.testing.assert_allclose(np.array(rows[:3])[:, high], ROWS[["ghi", "dni", "dhi"]][high].T, atol=1)


def test_dated_weather_serves_only_its_own_days(load):
    weather = load(csv())
    midnight_s = pd.Timestamp("2026-06-12T00:15Z").timestamp()
    scene = scene_at(SITE, weather, midnight_s + 60 * np.arange(3 * 1440))
    assert scene.ghi.sum() / 60 == pytest.approx(ROWS.ghi.sum() / 2, rel=1e-3)
    assert np.isnan(scene.wind_m_s).all()
    with pytest.raises(InputError, match=r"covers 2026-06-11T21:45Z to .* needs 2026-06-15"):
        scene_at(SITE, weather, midnight_s + 60 * np.arange(4 * 1440))


def test_weather_from_arrays():
    times_s = [time.timestamp() for time in ROWS.index]
    assert_holds(weather_from_arrays(SITE, times_s, ROWS.ghi, ROWS.dni, ROWS.dhi))
    with pytest.raises(InputError, match="same length"):
        weather_from_arrays(SITE, times_s, ROWS.ghi[1:])
    with pytest.raises(InputError, match="Unix times"):
        weather_from_arrays(SITE, np.array(times_s) * 1e9, ROWS.ghi)
