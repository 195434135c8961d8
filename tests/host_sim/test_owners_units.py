"""Keys in an owner's own units, and coordinates as a map shows them."""

import json

import pytest

from host_sim.config import load_settings, validate
from host_sim.errors import InputError
from host_sim.plant.built import as_built
from host_sim.studies.changes import changed
from tests.support import tracker

LINEAR = {"kind": "linear"}


# The factors are NIST's (Special Publication 811, appendix B).
@pytest.mark.parametrize(
    ("table", "given", "key", "value"),
    [
        ("stow", {"wind_mph": 40}, "wind_m_s", 17.8816),
        ("stow", {"wind_km_h": 72}, "wind_m_s", 20),
        ("stow", {"wind_release_kt": 20}, "wind_release_m_s", 10.28889),
        ("sensors", {"wind_mph_per_hz": 1.492}, "wind_m_s_per_hz", 0.666984),
        ("drive", LINEAR | {"arm_in": 12}, "arm_mm", 304.8),
        ("drive", LINEAR | {"stroke_cm": 61}, "stroke_mm", 610),
        ("drive", LINEAR | {"speed_in_s": 0.2}, "speed_mm_s", 5.08),
        ("drive", LINEAR | {"counts_per_in": 96}, "counts_per_mm", 3.779528),
        ("rows", {"pitch_ft": 20}, "pitch_m", 6.096),
        ("mount", {"kind": "azimuth_linkage", "season_heights_cm": [40] * 4}, "season_heights_mm", [400] * 4),
    ],
)
def test_settings_hold_a_key_in_its_own_unit_alone(table, given, key, value):
    settings = tracker(**{table: given})
    assert settings[table][key] == pytest.approx(value, rel=1e-6)
    assert [*given][-1] not in settings[table] and validate(settings) == settings


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stow": {"wind_mph": 40, "wind_m_s": 18}}, "stow.wind_m_s and stow.wind_mph both"),
        ({"stow": {"wind_mph": 40, "wind_kt": 35}}, "stow.wind_mph and stow.wind_kt both"),
        ({"stow": {"wind_mph": 200}}, "stow.wind_mph is 200, but must be from 4.4739 to 134.22."),
        ({"stow": {"wind_m_s": 70}}, "km/h, write wind_km_h = 70"),
        ({"stow": {"wind_kph": 60}}, "wind_m_s or wind_mph or wind_km_h or wind_kt"),
        (
            {"stow": {"wind_mph": 30, "wind_release_mph": 35}},
            "stow.wind_release_mph must be below stow.wind_mph of 30.",
        ),
        ({"sensors": {"wind_mph": 30}}, r"it belongs under \[stow\]"),
        ({"drive": LINEAR | {"arm_mm": 8}}, "in, write arm_in = 8"),
        ({"drive": LINEAR | {"retraced_in": 20}}, r"did you mean retracted_in\?"),
        ({"rows": {"width_ft": 8, "pitch_ft": 5}}, "rows.pitch_ft is 5, less than rows.width_ft of 8.*pitch_ft = 13 "),
    ],
)
def test_a_refusal_speaks_in_the_owners_unit(tables, words):
    with pytest.raises(InputError, match=words):
        tracker(**tables)


def test_a_sweep_and_a_scenario_take_those_units_too():
    settings = tracker(rows={"spacing_m": 6})
    assert changed(settings, {"rows.pitch_ft": 20})["rows"]["pitch_m"] == 6.096
    assert as_built(settings, {"stow": {"wind_km_h": 72}})["stow"]["wind_m_s"] == 20


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ('"33°52\'12\\"S"', '"151°12\'36\\"E"'),
        ('"33 52.2 S"', '"151.21° E"'),
        ('"33°52′12″ S"', '"151° 12’ 36” east"'),
        ("\"S 33º 52' 12''\"", '"E151:12:36"'),
        ('"−33°52,2\'"', '"+151,21"'),
        # Not TOML, but as they are pasted.
        ("33°52'12\"S  # Sydney", '"151°12\'36"E"'),
        ("“33 52.2 S”", "151.21° E"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_coordinate_is_read_as_a_map_shows_it(tmp_path, latitude, longitude, encoding):
    text = f"[site]\nlatitude = {latitude}\nlongitude = {longitude}\n"
    if encoding != "utf-8":
        text = text.translate(str.maketrans("′″−“”", '\'"-""')).replace('12" S', '12\\" S').replace('36" e', "36 e")
    (tmp_path / "t.toml").write_text(text, encoding=encoding)
    site = load_settings(tmp_path / "t.toml")["site"]
    assert (site["latitude"], site["longitude"]) == pytest.approx((-33.87, 151.21))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("51.21 E", "swapped"),
        ("-33.87 S", "both a sign and a letter"),
        ("33 62 S", "under 60"),
        ("33.5 30 S", "only the last has decimals"),
        ("3352 S", "one coordinate"),
        ("-33.87, 151.21", "one coordinate"),
        ("33°52'12\"S 151°12'36\"E", "one coordinate"),
        ("95 N", "from -90 to 90"),
        ("", "must be a number"),
    ],
)
def test_a_coordinate_that_could_mean_two_things_is_refused(text, words):
    with pytest.raises(InputError, match=f"site.latitude is .*{words}"):
        validate({"site": {"latitude": text, "longitude": 0}})


def test_a_row_s_file_keeps_the_owners_units(sunslew, tmp_path):
    text = '[site]\nlatitude = "37°45\'N"\nlongitude = 0\n[rows]\nwidth_ft = 8\npitch_ft = 20\n[stow]\nwind_mph = 40\n'
    (tmp_path / "t.toml").write_text(text, encoding="utf-8")
    (tmp_path / "rows.csv").write_text("position_m,height_m\n0,0\n6,0\n")
    status, out, _ = sunslew("rows", "t.toml", "rows.csv", "--out", "out", "--json")
    path = tmp_path / "out" / json.loads(out)["rows"][0]["file"]
    assert status == 0 and "wind_mph = 40" in path.read_text(encoding="utf-8")
    assert load_settings(path)["rows"]["width_m"] == 2.4384
