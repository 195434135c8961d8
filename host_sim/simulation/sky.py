"""The weather, minute by minute, as the plant takes it."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference import Scene, scene_at
from host_sim.simulation.loop import Sky
from host_sim.weather import Weather

_BREEZE_M_S = 2.0
# A minute's wind about a file's hourly mean, as a share of it.
_GUSTINESS = 0.12


def minute_scene(settings: Settings, weather: Weather, start_s: float, minutes: int) -> Scene:
    return scene_at(settings, weather, start_s + 60.0 * np.arange(minutes))


def sky_of(scene: Scene, seed: int = 0) -> Sky:
    gusts = 1 + _GUSTINESS * np.random.default_rng(seed).standard_normal(len(scene.ghi)).clip(-2.5, 2.5)
    wind_m_s = (np.nan_to_num(scene.wind_m_s, nan=_BREEZE_M_S) * gusts).tolist()
    ghi, last = scene.ghi.tolist(), len(wind_m_s) - 1
    # The instant that ends the run begins a minute that the weather need not cover.
    return lambda minute: (ghi[min(minute, last)], wind_m_s[min(minute, last)])
