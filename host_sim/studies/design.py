"""The settings that yield most, for each kind of mount."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import tracking_range_deg
from host_sim.errors import InputError
from host_sim.reference.arrays import Array
from host_sim.reference.mounts.azimuth_linkage import elevation_deg
from host_sim.studies.changes import changed
from host_sim.studies.seasons import best_schedule
from host_sim.studies.sweep import Sweep, swept
from host_sim.studies.yields import gain_percent, rates, totals
from host_sim.weather import Samples, Weather


@dataclass(frozen=True, eq=False)
class Design:
    # Configuration keys, like "mount.axis_azimuth_deg", and their best values.
    best: dict[str, Any]
    poa_kwh_m2: float
    configured_poa_kwh_m2: float
    # The yield with one key held at each of some values all year: what a wrong value costs.
    curve_key: str
    curve_values: Array
    curve_poa_kwh_m2: Array
    # Further figures that depend on the mount.
    details: dict[str, float] = field(default_factory=dict)
    # Only with [array], and then the best design is the one with most electricity.
    ac_kwh: float | None = None
    configured_ac_kwh: float | None = None
    curve_ac_kwh: Array | None = None


class _Question(NamedTuple):
    settings: Settings
    weather: Weather
    samples: Samples
    # How many dates to choose, or None to keep the configured ones.
    changes: int | None
    seasonal: bool
    workers: int | None

    def answer(self, best: dict[str, Any], key: str, values: Array, yields: Array, **details: float) -> Design:
        """`yields` are of what the design is for."""
        most, configured = totals(changed(self.settings, best), self.samples), totals(self.settings, self.samples)
        if "array" not in self.settings:
            return Design(best, most[0], configured[0], key, values, yields, details)
        light = self.sweep({key: values % 360 if "azimuth" in key else values}, best)
        return Design(
            best, most[0], configured[0], key, values, light.poa_kwh_m2, details, most[1], configured[1], yields
        )

    def along(self, key: str, values: Array, others: dict[str, Any] | None = None) -> Array:
        return self.sweep({key: values}, others).merit

    def sweep(self, vary: dict[str, Array], others: dict[str, Any] | None = None) -> Sweep:
        return swept(
            changed(self.settings, others or {}), self.weather, vary, samples=self.samples, workers=self.workers
        )

    def schedule(self, key: str, options: Array) -> tuple[dict[str, Any], Array]:
        dates = self.settings["mount"]["season_starts"]

        def all_year(option: float) -> Array:
            return rates(changed(self.settings, {key: [option] * len(dates)}), self.samples)[-1]

        starts, chosen, yields = best_schedule(self.samples, options, all_year, dates, self.changes)
        return {"mount.season_starts": starts, key: chosen}, yields


def design(
    settings: Settings,
    weather: Weather,
    changes: int | None = None,
    keep_dates: bool = False,
    workers: int | None = None,
) -> Design:
    """The best axis azimuth, fixed tilt, linkage height or seasonal schedule, whichever the mount has.

    A schedule has `changes` dates a year, or else as many as are configured. With `keep_dates` they are not moved.
    """
    mount = settings["mount"]
    if mount["kind"] not in _DESIGNERS:
        raise InputError(f"A {mount['kind']} mount has nothing to design; use sweep to vary its travel.")
    asked = changes is not None or keep_dates
    if asked and "season_starts" not in mount:
        raise InputError(f"`changes` and `keep_dates` are for mounts adjusted by hand, and {mount['kind']} is not.")
    if changes is not None and keep_dates:
        raise InputError("`changes` chooses new dates, so it cannot go with `keep_dates`; give one of them.")
    if changes is None and not keep_dates:
        changes = len(mount.get("season_starts", ()))
    seasonal = asked or mount.get("season_heights_mm") is not None
    return _DESIGNERS[mount["kind"]](
        _Question(settings, weather, weather.samples(settings), changes, seasonal, workers)
    )


def _axis_azimuth(question: _Question) -> Design:
    mount, rows = question.settings["mount"], question.settings.get("rows")
    if rows and rows["pitch_m"] is None and rows["spacing_m"] is None:
        raise InputError("Turning the axis would change each neighbour's place; design with rows.pitch_m instead.")
    key, tracked = "mount.axis_azimuth_deg", mount | tracking_range_deg(question.settings)
    # An axis that is the same from either end is searched only round the end that the configuration names.
    reach = 90 if not mount["axis_tilt_deg"] and tracked["min_deg"] == -tracked["max_deg"] else 180
    centre = 180 if 90 <= mount["axis_azimuth_deg"] <= 270 else 0
    headings = np.arange(centre - reach, centre + reach + 1, 1.0)
    yields = question.along(key, headings % 360)
    best = float(headings[yields.argmax()] % 360)
    losses = {}
    for error in (5, 10, 20, 45):
        worse = question.along(key, np.array([best - error, best + error]) % 360).min()
        losses[f"loss_{error}_deg_off_percent"] = -gain_percent(worse, yields.max())
    return question.answer({key: best}, key, headings, yields, **losses)


def _fixed_plane(question: _Question) -> Design:
    tilt, azimuth = "mount.tilt_deg", "mount.azimuth_deg"
    tilts = np.arange(91.0)
    best = question.sweep({tilt: tilts[5::10], azimuth: np.arange(0, 360, 20)}).best
    for _ in range(2):
        azimuths = (best[azimuth] + np.arange(-20, 21)) % 360
        best[azimuth] = float(azimuths[question.along(azimuth, azimuths, best).argmax()])
        yields = question.along(tilt, tilts, best)
        best[tilt] = float(yields.argmax())
    return question.answer(best, tilt, tilts, yields)


def _carousel_tilt(question: _Question) -> Design:
    key, tilts = "mount.tilt_deg", np.arange(91.0)
    yields = question.along(key, tilts)
    return question.answer({key: float(yields.argmax())}, key, tilts, yields)


def _seasonal_tilts(question: _Question) -> Design:
    tilts = np.union1d(np.arange(-80.0, 81), question.settings["mount"]["season_tilts_deg"])
    best, yields = question.schedule("mount.season_tilts_deg", tilts)
    return _never_adjusted(question.answer(best, "mount.axis_tilt_deg", tilts, yields))


def _never_adjusted(found: Design) -> Design:
    curves = {"poa_kwh_m2": found.curve_poa_kwh_m2, "ac_kwh": found.curve_ac_kwh}
    most = {f"never_adjusted_{name}": float(curve.max()) for name, curve in curves.items() if curve is not None}
    return replace(found, details=most)


def _linkage_height(question: _Question) -> Design:
    settings, key = question.settings, "mount.height_mm"
    mount = settings["mount"]
    reach_mm = mount["arm_mm"] + mount["rod_mm"]
    heights = _buildable(settings, np.append(np.linspace(0, reach_mm, 150).round(1), mount["height_mm"]))
    if question.seasonal:
        heights = np.union1d(heights, mount["season_heights_mm"] or [])
        best, yields = question.schedule("mount.season_heights_mm", heights)
        return _never_adjusted(question.answer(best, key, heights, yields))
    yields = question.along(key, heights)
    near = _buildable(settings, heights[yields.argmax()] + (np.linspace(-1, 1, 15) * reach_mm / 150).round(1))
    height_mm = round(float(near[question.along(key, near).argmax()]), 6)
    noon_deg = float(elevation_deg(settings, height_mm, 0))
    return question.answer({key: height_mm}, key, heights, yields, noon_elevation_deg=noon_deg)


def _buildable(settings: Settings, heights_mm: Array) -> Array:
    """Those heights at which the linkage closes and does not bind."""
    valid = []
    for height_mm in np.unique(heights_mm).tolist():
        try:
            changed(settings, {"mount.height_mm": height_mm})
        except InputError:
            continue
        valid.append(height_mm)
    return np.array(valid)


_DESIGNERS: dict[str, Callable[[_Question], Design]] = {
    "single_axis": _axis_azimuth,
    "fixed": _fixed_plane,
    "vertical_axis": _carousel_tilt,
    "seasonal_tilt": _seasonal_tilts,
    "azimuth_linkage": _linkage_height,
}
