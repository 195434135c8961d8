"""What several test modules share."""

import contextlib
import datetime
import json
import subprocess
import threading
import time
from pathlib import Path

import numpy as np

from firmware.bench.files import RamFiles
from firmware.control.controller import Controller
from firmware.signals import SECOND, WIND_CM_S, blank_readings
from host_sim import reference
from host_sim.config import validate
from host_sim.plant.scenario import Scenario, event
from host_sim.serving.farm import open_farm
from host_sim.simulation.run import simulate
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget
from host_sim.targets.micropython_binary import micropython_command, micropython_environment
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky
from tools.trials import clear_sky_run

ROOT = Path(__file__).parent.parent
ROWS = {"width_m": 2.4, "pitch_m": 6}
FIXED_STEPS = {"deadband_deg": 0.8}
# Of the light at the best angle: what the default steps must get under a clear sky.
CLEAR_SHARE = 0.997
MIDSUMMER = datetime.date(2026, 6, 21)
MIDNIGHT_S = solar_midnight_s(MIDSUMMER, 0)


def tracker(**tables):
    """Settings at 38° N on the Greenwich meridian, where solar time is UTC."""
    return validate({"site": {"latitude": 38, "longitude": 0}, **tables})


def clear_day(settings, date=MIDSUMMER, target="cpython", events=(), minutes=1440):
    start_s = solar_midnight_s(date, settings["site"]["longitude"])
    with open_target(target) as opened:
        return simulate(settings, clear_sky(settings), opened, start_s, minutes, Scenario(list(events)))


class Day:
    """A midsummer's day on cpython, stepped by hand. Times are hours from midnight."""

    def __init__(self, built=None, **tables):
        self.settings = tracker(**tables)
        self.target = LocalTarget()
        self.simulation = clear_sky_run(self.settings, self.target, MIDNIGHT_S, 2880, built=built)
        self.plant = self.simulation.plant
        self.axis = self.plant.axes[-1]
        self.command = self.simulation.command

    def until(self, hour):
        self.simulation.run_until(round(3_600_000 * hour))
        return self

    def wait(self, seconds):
        self.simulation.run_until(self.plant.now_ms + round(1000 * seconds))
        return self

    def happen(self, kind, value=None, for_s=None):
        self.simulation.schedule(event(MIDNIGHT_S + self.plant.now_ms / 1000, kind, value, for_s))
        return self

    @property
    def angle_deg(self):
        return self.axis.train.angle_deg()

    @property
    def light_share(self):
        settings = self.settings
        scene = reference.scene_at(settings, clear_sky(settings), np.array([MIDNIGHT_S + self.plant.now_ms / 1000]))
        poses_deg = (
            np.array([[axis.train.angle_deg()] for axis in self.plant.axes]),
            reference.ideal_angles(settings, scene),
        )
        got, best = (reference.useful_light(settings, scene, pose_deg)[0] for pose_deg in poses_deg)
        return got / best

    @property
    def state(self):
        return self.simulation.state

    @property
    def status(self):
        return self.target.call("status")

    @property
    def faults(self):
        return [fault["name"] for fault in self.status["faults"]]

    @property
    def violations(self):
        return {found.kind for found in self.plant.violations}


def resting_controller(**tables):
    """A controller with an inclinometer, at night and on its night angle, and the readings that keep it there."""
    controller = Controller(tracker(drive={"feedback": "adxl345"}, **tables), RamFiles())
    readings = blank_readings(1)
    readings[1:] = [9668, 0, 200, 0, 24000, 0, 18000, 0, 0]
    assert (readings[SECOND], readings[WIND_CM_S]) == (0, 200)
    # Until the inclinometer has settled.
    for _ in range(12):
        controller.step(readings)
    return controller, readings


def on_micropython(code, timeout_s=120):
    """Runs code on desktop MicroPython, and returns the JSON that it prints."""
    result = subprocess.run(
        [*micropython_command(), "-c", code],
        env=micropython_environment(),
        capture_output=True,
        text=True,
        timeout=timeout_s,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout)


@contextlib.contextmanager
def served(settings, speed=1, hour=10, **options):
    """What `sunslew serve` runs, in a thread."""
    with open_farm(settings, clear_sky(settings), MIDNIGHT_S + 3600 * hour, **options) as farm:
        stop = threading.Event()
        thread = threading.Thread(target=farm.run, args=(speed, lambda: not stop.is_set()))
        thread.start()
        try:
            yield farm
        finally:
            stop.set()
            thread.join()


def eventually(condition, within_s=30):
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        time.sleep(0.02)
    return result
