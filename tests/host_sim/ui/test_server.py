import json
import socket

import pytest

from tests.standins.page import ask, page_of
from tests.support import ROOT, eventually


@pytest.fixture(scope="module")
def url():
    with page_of(ROOT / "examples/home-assistant.toml") as url:
        yield url


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.test"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Content-Type": "text/plain"},
    ],
)
def test_a_foreign_request_is_refused_and_does_nothing(url, headers):
    assert ask(url + "api/order", {"name": "lock"}, **headers)[0] == 403
    assert ask(url + "api/now", **headers)[0] == (200 if "Content-Type" in headers else 403)
    assert ask(url + "api/now")[1]["state"] != "locked_out"


@pytest.mark.parametrize("path", ["order?name=lock", "world?wind=30", "step?start=check"])
def test_get_changes_nothing(url, path):
    assert ask(url + "api/" + path)[0] == 405


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("order", b"{", "JSON"),
        ("order", [], "JSON"),
        ("order", {"name": "calibrate start"}, "no such order"),
        ("order", {"name": "stow", "reason": "hail\nunlock"}, "no such order"),
        ("order", {"name": "move", "values": [None]}, "number"),
        ("order", {"name": "move", "values": [99]}, "refused"),
        ("world", {"wind": 999}, "from 0 to 120"),
        ("world", {"speed": "fast"}, "number"),
        ("world", {"date": "21/6"}, "not a date"),
        ("world", {"mishap": 99}, "mishap"),
        ("step", {"number": 1, "answer": "yes"}, "answered already"),
        ("step", {"start": []}, "Start check"),
    ],
)
def test_bad_input_is_named(url, path, body, words):
    status, answer = ask(url + "api/" + path, body)
    assert status == 400 and words in answer["error"]


def test_no_answer_holds_a_password(url):
    for path in ("now", "day", "scenario", "boards", "wiring?board=pico-w"):
        status, answer = ask(url + "api/" + path)
        assert status == 200 and "password" not in json.dumps(answer)


def test_a_port_that_is_taken_or_absent_is_named(sunslew):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = sunslew("ui", "--listen", taken.getsockname()[1])
    assert status == 2 and "--listen" in errors
    assert sunslew("ui", "--port", "./absent")[0] == 2


def test_a_calibration_by_its_steps_finds_the_built_scale_and_a_cancel_stops_the_motor(tmp_path):
    (tmp_path / "built.toml").write_text("[built.drive]\ncounts_per_deg = 55")
    with page_of("--scenario", tmp_path / "built.toml") as url:

        def now():
            return ask(url + "api/now")[1]

        def answer(reply):
            number = eventually(lambda: now()["steps"]["question"])["number"]
            assert ask(url + "api/step", {"number": number, "answer": reply() if callable(reply) else reply})[0] == 200
            assert ask(url + "api/step", {"number": number, "answer": "yes"})[0] == 400

        ask(url + "api/world", {"speed": 1000})
        ask(url + "api/step", {"start": "drive"})
        for reply in ("yes", "yes", lambda: now()["angles_deg"][0], lambda: now()["angles_deg"][0]):
            answer(reply)
        eventually(lambda: not now()["steps"]["running"])
        assert float(now()["steps"]["lines"][-1].split()[3]) == pytest.approx(55, rel=0.005)

        ask(url + "api/world", {"speed": 1})
        ask(url + "api/step", {"start": "drive"})
        answer("yes")
        eventually(lambda: now()["state"] == "calibrating")
        ask(url + "api/step", {"cancel": True})
        eventually(lambda: now()["steps"]["lines"][-1:] == ["Cancelled."] and now()["state"] != "calibrating")
