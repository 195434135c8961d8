"""A file's rows as a reader found them, before they are checked and put on even steps."""

from dataclasses import dataclass, field

import numpy as np

from host_sim.errors import InputError
from host_sim.reference.arrays import Array


@dataclass
class Record:
    source: str
    # Each row's stamp on the file's own clock, counted like Unix time.
    clock_s: Array
    # How far that clock is ahead of UTC; None where the file does not say.
    offset_s: Array | float | None
    # Any of ghi, dni, dhi and wind_m_s, with NaN for a missing value.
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

    def step_s(self) -> float:
        steps_s = np.diff(np.unique(self.clock_s))
        if not steps_s.size:
            raise InputError(f"{self.source} has only one time in it, so the length of a row is not known.")
        return max(1.0, float(np.round(np.quantile(steps_s, 0.5, method="lower"))))
