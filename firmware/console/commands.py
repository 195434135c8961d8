"""The text console. A command is a line; the last line of its reply starts with `ok` or `error:`.

It is reached by a cable or with the owner's key, so unlike Modbus and MQTT it may lock the motors out. Short of that,
nothing typed here overrides a wind stow either.
"""

import json

from firmware.control import states
from firmware.control.status import status
from firmware.loader import borrow
from firmware.timing.calendar import parse_utc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

# `ok` to one of these means that it is stored.
_ORDERS = ("stow", "resume", "move", "stop", "lock", "unlock", "adjust", "albedo")
_REPLIES = "firmware.console.replies"


def execute(controller: "Controller", line: str) -> str:
    words = line.lower().split()
    command = _COMMANDS.get(words[0]) if words else None
    if not command:
        return "error: unknown command; type help"
    action, least, most = command
    if not least <= len(words) - 1 <= most:
        return "error: usage: " + borrow(_REPLIES).usage(words[0])
    try:
        reply = action(controller, *words[1:]) or "ok"
    except ValueError as error:
        return "error: %s" % error
    if words[0] in _ORDERS and not controller.commit():
        return "error: cannot store that, so it is obeyed only until a restart"
    return reply


def number(word: str, least: float = -100000, most: float = 100000) -> float:
    # `float` would also take nan, inf and 1e999.
    digits = (word[1:] if word[0] in "+-" else word).replace(".", "", 1)
    if not (digits.isdigit() and len(digits) < 12 and least <= float(word) <= most):
        raise ValueError("expected a number from %g to %g" % (least, most))
    return float(word)


def _status(controller: "Controller", form: str = "") -> str:
    report = status(controller)
    return "ok " + json.dumps(report) if form == "json" else borrow(_REPLIES).status_text(controller, report)


def _time(controller: "Controller", text: str) -> None:
    instant = parse_utc(text)
    if not instant:
        raise ValueError("give UTC from 2020 to 2100, as in 2026-06-21T10:00:00Z")
    controller.set_time(*instant)
    controller.log("time set")


# The action, and the least and most words after the command. `replies` says what they are.
_COMMANDS: dict = {
    "help": (lambda _: borrow(_REPLIES).help_text(_COMMANDS), 0, 0),
    "status": (_status, 0, 1),
    "log": (lambda c: borrow(_REPLIES).log_text(c), 0, 0),
    "stow": (lambda c, *reason: c.orders.stow(*reason), 0, 1),
    "resume": (lambda c, *reason: c.orders.resume(*reason), 0, 1),
    "move": (lambda c, *words: c.orders.move([number(word) for word in words]), 1, 2),
    "stop": (lambda c: c.orders.hold(states.EMERGENCY_STOP), 0, 0),
    "lock": (lambda c: c.orders.hold(states.LOCKED_OUT), 0, 0),
    "unlock": (lambda c: c.orders.release(), 0, 0),
    "clear": (lambda c: c.clear(), 0, 0),
    "time": (_time, 1, 1),
    "ghi": (lambda c, word: c.planner.daylight.feed(round(number(word, 0, 2000))), 1, 1),
    "wind": (lambda c, word: c.hazards.wind.feed(round(100 * number(word, 0, 150))), 1, 1),
    "albedo": (lambda c, word: c.set_albedo(number(word, 0, 1)), 1, 1),
    "adjust": (lambda c, word: c.adjust(number(word)), 1, 1),
    "calibrate": (lambda *words: borrow("firmware.console.calibrating").calibrate(*words), 1, 3),
}
