"""Wind and battery: the stows that the controller orders for itself, and keeps through a restart."""

from firmware import faults
from firmware.control import states
from firmware.control.battery import Battery
from firmware.control.wind import Wind
from firmware.loader import on_demand
from firmware.signals import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.orders import Orders


class Hazards:
    @on_demand
    def __init__(self, settings: dict, stored: dict, orders: "Orders") -> None:
        self._orders = orders
        self._has_battery = settings["sensors"]["battery"]
        self._hail_over_wind = settings["stow"]["hail_over_wind"]
        self.wind = Wind(settings, stored)
        self.battery = Battery(settings, stored.get("battery_hold_s", 0) * self._has_battery)
        self.faults = 0
        self._kept_trouble = True

    def update(self, wind_cm_s: int, battery_mv: int, still: bool, now_s: int) -> int:
        """The states whose conditions hold."""
        wind, battery, orders = self.wind, self.battery, self._orders
        wind.update(wind_cm_s, now_s)
        if self._has_battery:
            battery.update(battery_mv, still, now_s)
        self.faults = faults.WIND_SENSOR * wind.faulty() | faults.BATTERY_SENSOR * (not battery.plausible)
        windy = wind.gale.active or wind.dead.active
        if orders.conditions & states.HAIL_STOW:
            windy = windy and not self._hail_over_wind
        else:
            # A long calm is only a reason to wonder, so it never ends a hail stow.
            windy = windy or wind.cups.overdue.active
        return states.WIND_STOW * windy | states.BATTERY_STOW * battery.low.active

    def keep(self, now_s: int) -> None:
        """Have what a restart must know stored with the orders."""
        wind, orders = self.wind, self._orders
        silence = wind.dead.active or wind.dead.due_s != NEVER or wind.cups.calm_s >= 0
        trouble = wind.gale.active or silence or self.battery.low.active
        if trouble or self._kept_trouble:
            self._kept_trouble = trouble
            orders.keep("gale", wind.gale.active, False)
            orders.keep("silent_s", wind.silent_s(now_s), 0)
            orders.keep("calm_s", wind.cups.calm_s, -1)
            orders.keep("battery_hold_s", self.battery.hold_s(), 0)

    def measures_a_gale(self) -> bool:
        return self.wind.gale.active and not self.wind.faulty()

    def due_s(self, now_s: int) -> int:
        return min(self.wind.due_s(now_s), self.battery.low.due_s)
