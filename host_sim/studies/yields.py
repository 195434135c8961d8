"""The light that a tracker captures over all of its weather."""

from dataclasses import dataclass

from host_sim.config import Settings
from host_sim.reference import ideal_angles, plane_of_array
from host_sim.reference.arrays import Array
from host_sim.weather import Samples, Weather


@dataclass(frozen=True, eq=False)
class Yield:
    """Totals over the `days` that the weather covers. The monthly arrays run from January to December."""

    ghi_kwh_m2: float
    poa_kwh_m2: float
    monthly_ghi_kwh_m2: Array
    monthly_poa_kwh_m2: Array
    days: float


def energy_yield(settings: Settings, weather: Weather) -> Yield:
    """What the configured tracker captures with a motor that takes no time."""
    samples = weather.samples(settings)
    ghi, poa = samples.scene.ghi, captured(settings, samples)
    return Yield(
        samples.kwh_m2(ghi), samples.kwh_m2(poa), samples.monthly_kwh_m2(ghi), samples.monthly_kwh_m2(poa), samples.days
    )


def captured(settings: Settings, samples: Samples) -> Array:
    """W/m² on the panel at each sample. The samples may have been made for other terrain at the same site."""
    scene = samples.scene.on_ground(settings)
    return plane_of_array(settings, scene, ideal_angles(settings, scene))


def poa_kwh_m2(settings: Settings, samples: Samples) -> float:
    return samples.kwh_m2(captured(settings, samples))


def gain_percent(value: float, base: float) -> float:
    return 100 * (value / base - 1) if base > 0 else 0.0
