"""The page in a real browser."""

import csv
import json
import math
import re
import shutil
import signal
import time

import pytest
from playwright.sync_api import expect

from tests.standins.page import ask, page_of, started
from tests.support import ROOT, eventually


def drawn_deg(page):
    """The slope of the middle panel's near edge on the screen. Positive faces west, which is on the left."""
    points = page.locator(".panel.own").get_attribute("points")
    (x1, y1), (x2, y2) = (map(float, point.split(",")) for point in points.split()[:2])
    return math.degrees(math.atan2(y2 - y1, x1 - x2))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def state_is(page, state):
    expect(page.locator("#state")).to_have_text(state)


def test_a_gale_stows_the_drawn_panel_a_cut_stops_it_and_the_saved_scenario_replays(page, sunslew, tmp_path):
    with page_of() as url:
        page.goto(url)
        page.get_by_label("Speed").select_option("1000")
        eventually(lambda: drawn_deg(page) < -50)
        page.get_by_label("Wind", exact=True).press("End")
        state_is(page, "wind stow")
        eventually(lambda: abs(drawn_deg(page) + 30) < 1)
        expect(page.locator("#reason")).to_contain_text("A gust reached 18 m/s")
        expect(page.locator("#charts .key")).to_contain_text("wind stow")
        press(page, "Power cut")
        state_is(page, "power off")
        expect(page.locator("#readings")).to_be_empty()
        press(page, "The weather's own wind")
        page.get_by_label("Cloud").fill("60")
        press(page, "Power cut")
        state_is(page, "tracking")
        eventually(lambda: abs(drawn_deg(page) + 30) > 5)
        press(page, "Pause")
        eventually(lambda: ask(url + "api/now")[1]["simulation"]["paused"])
        expect(page.locator("#verdict")).to_contain_text("no violation")
        with page.expect_download() as download:
            page.get_by_role("link", name="Save what was done").click()
        now, charts = ask(url + "api/now")[1], ask(url + "api/day")[1]
        assert drawn_deg(page) == pytest.approx(now["angles_deg"][0], abs=2)
        download.value.save_as(tmp_path / "saved.toml")
    figures = json.loads(sunslew("simulate", "--scenario", "saved.toml", "--json")[1])
    rows = list(csv.DictReader((tmp_path / "sunslew-out/trace.csv").read_text().splitlines()))
    assert {"wind_stow", "power_off"} < {row["state"] for row in rows}
    assert dict(charts["figures"])["Light on the panel"] == f"{figures['poa_kwh_m2']:.2f} kWh/m²"
    before_deg, after_deg = sorted(float(row["true_deg"]) for row in rows[-2:])
    assert before_deg - 0.001 <= now["angles_deg"][0] <= after_deg + 0.001


def test_it_operates_a_served_tracker_and_shows_nothing_old_once_the_port_is_gone(page):
    with started("serve", ROOT / "examples/greensboro.toml", "--at", "2026-06-21T15:00Z", "--speed", "60") as board:
        port = board.stdout.readline().split()[-1]
        with page_of("--port", port) as url:
            page.goto(url)
            expect(page.locator(".panel")).to_have_count(3)
            expect(page.locator(".sun")).to_have_count(1)
            expect(page.locator("#world")).to_be_hidden()
            page.get_by_role("spinbutton", name="Angle, °").first.fill("-20")
            page.keyboard.press("Enter")
            eventually(lambda: abs(drawn_deg(page) + 20) < 1)
            for button, state in (("Stow", "manual stow"), ("Lock", "locked out"), ("Unlock", "manual stow")):
                press(page, button)
                state_is(page, state)
            press(page, "Resume")
            expect(page.locator("#log")).to_contain_text("locked_out")
            state_is(page, "tracking")
            board.send_signal(signal.SIGSTOP)
            assert_not_live(page, port)
            assert ask(url + "api/order", {"name": "stow"})[0] == 409
            board.send_signal(signal.SIGCONT)
            state_is(page, "tracking")
            board.kill()
            assert_not_live(page, port)
        assert_not_live(page, "The server does not answer")


def assert_not_live(page, words):
    expect(page.locator("#lost")).to_contain_text(words, timeout=8000)
    assert not re.search(r"\d°|m/s|tracking", page.locator("main").inner_text(), re.IGNORECASE)
    expect(page.locator(".panel")).to_have_count(0)
    expect(page.get_by_role("button", name="Move")).to_be_disabled()


def test_the_steps_check_the_wiring_and_find_a_crossed_motor(page, tmp_path):
    (tmp_path / "t.toml").write_text('[site]\nlatitude = 38\nlongitude = 0\n[drive]\nfeedback = "adxl345"')
    with page_of(tmp_path / "t.toml") as url:
        page.goto(url)
        press(page, "1. Check the wiring")
        expect(page.locator("#inputs")).to_contain_text("m/s")
        for answer in ("go on", "yes", "no", "yes", "yes"):
            number = eventually(lambda: ask(url + "api/now")[1]["steps"]["question"])["number"]
            time.sleep(0.4)
            press(page, answer)
            eventually(lambda n=number: (ask(url + "api/now")[1]["steps"]["question"] or {}).get("number") != n)
        expect(page.locator("#told")).to_contain_text("direction: FAILED. The motor is crossed")


def test_markup_in_a_name_stays_text_and_a_phone_needs_no_sideways_scrolling(page, tmp_path):
    name = '<img src=x onerror="document.title=1">&amp;.toml'
    shutil.copy(ROOT / "examples/home-assistant.toml", tmp_path / name)
    with page_of(tmp_path / name) as url:
        page.set_viewport_size({"width": 360, "height": 740})
        page.goto(url)
        expect(page.locator("#name")).to_contain_text(name)
        page.get_by_text("Wiring", exact=True).click()
        eventually(lambda: page.locator("#diagram").evaluate("image => image.naturalWidth"))
        assert (page.locator("img").count(), page.title()) == (1, "sunslew")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_another_origins_page_can_neither_order_nor_read(page):
    with page_of() as url, page_of() as other_url:
        # Unlike the page itself, an error of the other server's has no policy that would stop its scripts first.
        page.goto(other_url + "absent")
        statuses = []
        page.on("response", lambda response: statuses.append(response.status))
        send = """async url => {
            const options = {method: "POST", body: '{"name": "lock"}'};
            const tries = [
                fetch(url + "api/order", {...options, mode: "no-cors"}),
                fetch(url + "api/order", {...options, headers: {"Content-Type": "application/json"}}),
                fetch(url + "api/now"),
            ];
            return (await Promise.allSettled(tries)).map(each => each.status);
        }"""
        assert page.evaluate(send, url) == ["rejected"] * 3 and set(statuses) <= {403}
        assert ask(url + "api/now")[1]["state"] == "tracking"


def test_a_page_that_fails_to_draw_shows_the_error_and_does_not_blame_the_server(page):
    with page_of() as url:
        page.route("**/api/now", lambda route: route.fulfill(json={"name": "odd"}))
        page.goto(url)
        expect(page.locator("#lost")).to_contain_text("The page could not be drawn: TypeError")
        page.route("**/api/now", lambda route: route.fulfill(status=500, json={"error": "KeyError: 'pivot'"}))
        expect(page.locator("#lost")).to_contain_text("KeyError: 'pivot'")
