"""Why a tracker is doing what it does, in a sentence."""

from typing import Any

from host_sim.config import Settings
from host_sim.reference import Scene, ideal_angles, shaded_fraction

REASONS = {
    "starting": "The controller is starting.",
    "power_off": "The power is off, so the panel stays where it is, whatever the wind.",
    "halted": "The firmware has stopped with the motor off, and will not stow.",
    "emergency_stop": "The stop switch or a stop order holds the motor off, even in a gale, until it is unlocked.",
    "locked_out": "It is locked: the motor stays off, even in a gale, until it is unlocked.",
    "safe_stop": "Its stored calibration or orders are lost, so the motor stays off until the fault is cleared.",
    "wind_stow": "A gust reached {wind_m_s:g} m/s, so it stows until the wind has stayed under "
    "{wind_release_m_s:g} m/s for {minutes:.3g} minutes.",
    "hail_stow": "It was told of hail, and stands steep until it is resumed.",
    "flood_stow": "It was told of a flood, and keeps its edges high until it is resumed.",
    "battery_stow": "The battery fell under {battery_v:.3g} V, so it stows while there is still charge to do so.",
    "snow_stow": "It was told of snow, and stands steep to shed it until it is resumed.",
    "cleaning_stow": "It stands at its angle for cleaning until it is resumed.",
    "calibrating": "It is being checked or calibrated, and moves only as those steps say.",
    "fault": "The drive has a fault. It is stopped, and is tried again now and then where that is safe.",
    "homing": "It is not sure of its position, so it is finding a limit switch.",
    "manual_stow": "It was told to stow, and stays there until it is resumed.",
    "manual": "It stays at an angle that was ordered, until it is resumed.",
    "clock_stow": "It cannot trust its clock, so it stows until the time is set.",
    "night": "The sun is down, so it rests.",
    "dawn": "Sunrise is near, so it makes ready.",
    "tracking": "It follows the sun, in steps that are worth a motor start.",
}
_WITHOUT_FIGURES = {
    "wind_stow": "A gust reached its stow speed, so it stows until the wind has dropped.",
    "battery_stow": "The battery is low, so it stows while there is still charge to do so.",
}
_NO_WIND_READING = "It has no wind reading that it can trust, so it stows as it would in a gale."
_BACKTRACKING = "The sun is low, so it turns back and keeps clear of shade. "
_BACKTRACKING += "Pointing at the sun would shade {:.0%} of each row."
_FLATTER = "The sky is dull, so it lies flatter than the sun would have it, and takes more light from the clouds."
_FLATTER_DEG = 8


def reason(settings: Settings, status: dict[str, Any], scene: Scene | None, guessed: bool) -> str:
    state, stow = status["state"], settings["stow"]
    if state == "wind_stow" and any(fault["name"] == "wind_sensor" for fault in status["faults"]):
        return _NO_WIND_READING
    if guessed and state in _WITHOUT_FIGURES:
        return _WITHOUT_FIGURES[state]
    if state == "tracking" and not status["axes"]:
        return "It is fixed, and has nothing to move."
    if state == "tracking" and scene is not None and (why := _why_not_at_the_sun(settings, status["axes"], scene)):
        return why
    return REASONS.get(state, "").format(**stow, minutes=stow["wind_hold_s"] / 60)


def _why_not_at_the_sun(settings: Settings, axes: list[dict[str, Any]], scene: Scene) -> str | None:
    plain = settings | {"tracking": settings["tracking"] | {"strategy": "astronomical"}}
    plain_deg, target_deg = ideal_angles(plain, scene)[-1, 0], axes[-1]["target_deg"]
    if (
        settings["tracking"]["strategy"] == "optimal"
        and target_deg is not None
        and abs(plain_deg) - abs(target_deg) > _FLATTER_DEG
    ):
        return None if settings["mount"].keys() & {"rod_mm", "tilt_deg"} else _FLATTER
    alone = {name: table for name, table in plain.items() if name != "rows"}
    shaded = shaded_fraction(plain, scene, ideal_angles(alone, scene))[0]
    return _BACKTRACKING.format(shaded) if shaded > 0.01 else None
