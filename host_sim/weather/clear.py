"""Skies that follow from a formula."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array, day_of_year, month_index
from host_sim.reference.scene import Readings
from host_sim.reference.sun import air_mass, extraterrestrial, mean_solar_s, pressure_hpa
from host_sim.weather.base import Samples, Weather, closed_readings, sample_days

_LINKE_TURBIDITY = 3.0


class _Formula(Weather):
    def samples(self, settings: Settings) -> Samples:
        return sample_days(settings, self, np.arange(1, 366), np.ones(365), step_s=900)


class ClearSky(_Formula):
    """Ineichen and Perez (Solar Energy 73, 2002) as pvlib has it, written out because pvlib is slow to import."""

    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        altitude_m = settings["site"]["altitude_m"]
        air, haze = np.exp(-altitude_m / 8000), np.exp(-altitude_m / 1250)
        mass = air_mass(sun[2]) * pressure_hpa(settings) / 1013.25
        depth = (3.92e-5 * altitude_m + 0.0387) * mass * (air + haze * (_LINKE_TURBIDITY - 1))
        clearness = (5.09e-5 * altitude_m + 0.868) * np.exp(-depth)
        beam = np.minimum(
            (0.664 + 0.163 / air) * np.exp(-0.09 * mass * (_LINKE_TURBIDITY - 1)),
            clearness * (1 - (0.1 - 0.2 * np.exp(-_LINKE_TURBIDITY)) / (0.1 + 0.882 / air)),
        )
        extra = extraterrestrial(times_s)
        return closed_readings(extra * beam, extra * (clearness - beam) * sun[2], sun)


class TurbidSky(_Formula):
    """The Brașov paper's sky: Meliss's beam for each month's turbidity, times its cloud factor, and no diffuse."""

    def __init__(self, label: str, turbidity: Array, cloud_factor: Array) -> None:
        super().__init__(label)
        self._turbidity, self._cloud_factor = turbidity, cloud_factor

    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        local_s = mean_solar_s(settings, times_s)
        month = month_index(local_s)
        extra = 1367 * (1 + 0.0334 * np.cos(np.radians(0.9856 * day_of_year(local_s) - 2.27)))
        dni = extra * np.exp(-self._turbidity[month] / (0.9 + 9.4 * np.maximum(sun[2], 0)))
        return closed_readings(dni * self._cloud_factor[month], np.zeros_like(dni), sun)


def clear_sky(settings: Settings) -> Weather:
    """A cloudless sky with a Linke turbidity of 3, at whichever site it is later asked about."""
    return ClearSky("clear sky")
