import csv
import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import sunslew
from host_sim.cli.main import main

ROOT = Path(__file__).resolve().parents[3]
CORDOBA = "examples/cordoba.toml --weather examples/cordoba-monthly.csv"
SEOUL = "examples/seoul.toml --weather examples/seoul-hourly.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["sunslew", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return run


def test_yield(run):
    status, out, _ = run(f"yield {CORDOBA} --json")
    result = json.loads(out)
    assert (status, len(result["monthly_poa_kwh_m2"])) == (0, 12)
    assert result["monthly_ghi_kwh_m2"][1] == pytest.approx(28 * 3.08)
    assert sum(result["monthly_poa_kwh_m2"]) == pytest.approx(result["poa_kwh_m2"])
    assert result["ghi_kwh_m2"] == pytest.approx(1579.58)


def test_warnings_stay_off_standard_output(run):
    Path("near.toml").write_text("[site]\nlatitude = 38\nlongitude = -80\n")
    status, out, err = run("yield near.toml --weather greensboro --json")
    assert (status, json.loads(out)["days"]) == (0, 365)
    assert "km from the configured site" in err


def test_sweep(run):
    status, out, _ = run(f"sweep {CORDOBA} --vary terrain.slope_deg=0:20:10 --vary rows.pitch_m=4:5:1 --out o --json")
    header, *rows = csv.reader(Path("o/sweep.csv").read_text().splitlines())
    assert (status, header) == (0, ["terrain.slope_deg", "rows.pitch_m", "poa_kwh_m2"])
    assert [(float(a), float(b)) for a, b, _ in rows] == [(s, p) for s in (0, 10, 20) for p in (4, 5)]
    best = max(([*map(float, row)] for row in rows), key=lambda row: row[2])
    assert json.loads(out) == {"count": 6, "best": dict(zip(header, best, strict=True)), "warnings": []}


@pytest.mark.parametrize(
    ("command", "in_table", "in_json"),
    [
        (f"yield {SEOUL}", "Dec", "poa_kwh_m2"),
        (f"compare {SEOUL}", "azimuth_linkage", "sky_model"),
        (f"design {SEOUL} --changes 2", "mount.season_starts", "mount.season_tilts_deg"),
        (f"sweep {SEOUL} --vary site.albedo=0.2:0.2:1", "site.albedo", "count"),
    ],
)
def test_each_study_has_a_table_json_and_a_plot_and_keeps_text_as_text(run, command, in_table, in_json):
    command = command.replace("examples/seoul-hourly.csv", shutil.copy("examples/seoul-hourly.csv", "<b>&.csv"))
    assert in_table in run(f"{command} --out o")[1]
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert re.search("<img|<svg", page) and "&lt;b&gt;&amp;.csv" in page and "<b>" not in page
    assert f'"{in_json}"' in json.dumps(json.loads(run(f"{command} --out o --json")[1]))


def test_rows_writes_a_valid_file_for_each_and_keeps_names_as_text(run):
    Path("p.csv").write_text(
        'row,position_m,height_m\n=SUM(A1),0,0\n"../<b>\n[x]",6,0.7\nÅ,12.5,0.2\n', encoding="utf-8"
    )
    status, out, _ = run("rows examples/rows.toml p.csv --out o --weather examples/cordoba-monthly.csv --json")
    result = json.loads(out)
    assert (status, result["max_shaded_fraction"]) == (0, 0) and result["shared_slope_max_shaded_fraction"] > 0.5
    assert [row["file"] for row in result["rows"]] == ["row-1-sum-a1.toml", "row-2-b-x.toml", "row-3.toml"]
    first, middle, _ = (sunslew.load_settings(Path("o", row["file"]))["rows"] for row in result["rows"])
    assert (first["minus_pitch_m"], first["pitch_m"]) == (None, None)
    assert [middle[f"{s}_{k}_m"] for s in ("minus", "plus") for k in ("pitch", "rise")] == [6, -0.7, 6.5, -0.5]
    assert "\n'=SUM(A1)," in Path("o/rows.csv").read_text(encoding="utf-8")
    assert "<b>" not in Path("o/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("yield examples/cordoba.toml --weather nowhere.csv", "Cannot read nowhere.csv"),
        ("yield examples/cordoba.toml --weather examples/rows.csv", "no header row"),
        (f"design {CORDOBA} --changes 2", "adjusted by hand"),
        (f"design {SEOUL} --changes 0", "from 1 to 12"),
        (f"sweep {CORDOBA} --out o --vary terrain.slop_deg=0:1:1", "did you mean slope_deg"),
        (f"sweep {CORDOBA} --out o --vary slope_deg=0:1:1", "terrain.slope_deg"),
        (f"sweep {CORDOBA} --out o --vary terrain.slope_deg=0:80:1", "from 0 to 70"),
        (f"sweep {CORDOBA} --out o --vary terrain.slope_deg=0:1", "FROM:TO:STEP"),
        (f"sweep {CORDOBA} --out o --vary terrain.slope_deg=0:1:0", "not zero"),
        (f"sweep {CORDOBA} --out o --vary terrain.slope_deg=9:1:1", "swap"),
        (f"sweep {CORDOBA} --out o --vary terrain.slope_deg=0:1:1e-9", "over the limit"),
        (f"sweep {CORDOBA} --out o --vary rows.pitch_m=1:9:1", "collide"),
        (f"sweep {CORDOBA} --out o --vary mount.kind=0:1:1", "mount.kind"),
        ("rows examples/seoul.toml examples/rows.csv --out o", "no [rows]"),
        ("rows examples/rows.toml examples/cordoba-monthly.csv --out o", "position_m"),
    ],
)
def test_bad_input_gets_one_sentence(run, command, words):
    status, out, err = run(f"{command} --json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_the_manuals_python_runs_and_names_the_whole_api(run):
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["grid"].poa_kwh_m2.shape == (4, 3)
    assert [name for name in sunslew.__all__ if f"`{name}" not in page] == []


def test_a_gain_and_a_share_say_what_they_are_measured_against(sunslew):
    assert "Gain over the level" in sunslew("yield", ROOT / "examples/greensboro.toml", "--weather", "clear")[1]
    assert "against a tracker that is never off its ideal angle" in sunslew("simulate", "--minutes", "5")[1]
