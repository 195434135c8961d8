"""A tracker described by what a tape and a gauge give."""

import json
import math
import re
import tomllib

import pytest

import sunslew
from host_sim.config import presets, validate
from host_sim.errors import InputError
from host_sim.weather import clear_sky
from tests.support import tracker

SYDNEY = {"latitude": -33.87, "longitude": 151.21}


def preset(name, **changes):
    tables = tomllib.loads(presets.preset(name))
    return tables | {table: tables.get(table, {}) | keys for table, keys in changes.items()}


def clear_kwh_m2(tables):
    settings = validate(tables)
    return sunslew.energy_yield(settings, clear_sky(settings)).poa_kwh_m2


@pytest.mark.parametrize("name", presets.descriptions())
def test_a_preset_mirrored_across_the_equator_captures_the_same_light(name):
    north, south = (clear_kwh_m2(preset(name, site={"latitude": side * 36.1})) for side in (1, -1))
    assert south == pytest.approx(north, rel=0.02)


@pytest.mark.parametrize("name", ["satellite-jack", "relay-actuator"])
def test_in_sydney_an_axis_dips_to_the_north_and_its_west_end_is_still_positive(name):
    tables = preset(name, site=SYDNEY, mount={"equator_tilt_deg": 34})
    turned = tables | {
        "mount": tables["mount"] | {"equator_tilt_deg": None, "axis_tilt_deg": 34, "axis_azimuth_deg": 0}
    }
    assert clear_kwh_m2(tables) == pytest.approx(clear_kwh_m2(turned), rel=1e-6)
    settings = validate(tables)
    assert (settings["mount"]["axis_azimuth_deg"], settings["mount"]["axis_tilt_deg"]) == (180, -34)


def test_a_file_that_was_written_for_a_release_keeps_its_meaning():
    settings = tracker(site=SYDNEY, mount={"axis_tilt_deg": 34}, drive={"kind": "linear"})
    assert (settings["mount"]["axis_tilt_deg"], settings["drive"]["offset_deg"]) == (34, 90)


@pytest.mark.parametrize(("lowers", "offset_deg"), [(False, 90), (True, -90)])
def test_the_level_length_is_the_third_side_of_the_triangle(sunslew, tmp_path, lowers, offset_deg):
    drive = {"kind": "linear", "base_mm": 400, "arm_mm": 300, "retracted_mm": 150, "level_mm": 500}
    assert tracker(drive=drive | {"extending_lowers": lowers})["drive"]["offset_deg"] == pytest.approx(offset_deg)
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in (drive | {"level_mm": 480}).items())
    (tmp_path / "t.toml").write_text(f"[site]\nlatitude = 38\nlongitude = 0\n[drive]\n{keys}")
    (at_night,) = json.loads(sunslew("angles", "t.toml", "--at", "2026-06-21T00:00Z", "--json")[1])
    assert (at_night["angle_deg"], at_night["stroke_mm"]) == pytest.approx((0, 480 - 150))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"mount": {"equator_tilt_deg": 20, "axis_tilt_deg": 20}}, "both give the same thing"),
        ({"mount": {"equator_tilt_deg": 20, "axis_azimuth_deg": 90}}, "runs east and west"),
        ({"drive": {"kind": "linear", "level_in": 37, "offset_deg": 90}}, "drive.level_in and drive.offset_deg both"),
        ({"mount": {"min_deg": 90, "max_deg": 270}}, "not a compass bearing"),
    ],
)
def test_what_cannot_be_meant_is_refused(tables, words):
    with pytest.raises(InputError, match=words):
        tracker(**tables)


INCHES = {"base_in": 20, "arm_in": 8, "level_in": 21.5, "retracted_in": 13, "stroke_in": 12}
METRIC = dict.fromkeys(name.replace("_in", "_mm") for name in INCHES)


@pytest.mark.parametrize(
    "tables",
    [
        preset("two-actuator-kit", drive={"retracted_mm": 335}),
        preset("two-actuator-kit", drive=METRIC | INCHES),
        preset("two-actuator-kit", drive={"level_mm": 5390}),
        preset("two-actuator-kit", tilt_drive={"retracted_mm": 420}),
        preset("relay-actuator", drive={"stroke_mm": 200}),
        preset("relay-actuator", drive={"level_mm": 340, "retracted_mm": 290, "stroke_mm": 450}),
        preset("relay-actuator", drive={"retracted_mm": 900}),
        {"site": SYDNEY, "mount": {"kind": "azimuth_linkage", "height_mm": 600}},
        {"site": SYDNEY, "mount": {"kind": "azimuth_linkage", "rod_mm": 20}},
        {"site": SYDNEY, "rows": {"width_m": 3, "pitch_m": 2}},
    ],
)
def test_each_value_that_a_refusal_offers_does_fit(tables):
    with pytest.raises(InputError, match="would fit") as refusal:
        validate(tables)
    for offer in re.sub(r"\(.*?\)", "", str(refusal.value)).split("and so would"):
        mended = {name: dict(keys) for name, keys in tables.items()}
        pairs = re.findall(r"(\w+)\.(\w+) = (-?[\w.]*\w)", offer)
        for table, key, value in pairs:
            mended[table][key] = value
        assert pairs and validate(mended)


def test_the_kit_with_a_shorter_actuator_is_offered_the_length_that_opens_it_to_75_degrees():
    with pytest.raises(InputError) as refusal:
        validate(preset("two-actuator-kit", drive={"retracted_mm": 335}))
    offered_mm = float(re.search(r"drive.level_mm = ([\d.]+\d)", str(refusal.value))[1])
    assert offered_mm == pytest.approx(math.sqrt(500**2 + 200**2 - 2 * 500 * 200 * math.cos(math.radians(75))), abs=5)
