"""The set-up view: in a browser, and by its requests."""

import json
import os
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from host_sim.config import load_settings, presets
from host_sim.config.key import Key
from host_sim.config.mounts import KINDS
from host_sim.config.schema import TABLES
from host_sim.errors import InputError, SunslewError
from host_sim.ui.setup import form
from host_sim.ui.setup.session import Setup
from host_sim.weather import clear_sky
from tests.standins.page import ask, page_of
from tests.support import eventually

KIT_INCHES = {"base": "20", "arm": "7 7/8", "retracted": "13.25", "stroke": "12"}
OWNERS = """\
# The one by the shed.
[site]
latitude = "33 52.2 S"  # from the phone
longitude = 151.21

[drive]
kind = "linear"
# Measured twice.
base_in = 35.5  # to the lower bolt
arm_mm = 300

[wifi]
ssid = "home"
password = "hunter2hunter2"
"""


def shot(page, name):
    if folder := os.environ.get("SUNSLEW_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}-{page.viewport_size['width']}.png")


@pytest.mark.parametrize("size", [{"width": 1280, "height": 800}, {"width": 360, "height": 740}], ids=str)
def test_a_kit_in_inches_in_sydney_goes_from_an_empty_folder_to_its_wiring(page, tmp_path, size):
    def field(name):
        return page.locator(f'[id="{name}"]')

    page.set_viewport_size(size)
    with page_of("kit.toml", cwd=tmp_path) as url:
        page.goto(url)
        page.get_by_label("Preset").select_option("two-actuator-kit")
        expect(field("tilt_drive.base_mm")).to_have_value("500")
        page.get_by_label("Units", exact=False).first.select_option(label="inches, feet and mph")
        expect(field("drive.base_mm")).to_have_value("19.69")
        expect(field("site.latitude-messages")).to_contain_text("missing")
        page.get_by_label("Latitude").fill("33°52'12\"S")
        page.get_by_label("Longitude").fill("151.21° E")
        shot(page, "place")
        for name, text in KIT_INCHES.items():
            field(f"drive.{name}_mm").fill(text)
        expect(field("drive.stroke_mm-messages")).to_contain_text(re.compile(r"drive.level_in = 19\.\d+.* would fit"))
        expect(page.locator("#save")).to_be_disabled()
        eventually(lambda: page.locator("#tape .now .barrel.wrong").count())
        field("drive.level_mm").scroll_into_view_if_needed()
        shot(page, "error")
        field("drive.level_mm").fill("19.6")
        expect(page.locator("#tape .focused")).to_have_text("level 19.6 in")
        field("stow.wind_m_s").fill("90")
        expect(field("stow.wind_m_s-messages")).to_contain_text("stow.wind_mph is 90")
        shot(page, "warning")
        field("stow.wind_m_s").fill("30")
        expect(page.locator(".messages li")).to_have_count(0)
        expect(page.locator("#figures")).to_contain_text(re.compile(r"3,\d\d\d kWh/m²"))
        assert (
            len(
                {
                    eventually(lambda: page.wait_for_timeout(200) or page.locator("#tape .now").inner_html())
                    for _ in range(4)
                }
            )
            > 2
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"] and not [*tmp_path.iterdir()]
        page.get_by_role("button", name="Save").click()
        page.get_by_role("link", name="Show the tracker and its wiring").click()
        expect(page.locator("#name")).to_contain_text("kit.toml, simulated")
        expect(page.locator("#state")).to_have_text("tracking")
        page.get_by_text("Wiring", exact=True).click()
        eventually(lambda: page.locator("#diagram").evaluate("image => image.naturalWidth"))
        page.locator("#diagram").scroll_into_view_if_needed()
        shot(page, "wiring")
    text, settings = (tmp_path / "kit.toml").read_text(encoding="utf-8"), load_settings(tmp_path / "kit.toml")
    assert re.search(r"arm_in = 7.875 +# MEASURE: from the hinge", text) and "wind_mph = 30" in text
    assert (settings["site"]["latitude"], settings["drive"]["base_mm"]) == pytest.approx((-33.87, 508))


def test_a_file_that_changed_meanwhile_is_kept_and_so_is_what_was_typed(page, tmp_path):
    path = tmp_path / "t.toml"
    path.write_text(OWNERS)
    with page_of(path) as url:
        page.goto(url)
        page.get_by_role("link", name="Set up").click()
        page.get_by_label("Arm", exact=True).fill("310")
        assert "hunter2" not in page.content() and page.get_by_label("Password").input_value() == ""
        path.write_text(OWNERS + "ntp = false\n")
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#saved")).to_contain_text("has changed since")
        assert path.read_text() == OWNERS + "ntp = false\n"
        page.get_by_role("button", name="Read it again").click()
        expect(page.locator("#saved")).to_be_empty()
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#saved")).to_contain_text("Saved")
        assert ask(url + "api/save", {}, Origin="http://elsewhere.test")[0] == 403
    assert path.read_text() == OWNERS.replace("300", "310") + "ntp = false\n"


class Editor:
    def __init__(self, path, data=None):
        self.path = path
        if data is not None:
            path.write_bytes(data)
        self.setup = Setup(path, clear_sky, lambda: "")
        self.stamp = self.setup.begin({})["stamp"]

    def fields(self, edits=(), **more):
        draft = self.setup.draft({"edits": dict(edits)} | more)
        return {field["id"]: field for table in draft["tables"] for field in table["fields"]}

    def save(self, edits=(), **more):
        self.setup.save({"stamp": self.stamp, "edits": dict(edits)} | more)
        return self.path.read_bytes().decode()


@pytest.fixture
def owners(tmp_path):
    return Editor(tmp_path / "t.toml", OWNERS.encode())


def test_a_key_changes_its_unit_where_it_stands_with_its_comments(owners):
    assert owners.save({"drive.base_cm": "90,5"}) == OWNERS.replace("base_in = 35.5", "base_cm = 90.5")


@pytest.mark.parametrize(
    "data",
    [
        OWNERS.replace("\n", "\r\n").encode(),
        OWNERS.encode("utf-16"),
        OWNERS.replace("arm_mm", "ARM_MM").replace("[drive]", "[Drive]").replace("35.5", "35,5").encode(),
        OWNERS.replace("# The one", "The one").encode(),
        b'site = { latitude = 1, longitude = 2 }\ndrive.kind = "linear"\ndrive.arm_mm = 300  # by the shed\n',
    ],
)
def test_a_file_as_people_save_it_is_edited_and_loses_nothing(tmp_path, data):
    editor = Editor(tmp_path / "t.toml", data)
    before = load_settings(editor.path)
    text = editor.save({"drive.arm_in": "12", "stow.wind_mph": "40"})
    stow = before["stow"] | {"wind_m_s": 17.8816, "wind_release_m_s": 0.75 * 17.8816}
    assert load_settings(editor.path) == before | {"drive": before["drive"] | {"arm_mm": 304.8}, "stow": stow}
    assert "by the shed" in text and ("\r\n" in text) == (b"\r\n" in data)


def test_saving_keeps_a_link_and_a_private_files_mode(tmp_path, owners):
    owners.path.chmod(0o600)
    (tmp_path / "link.toml").symlink_to(owners.path)
    assert "arm_mm = 310" in Editor(tmp_path / "link.toml").save({"drive.arm_mm": "310"})
    assert (tmp_path / "link.toml").is_symlink() and owners.path.stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.toml", "t.toml"]


def test_nothing_is_written_that_is_invalid_or_over_a_file_that_has_appeared(tmp_path, owners):
    with pytest.raises(InputError, match="arm_mm"):
        owners.save({"drive.arm_mm": "long"})
    new = Editor(tmp_path / "new.toml")
    new.path.write_text("mine")
    with pytest.raises(SunslewError, match="has changed"):
        new.save()
    assert (owners.path.read_text(), new.path.read_text()) == (OWNERS, "mine")


def test_no_answer_holds_a_password(owners):
    for edits in ({}, {"wifi.password": "hunter2"}, {"wifi.password": "hunter2" * 20}, {"drive.arm_mm": "x"}):
        assert "hunter2" not in json.dumps(owners.setup.draft({"edits": edits}))


def test_a_preset_replaces_the_hardware_and_keeps_the_place_and_the_network(owners):
    text, settings = owners.save(preset="azimuth-tilt"), load_settings(owners.path)
    assert "# from the phone" in text and "# MEASURE" in text and settings["wifi"]["password"] == "hunter2hunter2"
    assert (settings["mount"]["kind"], settings["site"]["longitude"]) == ("dual_axis", 151.21)


def test_each_error_stands_beside_its_own_field(owners):
    fields = owners.fields({"site.latitude": "", "drive.base_in": "x", "stow.wind_mph": "500"}, tables={"mqtt": True})
    assert [name for name, field in fields.items() if field["messages"]] == [
        "site.latitude",
        "drive.base_mm",
        "stow.wind_m_s",
        "mqtt.host",
    ]


@pytest.mark.parametrize("preset", ["", *presets.descriptions()])
@pytest.mark.parametrize("kind", KINDS)
def test_any_preset_can_become_any_mount_and_each_length_is_drawn(tmp_path, preset, kind):
    asked = {"preset": preset, "edits": {"mount.kind": kind}, "tables": {"array": True}}
    draft = Editor(tmp_path / "t.toml").setup.draft(asked)
    fields = [field for table in draft["tables"] for field in table["fields"]]
    drawn = "".join(drawing["svg"] for drawing in draft["drawings"])
    lengths = [field["id"] for field in fields if re.search(r"(mount|drive)\.(?!counts|season).*_mm$", field["id"])]
    assert draft["messages"] == [] and [name for name in lengths if name not in drawn and kind != "fixed"] == []


def test_a_new_key_needs_no_work_in_the_page(tmp_path, monkeypatch):
    tables = [*TABLES[:-1], replace(TABLES[-1], keys=(Key("gust_m_s", 3, "A new key"),), optional=False)]
    monkeypatch.setattr(form, "TABLES", tables)
    field = Editor(tmp_path / "t.toml").fields()["pins.gust_m_s"]
    assert (field["label"], [unit["symbol"] for unit in field["units"]]) == ("Gust speed", ["m/s", "mph", "km/h", "kt"])
