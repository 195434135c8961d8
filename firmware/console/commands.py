"""The text console. A command is a line; the last line of its reply starts with `ok` or `error:`.

It is reached by a cable at the tracker, so unlike Modbus and MQTT it may lock the motors out. Short of that, nothing
typed here overrides a wind stow either.
"""

import json

from firmware.control import states
from firmware.control.status import status
from firmware.loader import load
from firmware.timing.calendar import parse_utc, time_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

# `ok` to one of these means that it is stored.
_ORDERS = ("stow", "resume", "move", "stop", "lock", "unlock", "adjust", "albedo")
CALIBRATE_STEPS = (
    "start [tilt_drive] | jog|creep DEG | reverse motor|feedback | seek low|high | halt | mark low|high DEG"
    " | save|cancel"
)


def execute(controller: "Controller", line: str) -> str:
    words = line.lower().split()
    command = _COMMANDS.get(words[0]) if words else None
    if not command:
        return "error: unknown command; type help"
    action, least, most, arguments = command
    if not least <= len(words) - 1 <= most:
        return "error: usage: %s %s" % (words[0], arguments)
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


def _help(_: "Controller") -> str:
    return "\n".join([("%s %s" % (name, _COMMANDS[name][3])).strip() for name in sorted(_COMMANDS)] + ["ok"])


def _status(controller: "Controller", form: str = "") -> str:
    report = status(controller)
    if form == "json":
        return "ok " + json.dumps(report)
    lines = [fault["advice"] for fault in report["faults"]]
    unproven = "The direction of the %s is unproven: watch which way it turns, or calibrate it."
    # Any other sensor shows a crossed motor at its first move.
    lines += [unproven % axis.name for axis in controller.axes if not (axis.proven or axis.scale.signed)]
    hand_set = report.get("hand_set")
    if hand_set and hand_set["due"]:
        lines.append("Set %s to %g on %s." % (hand_set["key"], hand_set["next_value"], hand_set["due"]))
    keys = ("angle_deg", "target_deg", "wind_m_s", "ghi_w_m2", "battery_v", "time")
    readings = ["%s=%s" % (key, report[key]) for key in keys if report[key] is not None]
    for prefix, axis in zip(("", "tilt_"), report["axes"]):
        readings += ["%sdoubt_deg=%s" % (prefix, axis["doubt_deg"])] * (axis["doubt_deg"] is not None)
    return "\n".join(lines + [" ".join(["ok", report["state"]] + readings)])


def _log(controller: "Controller") -> str:
    lines = ["%s %s" % (time_text(day, second) or "-", text) for day, second, text in controller.memory.events]
    return "\n".join(lines + ["ok"])


def _time(controller: "Controller", text: str) -> None:
    instant = parse_utc(text)
    if not instant:
        raise ValueError("give UTC from 2020 to 2100, as in 2026-06-21T10:00:00Z")
    controller.set_time(*instant)
    controller.log("time set")


# The action, the least and most words after the command, and what they are.
_COMMANDS: dict = {
    "help": (_help, 0, 0, ""),
    "status": (_status, 0, 1, "[json]"),
    "log": (_log, 0, 0, ""),
    "stow": (lambda c, *reason: c.orders.stow(*reason), 0, 1, "[hail|flood|snow|cleaning]"),
    "resume": (lambda c, *reason: c.orders.resume(*reason), 0, 1, "[REASON]"),
    "move": (lambda c, *words: c.orders.move([number(word) for word in words]), 1, 2, "DEG [TILT_DEG]"),
    "stop": (lambda c: c.orders.hold(states.EMERGENCY_STOP), 0, 0, ""),
    "lock": (lambda c: c.orders.hold(states.LOCKED_OUT), 0, 0, ""),
    "unlock": (lambda c: c.orders.release(), 0, 0, ""),
    "clear": (lambda c: c.clear(), 0, 0, ""),
    "time": (_time, 1, 1, "YYYY-MM-DDTHH:MM:SSZ"),
    "ghi": (lambda c, word: c.planner.daylight.feed(round(number(word, 0, 2000))), 1, 1, "W_M2"),
    "wind": (lambda c, word: c.hazards.wind.feed(round(100 * number(word, 0, 150))), 1, 1, "M_S"),
    "albedo": (lambda c, word: c.set_albedo(number(word, 0, 1)), 1, 1, "SHARE"),
    "adjust": (lambda c, word: c.adjust(number(word)), 1, 1, "TILT_DEG|HEIGHT_MM"),
    "calibrate": (lambda *words: load("firmware.console.calibrating").calibrate(*words), 1, 3, CALIBRATE_STEPS),
}
