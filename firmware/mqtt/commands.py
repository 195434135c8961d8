"""What a message on the command topic or a feed does, and the answer that it gets."""

from firmware.control import states
from firmware.loader import load, on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.control.remote import Remote

# The least and most words after each.
_COMMANDS = {"stow": (0, 1), "resume": (0, 1), "move": (1, 2), "tilt": (1, 1), "clear": (0, 0), "albedo": (1, 1)}
# The states that no order gives or lifts.
_OWN = states.SAFE_STOP | states.WIND_STOW | states.BATTERY_STOW | states.CALIBRATING
_NEEDS_CONTROL = "mqtt.allow_control is off"


def _number(word: str, least: float, most: float) -> float:
    try:
        value = float(word)
    except ValueError:
        value = least - 1
    # Not a number is in no range.
    if not least <= value <= most:
        raise ValueError("expected a number from %g to %g" % (least, most))
    return value


class Commands:
    """Methods raise ValueError or OSError with the reason for doing nothing."""

    @on_demand
    def __init__(self, mqtt: dict, controller: "Controller") -> None:
        self._controller = controller
        self._remote: Remote = load("firmware.control.remote").Remote(controller)
        self._stows: bool = mqtt["allow_commands"]
        self._controls: bool = mqtt.get("allow_control", False)

    @on_demand
    def feed(self, name: str, text: str) -> None:
        if not self._controls:
            raise ValueError(_NEEDS_CONTROL)
        if name == "wind":
            self._controller.hazards.wind.feed(round(100 * _number(text, 0, 150)), True)
        else:
            # A pyranometer reads a little under zero at night.
            self._controller.planner.daylight.feed(max(0, round(_number(text, -50, 2000))))

    @on_demand
    def obey(self, text: str, late: bool) -> str:
        """Returns what was done. A `late` command has waited at the broker for who knows how long."""
        words = text.lower().split() or [""]
        name, words = words[0], words[1:]
        if name not in _COMMANDS or not _COMMANDS[name][0] <= len(words) <= _COMMANDS[name][1]:
            raise ValueError("say stow [REASON], resume [REASON], move DEG [TILT_DEG], tilt DEG, clear or albedo SHARE")
        if not (self._stows if name in ("stow", "resume") else self._controls):
            raise ValueError("mqtt.allow_commands is off" if name in ("stow", "resume") else _NEEDS_CONTROL)
        if late and name != "stow":
            raise ValueError("it was sent while the tracker was away; send it again")
        return self._do(name, words)

    def _do(self, name: str, words: list[str]) -> str:
        if name == "stow":
            self._remote.stow(*words)
            return "stowing" + self._unless(states.bit((words or ["manual"])[0] + "_stow"))
        if name == "resume":
            self._controller.orders.resume(*words)
            return "resumed" + self._unless(states.CLOCK_STOW)
        if name == "clear":
            self._remote.clear()
            # Whoever can start a feed that the configuration does not ask for must be able to end it.
            self._controller.hazards.wind.forget_feed()
            return "cleared" + self._unless(states.CALIBRATING)
        if name == "albedo":
            self._controller.set_albedo(_number(words[0], 0, 1))
            return "set"
        self._move(name == "tilt", [_number(word, -360, 360) for word in words])
        return "moving" + self._unless(states.MANUAL)

    def _move(self, first: int, given_deg: list[float]) -> None:
        """An axis that is not named keeps its order."""
        orders = self._controller.orders
        angles_deg = list(orders.manual_deg) if orders.standing & states.MANUAL else [None] * len(orders.manual_deg)
        if first + len(given_deg) > len(angles_deg):
            raise ValueError("this mount takes %d angles" % len(angles_deg))
        angles_deg[first : first + len(given_deg)] = given_deg
        self._remote.move(angles_deg)

    def _unless(self, state: int) -> str:
        """Names whatever outranks this state."""
        first = states.first(self._controller.orders.conditions | self._controller.mode & _OWN)
        return ", but %s comes first" % states.ROWS[first][0] if 0 < first < state else ""
