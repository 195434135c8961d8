"""What went wrong in a run: violations, and apart from them the harm that no controller could have prevented."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Limit(NamedTuple):
    cause: str
    remedy: str


_HARD_SWITCHES = "Hard limit switches that cut the motor's current"
# What can keep a panel from its stow whatever the controller does, and the hardware that removes it.
KNOWN_LIMITS = {
    "no_power": Limit("The power is off", "A battery"),
    "locked_out": Limit("A lock or an emergency stop holds the motor off", "Nothing: it is meant to"),
    "order_cut_short": Limit("The power fails while an order is being stored, before its `ok`", "A battery"),
    "jam": Limit("The drive is jammed", "A structure rated for the wind at every angle"),
    "overload": Limit("The load is near the current limit, or too much for the supply", "A stronger drive or supply"),
    "wind_unseen": Limit(
        "A gust comes with the cups iced, cut or unpowered, or within 5% of the stow speed",
        "A heated anemometer, or a weather station as well",
    ),
    "battery_unseen": Limit("The battery runs low with its sensor dead", "A charge controller with an alarm"),
    "position_unknown": Limit("A new tracker must find a switch first", "An absolute position sensor"),
    "unsensed_movement": Limit(
        "The panel moved with its sensor dead or unpowered, or slipped with one channel of pulses",
        "An absolute position sensor, or a second one",
    ),
    "slip": Limit("The drive slips with its motor off", "A sound self-locking gear or a brake"),
    "no_feedback": Limit("The position sensor is dead, so the stow is timed", "Mending the sensor"),
    "timed_position": Limit(
        "With no position sensor, a wrong speed, a load, a jam or a slip puts it off its angle until the night",
        "A position sensor; or calibrate, for the speed",
    ),
    "jam_unseen": Limit(
        "With no position or current sensor, the motor is driven against a jam",
        "A current sensor, or a slow fuse that a stall blows",
    ),
    "crossed_wiring": Limit("The sensor's wires have been crossed", "Keyed connectors"),
    "relay_cannot_creep": Limit(
        "A relay drive meets the hard stop at speed, past a dead switch or from beyond a live one", "A PWM bridge"
    ),
    "welded_relay": Limit("A welded relay or a shorted bridge obeys no pin", _HARD_SWITCHES + ", and a fuse"),
}
# One lasting offence is one violation.
_SAME_OFFENCE_S = 120


@dataclass(frozen=True)
class Violation:
    time_s: float
    kind: str
    message: str


class Verdict:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self.violations: list[Violation] = []
        self._last_s: dict[str, float] = {}
        # For each known limit that was met, the seconds for which it did harm.
        self.limits_s: dict[str, float] = {}

    def violate(self, kind: str, message: str) -> None:
        now_s = self._now_s()
        if kind not in self._last_s or now_s - self._last_s[kind] > _SAME_OFFENCE_S:
            self.violations.append(Violation(now_s, kind, message))
        self._last_s[kind] = now_s

    def excuse(self, limit: str, seconds: float) -> None:
        self.limits_s[limit] = self.limits_s.get(limit, 0.0) + seconds
