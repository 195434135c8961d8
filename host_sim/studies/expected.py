"""What a tracker should really give, and each step of the way there from the light on level ground."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from host_sim.config import Settings
from host_sim.reference import Scene, electric_power, habits, ideal_angles, plane_of_array
from host_sim.reference.arrays import HOUR_S, Array
from host_sim.reference.electricity import REAR_SHADE
from host_sim.reference.stows import STEP_S, stowed_shares
from host_sim.weather import Samples

# What leads to each of the totals after the first, which is the light on level ground.
_LIGHT = ("tilt and tracking", "horizon", "sensors", "steps", "stows")
_ELECTRIC = (
    "sky behind rows",
    "rear side",
    "glass",
    "temperature",
    "system losses",
    "inverter",
    "clipping",
    "motor",
)
_NIGHT_S = 3 * HOUR_S
_ENOUGH_SAMPLES = 5000


class Loss(NamedTuple):
    name: str
    # A gain is positive.
    percent: float


class Expected(NamedTuple):
    """`totals` are kWh/m², or kWh for each kW of panels."""

    totals: Array
    stowed_h: float

    @property
    def poa_kwh_m2(self) -> float:
        return float(self.totals[len(_LIGHT)])

    def ac_kwh(self, settings: Settings) -> float | None:
        return float(self.totals[-1] * settings["array"]["dc_kw"]) if "array" in settings else None

    def merit(self, settings: Settings) -> float:
        return self.poa_kwh_m2 if (ac_kwh := self.ac_kwh(settings)) is None else ac_kwh

    def losses(self, settings: Settings) -> list[Loss]:
        steps = zip((*_LIGHT, *_ELECTRIC), self.totals[:-1].tolist(), self.totals[1:].tolist(), strict=False)
        found = [Loss(name, 100 * (after / before - 1) if before else 0.0) for name, before, after in steps]
        has = {"horizon": "horizon" in settings, "sky behind rows": "rows" in settings}
        has["rear side"] = bool(settings.get("array", {}).get("bifaciality"))
        return [loss for loss in found if has.get(loss.name, True)]


def expected(settings: Settings, samples: Samples) -> Expected:
    sums = []
    for part in samples.parts():
        scene = part.scene.on_ground(settings)
        ideal = ideal_angles(settings, scene.in_32_bits())
        sums.append(summed(settings, replace(part, scene=scene), ideal, plane_of_array(settings, scene, ideal)))
    return from_sums(np.sum(sums, axis=0))


def from_sums(sums: Array) -> Expected:
    return Expected(sums[:-1], float(sums[-1]))


def summed(settings: Settings, samples: Samples, ideal: Array, ideal_w_m2: Array) -> Array:
    """The totals, and last the hours stowed, so that the pieces of a weather can be added up.

    Each loss is a share, which some thousands of a long log's minutes give as well as all of them.
    """
    every = min(len(samples.hours) // _ENOUGH_SAMPLES, int(STEP_S // samples.step_s))
    if every < 2:
        return _summed(settings, samples, ideal, ideal_w_m2)
    rows = slice(every // 2, None, every)
    some = replace(
        samples, scene=samples.scene.select(rows), hours=samples.hours[rows] * every, step_s=samples.step_s * every
    )
    sums = _summed(settings, some, ideal[:, rows], ideal_w_m2[rows])
    sums[1:-1] *= samples.kwh_m2(ideal_w_m2) / (some.kwh_m2(ideal_w_m2[rows]) or 1)
    sums[0] = samples.kwh_m2(samples.scene.ghi)
    return sums


def _summed(settings: Settings, samples: Samples, ideal: Array, ideal_w_m2: Array) -> Array:
    scene = samples.scene
    sensed = habits.sensed_angles(settings, scene, ideal)
    sensed_w_m2 = ideal_w_m2 if sensed is ideal else plane_of_array(settings, scene, sensed)
    stepped_w_m2 = sensed_w_m2
    if len(ideal):
        poses = habits.stepped_angles(settings, scene, sensed)
        stepped_w_m2 = np.mean([plane_of_array(settings, scene, pose) for pose in poses], axis=0)
    shares, stowed_h = _stowed(settings, samples, sensed)
    kept = np.divide(stepped_w_m2, sensed_w_m2, out=np.ones(len(sensed_w_m2)), where=sensed_w_m2 > 0)
    totals = _onwards(settings, scene, sensed, sensed_w_m2) @ (samples.hours * kept * (1 - shares.sum(axis=0)))
    for share, pose in zip(shares, habits.stow_angles(settings, sensed) if shares.any() else (), strict=False):
        part, angles = scene.select(share > 0), pose[:, share > 0]
        totals += (
            _onwards(settings, part, angles, plane_of_array(settings, part, angles))
            @ (samples.hours * share)[share > 0]
        )
    light = (scene.ghi, _open_w_m2(settings, scene, ideal_w_m2), ideal_w_m2, sensed_w_m2, stepped_w_m2)
    sums = [*map(samples.kwh_m2, light), *totals / 1000]
    if "array" in settings:
        sums.append(sums[-1] - _motor_kwh(settings, samples, sensed) / settings["array"]["dc_kw"])
    return np.array([*sums, stowed_h])


def _open_w_m2(settings: Settings, scene: Scene, ideal_w_m2: Array) -> Array:
    if "horizon" not in settings:
        return ideal_w_m2
    settings = {name: table for name, table in settings.items() if name != "horizon"}
    scene = replace(scene, skyline_deg=None).on_ground(settings)
    return plane_of_array(settings, scene, ideal_angles(settings, scene.in_32_bits()))


def _onwards(settings: Settings, scene: Scene, angles: Array, poa_w_m2: Array) -> Array:
    """From the light on the panel to the inverter's output, a row for each step."""
    if "array" not in settings:
        return poa_w_m2[None]
    array, power = settings["array"], electric_power(settings, scene, angles)
    both = power.front_w_m2 + array["bifaciality"] * (1 - REAR_SHADE) * power.rear_w_m2
    dc, ac = power.dc_w / array["dc_kw"], power.ac_w / array["dc_kw"]
    warm = dc / (1 - array["losses_percent"] / 100)
    cool = warm / np.maximum(1 + array["temperature_percent_per_c"] / 100 * (power.cell_c - 25), 0.01)
    unclipped = np.where(
        power.ac_w < 999.999 * array["ac_kw"], ac, np.maximum(ac, dc * array["inverter_percent"] / 100)
    )
    return np.array([poa_w_m2, power.front_w_m2, both, cool, warm, dc, unclipped, ac])


def _stowed(settings: Settings, samples: Samples, angles: Array) -> tuple[Array, float]:
    """Each sample's share of time at a stow on either side, and all the hours of that by day or night."""
    times_s = samples.scene.times_s
    if samples.wind is None or not angles.size:
        return np.zeros((2, len(times_s))), 0.0
    rows_s, mean_m_s = samples.wind
    edges_s = np.arange(rows_s[0] - samples.step_s / 2, rows_s[-1] + samples.step_s / 2 + STEP_S / 2, STEP_S)
    if len(edges_s) < 2:
        return np.zeros((2, len(times_s))), 0.0
    steps_s = edges_s[1:] - STEP_S / 2
    side = angles[-1 if "rest_deg" in settings["mount"] else 0]
    shares = stowed_shares(settings, np.interp(steps_s, rows_s, mean_m_s), np.interp(steps_s, times_s, side < 0))
    half_s = samples.hours * HOUR_S / 2
    sums_s = (np.append(0, np.cumsum(share)) * STEP_S for share in shares)
    means = np.array(
        [
            (np.interp(times_s + half_s, edges_s, s) - np.interp(times_s - half_s, edges_s, s)) / (2 * half_s)
            for s in sums_s
        ]
    )
    return means * (means > 1e-4), float(shares.sum() * STEP_S / HOUR_S)


def _motor_kwh(settings: Settings, samples: Samples, angles: Array) -> float:
    if not angles.size:
        return 0.0
    moved_deg, night_deg = np.abs(np.diff(angles)), np.abs(angles[-1] - settings["tracking"]["night_deg"])
    overnight = np.diff(samples.scene.times_s) > _NIGHT_S
    moved_deg[-1, overnight] = (night_deg[1:] + night_deg[:-1])[overnight]
    # A day of a monthly table stands for many.
    repeats = np.maximum(1, samples.hours[1:] * HOUR_S / samples.step_s)
    return float(habits.motor_j_per_deg(settings) @ moved_deg @ repeats) / 3.6e6
