"""What every kind of weather offers."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import DAY_S, Array, in_pieces, month_index, ratio
from host_sim.reference.scene import Readings, Scene, scene_at, split_ghi
from host_sim.reference.sun import mean_solar_s
from host_sim.weather.crossings import split_at_the_skyline

# Weather without a year of its own is placed in this one, which is not a leap year.
TYPICAL_YEAR = 2025
TYPICAL_START_S = datetime.datetime(TYPICAL_YEAR, 1, 1, tzinfo=datetime.UTC).timestamp()
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# The day of the year whose sunlight above the atmosphere is nearest its month's mean (Klein, Solar Energy 19, 1977).
MEAN_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])


@dataclass(frozen=True, eq=False)
class Samples:
    """The instants over which a yield is summed."""

    scene: Scene
    # How long each stands for.
    hours: Array
    # 0 for January.
    month: Array
    days: float
    # The length of a row.
    step_s: float
    # The middle of every row, by night too, and its mean wind; where the weather has that.
    wind: tuple[Array, Array] | None = None

    def parts(self) -> list["Samples"]:
        """Views that each take little memory to work on. `days` stays the whole's."""
        pieces = in_pieces(len(self.hours))
        return [self._part(rows) for rows in pieces] if len(pieces) > 1 else [self]

    def _part(self, rows: slice) -> "Samples":
        wind = self.wind
        if wind is not None:
            # The night between two parts goes with the first.
            starts_s = np.append(
                self.scene.times_s[rows.start : rows.stop + 1], [np.inf] * (rows.stop == len(self.hours))
            )
            within = slice(*np.searchsorted(wind[0], starts_s[[0, -1]] - self.step_s / 2))
            wind = wind[0][within], wind[1][within]
        return Samples(self.scene.select(rows), self.hours[rows], self.month[rows], self.days, self.step_s, wind)

    def kwh_m2(self, irradiance: Array) -> float:
        return float((irradiance * self.hours).sum()) / 1000

    def monthly_kwh_m2(self, irradiance: Array) -> Array:
        return np.bincount(self.month, irradiance * self.hours, minlength=12) / 1000


class Weather(ABC):
    def __init__(self, label: str) -> None:
        self.label = label
        self.warnings: list[str] = []
        # None where any year is served.
        self.first_day: datetime.date | None = None

    @abstractmethod
    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings:
        """The light at each instant: none at night, and ghi = dhi + dni cos(zenith)."""

    @abstractmethod
    def samples(self, settings: Settings) -> Samples:
        """All of this weather's light."""

    def pieces(self, settings: Settings) -> list[Callable[[], Samples]]:
        """The same, in pieces that each take little memory, and are made only when called for."""
        return [lambda: self.samples(settings)]


def lit_samples(
    settings: Settings, weather: Weather, scene: Scene, hours: Array, days: float, step_s: float
) -> Samples:
    """Samples without the dark instants, which add nothing to a yield."""
    lit = (scene.ghi > 0) | (scene.dni > 0) | (scene.dhi > 0)
    month = month_index(mean_solar_s(settings, scene.times_s[lit]))
    return split_at_the_skyline(settings, weather, Samples(scene.select(lit), hours[lit], month, days, step_s))


def day_times_s(settings: Settings, days: Array, step_s: float) -> Array:
    """The middle of each step of some days, one row a day. Days count from 1970, and begin at mean solar midnight."""
    midnights_s = days * DAY_S - mean_solar_s(settings, np.zeros(1))
    return midnights_s[:, None] + np.arange(step_s / 2, DAY_S, step_s)


def sample_days(settings: Settings, weather: Weather, days_of_year: Array, counts: Array, step_s: float) -> Samples:
    """A typical year from some of its days, each of which stands for `counts` days."""
    times_s = day_times_s(settings, TYPICAL_START_S // DAY_S + days_of_year - 1, step_s)
    hours = np.repeat(counts * step_s / 3600, times_s.shape[1])
    return lit_samples(
        settings, weather, scene_at(settings, weather, times_s.ravel()), hours, float(counts.sum()), step_s
    )


def closed_readings(dni: Array, dhi: Array, sun: Array) -> Readings:
    """Readings without wind, whose GHI follows from its two parts."""
    day = sun[2] > 0
    dni, dhi = np.where(day, dni, 0.0), np.where(day, dhi, 0.0)
    return Readings(dhi + dni * np.maximum(sun[2], 0), dni, dhi, np.full(len(dni), np.nan))


def completed(columns: dict[str, Array], cos_zenith: Array, dni_extra: Array) -> Readings:
    """Readings from any two of ghi, dni and dhi, or from ghi alone."""
    up = np.maximum(cos_zenith, 0)
    ghi = columns["ghi"] if "ghi" in columns else columns["dhi"] + columns["dni"] * up
    if "dni" in columns:
        dni = columns["dni"]
        dhi = columns["dhi"] if "dhi" in columns else np.maximum(ghi - dni * up, 0)
    elif "dhi" in columns:
        # Near the horizon the division would magnify every error, so that light is taken as diffuse.
        dni = np.clip(ratio(ghi - columns["dhi"], up), 0, dni_extra) * (up > 0.05)
        dhi = ghi - dni * up
    else:
        dni, dhi = split_ghi(ghi, cos_zenith, dni_extra)
    wind_m_s = columns.get("wind_m_s", np.broadcast_to(np.nan, len(ghi)))
    return Readings(ghi, dni, dhi, wind_m_s, columns.get("air_c"), columns.get("albedo"))
