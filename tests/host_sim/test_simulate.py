import csv
import json
import re

import pandas as pd
import pvlib
import pytest

from tests.support import ROOT

CONFIG = ROOT / "examples/greensboro.toml"
EVENT = '[[event]]\nat = 2026-03-02T15:00:00Z\nkind = "wind"\nvalue = 25\nfor_s = 600\n'


def test_simulate_prints_one_json_value_and_writes_a_report_and_a_trace(sunslew, tmp_path):
    (tmp_path / "gale.toml").write_text(EVENT)
    status, out, _ = sunslew(
        "simulate", CONFIG, "--weather", "greensboro", "--scenario", "gale.toml", "--out", "a/b", "--json"
    )
    figures = json.loads(out)
    names = "poa_kwh_m2 reference_poa_kwh_m2 capture_ratio pointing_error_p95_deg max_shaded_fraction"
    names += " motor_starts motor_on_s"
    assert status == 0 and all(figures[name] > 0 for name in [*names.split(), "speedup"] if "shade" not in name)
    assert (figures["final_state"], figures["violations"]) == ("night", [])
    with (tmp_path / "a/b/trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:5] == ["time", "state", "target_deg", "true_deg", "believed_deg"]
    assert rows[0]["time"] == "2026-03-02T05:20:00Z" and 1441 < len(rows) < 1450
    # The anemometer's reading is the mean of three seconds.
    assert "15:00:00" < next(row["time"] for row in rows if row["state"] == "wind_stow")[11:19] <= "15:00:03"
    report = (tmp_path / "a/b/report.html").read_text()
    assert "<svg" in report and not re.search(r'(src|href)="(?!data:)', report)


def test_the_controllers_faults_and_uncertainty_are_reported(sunslew, tmp_path):
    (tmp_path / "jam.toml").write_text('[[event]]\nat = 2026-03-02T15:00:00Z\nkind = "jam"\nfor_s = 3600\n')
    (fault,) = json.loads(sunslew("simulate", "--scenario", "jam.toml", "--json")[1])["faults"]
    assert list(fault) == ["name", "time", "advice"] and (fault["name"], fault["time"][:13]) == (
        "stall",
        "2026-03-02T15",
    )
    assert fault["advice"] in (tmp_path / "sunslew-out/report.html").read_text()
    assert "Fault: stall" in sunslew("simulate", "--scenario", "jam.toml")[1]
    trace = pd.read_csv(tmp_path / "sunslew-out/trace.csv").dropna()
    assert list(trace)[-2:] == ["wind_m_s", "doubt_deg"]
    assert (trace.true_deg - trace.believed_deg).abs().le(trace.doubt_deg).all() and trace.doubt_deg.median() < 1.5


def test_the_report_leads_with_what_a_person_asks_and_leaves_out_what_is_empty(sunslew, tmp_path):
    (tmp_path / "gale.toml").write_text(EVENT)
    figures = json.loads(sunslew("simulate", "--scenario", "gale.toml", "--json")[1])
    report = (tmp_path / "sunslew-out/report.html").read_text()
    assert re.findall("<dt>(.*?)</dt>", report)[1:5] == [
        *("Gain over plain backtracking", "Gain over a fixed panel", "Motor starts", "Stowed in daylight")
    ]
    assert figures["stowed_s"] == {"wind_stow": pytest.approx(1200, abs=60)} and "min for wind" in report
    assert "<title>wind stow</title>" in report and "Wind, m/s" in report and "steady sun" in report
    assert "Row shaded" not in report


def test_the_gains_under_cloud_are_those_that_pvlib_makes_of_the_same_angles(sunslew, tmp_path):
    (tmp_path / "grey.toml").write_text('[[event]]\nat = 2026-03-02T00:00:00Z\nkind = "cloud"\n')
    figures = json.loads(sunslew("simulate", "--scenario", "grey.toml", "--start", "2026-03-02", "--json")[1])
    trace = pd.read_csv(tmp_path / "sunslew-out/trace.csv", index_col="time", parse_dates=True)
    trace, site = trace[trace.index.second == 0], pvlib.location.Location(36.1, -79.95, altitude=273)
    sun, grey = site.get_solarposition(trace.index), site.get_clearsky(trace.index, linke_turbidity=3).ghi / 4
    plain_deg = pvlib.tracking.singleaxis(sun.apparent_zenith, sun.azimuth, 0, 180, 60, True, 0.4).tracker_theta

    def light(tilt_deg):
        return (
            pvlib.irradiance.isotropic(tilt_deg, grey) + pvlib.irradiance.get_ground_diffuse(tilt_deg, grey, 0.2)
        ).sum()

    assert figures["poa_kwh_m2"] == pytest.approx(light(trace.true_deg) / 60e3, rel=0.003)
    for key, tilt_deg in (("backtracking", plain_deg.fillna(0)), ("fixed", 36.1)):
        expected = 100 * (light(trace.true_deg) / light(tilt_deg) - 1)
        assert figures[f"gain_over_{key}_percent"] == pytest.approx(expected, abs=0.1) and expected > 5
    assert "Pointing error" not in (tmp_path / "sunslew-out/report.html").read_text()


def test_a_long_run_reports_by_the_day_and_a_violation_fails_it(sunslew, tmp_path, monkeypatch):
    monkeypatch.setattr("host_sim.plant.axis.LONGEST_STALL_S", 0.1)
    (tmp_path / "jam.toml").write_text('[[event]]\nat = 2026-03-02T15:00:00Z\nkind = "jam"\n')
    status, _, err = sunslew("simulate", "--days", 8, "--scenario", "jam.toml")
    report = (tmp_path / "sunslew-out/report.html").read_text()
    assert status == 1 and "stalled motor" in err and "stalled motor" in report and "The first 7 days" in report


def test_an_event_that_the_run_misses_is_pointed_out(sunslew, tmp_path):
    (tmp_path / "gale.toml").write_text(EVENT)
    assert (
        "outside the run" in sunslew("simulate", "--scenario", "gale.toml", "--start", "2026-05-01", "--days", 0.01)[2]
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("00Z", "00", "has no offset"),
        ('"wind"', '"wnd"', "did you mean wind?"),
        ("for_s", "for", "did you mean for_s?"),
        ("value = 25\n", "", "value is missing"),
        ('"wind"', '"jam"', "takes no value"),
        ("[[event]]", "[event]", "double brackets"),
        (EVENT, "", "has no events"),
        (EVENT, "[run]\nminute = 3", "did you mean minutes?"),
        ("for_s = 600", 'drive = "tilt_drive"', "lacks"),
    ],
)
def test_a_bad_scenario_is_named(sunslew, tmp_path, old, new, words):
    (tmp_path / "bad.toml").write_text(EVENT.replace(old, new))
    status, _, err = sunslew("simulate", "--scenario", "bad.toml")
    assert status == 2 and words in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("angles", CONFIG, "--at", "2026-06-21T10:00"), "has no offset"),
        (("angles", CONFIG), "--at TIME or --input"),
        (("angles", "absent.toml", "--at", "2026-06-21T10:00Z"), "absent.toml"),
        (("angles", CONFIG, "--at", "2026-06-21T10:00Z", "--target", "micropyton"), "did you mean micropython?"),
        (("simulate", "--days", "0"), "--days"),
        (("simulate", "--start", "21/6/2026"), "--start"),
        (("simulate", "--out", CONFIG), "greensboro.toml"),
        (("hil", "--only", "homeing"), "did you mean homing?"),
    ],
)
def test_a_bad_argument_is_named(sunslew, arguments, words):
    status, out, err = sunslew(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


@pytest.mark.parametrize("target", ["cpython", "micropython"])
def test_angles_reads_a_csv_as_a_spreadsheet_saves_it(sunslew, tmp_path, target):
    (tmp_path / "suns.csv").write_text(
        "Suns\nZenith;Azimuth;DNI;DHI\n45,5;270;0;100\n\n45,5;270;900;0\n", encoding="utf-16"
    )
    (tmp_path / "dark.toml").write_text("[site]\nlatitude = 38\nlongitude = 0\nalbedo = 0")
    overcast, clear = json.loads(sunslew("angles", "dark.toml", "--input", "suns.csv", "--json", "--target", target)[1])
    assert (overcast["angle_deg"], clear["angle_deg"], clear["aoi_deg"]) == pytest.approx((0, 45.5, 0))
    # Refraction at 45° is a sixtieth of a degree.
    assert clear["sun_zenith_deg"] - clear["sun_apparent_zenith_deg"] == pytest.approx(1 / 60, abs=0.001)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time\n2026-06-21 10:00", "offset"),
        ("zenith,azimuth\n200,0", "line 2"),
        ("time,dni\n2026-06-21T10:00Z,1", "dhi"),
        ("zenith\n3", "azimuth"),
    ],
)
def test_a_bad_csv_is_named(sunslew, tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text)
    status, _, err = sunslew("angles", CONFIG, "--input", "bad.csv")
    assert status == 2 and words in err and "bad.csv" in err
