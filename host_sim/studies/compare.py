"""Every mount under every sky model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from host_sim.config import Settings, validate
from host_sim.config.mounts import KINDS
from host_sim.config.operation import TRACKING
from host_sim.errors import InputError
from host_sim.reference.arrays import Array
from host_sim.studies.changes import equipped, with_mount
from host_sim.studies.expected import expected
from host_sim.studies.yields import gain_percent, totals
from host_sim.weather import Weather

SKY_MODELS: tuple[str, ...] = next(key.choices for key in TRACKING.keys if key.name == "sky_model")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`poa_kwh_m2` has a row for each of `mounts`, of which the first is fixed, and a column for each sky model."""

    mounts: tuple[str, ...]
    in_rows: tuple[bool, ...]
    sky_models: tuple[str, ...]
    poa_kwh_m2: Array
    # Only with [array], where the mounts stand all in rows or all alone.
    ac_kwh: Array | None = None
    days: float = 365.0
    # The same two, with the owner's sensors and limits of wind, and each mount's steps, stows and motor.
    expected_poa_kwh_m2: Array | None = None
    expected_ac_kwh: Array | None = None

    @property
    def merit(self) -> Array:
        """What the mounts are ranked by."""
        return np.asarray(self.expected_poa_kwh_m2 if self.expected_ac_kwh is None else self.expected_ac_kwh)


def compare(settings: Settings, weather: Weather) -> Comparison:
    """The configured mount as it is, and each other kind with its defaults, on the same ground."""
    samples = weather.samples(settings)
    trackers = _trackers(settings)
    yields = [[totals(_under(tracker, sky), samples) for sky in SKY_MODELS] for tracker in trackers.values()]
    poa_kwh_m2, *ac_kwh = np.moveaxis(np.array(yields), -1, 0)
    in_rows = tuple("rows" in tracker for tracker in trackers.values())
    real = [[expected(_under(tracker, sky), samples) for sky in SKY_MODELS] for tracker in trackers.values()]
    real_poa = np.array([[each.poa_kwh_m2 for each in row] for row in real])
    real_ac = np.array([[each.ac_kwh(settings) for each in row] for row in real]) if ac_kwh else None
    return Comparison(
        tuple(trackers), in_rows, SKY_MODELS, poa_kwh_m2, ac_kwh[0] if ac_kwh else None, samples.days, real_poa, real_ac
    )


def _under(settings: Settings, sky_model: str) -> Settings:
    return settings | {"tracking": settings["tracking"] | {"sky_model": sky_model}}


def wind_prices(settings: Settings, weather: Weather, limits_m_s: Sequence[float]) -> list[dict[str, float]]:
    """What each limit costs beside never stowing. The release speed keeps its share of the limit."""
    samples, stow = weather.samples(settings), settings["stow"]
    if samples.wind is None or settings["sensors"]["wind"] == "none":
        raise InputError("The price of a wind limit needs weather with a wind, and a tracker with a wind sensor.")
    free, prices = expected(settings, replace(samples, wind=None)).merit(settings), []
    for limit_m_s in limits_m_s:
        speeds = {"wind_m_s": limit_m_s, "wind_release_m_s": limit_m_s * stow["wind_release_m_s"] / stow["wind_m_s"]}
        real = expected(validate(settings | {"stow": stow | speeds}), samples)
        figures = {
            "wind_m_s": limit_m_s,
            "expected_poa_kwh_m2": real.poa_kwh_m2,
            "expected_ac_kwh": real.ac_kwh(settings),
        }
        figures |= {"lost_percent": -gain_percent(real.merit(settings), free), "stowed_h": real.stowed_h}
        prices.append({name: figure for name, figure in figures.items() if figure is not None})
    return prices


def _trackers(settings: Settings) -> dict[str, Settings]:
    kinds = sorted(KINDS, key=lambda kind: (len(KINDS[kind].DRIVES), kind != "single_axis"))
    trackers = {}
    for kind in kinds:
        trackers[kind] = settings if kind == settings["mount"]["kind"] else with_mount(settings, {"kind": kind})
        if kind == "single_axis":
            polar = {"axis_azimuth_deg": 180, "axis_tilt_deg": settings["site"]["latitude"]}
            trackers["single_axis_east_west"] = with_mount(settings, {"kind": kind, "axis_azimuth_deg": 90})
            trackers["single_axis_polar"] = with_mount(settings, {"kind": kind, **polar})
    like_with_like = "array" in settings and "rows" in settings
    return {
        name: tracker if tracker is settings else equipped(tracker, settings)
        for name, tracker in trackers.items()
        if "rows" in tracker or not like_with_like
    }
