"""Files with stamps that are not explained, units in names, codes for no value, and headers of several lines."""

import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunslew
from host_sim.errors import InputError

DATA = Path(pvlib.__file__).parent / "data"
SPAIN = sunslew.make_settings({"site": {"latitude": 40, "longitude": 0}})
CLEAR_DAY = [3, 93, 279, 475, 654, 802, 908, 964, 966, 914, 812, 667, 490, 295, 106, 4]


@functools.cache
def typical(name):
    """A real year's GHI by the middle of each hour, and a fixed panel at its site."""
    if name.endswith("tm2"):
        data, meta = pvlib.iotools.read_tmy2(DATA / name)
        ghi = data["GHI"]
    else:
        data, meta = pvlib.iotools.read_tmy3(DATA / name)
        ghi = data["ghi"]
    middles = pd.date_range("2025-01-01 00:30", periods=8760, freq="h", tz="UTC") - pd.Timedelta(hours=meta["TZ"])
    site = {key: meta[key] for key in ("latitude", "longitude")}
    return pd.Series(ghi.to_numpy(), middles), sunslew.make_settings({"site": site, "mount": {"kind": "fixed"}})


def read(folder, lines, settings=SPAIN, **options):
    (folder / "log.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return sunslew.read_weather(folder / "log.csv", settings, **options)


def stamped(ghi, minutes=0):
    return ["time,ghi", *(f"{at + pd.Timedelta(minutes=minutes):%Y-%m-%dT%H:%MZ},{value}" for at, value in ghi.items())]


def day(form, header, cells=lambda value: value, first_hour=4):
    start = pd.Timestamp("2026-06-21") + pd.Timedelta(hours=first_hour)
    times = pd.date_range(start, periods=16, freq="h")
    return [*header, *(f"{at:{form}}{cells(value)}" for at, value in zip(times, CLEAR_DAY, strict=True))]


def begins_at_four(weather):
    first = weather.centres_s[np.flatnonzero(weather.rows.ghi)[0]]
    return first % 86400 == 4.5 * 3600 and weather.rows.ghi.sum() == pytest.approx(sum(CLEAR_DAY), rel=1e-3)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv", "12839.tm2"])
@pytest.mark.parametrize("days", [(0, 365), *((first, first + 60) for first in range(0, 305, 60))])
def test_the_light_says_where_hourly_stamps_lie(tmp_path, name, days):
    ghi, settings = typical(name)
    ghi = ghi[24 * days[0] : 24 * days[1]]
    told = read(tmp_path, stamped(ghi), settings, stamps="middle")
    for word, minutes in (("start", -30), ("middle", 0), ("end", 30)):
        weather = read(tmp_path, stamped(ghi, minutes), settings)
        assert np.array_equal(weather.centres_s, told.centres_s), word
        assert [f"the {word} of" in text for text in weather.warnings] == [True] * (word != "middle")


def test_one_clear_day_is_enough_and_the_flag_overrides_it(tmp_path):
    lines = day("%Y-%m-%dT%H:%MZ,", ["time,ghi"])
    assert sunslew.energy_yield(SPAIN, read(tmp_path, lines)).poa_kwh_m2 == pytest.approx(11.30, abs=0.01)
    forced = read(tmp_path, lines, stamps="middle")
    assert sunslew.energy_yield(SPAIN, forced).poa_kwh_m2 == pytest.approx(12.18, abs=0.01)


def test_where_the_light_cannot_tell_that_is_said(tmp_path):
    lines = day("%Y-%m-%dT%H:%MZ,", ["time,ghi"])
    weather = read(tmp_path, [lines[0], *lines[7:12]])
    assert "cannot tell" in weather.warnings[0] and weather.centres_s[0] % 3600 == 0


@pytest.mark.parametrize(
    ("header", "given", "m_s"),
    [
        ("wind_mph", "wind_mph", 4.4704),
        ("Mast 2 km/h", "Mast 2 km/h", 2.7778),
        ("ws_kt_avg", "ws_kt_avg", 5.1444),
        ("windspeedmph", None, 4.4704),
        ("wind_mph", "wind_mph (m/s)", 10),
        ("breeze", "breeze", 10),
    ],
)
def test_a_unit_in_a_name_is_kept(tmp_path, header, given, m_s):
    lines = day("%Y-%m-%dT%H:%MZ,", [f"time,ghi,{header}"], lambda value: f"{value},10")
    weather = read(tmp_path, lines, columns={"wind": given} if given else {})
    assert weather.rows.wind_m_s == pytest.approx(m_s, rel=1e-4)


def test_home_assistant_has_units_in_names_and_codes_for_no_value_too(tmp_path):
    lines = ["entity_id,state,last_changed"]
    for minute in range(0, 120, 10):
        at = f"2026-06-21T{11 + minute // 60}:{minute % 60:02}:00.000Z"
        lines += [f"sensor.solar_radiation,900,{at}", f"sensor.wind_mph,10,{at}"]
    lines += ["sensor.wind_mph,-999,2026-06-21T11:29:59.000Z"]
    weather = read(tmp_path, lines, columns={"wind": "sensor.wind_mph"})
    assert weather.rows.wind_m_s == pytest.approx(4.4704)


POWER_HEAD = [
    "-BEGIN HEADER-",
    "NASA/POWER Hourly Data",
    "Dates (month/day/year): 01/01/2025 through 12/31/2025{clock}",
    "Location: Latitude  36.1   Longitude -79.95",
    "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (Wh/m^2)",
    "-END HEADER-",
]


@pytest.mark.parametrize("zone_h", [0, -5])
@pytest.mark.parametrize("head", ["whole", "older", "cut off"])
def test_nasa_power_with_any_head_ends_where_its_values_do(tmp_path, zone_h, head):
    ghi, settings = typical("723170TYA.CSV")
    clock = {"whole": " in LST" if zone_h else " in UTC"}.get(head, "")
    lines = [line.format(clock=clock) for line in POWER_HEAD if head != "cut off"] + ["YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN"]
    for row, (at, value) in enumerate(ghi.items()):
        lines.append(f"{at + pd.Timedelta(hours=zone_h):%Y,%m,%d,%H},{value if row < 24 * 240 else -999}")
    weather = read(tmp_path, lines, settings)
    result = sunslew.energy_yield(settings, weather)
    assert (result.days, result.ghi_kwh_m2) == (240, pytest.approx(ghi[: 24 * 240].sum() / 1000))
    assert weather.centres_s[0] == ghi.index[0].timestamp() and any("no light" in text for text in weather.warnings)


@pytest.mark.parametrize("value", [2300, 7999, 65535])
def test_a_rare_impossible_value_is_a_missing_one(tmp_path, value):
    ghi, settings = typical("723170TYA.CSV")
    spiked = ghi.copy()
    spiked.iloc[4332] = value
    weather = read(tmp_path, stamped(spiked), settings)
    assert weather.rows.ghi[4332] == (ghi.iloc[4331] + ghi.iloc[4333]) / 2 and str(value) in weather.warnings[0]


def test_many_impossible_values_are_another_unit(tmp_path):
    ghi, settings = typical("703165TY.csv")
    # Kilojoules, of which a northern spring has few that are over the limit.
    with pytest.raises(InputError, match="check its units"):
        read(tmp_path, stamped(3.6 * ghi[: 24 * 100]), settings)


@pytest.mark.parametrize("form", ["%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%d%H", "%Y%m%d%H:%M"])
def test_stamps_of_digits_alone(tmp_path, form):
    assert begins_at_four(read(tmp_path, day(f"{form};", ["time;ghi"]), timezone="UTC"))


def test_the_german_weather_services_ten_minutes(tmp_path):
    lines = ["STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;SD_10;LS_10;eor"]
    for at in pd.date_range("2025-06-21 11:10", periods=6, freq="10min"):
        lines.append(f"       2932;{at:%Y%m%d%H%M};    3;   6.0;  54.0;   0.167;-999;eor")
    weather = read(tmp_path, lines)
    assert (weather.start_s % 86400, weather.warnings) == (11 * 3600, [])
    assert (weather.rows.ghi, weather.rows.dhi) == (pytest.approx(900), pytest.approx(100))


def test_its_hours_of_true_solar_time_are_refused(tmp_path):
    lines = ["STATIONS_ID;MESS_DATUM;QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;SD_LBERG;ZENIT;MESS_DATUM_WOZ;eor"]
    lines += [f"  2932;20250621{hour}:07; 1; -999; 30.0; 300.0; 60; 30.00;20250621{hour}:00;eor" for hour in (11, 12)]
    with pytest.raises(InputError, match=r"true solar time.*ten minutes"):
        read(tmp_path, lines, columns={"ghi": "FG_LBERG (J/cm2)"})


def test_a_file_that_ends_at_noon_is_not_said_to_be_early(tmp_path):
    lines = day("%Y-%m-%dT%H:%MZ,", ["time,ghi"])[:9]
    assert read(tmp_path, lines, stamps="start").warnings == []
    assert (
        "before the sun"
        in read(tmp_path, day("%Y-%m-%dT%H:%MZ,", ["time,ghi"], first_hour=3), stamps="end").warnings[0]
    )


def test_a_satellites_instants_keep_their_beam_when_spread_over_minutes(tmp_path):
    minutes = pd.date_range("2025-03-01", periods=60 * 1440, freq="min", tz="UTC")
    truth = pvlib.location.Location(40, 0, altitude=2000).get_clearsky(minutes, linke_turbidity=2)
    lines = [
        "Source,Latitude,Longitude,Time Zone,Elevation",
        "NSRDB,40,0,0,2000",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI",
    ]
    lines += [f"{at:%Y,%m,%d,%H,%M},{ghi:.0f},{dni:.0f},{dhi:.0f}" for at, ghi, dni, dhi in truth[30::60].itertuples()]
    scene = sunslew.scene_at(SPAIN, read(tmp_path, lines), minutes[0].timestamp() + 60.0 * np.arange(len(minutes)))
    assert scene.dni.sum() == pytest.approx(truth["dni"].sum(), rel=0.005)
    assert scene.ghi.sum() == pytest.approx(truth["ghi"].sum(), rel=0.002)


TOA5 = [
    '"TOA5","Field","CR1000X","1","CR1000X.Std.04","CPU:solar.CR1X","2","Hourly"',
    '"TIMESTAMP","RECORD","WS_mph_Max","SlrkW_Avg","WS_mph_Avg"',
    '"TS","RN","miles/hour","kW/m^2","miles/hour"',
    '"","","Max","Avg","Avg"',
]


@pytest.mark.parametrize("columns", [{}, {"ghi": "SlrkW_Avg"}])
def test_a_campbell_logger_stamps_the_end_of_each_row(tmp_path, columns):
    lines = day('"%Y-%m-%d %H:%M:%S",', TOA5, lambda value: f'7,"NAN",{value / 1000},10', first_hour=5)
    weather = read(tmp_path, lines, timezone="UTC", columns=columns)
    assert begins_at_four(weather) and weather.rows.wind_m_s == pytest.approx(4.4704) and not weather.warnings


DAVIS = {
    "tabs": ("\t\tTemp\tWind\tHi\tSolar\tSolar\tHi Solar", "Date\tTime\tOut\tSpeed\tSpeed\tRad.\tEnergy\tRad. "),
    "spaces": (
        "                   Temp   Wind     Hi  Solar   Solar Hi Solar",
        "  Date    Time      Out  Speed  Speed   Rad.  Energy     Rad.",
        "-------------------------------------------------------------",
    ),
}


@pytest.mark.parametrize("kind", DAVIS)
def test_davis_names_take_two_lines_and_its_wind_has_no_unit(tmp_path, kind):
    lines = [*DAVIS[kind]]
    for hour, value in enumerate(CLEAR_DAY, 5):
        cells = ("6/21/26", f"{(hour - 1) % 12 + 1}:00{' ' * (kind == 'tabs')}{'ap'[hour // 12]}")
        cells += ("---", 10, 20, value, 1.5, value + 50)
        lines.append(
            ("\t".join(8 * ["{}"]) if kind == "tabs" else "{:>8}{:>7}{:>8}{:>7}{:>7}{:>7}{:>8}{:>9}").format(*cells)
        )
    weather = read(tmp_path, lines, timezone="UTC")
    assert begins_at_four(weather) and np.isnan(weather.rows.wind_m_s).all() and "--column" in weather.warnings[0]
    weather = read(tmp_path, lines, timezone="UTC", columns={"wind": "Wind Speed (mph)"})
    assert weather.rows.wind_m_s == pytest.approx(4.4704) and not weather.warnings


SAVED_AGAIN = {
    "toa5": day("%Y-%m-%d %H:%M:%S,", TOA5, lambda value: f"7,20,{value / 1000},10", first_hour=5),
    "davis": day("%m/%d/%y,%H:%M,", [",,Temp,Solar", "Date,Time,Out,Rad."], lambda value: f"20,{value}", first_hour=5),
    "dwd": day("%Y%m%d%H%M,", ["MESS_DATUM,GS_10"], lambda value: 0.36 * value, first_hour=5),
    "nasa": day("%Y,%m,%d,%H,", ["YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN"]),
}


@pytest.mark.parametrize("kind", SAVED_AGAIN)
def test_a_spreadsheet_may_add_a_title_quote_each_cell_or_move_the_columns(tmp_path, kind):
    rows = [line.replace('"', "").split(",") for line in SAVED_AGAIN[kind]]
    fixed = kind == "toa5"
    forms = {
        "titled": ["My station,,,", ",,,", *(",".join(row) for row in rows)],
        "quoted": ["\t".join(f'"{cell}"' for cell in row) for row in rows],
        "moved": [",".join(row) for row in rows[:fixed] + [row[::-1] for row in rows[fixed:]]],
    }
    for name, lines in forms.items():
        assert begins_at_four(read(tmp_path, lines, timezone="UTC")), name


def test_a_davis_station_with_no_solar_sensor_is_told_so(tmp_path):
    lines = [
        "                  Temp     Hi",
        "  Date    Time     Out   Temp",
        "-" * 29,
        "14/02/20   0:01   12.2   12.2",
    ]
    with pytest.raises(InputError, match="WeatherLink export with no Solar Rad"):
        read(tmp_path, lines, timezone="UTC")


def test_the_command_gives_the_warning(sunslew, tmp_path):
    (tmp_path / "t.toml").write_text("[site]\nlatitude = 40\nlongitude = 0\n")
    (tmp_path / "log.csv").write_text("\n".join(day("%Y-%m-%dT%H:%MZ,", ["time,ghi"])))
    status, out, err = sunslew("yield", "t.toml", "--weather", "log.csv", "--json")
    assert status == 0 and "--stamps" in err and json.loads(out)["poa_kwh_m2"] == pytest.approx(11.30, abs=0.01)
