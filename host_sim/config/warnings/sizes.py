"""Figures of an unusual size, which are mostly in another unit than their key's."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from host_sim.config.key import Settings
from host_sim.config.mounts import travel_deg
from host_sim.config.spelling import given_name, key_named
from host_sim.config.units import spellings


class Usual(NamedTuple):
    """What follows from a value under `low`, and from one over `high`."""

    low: float
    high: float
    under: str = ""
    over: str = ""


def _at_least(low: float, under: str) -> Usual:
    return Usual(low, math.inf, under)


def _at_most(high: float, over: str) -> Usual:
    return Usual(-math.inf, high, over=over)


_TOO_SHORT = "which is too short for a tracker."
_MINUTES = "which is in seconds: for minutes, multiply by 60."
_DRIVE = {
    "base_mm": _at_least(100, _TOO_SHORT),
    "arm_mm": _at_least(45, _TOO_SHORT),
    "retracted_mm": _at_least(100, "which is shorter than any actuator."),
    "stroke_mm": _at_least(50, _TOO_SHORT),
    "speed_mm_s": Usual(1, 40, "which is slower than actuators are.", "which is fast for an actuator on a tracker."),
    "speed_deg_s": Usual(
        0.1, 3, "which is very slow: if that is rpm, multiply by 6.", "which is very fast: if per minute, divide by 60."
    ),
    "counts_per_mm": _at_most(45, "which is finer than most sensors."),
    "counts_per_deg": _at_most(2000, "which is very fine: if that is for a whole turn, divide by 360."),
    "current_limit_a": _at_most(30, "so a jam may not stop the motor. It should be about half of the stall current."),
    "limit_margin_deg": _at_most(10, "but it is only the gap between the end of the travel and its switch."),
    "shunt_ohms": _at_most(0.2, "which is a lot for a shunt: 5 mΩ is 0.005."),
}
_USUAL = {
    "site": {
        "altitude_m": _at_most(4800, "which is higher than almost anyone lives."),
        "albedo": _at_most(0.9, "which is brighter than fresh snow. Grass is about 0.2."),
    },
    "terrain": {"slope_deg": _at_most(35, "which is very steep. If that is a percentage, 40% is 22°.")},
    "rows": {"width_m": _at_most(6, "which is very wide. It is across the axis, and not the row's length.")},
    "array": {
        "dc_kw": _at_most(200, "which is a lot for one tracker. It is in kilowatts: a 400 W panel is 0.4."),
        "height_m": _at_most(4, "which is very high for an axis."),
        "temperature_percent_per_c": _at_most(-0.1, "but it is a percentage: -0.37, and not -0.0037."),
        "inverter_percent": _at_least(85, "which is poor: most inverters give 95 to 98."),
        "losses_percent": Usual(1, 40, "but it is a percentage, such as 14.", "but it is what is lost, such as 14."),
        "bifaciality": _at_least(0.4, "but two-sided panels have 0.6 to 0.9. It is not the gain that is expected."),
    },
    "tracking": {
        "start_price_percent": _at_most(0.1, "so the panel will take few and long steps. The default is 0.0031."),
        "deadband_deg": _at_most(6, "so the panel will often be far from the sun."),
        "backtrack_step_deg": _at_most(6, "so the panel will often be far from its best angle."),
        "shade_margin_deg": _at_most(2, "which gives light away. It need only cover the drive's backlash."),
        "button_hold_s": _at_least(60, _MINUTES),
        "irradiance_stale_s": _at_least(30, _MINUTES),
    },
    "drive": _DRIVE,
    "tilt_drive": _DRIVE,
    "sensors": {
        "wind_m_s_per_hz": _at_most(1.4, "which is more than most cups give, so it would stow in a breeze."),
        "wind_full_m_s": _at_most(65, "which is more than most sensors read, so it would stow in a breeze."),
        "wind_silent_s": _at_most(1800, "so a dead wind sensor would leave the panel out for that long."),
        "wind_calm_s": Usual(
            100, 172800, "which is in seconds, so each calm would stow it.", "so iced cups would go unseen for days."
        ),
    },
    "stow": {
        "wind_m_s": Usual(6, 27, "so it would stow in any breeze.", "a storm force, so it would hardly ever stow."),
        "wind_hold_s": _at_least(61, "so it would come out between gusts. It is in seconds: ten minutes is 600."),
        "battery_hold_s": _at_least(61, _MINUTES),
    },
}


def warnings(given: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    unused = {"drive"} - travel_deg(settings).keys()
    for table in (table for table in _USUAL if table in settings and table not in unused):
        for name, usual in _USUAL[table].items():
            value = settings[table].get(name)
            # Zero turns a thing off, and is no slip of a unit.
            if value and not usual.low <= value <= usual.high:
                yield _sentence(table, name, value, usual, given.get(table) or {})
    yield from _proportions(settings)


def _sentence(table: str, name: str, value: float, usual: Usual, given: Mapping[str, Any]) -> str:
    key = key_named(table, name)
    assert key
    typed = value / spellings(name)[given_name(table, key, given) or name].size
    offer = key.in_other_units(typed, max(usual.low, key.low), min(usual.high, key.high))
    return f"{table}.{name} is {value:g}, {usual.under if value < usual.low else usual.over}{offer}"


def _proportions(settings: Settings) -> Iterator[str]:
    rows, array, stow = settings.get("rows", {}), settings.get("array"), settings["stow"]
    for key in (key for key in ("pitch_m", "spacing_m", "plus_pitch_m", "minus_pitch_m") if rows.get(key)):
        if rows[key] > 6 * rows["width_m"]:
            yield f"rows.{key} is {rows[key]:g}, over six times rows.width_m; check that each is in its key's unit."
        elif rows[key] < 1.25 * rows["width_m"] and travel_deg(settings):
            yield f"rows.{key} is {rows[key]:g}, so the rows nearly touch. It is from axis to axis, and not the gap."
    for side in ("plus", "minus"):
        if abs(rise_m := rows.get(f"{side}_rise_m", 0)) > 0.7 * (rows.get(f"{side}_pitch_m") or math.inf):
            yield f"rows.{side}_rise_m is {rise_m:g}, a very steep step. It is that row's height less this one's."
    if array and not 0.4 <= array["ac_kw"] / array["dc_kw"] <= 2.5:
        yield f"array.ac_kw is {array['ac_kw']:g}, far from array.dc_kw; both are for this tracker's panels alone."
    if stow["wind_release_m_s"] < 0.35 * stow["wind_m_s"]:
        yield (
            f"stow.wind_release_m_s is {stow['wind_release_m_s']:g}, far under stow.wind_m_s of {stow['wind_m_s']:g}, "
            "so a stow could last for days. Check its unit; three quarters is usual."
        )
