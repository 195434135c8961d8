"""A file's rows as a reader found them, before they are checked and put on even steps."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from host_sim.errors import InputError
from host_sim.files.units import Unit
from host_sim.reference.arrays import HOUR_S, Array

# Over fifteen years of minutes.
MOST_ROWS = 8_000_000
_AS_IT_IS = Unit(1)
# What files write for a missing value. Any number below the first is one too.
_MISSING = {
    "air_c": (-90, 99.9, 999, 999.9, 9999, 9999.9),
    "albedo": (1e-9, 99, 999, 9999),
    "wind_m_s": (-0.5, 99.9, 999, 999.9, 9999, 9999.9),
}
_MISSING_LIGHT = (-50, 9999, 9999.9, 99999, 999999, -9, -9.9, -9.99, -9.999)


def without_codes(name: str, values: Array) -> Array:
    """In place, and before any value is converted or averaged."""
    least, *codes = _MISSING.get(name, _MISSING_LIGHT)
    values[(values < least) | np.isin(values, codes)] = np.nan
    return values


@dataclass
class Record:
    source: str
    # Each row's stamp on the file's own clock, counted like Unix time.
    clock_s: Array
    # How far that clock is ahead of UTC; None where the file does not say.
    offset_s: Array | float | None
    # Any of ghi, dni, dhi, wind_m_s, air_c and albedo, with NaN for a missing value.
    columns: dict[str, Array]
    # Where in its row a stamp lies; None where the format does not say.
    stamps: str | None
    # Latitude and longitude.
    site: tuple[float, float] | None = None
    # A whole year of this format serves for any year, even where its months all come from one.
    typical: bool = False
    # The readings were taken some minutes from their stamps, and the file does not say how many.
    unknown_lag: bool = False
    warnings: list[str] = field(default_factory=list)
    # Warnings that are given after any others, which may explain them.
    afterthoughts: list[str] = field(default_factory=list)
    # The columns that are in J/m² for each row, and not yet in W/m².
    per_row: set[str] = field(default_factory=set)
    # The format has both rows that begin at their stamps and readings that are for them.
    start_or_middle: bool = False
    # Where it names no clock, that is UTC or the nearest meridian's.
    utc_or_solar: bool = False
    # Each row is the light at one instant, and no mean.
    instants: bool = False

    def take(self, name: str, values: Array, unit: Unit = _AS_IT_IS) -> None:
        """A column as the file has it."""
        without_codes(name, values)
        self.columns[name] = values if unit[:2] == (1, 0) else values * unit.factor + unit.offset
        if unit.per_row:
            self.per_row.add(name)

    def stamp_as_nsrdb(self) -> None:
        """NSRDB stamps the middle of a row, but an hourly file that is stamped on the hour may stamp its start."""
        self.start_or_middle = not (self.clock_s % HOUR_S).any()
        self.stamps = "start" if self.start_or_middle else "middle"
        self.instants = not self.start_or_middle

    def step_s(self) -> float:
        steps_s = np.diff(np.unique(self.clock_s[:500_000]))
        if not steps_s.size:
            raise InputError(f"{self.source} has only one time in it, so the length of a row is not known.")
        return max(1.0, float(np.round(np.quantile(steps_s, 0.5, method="lower"))))


def joined(records: Iterable[Record]) -> Record:
    """The pieces of one file as one record. Its arrays grow in place, so that no second copy is ever held."""
    pieces = iter(records)
    whole = next(pieces)
    for number, piece in enumerate(pieces):
        if len(whole.clock_s) + len(piece.clock_s) > MOST_ROWS:
            raise too_many_rows(whole.source)
        if (piece.offset_s is None) != (whole.offset_s is None):
            raise InputError(f"{whole.source} has times with a time zone and times without one; give it for all.")
        if not number:
            whole.clock_s = whole.clock_s.copy()
            whole.columns = {name: values.copy() for name, values in whole.columns.items()}
        by_row = isinstance(whole.offset_s, np.ndarray)
        if piece.offset_s is not None and (by_row or np.any(piece.offset_s != whole.offset_s)):
            if not (number and by_row):
                whole.offset_s = np.full(len(whole.clock_s), whole.offset_s, np.float32)
            _extend(np.asarray(whole.offset_s), np.broadcast_to(piece.offset_s, len(piece.clock_s)))
        for name, values in whole.columns.items():
            _extend(values, piece.columns.get(name, np.full(len(piece.clock_s), np.nan)))
        _extend(whole.clock_s, piece.clock_s)
    return whole


def _extend(values: Array, more: Array) -> None:
    size = len(values)
    values.resize(size + len(more), refcheck=False)
    values[size:] = more


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source} is over the limit of {MOST_ROWS:,} rows; shorten it, or average it to longer steps.")
