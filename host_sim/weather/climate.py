"""Weather in which every day of a month is alike: monthly means, and month-by-hour tables."""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, month_index, ratio
from host_sim.reference.scene import Readings, scene_of
from host_sim.reference.sun import extraterrestrial, mean_solar_s, solar_s, sun_vectors
from host_sim.weather.base import (
    MEAN_DAYS,
    MONTH_DAYS,
    TYPICAL_START_S,
    Samples,
    Weather,
    closed_readings,
    completed,
    day_times_s,
    lit_samples,
    sample_days,
)
from host_sim.weather.spread import spread

# The Córdoba paper's step.
_STEP_S = 180


def top_of_atmosphere_kwh_m2_day(settings: Settings) -> Array:
    """On the level, on each month's mean day."""
    times_s = day_times_s(settings, TYPICAL_START_S // DAY_S + MEAN_DAYS - 1, _STEP_S).ravel()
    level = extraterrestrial(times_s) * np.maximum(sun_vectors(settings, times_s)[2], 0)
    return level.reshape(12, -1).mean(axis=1) * 24 / 1000


class MonthlyMeans(Weather):
    """Daily totals in kWh/m², spread as by Collares-Pereira and Rabl (Solar Energy 22, 1979)."""

    def __init__(self, label: str, ghi_kwh_m2_day: Array, dhi_kwh_m2_day: Array | None = None) -> None:
        super().__init__(label)
        self._ghi, self._dhi = ghi_kwh_m2_day, dhi_kwh_m2_day

    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        days, day = np.unique(mean_solar_s(settings, times_s) // DAY_S, return_inverse=True)
        whole_s = day_times_s(settings, days, _STEP_S)
        whole_up = np.maximum(sun_vectors(settings, whole_s.ravel())[2], 0).reshape(whole_s.shape)
        sunset = np.pi * (whole_up > 0).mean(axis=1)
        whole_shape = whole_up * _midday_weight(settings, whole_s, sunset[:, None])
        month = month_index(days * DAY_S)
        top = extraterrestrial(days * DAY_S) * whole_up.mean(axis=1)
        # Next to the polar night, a month's mean is more than its darkest days can bring.
        mean_ghi = np.minimum(self._ghi[month] * 1000 / 24, top)
        if self._dhi is None:
            mean_dhi = mean_ghi * _diffuse_share(ratio(mean_ghi, top), sunset)
        else:
            mean_dhi = self._dhi[month] * 1000 / 24
        up = np.maximum(sun[2], 0)
        # Both are per unit of cos(zenith), which keeps the beam finite at the horizon.
        total = ratio(mean_ghi, whole_shape.mean(axis=1))[day] * _midday_weight(settings, times_s, sunset[day])
        diffuse = np.minimum(ratio(mean_dhi, whole_up.mean(axis=1))[day], total)
        return closed_readings(total - diffuse, diffuse * up, sun)

    def samples(self, settings: Settings) -> Samples:
        return sample_days(settings, self, MEAN_DAYS, MONTH_DAYS, _STEP_S)


def _midday_weight(settings: Settings, times_s: Array, sunset: Array) -> Array:
    """How much clearer the air is at midday than at either end of the day: the paper's a + b cos(ω)."""
    hour_angle = 2 * np.pi * (solar_s(settings, times_s) % DAY_S / DAY_S - 0.5)
    season = np.sin(sunset - np.pi / 3)
    return np.maximum(0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * np.cos(hour_angle), 0)


def _diffuse_share(clearness: Array, sunset: Array) -> Array:
    """The same paper's correlation for monthly means."""
    longer = sunset - np.pi / 2
    return np.clip(0.775 + 0.347 * longer - (0.505 + 0.261 * longer) * np.cos(2 * (clearness - 0.9)), 0, 1)


class MonthByHour(Weather):
    """Mean W/m² on the level, 12 × 24, by month and by the solar hour that begins at each index."""

    def __init__(self, label: str, ghi: Array, dhi: Array | None) -> None:
        super().__init__(label)
        self._ghi, self._dhi = ghi, dhi

    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        sundial_s = solar_s(settings, times_s)
        hours, first, row = np.unique(sundial_s // HOUR_S, return_index=True, return_inverse=True)
        starts_s = (times_s - sundial_s % HOUR_S)[first][row]
        cell = month_index(sundial_s), (hours % 24).astype(int)[row]
        dhi = None if self._dhi is None else self._dhi[cell]
        return spread(settings, times_s, sun, starts_s, HOUR_S, self._ghi[cell], dhi)

    def samples(self, settings: Settings) -> Samples:
        """Each hour with the sun of its middle, as for any other hourly file."""
        mean_s = day_times_s(settings, TYPICAL_START_S // DAY_S + MEAN_DAYS - 1, HOUR_S).ravel()
        times_s = mean_s - (solar_s(settings, mean_s) - mean_solar_s(settings, mean_s))
        sun = sun_vectors(settings, times_s)
        columns = {"ghi": self._ghi.ravel()} | ({} if self._dhi is None else {"dhi": self._dhi.ravel()})
        scene = scene_of(settings, times_s, sun, completed(columns, sun[2], extraterrestrial(times_s)))
        return lit_samples(settings, self, scene, np.repeat(MONTH_DAYS, 24).astype(float), 365.0, HOUR_S)
