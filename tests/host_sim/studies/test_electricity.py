import csv
import json
from pathlib import Path

import numpy as np
import pytest

import sunslew as api
from host_sim.studies.changes import changed

AMSTERDAM = Path(__file__).resolve().parents[4] / "shared" / "weather" / "NLD_Amsterdam062400_IWEC.epw"
SITES = {"greensboro": {"latitude": 36.1, "longitude": -79.95}, AMSTERDAM: {"latitude": 52.3, "longitude": 4.77}}
ROWS, ARRAY = {"width_m": 2, "pitch_m": 5}, {"dc_kw": 10, "ac_kw": 8}
MOUNTS = ({}, {}, {"kind": "fixed", "tilt_deg": 30})
# A year's AC kWh from NREL's SAM (PVWatts 8, PySAM 7.1.1): backtracking, the same with a rear side, and fixed rows.
SAM_KWH = {"greensboro": (15071, 15872, 13636), AMSTERDAM: (9066, 9689, 8907)}
TOML = "[site]\nlatitude = 36.1\nlongitude = -79.95\n[array]\ndc_kw = 10\nac_kw = 8\nbifaciality = 0.8\n"
IN_ROWS = "[rows]\nwidth_m = 2\npitch_m = 5\n"


@pytest.mark.parametrize("case", range(3))
@pytest.mark.parametrize("source", SITES)
def test_a_years_electricity_is_sams(source, case):
    if source == AMSTERDAM and not AMSTERDAM.exists():
        pytest.skip("../shared/weather is absent")
    tables = {"site": SITES[source] | {"albedo": 0.2}, "rows": ROWS, "mount": MOUNTS[case]}
    tables |= {"array": ARRAY | {"bifaciality": 0.8 * (case == 1)}, "tracking": {"strategy": "astronomical"}}
    settings = api.make_settings(tables)
    result = api.energy_yield(settings, api.read_weather(source, settings))
    assert result.ac_kwh == pytest.approx(SAM_KWH[source][case], rel=0.025)
    assert result.monthly_ac_kwh.sum() == pytest.approx(result.ac_kwh) and result.ac_kwh < 0.97 * result.dc_kwh
    assert result.front_kwh_m2 < result.poa_kwh_m2


def one_day(site=(), **columns):
    settings = api.make_settings({"site": SITES["greensboro"] | dict(site), "array": ARRAY | {"bifaciality": 0.8}})
    times_s = 1_782_018_000 + 3600 * np.arange(24)
    ghi = api.scene_at(settings, api.read_weather("clear", settings), times_s).ghi
    weather = api.weather_from_arrays(settings, times_s, ghi, **{k: np.full(24, v) for k, v in columns.items()})
    return api.energy_yield(settings, weather)


def test_the_files_albedo_counts_only_where_the_configuration_has_none():
    assert one_day(albedo=0.7).ac_kwh == pytest.approx(one_day({"albedo": 0.7}).ac_kwh)
    assert one_day({"albedo": 0.2}, albedo=0.7).ac_kwh == one_day().ac_kwh < one_day(albedo=0.7).ac_kwh


def test_heat_costs_its_coefficient_and_what_is_assumed_is_said():
    cold, hot = one_day(air_c=0, wind_m_s=50), one_day(air_c=25, wind_m_s=50)
    assert cold.dc_kwh / hot.dc_kwh == pytest.approx(1 + 25 * 0.0037, abs=0.002)
    assert "20 °C is assumed" in one_day().assumptions[0] and "°C" not in "".join(hot.assumptions)


def run(sunslew, command, *options, tables=IN_ROWS):
    Path("t.toml").write_text(TOML + tables)
    status, output, errors = sunslew(command, "t.toml", "--weather", "greensboro", *options)
    assert status == 0, errors
    return json.loads(output) if "--json" in options else output


@pytest.mark.parametrize("tables", [IN_ROWS, ""])
def test_compare_sets_like_beside_like_and_ends_with_the_buyers_answer(sunslew, tables):
    entries = [e for e in run(sunslew, "compare", "--json", tables=tables) if e["sky_model"] == "haydavies"]
    assert {entry["in_rows"] for entry in entries} == {bool(tables)}
    both = [run(sunslew, "yield", "--json", tables=tables + mount) for mount in ("", '[mount]\nkind = "fixed"')]
    assert entries[1]["ac_kwh_over_fixed"] == pytest.approx(both[0]["ac_kwh"] - both[1]["ac_kwh"])
    ours, fixed = (entry["expected_ac_kwh"] for entry in (entries[1], entries[0]))
    assert [ours, fixed] == pytest.approx([each["expected_ac_kwh"] for each in both], rel=1e-4)
    assert entries[0]["rank"] > entries[1]["rank"]
    if tables:
        assert f"{ours - fixed:,.0f} kWh a year more" in run(sunslew, "compare", "--out", "o").splitlines()[-1]


def test_a_sweep_and_a_design_are_for_most_electricity(sunslew):
    best = run(
        sunslew, "sweep", "--vary", "array.bifaciality=0:1:1", "--vary=array.ac_kw=4:8:4", "--out", "o", "--json"
    )
    assert (best["best"]["array.bifaciality"], best["best"]["array.ac_kw"]) == (1, 8)
    settings = api.load_settings("t.toml")
    weather = api.read_weather("greensboro", settings)
    first = next(csv.DictReader(Path("o/sweep.csv").read_text().splitlines()))
    alone = api.energy_yield(changed(settings, {"array.bifaciality": 0, "array.ac_kw": 4}), weather)
    assert float(first["ac_kwh"]) == pytest.approx(alone.ac_kwh, rel=5e-5)
    found = run(sunslew, "design", "--json", "--out", "o", tables=IN_ROWS + '[mount]\nkind = "fixed"')
    settings = changed(api.load_settings("t.toml"), found["best"])
    near = api.sweep(settings, weather, {"mount.tilt_deg": found["best"]["mount.tilt_deg"] + np.array([-1, 0, 1])})
    assert near.ac_kwh.argmax() == 1 and found["ac_kwh"] > found["configured_ac_kwh"]


def test_simulate_takes_off_the_motors_energy(sunslew):
    found = run(sunslew, "simulate", "--start", "2026-04-15", "--json")
    assert found["gross_ac_kwh"] - found["ac_kwh"] == pytest.approx(found["motor_energy_wh"] / 1000, abs=2e-5)
    assert 0 < found["ac_kwh"] < found["dc_kwh"] < 10 * (found["front_kwh_m2"] + found["rear_kwh_m2"])
    assert 0.99 < found["capture_ratio"] < 1.001
