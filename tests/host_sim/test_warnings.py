"""Slips that an owner makes, each of which the loader must take or answer with a word."""

import json
import re
import time
import tomllib

import pytest

from host_sim.config import presets, validate
from host_sim.config.load import load_with_warnings
from host_sim.config.spelling import MENTION
from host_sim.config.template import template
from host_sim.config.warnings import warnings
from tests.support import ROOT

NORTH, SYDNEY = {"latitude": 38, "longitude": 0}, {"latitude": -33.87, "longitude": 151.21}
INCHES = {"kind": "linear", "base_mm": 35, "arm_mm": 12, "retracted_mm": 24, "stroke_mm": 24}
HOME = {"wifi": {"ssid": "home"}, "mqtt": {"host": "broker"}}


def said(tables):
    given = {"site": NORTH} | tables
    return warnings(given, validate(given))


@pytest.mark.parametrize(
    ("tables", "key", "words"),
    [
        ({"stow": {"wind_m_s": 40}}, "stow.wind_m_s", "mph, write wind_mph = 40"),
        ({"stow": {"wind_mph": 90}}, "stow.wind_mph", "is 90, a storm force.*km/h, write wind_km_h = 90"),
        ({"stow": {"wind_km_h": 18}}, "stow.wind_km_h", "any breeze.*m/s, write wind_m_s = 18"),
        ({"stow": {"wind_m_s": 18, "wind_release_mph": 12}}, "stow.wind_release_mph", "is 12, .* of 18,"),
        ({"stow": {"wind_hold_s": 15}}, "stow.wind_hold_s", "seconds"),
        ({"stow": {"battery_v": 11.5}}, "stow.battery_v", "sensors.supply_v of 24 it would go flat"),
        ({"stow": {"battery_v": 22}, "sensors": {"supply_v": 12}}, "stow.battery_v", "always be stowed"),
        ({"stow": {"battery_release_v": 30}}, "stow.battery_release_v", "never reaches"),
        ({"stow": {"hail_deg": 0}}, "stow.hail_deg", "nearly flat"),
        ({"mount": {"kind": "dual_axis"}, "stow": {"wind_deg": 90}}, "stow.wind_deg", "flat panel is at 0"),
        ({"mount": {"kind": "dual_axis", "min_deg": 90, "max_deg": 270}}, "mount.min_deg", "-90 to max_deg = 90"),
        ({"mount": {"min_deg": 0, "max_deg": 90}}, "mount.min_deg", "-45 to max_deg = 45"),
        ({"mount": {"max_deg": 120}}, "mount.max_deg", "one side"),
        ({"mount": {"min_deg": -0.8, "max_deg": 0.8}}, "mount.max_deg", "degrees"),
        ({"mount": {"axis_azimuth_deg": 90}}, "mount.axis_azimuth_deg", "that is 180"),
        ({"mount": {"axis_tilt_deg": 34}, "site": SYDNEY}, "mount.axis_tilt_deg", "south.*equator_tilt_deg = 34"),
        ({"mount": {"kind": "fixed", "azimuth_deg": 0}}, "mount.azimuth_deg", "the equator is at 180"),
        ({"mount": {"kind": "tip_tilt", "heading_deg": 20}}, "mount.heading_deg", "160 or 200"),
        ({"mount": {"kind": "tip_tilt", "tilt_min_deg": -60, "tilt_max_deg": 10}}, "mount.tilt_min_deg", "pole"),
        ({"mount": {"kind": "vertical_axis", "tilt_deg": 0}}, "mount.tilt_deg", "from the horizontal"),
        ({"tracking": {"min_deg": -2, "max_deg": 2}}, "tracking.max_deg", "to track in"),
        ({"site": {"latitude": -79.95, "longitude": 36.1}}, "site.latitude", "swapped"),
        ({"site": NORTH | {"altitude_m": 5280}}, "site.altitude_m", "altitude_ft = 5280"),
        ({"rows": {"width_m": 8, "pitch_m": 20}}, "rows.width_m", "width_ft = 8"),
        ({"rows": {"width_m": 2.4, "pitch_m": 20}}, "rows.pitch_m", "unit"),
        ({"rows": {"width_m": 2.4, "pitch_m": 2.6}}, "rows.pitch_m", "not the gap"),
        ({"array": {"dc_kw": 400}}, "array.dc_kw", "0.4"),
        ({"array": {"dc_kw": 4, "losses_percent": 0.14}}, "array.losses_percent", "percentage"),
        ({"array": {"dc_kw": 4, "temperature_percent_per_c": -0.0037}}, "array.temperature_percent_per_c", "-0.37"),
        ({"drive": {"kind": "linear", "speed_mm_s": 0.39}}, "drive.speed_mm_s", "speed_in_s = 0.39"),
        ({"drive": {"kind": "linear", "counts_per_mm": 96}}, "drive.counts_per_mm", "counts_per_in = 96"),
        ({"drive": {"current_zero_mv": 2500, "current_mv_per_a": 185}}, "drive.current_limit_a", "3.6 V"),
        ({"sensors": {"wind_m_s_per_hz": 2.4}}, "sensors.wind_m_s_per_hz", "wind_km_h_per_hz = 2.4"),
        ({"sensors": {"supply_v": 48}}, "sensors.battery_divider", "3.6 V on the pin"),
        ({"sensors": {"wind_calm_s": 12}}, "sensors.wind_calm_s", "seconds"),
        ({"sensors": {"irradiance_w_m2_per_v": 200}}, "sensors.irradiance_w_m2_per_v", "5 V"),
        ({"modbus": {"utc_offset_h": 5}, "site": NORTH | {"longitude": -80}}, "modbus.utc_offset_h", "east"),
        ({"pins": {"emergency_stop": 22}}, "pins.emergency_stop", "no part"),
        (HOME | {"wifi": {"ssid": "home", "password": "hunter2"}}, "wifi.password", "^(?!.*hunter2).*under 8"),
        (HOME | {"mqtt": {"host": "broker", "port": 8883}}, "mqtt.port", "needs mqtt.ca_file"),
        (HOME | {"sensors": {"wind": "fed"}}, "mqtt.allow_control", "stay stowed"),
    ],
)
def test_a_slip_gets_one_sentence_that_names_its_key_and_what_was_meant(tables, key, words):
    (sentence,) = said(tables)
    assert ".".join(MENTION.search(sentence).group(1, 2)) == key and re.search(words, sentence), sentence


def test_lengths_in_inches_are_each_named_and_the_offer_mends_them():
    offers = [re.search(r"if in, write (\w+) = (\d+)", sentence).groups() for sentence in said({"drive": INCHES})]
    assert [name for name, _ in offers] == ["base_in", "arm_in", "retracted_in", "stroke_in"]
    assert said({"drive": {"kind": "linear"} | dict(offers)}) == []


@pytest.mark.parametrize("site", [{}, {"site": SYDNEY}], ids=["as written", "in Sydney"])
def test_no_preset_warns(site):
    for text in [template(), *map(presets.preset, presets.descriptions())]:
        assert said(tomllib.loads(text) | site) == []


def test_no_example_warns():
    assert {path.name: found for path in ROOT.glob("examples/*.toml") if (found := load_with_warnings(path)[1])} == {}


@pytest.mark.parametrize(
    ("command", "in_json"),
    [
        ("yield t.toml --weather clear", True),
        ("simulate t.toml --minutes 1", True),
        ("design t.toml --weather clear", True),
        ("sweep t.toml --weather clear --vary rows.pitch_m=5:6:1 --out o", True),
        ("rows t.toml r.csv --out o", True),
        ("angles t.toml --at 2026-06-21T10:00Z", False),
        ("flash t.toml --board pico --check", False),
    ],
)
def test_each_command_passes_them_on(sunslew, tmp_path, command, in_json):
    (tmp_path / "t.toml").write_text("[site]\nlatitude = 38\nlongitude = 0\n[rows]\npitch_m = 6\n[stow]\nwind_m_s = 40")
    (tmp_path / "r.csv").write_text("position_m,height_m\n0,0\n6,0\n")
    status, out, err = sunslew(*command.split(), "--json")
    assert status == 0 and "stow.wind_m_s is 40" in err and ("stow.wind_m_s" in out) == in_json
    assert not in_json or [sentence[:19] for sentence in json.loads(out)["warnings"]] == ["stow.wind_m_s is 40"]


@pytest.mark.parametrize(
    ("zone", "longitude", "words"),
    [
        ("EST5", 79.95, "did you mean -79.95?"),
        ("CET-1", -16.37, "did you mean 16.37?"),
        ("AEST-10", -79.95, "Is that where"),
        ("EST5", -79.95, None),
        ("CET-1", -8.5, None),
        ("CST-8", 76, None),
        ("UTC0", 151.21, None),
    ],
)
def test_at_flash_the_laptops_time_zone_hints_at_the_longitudes_sign(sunslew, tmp_path, zone, longitude, words):
    (tmp_path / "t.toml").write_text(f"[site]\nlatitude = 38\nlongitude = {longitude}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        status, _, err = sunslew("flash", "t.toml", "--board", "pico", "--check")
    time.tzset()
    assert status == 0 and ("site.longitude" in err and words in err if words else err == "")
