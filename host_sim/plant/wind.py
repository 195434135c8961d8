"""The wind second by second, and what the anemometer makes of it.

A minute is worked out at a time. The simulation does not stop at every second of it, only where the gust or the reading
crosses a level that matters to someone.
"""

import functools
import random
from bisect import bisect
from math import floor
from typing import Any

from host_sim.config import Settings
from host_sim.config.operation import CUPS
from host_sim.plant.cups import speeds_m_s
from host_sim.plant.gusts import Gusts

# A gust, and a reading, is the mean of three seconds.
_WINDOW_S = 3
# What a cheap anemometer's data sheet promises.
ACCURACY = 0.05
# Between cups in light air and cups in a wind.
_LIGHT_M_S = 1.0


def _step_m_s(sensors: dict[str, Any]) -> float:
    """What one edge in a reading stands for, or one millivolt at the pin."""
    if sensors["wind"] == "voltage":
        return sensors["wind_full_m_s"] * sensors["wind_divider"] / (sensors["wind_full_mv"] - sensors["wind_zero_mv"])
    return sensors["wind_m_s_per_hz"] / 2 / _WINDOW_S


def _leaves(speeds: list[float], low: float, high: float) -> bool:
    # It runs each minute, so it does without a generator and stops at the first.
    for speed in speeds:  # noqa: SIM110
        if speed <= low or speed >= high:
            return True
    return False


class Wind:
    def __init__(self, told: Settings, built: Settings, chance: random.Random, seed: int) -> None:
        self.gusts = Gusts(seed)
        self._has_cups = built["sensors"]["wind"] in CUPS
        self._edge_m_s, self._told_edge_m_s = (_step_m_s(tables["sensors"]) for tables in (built, told))
        # The gust at which a wind switch acts, and whether a cut wire looks the same.
        self._contact_m_s = built["stow"]["wind_m_s"] if built["sensors"]["wind"] == "contact" else None
        self._cut_acts: bool = built["sensors"]["wind_contact_normally_closed"]
        self._starting_m_s = chance.uniform(0.3, 0.8)
        self._strong: set[float] = set()
        self.heed(told["stow"])
        self.heed(built["stow"])
        self._counted_m_s = functools.cache(lambda edges: int(100 * edges * self._told_edge_m_s + 0.5) / 100)
        self._weather: list[float] = []
        # For the three seconds before this minute and its own sixty: the air, the rotor, and what reaches the board.
        self._air: list[float] = []
        self._rotor: list[float] = []
        self._heard: list[float] = []
        # The seconds of this minute at which a level is crossed, last first.
        self.crossings: list[int] = []
        self._steady_m_s: float | None = None
        self._cut = self._iced = False

    def heed(self, stow: dict[str, float]) -> None:
        """Adds these speeds to the levels whose crossings matter."""
        strong = self._strong = self._strong | {stow["wind_m_s"], stow["wind_release_m_s"]}
        self._gust_levels = sorted(strong | {(1 + ACCURACY) * level for level in strong})
        light_m_s = max(_LIGHT_M_S, 3 * self._told_edge_m_s)
        self._reading_levels = sorted(strong | {0.01, light_m_s}) if self._has_cups else []
        gain = self._told_edge_m_s / self._edge_m_s
        self._quiet_m_s = ((light_m_s + 0.3) / min(1, gain), 0.95 * min(strong) / max(1, gain))
        self._band_of_edges = functools.cache(lambda edges: bisect(self._reading_levels, self._counted_m_s(edges)))

    def new_minute(self, mean_m_s: float) -> None:
        self._weather = self.gusts.minute(mean_m_s)
        if not self._air:
            self._air = self._weather[:1] * _WINDOW_S
            self._rotor = self._heard = [speed * (speed > self._starting_m_s) for speed in self._air]
        self._work_out(0, self._air[-_WINDOW_S:], self._rotor[-_WINDOW_S:], self._heard[-_WINDOW_S:])

    def impose(self, second: int, steady_m_s: float | None, cut: bool, iced: bool) -> None:
        """From this second of the minute on."""
        if (steady_m_s, cut, iced) != (self._steady_m_s, self._cut, self._iced):
            self._steady_m_s, self._cut, self._iced = steady_m_s, cut, iced
            past = second + _WINDOW_S
            self._work_out(second, self._air[:past], self._rotor[:past], self._heard[:past])

    def _work_out(self, second: int, air: list[float], rotor: list[float], heard: list[float]) -> None:
        coming = self._weather[second:] if self._steady_m_s is None else [self._steady_m_s] * (60 - second)
        air = self._air = air + coming
        low, high = self._quiet_m_s
        self.crossings = []
        if not (self._cut or self._iced or _leaves(heard, low, high) or _leaves(air, low, high)):
            # Far from every level, the rotor's lag of a second or so changes nothing.
            self._rotor = self._heard = heard + coming
            return
        most, last_m_s = max(air), rotor[-1]
        settled = air.count(most) == len(air) and last_m_s == rotor[-3] == self._spin(last_m_s, [most])[0]
        rotor = self._rotor = rotor + ([last_m_s] * len(coming) if settled else self._spin(last_m_s, coming))
        self._heard = heard + ([0.0] * len(coming) if self._cut else rotor[len(heard) :])
        last = min(60, second + _WINDOW_S + 1) if settled else 60
        bands = self._bands(second, last, most)
        self.crossings = [second + at for at in range(len(bands) - 1, 0, -1) if bands[at] != bands[at - 1]]

    def _spin(self, speed_m_s: float, winds_m_s: list[float]) -> list[float]:
        # Ice builds up slowly, so the cups run down as they would in a calm.
        return speeds_m_s(speed_m_s, [0.0] * len(winds_m_s) if self._iced else winds_m_s, self._starting_m_s)

    def _bands(self, first: int, last: int, most_m_s: float) -> list[int]:
        """For each second, a number that changes when the gust or the reading crosses a level."""
        gust_levels, reading_levels = self._gust_levels, self._reading_levels
        if most_m_s < 0.99 * gust_levels[0] and self._has_cups:
            # Light air, where only the reading can cross a level.
            heard, edge_m_s, band = self._heard, self._edge_m_s, self._band_of_edges
            # Each mean lies between these, but for rounding. Where they share a band, no second can leave it.
            least, most = (band(floor(speed / edge_m_s + 0.5)) for speed in (0.999 * min(heard), 1.001 * max(heard)))
            if least == most:
                return []
            threes = zip(heard[first:last], heard[first + 1 :], heard[first + 2 :], strict=False)
            return [band(floor((one + two + three) / _WINDOW_S / edge_m_s + 0.5)) for one, two, three in threes]
        return [
            bisect(gust_levels, self.gust_m_s(at)) + 16 * bisect(reading_levels, self.reading_m_s(at))
            for at in range(first, last)
        ]

    def speed_m_s(self, second: int) -> float:
        return self._air[second + _WINDOW_S]

    def cups_m_s(self, second: int) -> float:
        """The speed at which the cups' pulses reach the board."""
        return self._heard[second + _WINDOW_S]

    def gust_m_s(self, second: int) -> float:
        air = self._air
        # Written so that three equal seconds give exactly their own value.
        return air[second] + (air[second + 1] - air[second] + (air[second + 2] - air[second])) / _WINDOW_S

    def contact_acts(self, second: int) -> bool:
        return self._cut_acts if self._cut or self._contact_m_s is None else self.reading_m_s(second) > 0

    def reading_m_s(self, second: int) -> float:
        """What the board counts, or what a weather station would send."""
        if self._contact_m_s is not None and self.gust_m_s(second) < self._contact_m_s:
            return 0.0
        if not self._has_cups:
            return 0.0 if self._cut or self._iced else int(100 * self.gust_m_s(second) + 0.5) / 100
        heard = self._heard
        edges = floor((heard[second] + heard[second + 1] + heard[second + 2]) / _WINDOW_S / self._edge_m_s + 0.5)
        return self._counted_m_s(edges)
