"""A controller's status, in words."""

from typing import Any


def _value(status: dict[str, Any], key: str, unit: str, digits: int = 1) -> str:
    return "–" if status.get(key) is None else f"{status[key]:z.{digits}f}{unit}"


def status_rows(status: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [("State", status["state"] + (", moving" if status.get("moving") else ""))]
    if status["state"] != "halted":
        rows.append(("Time", status["time"] or "not set"))
        rows += [("Tilt" if index else "Angle", _axis_text(axis)) for index, axis in enumerate(status["axes"])]
        rows.append(("Wind", _value(status, "wind_m_s", " m/s")))
        rows.append(("Irradiance", _value(status, "ghi_w_m2", " W/m²", 0)))
        rows.append(("Battery", _value(status, "battery_v", " V")))
    if hand_set := status.get("hand_set"):
        rows.append(("Set by hand", _hand_set_text(hand_set)))
    rows += [(name.upper(), text) for name, text in sorted(status.get("links", {}).items())]
    return rows + [("Fault", fault["advice"]) for fault in status["faults"]]


def _axis_text(axis: dict[str, Any]) -> str:
    notes = [f"target {_value(axis, 'target_deg', '°')}"]
    notes += [_value(axis, "current_a", " A", 2)] * (axis.get("current_a") is not None)
    notes += ["position not yet sure"] * (not axis["trusted"]) + ["not calibrated"] * (not axis["calibrated"])
    # A tracker on a Modbus line does not say.
    notes += ["direction unproven"] * (not axis.get("direction_proven", True))
    notes += ["stopped until sunslew clear"] * axis["needs_clear"]
    notes += [f"next try in {axis['retry_in_s']} s"] * bool(axis["retry_in_s"])
    return f"{_angle_text(axis)} ({', '.join(notes)})"


def _angle_text(axis: dict[str, Any]) -> str:
    """With its uncertainty, where the controller gives one."""
    return _value(axis, "angle_deg", "°") + f" ± {_value(axis, 'doubt_deg', '°')}" * (axis.get("doubt_deg") is not None)


def _hand_set_text(hand_set: dict[str, Any]) -> str:
    text = f"{hand_set['key']} is {_value(hand_set, 'value', '')}"
    if hand_set["due"]:
        tense = "has been due since" if hand_set["overdue"] else "is due on"
        text += f"; a change to {hand_set['next_value']:g} {tense} {hand_set['due']}"
    return text


BUS_HEADINGS = ("Address", "State", "Angle", "Target", "Wind", "Faults")


def bus_row(status: dict[str, Any]) -> tuple[object, ...]:
    angles = _angle_text(status), _value(status, "target_deg", "°")
    faults = ", ".join(fault["name"] for fault in status.get("faults", ()))
    return (
        status["address"],
        status.get("error") or status["state"],
        *angles,
        _value(status, "wind_m_s", " m/s"),
        faults,
    )


def status_line(status: dict[str, Any]) -> str:
    return " | ".join(f"{name} {text}" for name, text in status_rows(status))


_HISTORY_HEADINGS = {
    "date": "Date",
    "motor_starts": "Starts",
    "motor_on_s": "Motor, s",
    "s_per_deg": "s/°",
    "mean_current_a": "A",
    "tilt_s_per_deg": "Tilt s/°",
    "tilt_mean_current_a": "Tilt A",
    "stowed_s": "Stowed, s",
    "max_wind_m_s": "Gust, m/s",
    "min_battery_v": "Least V",
    "restarts": "Restarts",
    "faults": "Faults",
}


def history_table(days: list[dict[str, Any]]) -> tuple[list[str], list[list[object]]]:
    """Without the columns that this tracker has no sensor for."""
    keys = [key for key in _HISTORY_HEADINGS if not days or any(day[key] is not None for day in days)]
    cells = [day | {"faults": ", ".join(day["faults"])} for day in days]
    return [_HISTORY_HEADINGS[key] for key in keys], [
        ["–" if day[key] is None else day[key] for key in keys] for day in cells
    ]
