"""The part of a wiring check that moves nothing."""

from typing import Any

from firmware import signals
from host_sim.operation.findings import Findings

Report = dict[str, Any]

BUTTONS = {"button_east": signals.EAST_BUTTON, "button_west": signals.WEST_BUTTON, "button_stow": signals.STOW_BUTTON}
ENDS = {"low": signals.LOW_LIMIT, "high": signals.HIGH_LIMIT}
FEEDBACK_ROLES = {
    "pulse": ("feedback_a",),
    "quadrature": ("feedback_a", "feedback_b"),
    "potentiometer": ("potentiometer",),
}
_SPI_ROLES = ("spi_sck", "spi_mosi", "spi_miso", "spi_select")
# From a flat battery to one on charge, as shares of its rating.
_LEAST_SUPPLY, _MOST_SUPPLY = 0.7, 1.35
# Of the current limit.
_MOST_OFFSET = 0.15


def prefix_of(index: int) -> str:
    return "tilt_" if index else ""


def feedback_roles(index: int, drive: Report) -> tuple[str, ...]:
    bus = _SPI_ROLES if drive["feedback"] == "scl3300" else ("sda", "scl")
    return tuple(prefix_of(index) + role for role in FEEDBACK_ROLES.get(drive["feedback"], ())) or bus


def check_inputs(findings: Findings, samples: list[tuple[Report, Report]]) -> None:
    """`samples` are the status and the inputs over a few seconds or more, in which a person may have worked them."""
    status, inputs = samples[-1]
    faults = {fault["name"] for fault in status["faults"]}
    sensors = inputs["sensors"]
    roles = {"gps": ("gps_rx",), "internal": ()}.get(sensors["clock"], ("sda", "scl"))
    findings.add("clock", roles, _clock(status, faults))
    if sensors["wind"] == "contact":
        problem = "It has acted: if there is no gale, check its wire and sensors.wind_contact_normally_closed."
        findings.add("anemometer", ("wind_contact",), problem if inputs["gale"] else None)
    elif sensors["wind"] != "none":
        heard = inputs["calm"] or any(seen["wind_m_s"] for seen, _ in samples)
        findings.add("anemometer", ("anemometer", "wind_voltage"), _wind(status, heard, sensors["wind"]))
    if sensors["irradiance"] != "none":
        findings.add("irradiance", ("irradiance",), _light(status, faults))
    if sensors["battery"]:
        findings.add(
            "battery",
            ("battery",) if "battery" in inputs["pins"] else ("sda", "scl"),
            _battery(status["battery_v"] or 0, sensors["supply_v"]),
        )
    _check_switches(findings, [seen["switches"] for _, seen in samples], inputs["pins"])
    for index, (axis, drive) in enumerate(zip(status["axes"], inputs["axes"], strict=True)):
        _check_axis(findings, index, axis, drive)


def _clock(status: Report, faults: set[str]) -> str | None:
    if "clock_source" in faults:
        return "The clock does not answer: check its supply, and that its two wires are not swapped."
    return None if status["time"] else "The time is not set: run sunslew set-time, and check the clock's battery."


def _wind(status: Report, heard: bool, kind: str) -> str | None:
    if kind == "fed":
        return "No wind speed has been fed: start the weather station." if status["wind_m_s"] is None else None
    if kind == "voltage":
        sound = heard and status["wind_m_s"] is not None and status["wind_m_s"] < 90
        return None if sound else "Its voltage is out of range or never rises: spin it, and check its supply and wire."
    if not heard:
        return "No pulse comes from the cups: spin them, and check that their switch goes from the pin to ground."
    if status["wind_m_s"] > 60:
        return f"It reads {status['wind_m_s']:.0f} m/s: check sensors.wind_m_s_per_hz, and for noise on the cable."
    return None


def _light(status: Report, faults: set[str]) -> str | None:
    if not faults & {"irradiance_sensor", "sun_mismatch"}:
        return None
    return (
        f"It reads {status['ghi_w_m2']:.0f} W/m², which the computed sun cannot explain: check the sensor's supply, "
        'the site and the clock, or set sensors.irradiance = "none".'
    )


def _battery(volts: float, rated_v: float) -> str | None:
    if _LEAST_SUPPLY * rated_v <= volts <= _MOST_SUPPLY * rated_v:
        return None
    return (
        f"It reads {volts:.1f} V on a supply of {rated_v:g} V: switch the supply on, and check the divider against "
        "sensors.battery_divider."
    )


def _check_switches(findings: Findings, seen: list[int], pins: dict[str, int]) -> None:
    for role, bit in BUTTONS.items():
        held = all(switches & bit for switches in seen)
        if role in pins or held:
            findings.add(
                role, (role,), "It is always down: a button must be open until it is pressed." if held else None
            )
    if "emergency_stop" in pins or seen[-1] & signals.STOP_SWITCH:
        problem = "It is open: a stop switch must be closed to ground until it is pressed."
        findings.add("emergency_stop", ("emergency_stop",), problem if seen[-1] & signals.STOP_SWITCH else None)


def _check_axis(findings: Findings, index: int, axis: Report, drive: Report) -> None:
    prefix = prefix_of(index)
    problem = "It gives no reading within the travel: check its supply and wires, and which way round it is mounted."
    if drive["feedback"] != "none":
        findings.add(prefix + "feedback", feedback_roles(index, drive), None if drive["readable"] else problem)
    for end, bit in ENDS.items() if drive["limits"] == "switches" else ():
        both = drive["closed"] == sum(ENDS.values())
        wrong = drive["closed"] & bit and (both or "limit_stuck" in axis["faults"])
        # With one switch stuck, the controller finds its place at the other, and may still be on it.
        wrong = wrong and not (both and axis["trusted"] and drive.get("end") == end)
        findings.add(f"{prefix}limit_{end}", (f"{prefix}limit_{end}",), stuck_switch(axis) if wrong else None)
    if drive["current_sensor"]:
        offset = drive["zero_a"] > _MOST_OFFSET * drive["current_limit_a"]
        problem = f"It reads {drive['zero_a']:.1f} A or more at rest: check {axis['name']}.current_zero_mv."
        findings.add(prefix + "current", (prefix + "current",), problem if offset else None)
    if "motor_reversed" in axis["faults"]:
        problem = "The motor ran to the wrong switch: swap the motor's wires, or the two switches if they are crossed."
        findings.add(prefix + "direction", (prefix + "motor_a", prefix + "motor_b"), problem)


def stuck_switch(axis: Report) -> str:
    return f"It acts away from its end: check its wire, and that {axis['name']}.limits_normally_closed fits it."
