import datetime
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.bench.bench import Bench
from firmware.console import link
from firmware.console.commands import execute
from firmware.console.frames import LONGEST_LINE, REQUEST, pack, unpack
from firmware.console.link import Link
from firmware.timing import calendar
from tests.support import resting_controller


class Typist:
    def __init__(self):
        self.controller, _ = resting_controller()
        self.link = Link(self)
        self.lines = []

    def console(self, line):
        self.lines.append(line)
        return execute(self.controller, line)

    def operate(self, name, arguments):
        return self.console(*arguments)

    def type(self, data):
        return b"".join(map(self.link.feed, data))


@pytest.mark.parametrize("ending", [b"\n", b"\r", b"\r\n"])
def test_a_person_can_type_at_it(ending):
    reply = Typist().type(b"  STATUX\x7fS " + ending)
    assert reply.startswith(b"ok night ") and b"angle_deg=0.0" in reply and reply.count(b"\n") == 1


def test_a_reply_that_the_heap_cannot_hold_is_refused_and_the_console_goes_on(monkeypatch):
    def too_long(*_):
        raise MemoryError

    typist = Typist()
    typist.controller.log("an event")
    monkeypatch.setattr("firmware.console.replies.time_text", too_long)
    assert typist.type(b"log\n").startswith(b"error: too little memory")
    assert typist.type(b"stow\n") == b"ok\r\n"


@pytest.mark.parametrize("step", ["unpack", "pack"])
def test_a_frame_that_the_heap_has_no_room_for_is_answered_and_the_next_is_served(monkeypatch, step):
    typist, real = Typist(), getattr(link, step)

    def once_too_long(*_):
        monkeypatch.setattr(link, step, real)
        raise MemoryError

    monkeypatch.setattr(link, step, once_too_long)
    assert b"memory" in typist.type(pack(REQUEST, 1, ["console", "status"])).lower()
    assert unpack(typist.type(pack(REQUEST, 2, ["console", "status"])).strip())[1][0] == "ok"


def test_help_echo_and_json():
    typist = Typist()
    assert b"move DEG" in typist.type(b"help\n")
    assert json.loads(typist.type(b"status json\n")[3:])["state"] == "night"
    assert typist.type(b"echo on\nstow\r") == b"ok\r\nstow\r\nok\r\n"


@pytest.mark.parametrize(
    "line",
    [
        "move",
        "move 61",
        "move nan",
        "move 1e1",
        "move inf",
        "move 1 2",
        "move --1",
        "move .",
        "stow rain",
        "wind -1",
        "ghi x",
        "adjust 3",
        "time 2026-06-21T10:00:00",
        "time 2026-02-30T10:00:00Z",
        "time 1999-06-21T10:00:00Z",
        "calibrate save",
        "calibrate start x",
        "dance",
    ],
)
def test_a_bad_line_is_refused_and_changes_nothing(line):
    controller, _ = resting_controller()
    assert execute(controller, line).startswith("error: ")
    assert (controller.orders.conditions, controller.clock.request, controller.calibration) == (0, None, None)


@pytest.mark.parametrize("line", [b"x" * LONGEST_LINE + b"stow", b"stow" + b" " * 100000, b"st\x00ow", b"move 1\xff0"])
def test_an_overlong_or_noisy_line_is_refused_whole(line):
    typist = Typist()
    assert typist.type(line + b"\n").startswith(b"error: the line")
    assert typist.lines == [] and typist.type(b"stow\n") == b"ok\r\n"


def test_a_repeated_frame_is_answered_again_but_done_once():
    typist, frame = Typist(), pack(REQUEST, 7, ["console", "stow"])
    assert unpack(typist.type(b"move 3" + frame).strip()) == unpack(typist.type(frame).strip()) == (7, ["ok", "ok"])
    assert typist.lines == ["stow"]


def test_no_damaged_frame_is_obeyed():
    typist, frame = Typist(), pack(REQUEST, 7, ["console", "move 10"])
    for bit in range(8 * (len(frame) - 1)):
        typist.type((int.from_bytes(frame[:-1]) ^ 1 << bit).to_bytes(len(frame) - 1) + b"\n")
    assert typist.controller.orders.conditions == 0


def test_a_bench_that_has_been_reset_says_so():
    reply = b"".join(map(Link(Bench()).feed, pack(REQUEST, 1, ["step", [], False])))
    assert "may have been reset" in unpack(reply.strip())[1][1]


@given(st.datetimes(datetime.datetime(2020, 1, 1), datetime.datetime(2100, 12, 31)))
def test_the_calendar_agrees_with_pythons(instant):
    text = f"{instant:%Y-%m-%dT%H:%M:%S}Z"
    since = instant - datetime.datetime(2000, 1, 1)
    assert calendar.parse_utc(text) == (since.days, since.seconds)
    assert calendar.time_text(since.days, since.seconds) == text
