"""A short run on the bench, set up so that a scenario need only say what happens and what must follow."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

from host_sim import reference
from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.judge.rules import PROMISES
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import event
from host_sim.simulation.loop import Simulation
from host_sim.simulation.run import visits
from host_sim.simulation.sky import minute_scene, sky_of
from host_sim.targets.base import Target
from host_sim.times import solar_midnight_s, utc_text
from host_sim.weather import clear_sky

_MINUTES = 180
BELIEF_DEG = 0.5
# For a drive that goes by running time: a stow in a gale, and its belief on a bench whose speed is as configured.
_TIMED_DEG = PROMISES["timed"].tolerance_deg
_TIMED_BELIEF_DEG = 3


class CheckError(Exception):
    """The controller did not do what it must."""


class NotApplicableError(Exception):
    """This configuration has nothing for the scenario to test."""


def check(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckError(otherwise)


def needs(holds: object, what: str) -> None:
    if not holds:
        raise NotApplicableError(f"needs {what}")


def needs_frames(target: Target) -> None:
    needs(not target.wired, "a target that is stepped with frames, such as pico-emulator")


def summer_s(settings: Settings, hour: float) -> int:
    """A solar hour of a summer's day, when the sun is up at any latitude."""
    site = settings["site"]
    date = datetime.date(2026, 5 if site["latitude"] >= 0 else 11, 20)
    return solar_midnight_s(date, site["longitude"]) + 60 * round(60 * hour)


def astronomical(settings: Settings) -> Settings:
    return settings | {"tracking": settings["tracking"] | {"strategy": "astronomical"}}


class Rig:
    """The last axis starts at `angle_deg`, or else on its ideal angle. With `placed`, the controller knows where."""

    def __init__(
        self, settings: Settings, target: Target, hour: float = 10, angle_deg: float | None = None, placed: bool = True
    ) -> None:
        needs(travel_deg(settings), "a mount that moves")
        self.settings, self.target = settings, target
        start_s = summer_s(settings, hour)
        self.scene = minute_scene(settings, clear_sky(settings), start_s, _MINUTES)
        # With no irradiance to go by, the controller is right to point at the sun.
        self._expected = astronomical(settings) if settings["sensors"]["irradiance"] == "none" else settings
        angles_deg = reference.ideal_angles(self._expected, self.scene)[:, 0].tolist()
        angles_deg[-1] = angles_deg[-1] if angle_deg is None else angle_deg
        self.plant = Plant(settings, start_s, angles_deg=angles_deg)
        self.axis = self.plant.axes[-1]
        self.drive_name = list(travel_deg(settings))[-1]
        self.drive = settings[self.drive_name]
        known = [name for name in travel_deg(settings) if placed or name != self.drive_name]
        self.simulation = Simulation(
            settings,
            target,
            self.plant,
            sky_of(settings, self.scene),
            visits(settings, self.scene.times_s[0], self.scene.times_s[-1]),
            metered=True,
            placed=known,
        )

    @property
    def now_s(self) -> float:
        return self.plant.now_ms / 1000

    @property
    def angle_deg(self) -> float:
        return self.axis.train.angle_deg()

    @property
    def state(self) -> str:
        return self.simulation.state

    def happen(self, kind: str, value: Any = None, for_s: float | None = None) -> None:
        self.simulation.schedule(event(self.plant.start_s + self.now_s, kind, value, for_s, self.drive_name))

    def hold(self, angle_deg: float) -> None:
        """Order the last axis to this angle, and any other to stay where it is."""
        others = "".join(f" {axis.train.angle_deg():.2f}" for axis in self.plant.axes[:-1])
        self.happen("command", f"move{others} {angle_deg:.2f}")

    def set_time(self) -> None:
        """After a power cut, for a board that has only its own clock."""
        self.happen("command", f"time {utc_text(self.plant.start_s + self.now_s)}")

    def run(self, seconds: float) -> None:
        self._pass(seconds)
        if self.target.wired and self.plant.powered:
            self.target.call("status")
            self._pass(0.1)

    def _pass(self, seconds: float) -> None:
        self.simulation.run_until(self.plant.now_ms + round(1000 * seconds))
        for found in self.plant.violations:
            raise CheckError(found.message)

    def until(self, done: Callable[[], object], what: str, within_s: float | None = None) -> float:
        """Returns how long it took. By default there is time to creep home and back, with the motor's rests."""
        train = self.axis.train
        crossing_s = (train.high_switch - train.low_switch) / train.gearing.speed_per_s
        within_s = within_s or 1000 + 6 * crossing_s * 100 / self.drive["duty_percent"]
        began_s = self.now_s
        self._pass(0.1)
        while not done():
            check(
                self.now_s - began_s < within_s + self.target.lag_s,
                f"{what} did not happen within {within_s:.0f} s; the state is {self.state}.",
            )
            self._pass(0.5)
        return self.now_s - began_s

    def until_state(self, state: str, within_s: float | None = None) -> float:
        return self.until(lambda: self.state == state, f"The change to {state}", within_s)

    def until_at(self, angles_deg: list[float], tolerance_deg: float = 1.0) -> float:
        tolerance_deg = _TIMED_DEG if self.axis.feedback.timed else tolerance_deg

        def there() -> bool:
            return not self.axis.duty and any(abs(self.angle_deg - goal) <= tolerance_deg for goal in angles_deg)

        return self.until(there, f"The move to {angles_deg[0]:g}°")

    def faults(self) -> list[str]:
        return [fault["name"] for fault in self.target.call("status")["faults"]]

    def belief_error_deg(self) -> float:
        """Checks that the controller trusts its position, and is right to."""
        axis = self.target.call("status")["axes"][-1]
        check(axis["trusted"], "The controller does not trust its position.")
        error_deg = abs(axis["angle_deg"] - self.angle_deg)
        allowed_deg = _TIMED_BELIEF_DEG if self.axis.feedback.timed else BELIEF_DEG
        check(error_deg <= allowed_deg, f"The controller's position is {error_deg:.2f}° out.")
        return error_deg

    def reference_now(self) -> tuple[float, float, float]:
        """The last axis's error from the reference's angle, the share of the row in shade, and that of the light."""
        scene = reference.scene_at(self.settings, clear_sky(self.settings), np.array([self.plant.start_s + self.now_s]))
        true_deg = np.array([[axis.train.angle_deg()] for axis in self.plant.axes])
        ideal_deg = reference.ideal_angles(self._expected, scene)
        got, best = (reference.useful_light(self.settings, scene, angles)[0] for angles in (true_deg, ideal_deg))
        shaded = reference.shaded_fraction(self.settings, scene, true_deg)[0]
        return float(abs(true_deg - ideal_deg)[-1, 0]), float(shaded), float(got / best)
