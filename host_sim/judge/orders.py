"""What people have told the tracker, as an onlooker at its console and its buttons would note it."""

from host_sim.judge.rules import STORING_S
from host_sim.plant.plant import Plant

_STOWS = ("manual", "hail", "flood", "snow", "cleaning")
_DAY_S = 86400


class Orders:
    """An order that was cut short before it could be stored is in `unsure`: it may or may not stand."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.standing: set[str] = set()
        self.unsure: set[str] = set()
        self._pressed: frozenset[str] = frozenset()
        self._pressed_s: dict[str, float] = {}
        # Someone who calibrates or holds an arrow has the panel until the next dawn at the latest.
        self._hand_s = max(_DAY_S, plant.built["tracking"]["button_hold_s"])
        self._by_hand_until_s: dict[str, float] = {}

    def typed(self, now_s: float, words: list[str], cut_short: bool) -> None:
        command, reason = words[0], " ".join(words[1:2])
        given = {"lock": ["lock"], "stop": ["stop"], "move": ["move"], "stow": [reason or "manual"]}.get(command, [])
        resumed = [reason] if reason else [*_STOWS, "move"]
        lifted = {"unlock": ["lock", "stop"], "resume": resumed, "move": ["manual"]}.get(command, [])
        for name in given + lifted:
            self._set(name, name in given, cut_short)
        if "manual" in given + lifted and not (cut_short or self._pressed):
            self._by_hand_until_s.pop("arrows", None)
        if command == "calibrate":
            self._by_hand_until_s[command] = now_s + (0 if reason in ("cancel", "save") else self._hand_s)

    def _set(self, name: str, stands: bool, cut_short: bool) -> None:
        if not cut_short:
            self.unsure.discard(name)
            (self.standing.add if stands else self.standing.discard)(name)
        elif stands != (name in self.standing):
            self.standing.discard(name)
            self.unsure.add(name)

    def look(self, now_s: float, timeless: bool) -> None:
        plant = self._plant
        if not plant.powered:
            for name in [name for name, at_s in self._pressed_s.items() if now_s - at_s < STORING_S]:
                self._set(name, name not in self.standing, True)
        elif plant.awake and (plant.buttons or self._pressed):
            self._watch_buttons(now_s)
        if (timeless or not plant.powered) and now_s < self._by_hand_until_s.get("arrows", 0):
            # It cannot see the dawn that would end the hold.
            self._by_hand_until_s["arrows"] = now_s + self._hand_s

    def _watch_buttons(self, now_s: float) -> None:
        down = self._plant.buttons
        if (down | self._pressed) & {"east", "west"}:
            self._by_hand_until_s["arrows"] = now_s + self._hand_s
        if "stop" in down or "stow" in down - self._pressed:
            name = "stop" if "stop" in down | self.standing else "manual"
            self._pressed_s[name] = now_s
            self._set(name, "stop" in down or name not in self.standing, False)
        self._pressed = down

    def by_hand(self, now_s: float) -> bool:
        return bool(self._by_hand_until_s) and now_s < max(self._by_hand_until_s.values())
