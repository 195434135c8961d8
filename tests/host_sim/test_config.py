import json
import re

import pytest

from host_sim.config import default_settings, load_settings, validate
from host_sim.config.schema import TABLES
from host_sim.errors import InputError
from tests.support import ROOT

SITE = "[site]\nlatitude = 37.75\nlongitude = -5.04\n"
CLEAN = SITE + '\n[tracking]\nstrategy = "astronomical"\n[drive]\nmotor_reversed = true\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[site]\nlatitde = 1\nlongitude = 1", ["site.latitde", "did you mean latitude?"]),
        ("[site]\nlatitude = 91\nlongitude = 1", ["site.latitude is 91", "-90 to 90"]),
        ("[site]\nlatitude = nan\nlongitude = 1", ["site.latitude", "must be a number"]),
        ("[site]\nlatitude = 1", ["site.longitude is missing"]),
        ("latitude = 1", ["latitude belongs under [site]"]),
        (SITE + "[rose]", ["did you mean rows?"]),
        (SITE + "[tracking]\nstrategy = 'optimum'", ["tracking.strategy", "did you mean optimal?"]),
        (SITE + "[mount]\ntilt_deg = 3", ["mount.tilt_deg", 'kind = "fixed"']),
        (SITE + "[mount]\nmin_deg = 70", ["mount.min_deg", "mount.max_deg"]),
        (SITE + "[rows]\npitch_m = 6\nspacing_m = 6", ["rows.pitch_m", "rows.spacing_m"]),
        (SITE + "[rows]\npitch_m = 1", ["would collide"]),
        (SITE + "[rows]\npitch_m = 6,000", ["line 5", "decimals or thousands"]),
        (SITE + "[mount]\nkind = 'dual_axis'\n[rows]\npitch_m = 6", ["[rows]", "dual_axis"]),
        (SITE + "[drive]\nkind = 'linear'\nstroke_mm = 300", ["cannot reach", "drive.stroke_mm"]),
        (SITE + "[drive]\nkind = 'linear'\noffset_deg = 65", ["cannot reach", "dead centre"]),
        (SITE + "[drive]\nlimits = 'none'", ["drive.limits", "must home"]),
        (SITE + "[drive]\nlimits = 'builtin'\nmotor = 'stepper'", ["DC motor"]),
        (SITE + "[mount]\nkind = 'azimuth_linkage'\n[drive]\nfeedback = 'adxl345'", ["inclinometer"]),
        (SITE + "[mount]\nkind = 'azimuth_linkage'\nrod_mm = 20", ["cannot close"]),
        (SITE + "[mount]\nkind = 'seasonal_tilt'\nseason_tilts_deg = [1, 2]", ["2 values", "4 dates"]),
        (SITE + "[stow]\nwind_deg = 75", ["stow.wind_deg is 75", "travel"]),
        (SITE + "[stow]\nwind_release_m_s = 20", ["stow.wind_release_m_s"]),
        (SITE + "[mqtt]\nhost = 'b'\ntls = true", ["mqtt.ca_file"]),
        (SITE + "[drive\n", ["not valid TOML", "line 4"]),
    ],
)
def test_a_mistake_gets_one_sentence_that_names_it(sunslew, tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    status, out, err = sunslew("angles", "bad.toml", "--at", "2026-06-21T10:00Z")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert all(word in err for word in ["bad.toml", *words]), err


@pytest.mark.parametrize(
    "table",
    [
        "[mqtt]\nhost = 'mqtt://me:hunter2@b'",
        "[mqtt]\nhost = 'b'\npassword = 'hunter2'",
        "[mqtt]\nhost = 'b'\nusername = 'u'\npassword = hunter2",
        "[wifi]\nssid = 'a'\npassword = ['hunter2']",
        "[wifi]\nssid = 'a'\npasword = 'hunter2'",
        f"[wifi]\nssid = 'a'\npassword = '{'hunter2' * 20}'",
    ],
)
def test_an_error_never_quotes_a_password(sunslew, tmp_path, table):
    (tmp_path / "bad.toml").write_text(SITE + table)
    status, out, err = sunslew("simulate", "bad.toml")
    assert status == 2 and "hunter2" not in out + err


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        f"# Córdoba\n{CLEAN}".encode("cp1252"),
        CLEAN.upper().encode(),
        CLEAN.replace(".", ",").encode(),
        f"My tracker\n\n{CLEAN}".encode(),
        CLEAN.replace('"a', "“a").replace('l"', "l”").replace("-", "−").encode(),
        CLEAN.replace("37.75", '"37.75"').encode(),
    ],
)
def test_a_file_as_people_save_it_means_the_same(tmp_path, data):
    (tmp_path / "saved.toml").write_bytes(data)
    settings = load_settings(tmp_path / "saved.toml")
    assert (settings["site"]["latitude"], settings["site"]["longitude"]) == (37.75, -5.04)
    assert (settings["tracking"]["strategy"], settings["drive"]["motor_reversed"]) == ("astronomical", True)


def test_a_code_page_is_not_guessed_for_a_value(tmp_path):
    path, text = tmp_path / "saved.toml", '[site]  # Дача\nlatitude = 55\nlongitude = 37\n[wifi]\nssid = "%s"'
    path.write_bytes((text % "home").encode("cp1251"))
    assert load_settings(path)["wifi"]["ssid"] == "home"
    path.write_bytes((text % "Дача").encode("cp1251"))
    with pytest.raises(InputError, match="save the file as UTF-8"):
        load_settings(path)


def test_init_writes_a_file_whose_comments_are_the_defaults(sunslew, tmp_path):
    assert sunslew("init")[0] == 0
    path = tmp_path / "sunslew.toml"
    assert load_settings(path) == default_settings()
    path.write_text(re.sub(r"^# (\w+ = [^.])", r"\1", path.read_text(), flags=re.MULTILINE))
    assert load_settings(path) == default_settings()
    before = path.read_text()
    assert sunslew("init")[0] == 2 and path.read_text() == before


def test_settings_survive_json_and_a_second_validation():
    assert validate(json.loads(json.dumps(default_settings()))) == default_settings()


def test_every_key_is_read_by_something():
    sources = [path for folder in ("firmware", "shared_math", "host_sim") for path in (ROOT / folder).rglob("*.py")]
    text = "".join(path.read_text() for path in sources if "config" not in path.parts or path.name == "pins.py")
    keys = {
        key.name
        for table in TABLES
        if table.name != "pins"
        for keys in (table.keys, *table.kinds.values())
        for key in keys
        # Such a key is read into the one that it stands for.
        if not key.instead_of
    }
    # These names are put together from a side or a unit.
    built = re.compile(r"(plus|minus)_|(counts_per|speed)_(deg|mm)")
    assert {key for key in keys if f'"{key}"' not in text and not built.match(key)} == set()
