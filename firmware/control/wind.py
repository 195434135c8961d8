"""The wind as the controller knows it: a gale, a calm, or a sensor that has stopped. Small ints only."""

from firmware.loader import on_demand
from firmware.signals import NEVER, NO_READING
from firmware.timing.debounce import Debounce
from shared_math.const import const

_IMPLAUSIBLE_CM_S = const(9000)
_SENSOR_BACK_S = const(10)
# Cups that run down spend this long in light air first. A reading lasts three seconds, so a cut wire cannot.
_LIGHT_CM_S = const(100)
_RUN_DOWN_S = const(5)
# How long a silence lasts before it is stored, and how often a calm's length is.
_STORED_SILENCE_S = const(4)
_STORED_CALM_S = const(20)
_CALM_STEP_S = const(600)


class _Cups:
    """Whether the anemometer's silence is a calm. `calm_s` is how long one had lasted before a restart, or -1."""

    def __init__(self, sensors: dict, calm_s: int) -> None:
        # Three edges in a reading, for an anemometer too coarse to show light air.
        self._light_cm_s = max(_LIGHT_CM_S, round(50 * sensors["wind_m_s_per_hz"]))
        self._longest_s: int = sensors["wind_calm_s"]
        self.ran_down = calm_s >= 0
        self._light_s = NEVER
        self._quiet_s = -calm_s if self.ran_down else NEVER
        self.overdue = Debounce(0, _SENSOR_BACK_S, calm_s >= self._longest_s)
        self.calm_s = calm_s

    def update(self, cm_s: int, trusted: bool, now_s: int) -> None:
        if cm_s >= self._light_cm_s:
            self.ran_down = False
            self._light_s = self._quiet_s = NEVER
        elif cm_s > 0:
            self._light_s, self._quiet_s = min(self._light_s, now_s), NEVER
        elif self._quiet_s == NEVER:
            self.ran_down = trusted and (self.ran_down or now_s - self._light_s >= _RUN_DOWN_S)
            self._light_s, self._quiet_s = NEVER, now_s
        quiet_s = now_s - self._quiet_s if self.ran_down and cm_s <= 0 else -1
        if self.overdue.update(quiet_s >= self._longest_s or (self.overdue.active and cm_s <= 0), now_s):
            self.calm_s = self._longest_s
        elif not self.ran_down:
            self.calm_s = -1
        elif quiet_s >= _STORED_CALM_S or self.calm_s >= 0:
            self.calm_s = max(0, quiet_s) // _CALM_STEP_S * _CALM_STEP_S

    def due_s(self) -> int:
        if self.overdue.active or not self.ran_down or self._quiet_s == NEVER:
            return self.overdue.due_s
        return self._quiet_s + min(self._longest_s, _STORED_CALM_S if self.calm_s < 0 else NEVER)


class Wind:
    @on_demand
    def __init__(self, settings: dict, stored: dict) -> None:
        stow, sensors = settings["stow"], settings["sensors"]
        self._stow_cm_s = round(100 * stow["wind_m_s"])
        self._release_cm_s = round(100 * stow["wind_release_m_s"])
        self._source = sensors["wind"]
        self._silent_s: int = sensors["wind_silent_s"]
        self.gale = Debounce(0, stow["wind_hold_s"], stored.get("gale", False))
        silent_s = stored.get("silent_s", 0)
        self.dead = Debounce(self._silent_s, _SENSOR_BACK_S, silent_s >= self._silent_s)
        if 0 < silent_s < self._silent_s:
            self.dead.due_s = self._silent_s - silent_s
        self._step_s = max(_STORED_SILENCE_S, self._silent_s // 8)
        self._has_cups = self._source in ("anemometer", "voltage")
        self.cups = _Cups(sensors, stored.get("calm_s", -1) if self._has_cups else -1)
        # A sensor with a voltage at no wind shows that its wire is whole, so its first zero is a calm.
        self._live_zero: bool = self._source == "voltage" and sensors["wind_zero_mv"] >= 200
        self._was_unread = True
        # Since when the cups have been still in a gale, which a restart does not know, and whether that is too long.
        self._still_s = -self._silent_s
        self._unproven = False
        self._fed_cm_s = NO_READING
        self._feed_waiting = False
        self._fed_until_s = 0
        self._expects_feed: bool = self._source == "fed" or (silent_s > 0 and self._source == "none")
        # Whether a sensor that should tell the wind is silent. Still cups may be iced.
        self.unknown = False
        self.cm_s = self._measured_cm_s = self._updated_s = self._peak_cm_s = NO_READING

    def forget_feed(self) -> None:
        """Only one that was never configured. Forgetting a station would put off the stow for its silence."""
        if self._source != "fed":
            self._fed_cm_s = NO_READING
            self._feed_waiting = self._expects_feed = False
            self._updated_s = NO_READING

    def feed(self, wind_cm_s: int, by_hand: bool = False) -> None:
        """A value from outside. Of several between two updates the strongest counts, so no gust is lost.

        Where nothing else tells the wind, more are then expected. But a lone, light one that a person may have
        sent `by_hand` is no sign of a station.
        """
        if self._source == "none" and (self._fed_cm_s >= 0 or wind_cm_s >= self._release_cm_s or not by_hand):
            self._expects_feed = True
        self._fed_cm_s = max(wind_cm_s, self._fed_cm_s) if self._feed_waiting else wind_cm_s
        self._feed_waiting = True

    def update(self, measured_cm_s: int, now_s: int) -> None:
        # A moving motor is stepped many times a second, and the wind is news once.
        if now_s == self._updated_s and measured_cm_s == self._measured_cm_s and not self._feed_waiting:
            return
        self._updated_s, self._measured_cm_s = now_s, measured_cm_s
        self._age_feed(now_s)
        acts = self._source == "contact" and measured_cm_s > 0
        if self._has_cups:
            unheard = self._listen(measured_cm_s, now_s)
        else:
            measured_cm_s = NO_READING
            unheard = self._expects_feed and self._fed_cm_s < 0
        # A fed value can raise the wind, but never lower it.
        cm_s = self.cm_s = measured_cm_s if measured_cm_s > self._fed_cm_s else self._fed_cm_s
        self.unknown = unheard or (self._has_cups and cm_s <= 0)
        if cm_s > self._peak_cm_s:
            self._peak_cm_s = cm_s
        cm_s = self._stow_cm_s if acts else cm_s
        if self.gale.active:
            self._hold_stow(unheard or cm_s >= self._release_cm_s, self._has_cups and measured_cm_s <= 0, now_s)
        else:
            self._still_s = NEVER
            self.gale.update(cm_s >= self._stow_cm_s, now_s)
        self.dead.update(unheard, now_s)

    def _hold_stow(self, windy: bool, still: bool, now_s: int) -> None:
        """Only cups that turn can end a gale, since still ones may be iced. More than a lull starts the hold again."""
        self._unproven = now_s - self._still_s >= self._silent_s
        self._still_s = min(self._still_s, now_s) if still else NEVER
        if windy or self._unproven:
            self.gale.update(True, now_s)
        if not (windy or still):
            self.gale.update(False, now_s)

    def _listen(self, measured_cm_s: int, now_s: int) -> bool:
        """True for a silence that is no calm."""
        cups = self.cups
        cups.update(measured_cm_s, not self.dead.active, now_s)
        cups.ran_down = cups.ran_down or (self._live_zero and self._was_unread and measured_cm_s == 0)
        self._was_unread = measured_cm_s < 0
        return measured_cm_s < 0 or not (measured_cm_s or cups.ran_down)

    def silent_s(self, now_s: int) -> int:
        """How long it has been unheard, rounded up to a step so that restarts cannot keep putting off the stow."""
        if self.dead.active or self.dead.due_s == NEVER:
            return self._silent_s * self.dead.active
        lasted_s = self._silent_s - (self.dead.due_s - now_s)
        return 0 if lasted_s < _STORED_SILENCE_S else (lasted_s // self._step_s + 1) * self._step_s

    def _age_feed(self, now_s: int) -> None:
        if self._feed_waiting:
            self._feed_waiting = False
            self._fed_until_s = now_s + self._silent_s
        elif self._fed_cm_s >= 0 and now_s >= self._fed_until_s:
            self._fed_cm_s = NO_READING
            # It has been silent for the whole of the allowed time already.
            self.dead.active = self.dead.active or self._expects_feed

    def take_peak_cm_s(self) -> int:
        """The strongest gust since it was last asked."""
        peak_cm_s, self._peak_cm_s = self._peak_cm_s, self.cm_s
        return peak_cm_s

    def rising(self) -> bool:
        """Whether the next gust might be the one that starts a stow."""
        return not self.gale.active and 3 * self.cm_s >= 2 * self._stow_cm_s

    def faulty(self) -> bool:
        iced = self._unproven and self._still_s != NEVER
        return iced or self.dead.active or self.cups.overdue.active or self.cm_s > _IMPLAUSIBLE_CM_S

    def due_s(self, now_s: int) -> int:
        due_s = min(self.gale.due_s, self.cups.due_s())
        if self.gale.active and not self._unproven:
            due_s = min(due_s, self._still_s + self._silent_s)
        if self.dead.due_s != NEVER:
            due_s = min(due_s, self.dead.due_s, now_s + _STORED_SILENCE_S)
        return min(due_s, self._fed_until_s) if self._fed_cm_s >= 0 else due_s
