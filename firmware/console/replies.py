"""The console's longer replies, in words. Only a person asks for them, so they are read from flash each time."""

from firmware.timing.calendar import time_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

_ARGUMENTS = {
    "status": "[json]",
    "stow": "[hail|flood|snow|cleaning]",
    "resume": "[REASON]",
    "move": "DEG [TILT_DEG]",
    "time": "YYYY-MM-DDTHH:MM:SSZ",
    "ghi": "W_M2",
    "wind": "M_S",
    "albedo": "SHARE",
    "adjust": "TILT_DEG|HEIGHT_MM",
    "calibrate": "start [tilt_drive] | jog|creep DEG | reverse motor|feedback | seek low|high | halt"
    " | mark low|high DEG | save|cancel",
}


def usage(command: str) -> str:
    return (command + " " + _ARGUMENTS.get(command, "")).strip()


def help_text(commands: dict) -> str:
    return "\n".join([usage(name) for name in sorted(commands)] + ["ok"])


def status_text(controller: "Controller", report: dict) -> str:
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


def log_text(controller: "Controller") -> str:
    lines = ["%s %s" % (time_text(day, second) or "-", text) for day, second, text in controller.memory.events]
    return "\n".join(lines + ["ok"])
