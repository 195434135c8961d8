"""Whether the battery is too low to go on. Small ints only."""

from firmware.loader import on_demand
from firmware.signals import FULL_DUTY, NO_READING
from firmware.timing.debounce import Debounce
from shared_math.const import const

# Longer than the sag of a motor's start. At start-up no motor has run yet.
_LOW_S = const(20)
_LOW_AT_START_S = const(2)
# One that is low only under the motor looks well as soon as the stow is done, so it is given this long to charge.
_CHARGING_S = const(3600)


class Battery:
    """`hold_s` is how long a stow that was in force before a restart must wait, or 0."""

    @on_demand
    def __init__(self, settings: dict, hold_s: int) -> None:
        stow = settings["stow"]
        self._low_mv = round(1000 * stow["battery_v"])
        self._back_mv = round(1000 * stow["battery_release_v"])
        self._supply_mv = round(1000 * settings["sensors"]["supply_v"])
        self._usual_s: int = stow["battery_hold_s"]
        self.low = Debounce(_LOW_AT_START_S, hold_s, hold_s > 0)
        self._low_at_rest = False
        self._flat = True
        self.mv = NO_READING
        self.plausible = True
        # Thousandths of the motor's rated voltage, or 0 with no reading.
        self.share = 0

    def update(self, mv: int, still: bool, now_s: int) -> None:
        low = self.low
        self.mv = mv
        # The board could not be running on so little, or have survived so much.
        self.plausible = self._supply_mv >> 3 < mv < 2 * self._supply_mv
        self.share = FULL_DUTY * mv // self._supply_mv if self.plausible else 0
        if still:
            # A sound battery too sags under the motor, so whether it has charged is judged at rest.
            self._flat = mv < self._back_mv
        under = self.plausible and (mv < self._low_mv or (low.active and self._flat))
        if not low.active:
            self._low_at_rest = under and (still or self._low_at_rest)
            low.off_s = self._usual_s if self._low_at_rest or self._usual_s > _CHARGING_S else _CHARGING_S
        low.update(under, now_s)
        low.on_s = _LOW_S

    def hold_s(self) -> int:
        return self.low.off_s if self.low.active else 0
