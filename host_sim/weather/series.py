"""Weather as rows at even steps: a typical year, or a stretch of real dates."""

import copy
import datetime
import functools
from collections.abc import Callable

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, day_of_year, in_pieces, month_day, month_index
from host_sim.reference.scene import Readings, scene_of
from host_sim.reference.sun import mean_solar_s, sun_vectors
from host_sim.weather.base import TYPICAL_START_S, Samples, Weather
from host_sim.weather.crossings import split_at_the_skyline
from host_sim.weather.spread import spread

# A run begins at solar midnight and a file at the clock's, so the dark hours next to a file count as covered.
_DARK_MARGIN_S = 12 * HOUR_S


def utc_text(time_s: float) -> str:
    return f"{np.datetime64(round(time_s), 's').astype('datetime64[m]')}Z"


def in_typical_year(local_s: Array) -> Array:
    """The same date and time in the typical year, where 29 February becomes the 28th."""
    past_leap_day = (month_day(local_s) >= 229) & (month_day(local_s - (day_of_year(local_s) - 60) * DAY_S) == 229)
    return TYPICAL_START_S + (day_of_year(local_s) - 1 - past_leap_day) * DAY_S + local_s % DAY_S


class Series(Weather):
    """Row k is the mean from `start_s + k * step_s`. Without `split`, its beam and diffuse were guessed from GHI."""

    # Whether the beam fades within each row as its own DNI says, or as in clear air. A satellite's rows are instants,
    # whose DNI clear air would lose; and it decides how much of a row's beam a skyline hides.
    fades_by_dni = False

    def __init__(
        self, label: str, start_s: float, step_s: float, rows: Readings, typical: bool, split: bool = True
    ) -> None:
        super().__init__(label)
        self.start_s, self.step_s, self.rows, self.typical, self.split = start_s, step_s, rows, typical, split

    @property
    def centres_s(self) -> Array:
        return self.start_s + (np.arange(len(self.rows.ghi)) + 0.5) * self.step_s

    def date_from(self, settings: Settings) -> None:
        """Sets `first_day` to the first whose morning is covered."""
        if not self.typical:
            local_s = float(mean_solar_s(settings, np.array(self.start_s)))
            self.first_day = datetime.date(1970, 1, 1) + datetime.timedelta(days=(local_s + DAY_S / 2) // DAY_S)

    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        count = len(self.rows.ghi)
        shift_s = np.zeros(len(times_s))
        if self.typical:
            local_s = mean_solar_s(settings, times_s)
            shift_s = np.round((local_s - in_typical_year(local_s)) / DAY_S) * DAY_S
        position = (times_s - shift_s - self.start_s) / self.step_s
        if not self.typical:
            self._require_cover(times_s, sun)
        index = np.floor(position).astype(int)
        row = index % count if self.typical else np.clip(index, 0, count - 1)
        starts_s = self.start_s + index * self.step_s + shift_s
        dhi, dni = self.rows.dhi[row] if self.split else None, self.rows.dni[row] if self.fades_by_dni else None
        light = spread(settings, times_s, sun, starts_s, self.step_s, self.rows.ghi[row], dhi, dni)
        wind_m_s, air_c = (
            None if column is None else np.interp(position - 0.5, np.arange(count), column)
            for column in (self.rows.wind_m_s, self.rows.air_c)
        )
        albedo = None if self.rows.albedo is None else self.rows.albedo[row]
        return light._replace(wind_m_s=wind_m_s, air_c=air_c, albedo=albedo)  # type: ignore[arg-type]

    def samples(self, settings: Settings) -> Samples:
        """Each row as it stands, with the sun of its middle, which is how pvlib and other yield tools read a file."""
        return self._samples(settings, slice(0, len(self.rows.ghi)))

    def pieces(self, settings: Settings) -> list[Callable[[], Samples]]:
        return [functools.partial(self._samples, settings, rows) for rows in in_pieces(len(self.rows.ghi))]

    def _samples(self, settings: Settings, rows: slice) -> Samples:
        lit = rows.start + np.flatnonzero((self.rows.ghi[rows] > 0) | (self.rows.dni[rows] > 0))
        times_s = self.start_s + (lit + 0.5) * self.step_s
        sun = np.hstack([sun_vectors(settings, times_s[part]) for part in in_pieces(len(lit))])
        readings = Readings._make(column if column is None else column[lit] for column in self.rows)
        scene, hours = scene_of(settings, times_s, sun, readings), np.full(len(lit), self.step_s / HOUR_S)
        month = month_index(mean_solar_s(settings, times_s))
        every_s = self.start_s + (np.arange(rows.start, rows.stop) + 0.5) * self.step_s
        wind = None if np.isnan(self.rows.wind_m_s[0]) else (every_s, self.rows.wind_m_s[rows])
        samples = Samples(scene, hours, month, len(every_s) * self.step_s / DAY_S, self.step_s, wind)
        by_dni = copy.copy(self)
        by_dni.fades_by_dni = True
        return split_at_the_skyline(settings, by_dni, samples)

    def _require_cover(self, times_s: Array, sun: Array) -> None:
        end_s = self.start_s + len(self.rows.ghi) * self.step_s
        beyond_s = np.maximum(self.start_s - times_s, times_s - end_s)
        outside = beyond_s > np.where(sun[2] > 0, self.step_s, _DARK_MARGIN_S)
        if outside.any():
            raise InputError(
                f"{self.label} covers {utc_text(self.start_s)} to {utc_text(end_s)}, but the run needs "
                f"{utc_text(times_s[outside][0])}; choose dates within the file."
            )
