"""When the wind calls for a stow."""

from host_sim.config.operation import CUPS, has_live_zero
from host_sim.judge.rules import STORING_S
from host_sim.plant.plant import Plant
from host_sim.plant.wind import ACCURACY

# Cups lag the wind, and a reading is the mean of three seconds.
_GUST_S, _LAG_S = 3, 10
# Cups coast through light air before they stop. Pulses that end from a brisk wind are a cut wire.
_LIGHT_M_S = 1.0
# Cups that have turned for this long are known to work, and iced ones have stopped by then.
_PROOF_S = 60


class Hold:
    """A condition that starts, and ends once it has not lasted for `hold_s`."""

    def __init__(self, hold_s: float) -> None:
        self._hold_s = hold_s
        self.active = False
        self._quiet_s: float | None = None
        self._began_s = 0.0

    def update(self, now_s: float, starts: bool, lasts: bool, powered: bool = True) -> bool:
        """One that starts just before the power fails has not been stored."""
        over = self._quiet_s is not None and now_s - self._quiet_s >= self._hold_s
        if over or (not powered and now_s - self._began_s < STORING_S):
            self.active = False
        if starts or (self.active and lasts):
            self._began_s = self._began_s if self.active else now_s
            self.active, self._quiet_s = True, None
        elif self._quiet_s is None:
            self._quiet_s = now_s
        return self.active


class WindWatch:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        stow, self._sensors = plant.built["stow"], plant.built["sensors"]
        self._stow_m_s, self._release_m_s = stow["wind_m_s"], stow["wind_release_m_s"]
        self._source: str = self._sensors["wind"]
        hold_s = stow["wind_hold_s"]
        self._needed, self._owed = Hold(hold_s), Hold(hold_s - STORING_S)
        self._caused, self._possible = Hold(hold_s + _LAG_S), Hold(hold_s + _LAG_S)
        self._suspect, self._typed = Hold(_PROOF_S), Hold(self._sensors["wind_silent_s"] + _LAG_S)
        # The last time that each of these was so, and whether it was at the last look.
        self._last_s = dict.fromkeys(("deaf", "heard", "brisk", "not brisk", "unpowered"), 0.0)
        self._were = dict.fromkeys(self._last_s, False)
        self._trouble, self._trouble_s, self._due_after_s = (False, False), 0.0, 0.0
        self._silence = ""
        self._fed = self._breeze = self.needed = self.caused = self.possible = False
        # The reason that is owed: "wind", "calm" or none.
        self.owed = ""

    def typed(self, now_s: float, wind_m_s: float) -> None:
        """It need not be true, but the board must heed it, and expect more."""
        self._typed.update(now_s, wind_m_s >= self._release_m_s, False)
        self._fed, self._breeze = True, False

    def look(self, now_s: float) -> None:
        plant = self._plant
        second = plant.second
        gust_m_s, reading_m_s = plant.wind.gust_m_s(second), plant.wind.reading_m_s(second)
        breeze = _LIGHT_M_S <= reading_m_s < self._release_m_s > gust_m_s and not plant.active
        if not (breeze and self._breeze):
            self._weigh(now_s, gust_m_s, reading_m_s)
            self._breeze = breeze and not (self.needed or self.possible)

    def _weigh(self, now_s: float, gust_m_s: float, reading_m_s: float) -> None:
        plant, cups = self._plant, self._source in CUPS
        cut, iced = "wind_sensor_lost" in plant.active, "cups_iced" in plant.active
        deaf = cut or iced or self._source == "none"
        silent = not reading_m_s if cups else deaf and self._source == "fed"
        brisk = reading_m_s >= _LIGHT_M_S and plant.powered and not iced
        since_s = self._since_s(now_s, deaf, not silent, brisk, not brisk, not plant.powered)
        strong, gale = gust_m_s >= self._release_m_s, gust_m_s >= self._stow_m_s
        self.needed = self._needed.update(now_s, gale, strong)

        # Beyond doubt: what the sensor agrees to, or more than it can be out by. A switch knows only its own setting.
        whole = since_s["deaf"] >= _GUST_S and self._source != "contact"
        sure_m_s = max(min(gust_m_s, reading_m_s), whole * gust_m_s / (1 + ACCURACY)) * (plant.awake and not deaf)
        # Only evidence ends a stow, and a board that has no power or hears nothing has none.
        unheard = not plant.powered or since_s["heard"] > self._sensors["wind_silent_s"] + _LAG_S
        lasts = sure_m_s >= self._release_m_s or (strong and unheard and self._source != "contact")
        owed = self._owed.update(now_s, sure_m_s >= self._stow_m_s, lasts, plant.powered)
        silence = self._weigh_silence(now_s, (cut, iced), silent and deaf, since_s)
        self.owed = "wind" if owed else silence

        faulty = deaf and (self._source != "none" or self._fed)
        abrupt = min(since_s["brisk"], since_s["unpowered"]) < _LAG_S
        overdue = since_s["heard"] >= self._sensors["wind_calm_s"] - _LAG_S
        suspect = self._suspect.update(now_s, faulty or (silent and (abrupt or overdue)), silent or not plant.powered)
        acts = self._source == "contact" and plant.wind.contact_acts(plant.second)
        starts = gale or acts or reading_m_s >= self._stow_m_s or self._typed.update(now_s, False, False)
        lasts = strong or reading_m_s >= self._release_m_s or not plant.powered
        self.caused = self._caused.update(now_s, starts, lasts or faulty) or faulty
        self.possible = self._possible.update(now_s, starts, lasts or silent or suspect) or suspect

    def _since_s(self, now_s: float, *conditions: bool) -> dict[str, float]:
        for name, holds in zip(self._last_s, conditions, strict=True):
            if holds or self._were[name]:
                self._last_s[name], self._were[name] = now_s, holds
        return {name: now_s - last_s for name, last_s in self._last_s.items()}

    def _weigh_silence(self, now_s: float, trouble: tuple[bool, bool], silent: bool, since_s: dict[str, float]) -> str:
        """A sensor that plainly stopped calls for a stow soon. One that may be becalmed does so after a long calm."""
        cut, iced = trouble
        if trouble != self._trouble:
            shown = has_live_zero(self._sensors) or since_s["not brisk"] >= _LAG_S
            plain = self._source == "fed" or (cut and not iced and shown)
            self._trouble, self._trouble_s, self._silence = trouble, now_s, ""
            self._due_after_s = self._sensors["wind_silent_s"] if plain else self._sensors["wind_calm_s"] + _PROOF_S
        if silent and min(now_s - self._trouble_s, since_s["unpowered"]) >= self._due_after_s + _LAG_S:
            self._silence = "wind" if self._due_after_s == self._sensors["wind_silent_s"] else "calm"
        return self._silence
