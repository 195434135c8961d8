"""The weather, minute by minute, as the plant takes it."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from host_sim.config import Settings
from host_sim.plant.scenario import Event
from host_sim.reference import Scene, scene_at
from host_sim.reference.sky import light_of
from host_sim.simulation.loop import Sky
from host_sim.weather import Weather

# The mean wind where the weather gives none.
_BREEZE_M_S = 3.0
# A sky that is all cloud passes this share of the light (Kasten and Czeplak, Solar Energy 24, 1980).
_OVERCAST = 0.25


def minute_scene(settings: Settings, weather: Weather, start_s: float, minutes: int) -> Scene:
    return scene_at(settings, weather, start_s + 60.0 * np.arange(minutes))


def clouded(scene: Scene, events: Iterable[Event]) -> Scene:
    """Each `cloud` takes the light that far towards an overcast sky's. Of two at once, the later counts."""
    cover = np.zeros(len(scene.times_s))
    for item in (item for item in events if item.kind == "cloud"):
        cover[(scene.times_s >= item.at_s) & (scene.times_s < round(item.at_s + item.for_s, 3))] = item.value / 100
    if not cover.any():
        return scene
    grey = _OVERCAST * cover * scene.ghi
    return replace(
        scene, ghi=(1 - cover) * scene.ghi + grey, dni=(1 - cover) * scene.dni, dhi=(1 - cover) * scene.dhi + grey
    )


def endless_sky(settings: Settings, weather: Weather, start_s: int, events: Sequence[Event]) -> Sky:
    """Worked out an hour at a time. `events` may grow meanwhile."""

    @functools.lru_cache(maxsize=2)
    def hour(number: int) -> Scene:
        return minute_scene(settings, weather, start_s + 3600 * number, 60)

    return lambda minute: sky_of(
        settings, clouded(hour(minute // 60).select(slice(minute % 60, minute % 60 + 1)), events)
    )(0)


def mean_winds_m_s(scene: Scene) -> list[float]:
    return np.nan_to_num(scene.wind_m_s, nan=_BREEZE_M_S).tolist()  # type: ignore[no-any-return]


def sky_of(settings: Settings, scene: Scene) -> Sky:
    """The light is what a level sensor sees, under the skyline."""
    level = light_of(settings, scene).level if "horizon" in settings else scene.ghi
    ghi, wind_m_s = level.tolist(), mean_winds_m_s(scene)
    # The instant that ends the run begins a minute that the weather need not cover.
    return lambda minute: (ghi[minute], wind_m_s[minute]) if minute < len(ghi) else (ghi[-1], wind_m_s[-1])
