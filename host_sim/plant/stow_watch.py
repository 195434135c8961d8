"""The plant's check that a working drive is stowed in time, from the true wind and the true angle."""

from host_sim.config import Settings
from host_sim.plant.axis import PlantAxis

_TOLERANCE_DEG = 3.0
# A stow made after the feedback has failed is reckoned from the time alone.
_BLIND_TOLERANCE_DEG = 12.0
_REACTION_S = 45
# Times the time to cross the whole travel with no load. A drive that may have lost its place must first creep home.
_CROSSINGS = 1.5
_CROSSINGS_IF_LOST = 5.5


class StowWatch:
    def __init__(self, settings: Settings, axis: PlantAxis) -> None:
        self._stow, sensors = settings["stow"], settings["sensors"]
        self._fitted = sensors["wind"] != "none"
        self._silent_s = sensors["wind_silent_s"]
        self._axis = axis
        train = axis.train
        self._crossing_s = (train.high_switch - train.low_switch) / train.gearing.speed_per_s
        wind_deg = self._stow["wind_deg"]
        self._angles_deg = (wind_deg, -wind_deg) if self._stow["wind_side"] == "nearest" else (wind_deg,)
        self._gale_until_s = self._late_since_s = self._unheard_since_s = -1.0
        # From a first start, a power cut or a drive fault until the drive has been seen at a switch and away again.
        self._lost = True
        self._blind = self._seen_home = False
        self._crossings = _CROSSINGS_IF_LOST

    def late(self, now_s: float, wind_m_s: float | None, powered: bool, working: bool, supply_share: float) -> bool:
        """`wind_m_s` is None while the sensor is silent. `working`: nothing keeps the drive from moving."""
        self.follow_position(powered and working)
        owed = self._owed(now_s, wind_m_s, powered)
        # The motor's own duty limit comes first: burning it out stows nothing.
        if not (owed and working) or self._axis.heat_s > 0.9 * self._axis.run_limit_s or self._stowed():
            self._late_since_s = -1.0
            return False
        if self._late_since_s < 0:
            self._late_since_s = now_s
            self._crossings = _CROSSINGS_IF_LOST if self._lost else _CROSSINGS
        return now_s - self._late_since_s > _REACTION_S + self._crossings * self._crossing_s / min(1, supply_share) ** 2

    def follow_position(self, sound: bool) -> None:
        """Also to be called when a limit switch changes, since a touch is over within the minute."""
        train = self._axis.train
        if not sound:
            self._lost, self._seen_home = True, False
            self._blind = self._blind or self._axis.feedback.lost
        elif self._lost:
            from_switch_deg = min(train.output - train.low_switch, train.high_switch - train.output) / train.per_deg
            self._seen_home = self._seen_home or from_switch_deg < 1
            if self._seen_home and from_switch_deg > 5:
                self._lost = self._blind = False

    def _owed(self, now_s: float, wind_m_s: float | None, powered: bool) -> bool:
        if not (self._fitted and powered):
            self._gale_until_s = self._unheard_since_s = -1.0
            return False
        if wind_m_s is None:
            if self._unheard_since_s < 0:
                self._unheard_since_s = now_s
            return now_s < self._gale_until_s or now_s - self._unheard_since_s > self._silent_s
        self._unheard_since_s = -1.0
        in_gale = now_s < self._gale_until_s
        if wind_m_s >= self._stow["wind_release_m_s" if in_gale else "wind_m_s"]:
            self._gale_until_s = now_s + self._stow["wind_hold_s"]
            return True
        return in_gale

    def _stowed(self) -> bool:
        angle_deg = self._axis.train.angle_deg()
        tolerance_deg = _BLIND_TOLERANCE_DEG if self._blind else _TOLERANCE_DEG
        return any(abs(angle_deg - stow_deg) <= tolerance_deg for stow_deg in self._angles_deg)
