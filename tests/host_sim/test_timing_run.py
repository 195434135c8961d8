"""The guided calibration of an actuator with few sensors or none."""

import pytest

from host_sim.errors import SunslewError
from host_sim.operation.calibrate import Guide
from host_sim.plant.built import as_built
from tests.firmware.test_little_sensing import BARE, JACK, error_deg
from tests.host_sim.test_operate import Installer
from tests.support import Day, tracker


class Console:
    """A tracker whose time passes only while it is asked how it is doing."""

    def __init__(self, day):
        self._day = day

    def command(self, line):
        reply = self._day.command(line)
        if reply.startswith("error"):
            raise SunslewError(reply)
        return reply.removeprefix("ok").strip()

    def table(self, name):
        return self._day.settings[name]

    def status(self):
        return self._day.wait(0.5).status


class Listener(Installer):
    """Takes about half a second to press the key."""

    def __init__(self, day):
        super().__init__(day.axis.train)
        self._day = day

    def wait(self, sentence):
        self._day.wait(5)
        while self._day.axis.train.speed or not self._day.axis.duty:
            self._day.wait(0.3)
        self._day.wait(0.3)


def slow_day(drive):
    day = Day(drive=drive).until(2)
    day.axis.train.gearing.speed_per_s *= 0.8
    day.axis.train.down_share = 1.15
    return day


@pytest.mark.parametrize("drive", [BARE, BARE | {"current_sensor": True, "motor": "pwm_dir"}, JACK], ids=str)
def test_it_is_timed_each_way_and_then_keeps_its_place_all_day(drive):
    day = slow_day(drive)
    found = Guide(Console(day), Listener(day), poll_s=0).calibrate("drive")
    assert "feedback" not in drive or int(found.split("at ")[1].split("%")[0]) == pytest.approx(115, abs=2)
    assert max(error_deg(day.until(hour)) for hour in (8, 12, 17)) < 3 and not day.violations


def test_calibrating_takes_out_an_accelerometers_zero_offset():
    settings = tracker(drive={"feedback": "adxl345"})
    day = Day(built=as_built(settings, {"drive": {"inclinometer_zero_deg": 7.6}}), **settings).until(1)
    assert error_deg(day) == pytest.approx(7.6, abs=0.5)
    Guide(Console(day), Listener(day), poll_s=0).calibrate("drive")
    assert max(error_deg(day.until(hour)) for hour in (8, 12, 17)) < 0.5


def test_uncalibrated_the_same_actuator_is_far_out():
    day = slow_day(BARE)
    assert max(error_deg(day.until(hour)) for hour in (8, 12, 17)) > 10


def test_a_stroke_that_was_not_timed_cannot_be_saved():
    day = Day(drive=BARE).until(2)
    day.command("calibrate start")
    assert day.wait(1).command("calibrate mark low -62") == "error: seek that end first"
    assert day.command("calibrate save").startswith("error: mark both ends, and seek each from the other")
