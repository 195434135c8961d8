"""A whole site on the page, its history, and the login."""

import json
import re

import pytest
from playwright.sync_api import expect

from host_sim.plant.scenario import event
from tests.host_sim.ui.test_setup import shot
from tests.standins.page import ask, page_of, started
from tests.support import MIDNIGHT_S, ROWS, eventually, served, tracker


@pytest.mark.parametrize("way", ["modbus_port", "modbus_tcp_port"])
def test_of_32_trackers_a_jammed_one_and_a_silent_one_stand_out_at_once(page, way):
    width = 360 if way == "modbus_port" else 1280
    page.set_viewport_size({"width": width, "height": 740})
    with served(
        tracker(rows=ROWS, modbus={"allow_writes": True, "tcp_port": 0, "baud": 115200}), count=32, speed=20
    ) as farm:
        for address, *trouble in ((20, "jam"), (27, "power_cut", None, 1e6), (20, "command", "move 50")):
            farm.trackers[address - 1].simulation.schedule(event(MIDNIGHT_S + 36010, *trouble))
        port = farm.ports[way] if way == "modbus_port" else f"modbus://127.0.0.1:{farm.ports[way]}"
        with page_of("--port", port, "--address", "1-32", "--baud", 115200) as url:
            page.goto(url)
            expect(page.locator("#heading")).to_have_text("2 of 32 need a look")
            expect(page.locator(".grave")).to_have_text(
                [re.compile("Address 27silent"), re.compile("Address 20.*stall")]
            )
            for place in (0, 1):
                expect(page.locator(".tile").nth(place)).to_be_in_viewport(ratio=1)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            shot(page, "site")
            page.get_by_label("The reason to stow").select_option("hail")
            page.get_by_role("button", name="Stow all").click()
            expect(page.locator("#refused")).to_have_text("31 of 32 took the order. These did not: Address 27.")
            assert [each.simulation.state for each in farm.trackers].count("hail_stow") == 31
            page.get_by_role("link", name="Address 5").click()
            expect(page.locator("#state")).to_have_text("hail stow")
            expect(page.get_by_role("button", name="Lock", exact=True)).to_be_hidden()
            page.get_by_role("button", name="Resume").click()
            expect(page.locator("#state")).to_have_text("tracking")
            assert [each.simulation.state for each in farm.trackers[3:6]] == ["hail_stow", "tracking", "hail_stow"]


def test_several_ports_show_together_and_each_has_its_history(page, tmp_path):
    remote = tracker(remote={"port": 0, "key_file": str(tmp_path / "k")})
    with served(tracker()) as first, served(remote, hour=24.5) as second:
        ports = ("--port", first.ports["port"], "--port", second.ports["remote_url"], "--port", tmp_path / "absent")
        with page_of(*ports, "--key", tmp_path / "k") as url:
            page.goto(url)
            expect(page.locator("#heading")).to_have_text("1 of 3 needs a look")
            page.get_by_role("link", name="127.0.0.1").click()
            expect(page.locator("#state")).to_have_text("night")
            page.get_by_text("History", exact=True).click()
            expect(page.locator("#days")).to_contain_text("Seconds for a degree")
            page.locator("#days").scroll_into_view_if_needed()
            shot(page, "history")
            page.get_by_role("button", name="2. Calibrate").click()
            expect(page.locator("#question")).to_contain_text("Can you see the panel")


@pytest.fixture
def guarded():
    """Another address of loopback, which stands for one on a network."""
    with started("ui", "--json", "--host", "127.0.0.2") as process:
        said = json.loads(process.stdout.readline())
        yield said["url"], said["login_code"]


def test_beyond_loopback_nothing_is_shown_or_done_without_the_login(guarded):
    url, code = guarded
    assert [ask(url + path)[0] for path in ("", "setup", "page.js", "api/now", "api/glance", "api/scenario")] == [
        401
    ] * 6
    assert [ask(f"{url}api/{path}", {"name": "stow"})[0] for path in ("order", "everyone", "save", "begin")] == [
        401
    ] * 4
    assert ask(url + "api/login", {"code": code}, Origin="http://elsewhere.test")[0] == 403
    assert [ask(url + "api/login", {"code": each})[0] for each in (*"abc", None, "é", code)] == [401] * 5 + [429]


def test_a_phone_logs_in_and_operates_it(browser, guarded):
    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        page = context.new_page()
        page.goto(guarded[0])
        for typed in ("wrong", guarded[1].upper()):
            page.get_by_label("Code").fill(typed)
            page.keyboard.press("Enter")
            eventually(lambda: page.locator("#refused").is_visible() or page.locator("#state").count())
        page.get_by_role("button", name="Stow", exact=True).click()
        expect(page.locator("#state")).to_have_text("manual stow")
        assert [(each["httpOnly"], each["sameSite"]) for each in context.cookies()] == [(True, "Strict")]
