"""Every tolerance and deadline, and the angle that each reason to stow calls for."""

import functools
from itertools import combinations
from typing import Any, NamedTuple


class Promise(NamedTuple):
    """A stow is due after `reaction_s`, and then `pace` times the true travel time under the load of the moment."""

    tolerance_deg: float
    reaction_s: float
    pace: float


PROMISES = {
    "sensed": Promise(3, 60, 1.5),
    "timed": Promise(8, 60, 1.5),
    "sensor dead": Promise(10, 120, 2.5),
}
# After a fault of the drive has gone, before the deadline starts again.
RECOVERY_S = 1800
# A stow may go by way of an end this near to it. With no sensor it must, if the end is within the second figure.
MAY_USE_END_DEG, MUST_USE_END_DEG = 25, 20
# Crossings of the travel that are added to the way: to be sure of an end by time, and to find a lost position.
CROSSINGS_BY_TIME, CROSSINGS_TO_SEARCH = 2, 4
# Shares of a motor's rated run: what a safety stow can count on, and what all else leaves, up to one crossing.
USABLE_HEAT, HEAT_IN_HAND = 0.8, 0.45
# For a motor to stop, and for the board to store what it has just seen.
STOPPING_S, STORING_S = 1.5, 3
# A needless stow may outlast every cause by this long.
NEEDLESS_S = 7200
# Starts into a stall that a gearbox bears: at once, in a day, and in a day for the sake of a safety stow.
STALLS_AT_ONCE, STALLS_A_DAY, STALLS_A_DAY_TO_STOW = 60, 200, 5760
EXPOSURE_DEG = (3, 5, 10, 20)

# The reasons, most important first, each with the key of its angle. A calm is one so long that the cups may be stuck.
REASONS = {
    "wind": "wind_deg",
    "hail": "hail_deg",
    "calm": "wind_deg",
    "flood": "flood_deg",
    "battery": "battery_deg",
    "snow": "snow_deg",
    "cleaning": "cleaning_deg",
    "manual": "wind_deg",
}
SAFETY = frozenset(("wind", "hail", "calm", "flood", "battery"))

# The angles of one stow, of which any will do.
Stow = tuple[float, ...]


class Stows:
    """Those of a mount's last axis, which sheds the load."""

    def __init__(self, stow: dict[str, Any], travel_deg: tuple[float, float]) -> None:
        self._stow, self._travel_deg = stow, travel_deg
        self.right = functools.cache(self._right)

    def _right(self, owed: frozenset[str], possible: frozenset[str]) -> tuple[Stow, ...]:
        """Each stow that a board could rightly choose. There is none to ask for if it could rightly choose none."""
        unsure = possible - owed
        beliefs = (owed.union(some) for count in range(len(unsure) + 1) for some in combinations(unsure, count))
        stows = {self._angles_deg(self._key(reasons), "flood" in reasons) for reasons in beliefs} if owed else set()
        return tuple(sorted(stows)) if all(stows) else ()

    def _key(self, reasons: frozenset[str]) -> str:
        hail = "hail" in reasons and self._stow["hail_over_wind"]
        key = REASONS["hail" if hail else next(filter(reasons.__contains__, REASONS))]
        return "wind_deg" if self._stow.get(key) is None else key

    def _angles_deg(self, key: str, flood: bool) -> Stow:
        stow = self._stow
        if flood and abs(stow[key]) > abs(stow["flood_deg"]):
            key = "flood_deg"
        either_side = stow["wind_side"] == "nearest" if key == "wind_deg" else key in ("hail_deg", "snow_deg")
        mirrored = either_side and stow[key] and self._travel_deg[0] <= -stow[key] <= self._travel_deg[1]
        return (stow[key], -stow[key]) if mirrored else (stow[key],)


class FirstStows(Stows):
    """Those of the first of two axes. A hinge rests in every stow, and a platform turns only to charge a battery."""

    def __init__(self, stow: dict[str, Any], travel_deg: tuple[float, float], rest_deg: float | None) -> None:
        super().__init__(stow, travel_deg)
        self._rest_deg = rest_deg

    def _angles_deg(self, key: str, flood: bool) -> Stow:
        if self._rest_deg is not None:
            return (self._rest_deg,)
        return (max(self._travel_deg[0], min(self._travel_deg[1], 0.0)),) if key == "battery_deg" else ()
