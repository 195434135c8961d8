"""When the battery calls for a stow."""

from host_sim.judge.wind import Hold
from host_sim.plant.plant import Plant

# Of a resistor divider and an analogue input.
_ACCURACY = 0.01
# A shorter dip may be the start of a motor on the same supply.
_DIP_S = 30
# What a battery that cannot hold up its motor may be given to charge.
_CHARGING_S = 3600


class BatteryWatch:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        stow = plant.built["stow"]
        self._fitted: bool = plant.built["sensors"]["battery"]
        self._low_v, self._release_v = stow["battery_v"], stow["battery_release_v"]
        self._most_a: float = max(axis.drive["current_limit_a"] for axis in plant.axes)
        self._possible = Hold(max(_CHARGING_S, stow["battery_hold_s"]) + _DIP_S)
        self._low_s = 0.0
        self._counting = self.needed = self.owed = self.possible = False

    def look(self, now_s: float, elapsed_s: float) -> None:
        if not self._fitted:
            return
        plant = self._plant
        volts = plant.battery.open_v
        self.needed = volts < (self._release_v if self.needed else self._low_v)
        seen = "battery_sensor_lost" not in plant.active
        low = seen and volts * (1 + _ACCURACY) < (self._release_v if self.owed else self._low_v)
        self._low_s = self._low_s + elapsed_s * self._counting if low else 0.0
        self._counting = low and plant.powered
        self.owed = self._low_s >= _DIP_S
        least_v = min(volts - plant.battery.ohms * self._most_a, plant.terminal_v(), plant.battery.take_least_v())
        sags = least_v * (1 - _ACCURACY) < self._low_v
        lasts = volts * (1 - _ACCURACY) < self._release_v or not plant.powered
        self.possible = self._possible.update(now_s, sags, lasts)
