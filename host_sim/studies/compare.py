"""Every mount under every sky model."""

from dataclasses import dataclass

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import KINDS
from host_sim.config.operation import TRACKING
from host_sim.reference.arrays import Array
from host_sim.studies.changes import changed, with_mount
from host_sim.studies.yields import poa_kwh_m2
from host_sim.weather import Weather

SKY_MODELS: tuple[str, ...] = next(key.choices for key in TRACKING.keys if key.name == "sky_model")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`poa_kwh_m2` has a row for each of `mounts`, of which the first is fixed, and a column for each sky model."""

    mounts: tuple[str, ...]
    in_rows: tuple[bool, ...]
    sky_models: tuple[str, ...]
    poa_kwh_m2: Array


def compare(settings: Settings, weather: Weather) -> Comparison:
    """The configured mount as it is, and each other kind with its defaults, on the same ground."""
    samples = weather.samples(settings)
    trackers = _trackers(settings)
    yields = [
        [poa_kwh_m2(changed(tracker, {"tracking.sky_model": sky}), samples) for sky in SKY_MODELS]
        for tracker in trackers.values()
    ]
    in_rows = tuple("rows" in tracker for tracker in trackers.values())
    return Comparison(tuple(trackers), in_rows, SKY_MODELS, np.array(yields))


def _trackers(settings: Settings) -> dict[str, Settings]:
    kinds = sorted(KINDS, key=lambda kind: (len(KINDS[kind].DRIVES), kind != "single_axis"))
    trackers = {}
    for kind in kinds:
        trackers[kind] = settings if kind == settings["mount"]["kind"] else with_mount(settings, {"kind": kind})
        if kind == "single_axis":
            polar = {"axis_azimuth_deg": 180, "axis_tilt_deg": settings["site"]["latitude"]}
            trackers["single_axis_east_west"] = with_mount(settings, {"kind": kind, "axis_azimuth_deg": 90})
            trackers["single_axis_polar"] = with_mount(settings, {"kind": kind, **polar})
    return trackers
