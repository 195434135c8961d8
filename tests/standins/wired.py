"""A calibrated tracker on its target on a midsummer's morning, on any target, for runs of a few minutes."""

import contextlib

import pytest

from host_sim.config.mounts import travel_deg
from host_sim.emulator.pico import pico_image
from host_sim.errors import InputError
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import event
from host_sim.simulation.loop import Simulation
from host_sim.simulation.run import target_deg
from host_sim.simulation.sky import minute_scene, sky_of
from host_sim.targets import WIRED, open_target
from host_sim.weather import clear_sky
from tests.support import MIDNIGHT_S

# The sun then wants about -25°, and the wind's stow is at -30°.
START_S = MIDNIGHT_S + 37_200


class Run:
    def __init__(self, settings, target, events):
        weather, start_s = clear_sky(settings), START_S
        self.target = target
        self.plant = Plant(settings, start_s, angles_deg=target_deg(settings, weather, start_s))
        self.axis = self.plant.axes[-1]
        sky = sky_of(settings, minute_scene(settings, weather, start_s, 120))
        events = [event(start_s + at_s, *rest) for at_s, *rest in events]
        self.simulation = Simulation(settings, target, self.plant, sky, events, placed=travel_deg(settings))

    @property
    def now_s(self):
        return self.plant.now_ms / 1000

    @property
    def angle_deg(self):
        return self.axis.train.angle_deg()

    def happen(self, kind, value=None, for_s=None):
        self.simulation.schedule(event(self.plant.start_s + self.now_s, kind, value, for_s))

    def wait(self, seconds):
        self.simulation.run_until(self.plant.now_ms + round(1000 * seconds))
        return self

    def until(self, done, within_s, every_s=0.05):
        """Returns how long it took."""
        began_s = self.now_s
        while not done():
            assert self.now_s - began_s < within_s, f"it did not happen in time: {self.status()}"
            self.wait(every_s)
        return self.now_s - began_s

    def status(self):
        return self.target.call("status")


def wired_target(name):
    if name in WIRED:
        try:
            pico_image(name.removesuffix("-wired"))
        except InputError as error:
            pytest.skip(str(error))
    return open_target(name)


@contextlib.contextmanager
def running(settings, name="pico-wired", events=()):
    """Each event is its seconds from the start, its kind, and perhaps a value and a length."""
    with wired_target(name) as target:
        yield Run(settings, target, events)
