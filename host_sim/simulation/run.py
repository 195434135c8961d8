"""One simulation, from settings and weather to its outcome."""

import time
from collections.abc import Callable

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Event, Scenario, event
from host_sim.reference import hand_setting, ideal_angles
from host_sim.reference.habits import sensed_angles
from host_sim.simulation.loop import Simulation
from host_sim.simulation.outcome import Outcome, score
from host_sim.simulation.sky import clouded, mean_winds_m_s, minute_scene, sky_of
from host_sim.targets.base import Target
from host_sim.weather import Weather

_REPORT_EVERY_MIN = 60


def simulate(
    settings: Settings,
    weather: Weather,
    target: Target,
    start_s: int,
    minutes: int,
    scenario: Scenario | None = None,
    *,
    on_target: bool = False,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Outcome:
    """A newly installed tracker, which has yet to find home; or with `on_target`, one that is already at work."""
    scenario = scenario or Scenario()
    built = scenario.tracker(settings)
    scene = clouded(minute_scene(built, weather, start_s, minutes), scenario.events)
    # Started after the scene, whose first use loads pvlib.
    began_s = time.perf_counter()
    plant = Plant(settings, start_s, seed, target_deg(settings, weather, start_s) if on_target else (0, 0), built)
    events = [*visits(built, start_s, scene.times_s[-1]), *scenario.events]
    placed = travel_deg(settings) if on_target else ()
    plant.wind.gusts.foresee(mean_winds_m_s(scene))
    simulation = Simulation(settings, target, plant, sky_of(built, scene), events, placed=placed)
    for minute in range(0, minutes, _REPORT_EVERY_MIN):
        simulation.run_until(60_000 * min(minutes, minute + _REPORT_EVERY_MIN))
        if progress:
            progress(minute / minutes)
    outcome = score(built, simulation, scene)
    outcome.speedup = 60 * minutes / (time.perf_counter() - began_s)
    outcome.heap_used_bytes = target.heap_used_bytes()
    return outcome


def target_deg(settings: Settings, weather: Weather, time_s: int) -> list[float]:
    """Where the controller wants each axis. It has only the GHI to go by, and nothing at all without a sensor."""
    scene = minute_scene(settings, weather, time_s, 1).from_ghi_alone()
    angles = ideal_angles(settings, scene)
    if settings["sensors"]["irradiance"] == "none":
        angles = sensed_angles(settings, scene, angles)
    return [float(angle_deg) for angle_deg in angles[:, 0]]


def visits(settings: Settings, start_s: float, end_s: float) -> list[Event]:
    """Someone sets a seasonal mount at the start and on each of its dates, and tells the controller."""
    midnights_s = np.arange(start_s // 86400 + 1, end_s // 86400 + 1) * 86400
    times_s = np.append(start_s, midnights_s + start_s % 60)
    values = hand_setting(settings, times_s)
    if values is None:
        return []
    changes = [0, *(np.flatnonzero(np.diff(values)) + 1)]
    return [event(float(times_s[index]), "command", f"adjust {values[index]:.4f}") for index in changes]
