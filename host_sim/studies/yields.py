"""The light that a tracker captures over all of its weather, and the electricity that it makes of it."""

from dataclasses import dataclass, field, replace

import numpy as np

from host_sim.config import Settings
from host_sim.reference import Scene, electric_power, ideal_angles, plane_of_array
from host_sim.reference.arrays import Array
from host_sim.reference.electricity import assumptions
from host_sim.studies import cores, expected
from host_sim.studies.expected import Loss
from host_sim.weather import Samples, Weather


@dataclass(frozen=True, eq=False)
class Yield:
    """Totals over the `days` that the weather covers. The monthly arrays run from January to December."""

    ghi_kwh_m2: float
    poa_kwh_m2: float
    monthly_ghi_kwh_m2: Array
    monthly_poa_kwh_m2: Array
    days: float
    # The rest only with [array]. These two are without the sky and ground that the rows hide.
    front_kwh_m2: float | None = None
    rear_kwh_m2: float | None = None
    dc_kwh: float | None = None
    ac_kwh: float | None = None
    monthly_ac_kwh: Array | None = None
    assumptions: list[str] | None = None
    # With the tracker's own sensors, steps, stows and motor. The second only with [array].
    expected_poa_kwh_m2: float = 0.0
    expected_ac_kwh: float | None = None
    # From the light on level ground to the last of those two.
    losses: list[Loss] = field(default_factory=list)


def energy_yield(settings: Settings, weather: Weather, workers: int | None = None) -> Yield:
    """What the configured tracker captures with a motor that takes no time, and what it should really give."""
    pieces = weather.pieces(settings)
    tasks = [range(number, number + 1) for number in range(len(pieces))]
    sums = np.sum([*cores.in_order(lambda task: _summed(settings, pieces[task.start]()), tasks, workers)], axis=0)
    size = 14 * (6 if "array" in settings else 2)
    table, real = sums[:size].reshape(-1, 14), expected.from_sums(sums[size:])
    (ghi, poa, *electric), monthly, days = table[:, 0].tolist(), table[:, 2:], float(table[0, 1])
    found = Yield(
        ghi, poa, monthly[0], monthly[1], days, expected_poa_kwh_m2=real.poa_kwh_m2, losses=real.losses(settings)
    )
    if not electric:
        return found
    named = dict(zip(("front_kwh_m2", "rear_kwh_m2", "dc_kwh", "ac_kwh"), electric, strict=True))
    return replace(
        found,
        **named,
        monthly_ac_kwh=monthly[-1],
        assumptions=assumed(settings, weather),
        expected_ac_kwh=real.ac_kwh(settings),
    )


def _summed(settings: Settings, samples: Samples) -> Array:
    """For each figure of a yield: its total, the days, and its twelve months. Then the sums of what is expected."""
    scene = samples.scene
    angles = ideal_angles(settings, scene)
    found = [scene.ghi, plane_of_array(settings, scene, angles)]
    if "array" in settings:
        power = electric_power(settings, scene, angles)
        found += [power.front_w_m2, power.rear_w_m2, power.dc_w, power.ac_w]
    table = [[samples.kwh_m2(rate), samples.days, *samples.monthly_kwh_m2(rate)] for rate in found]
    return np.append(table, expected.summed(settings, samples, angles, found[1]))


def assumed(settings: Settings, weather: Weather) -> list[str]:
    return assumptions(settings, weather.pieces(settings)[0]().scene) if "array" in settings else []


def rates(settings: Settings, samples: Samples, rough: bool = False) -> list[Array]:
    """At each sample, W/m² on the panel, and then with [array] its AC watts. So the last is what a design is for.

    The samples may have been made for other terrain at the same site. A `rough` search loses up to 0.005%.
    """
    pieces = [_rates(settings, part.scene, rough) for part in samples.parts()]
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]


def _rates(settings: Settings, scene: Scene, rough: bool) -> list[Array]:
    scene = scene.on_ground(settings)
    angles = ideal_angles(settings, scene.in_32_bits() if rough else scene)
    poa_w_m2 = plane_of_array(settings, scene, angles)
    return [poa_w_m2, electric_power(settings, scene, angles).ac_w] if "array" in settings else [poa_w_m2]


def totals(settings: Settings, samples: Samples, rough: bool = False) -> list[float]:
    """kWh/m² on the panel, and then with [array] its AC kWh."""
    return [samples.kwh_m2(rate) for rate in rates(settings, samples, rough)]


def poa_kwh_m2(settings: Settings, samples: Samples) -> float:
    return totals(settings, samples)[0]


def gain_percent(value: float, base: float) -> float:
    return 100 * (value / base - 1) if base > 0 else 0.0
