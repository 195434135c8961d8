"""An actuator's triangle: its two pivots and the hinge. The *opening* is the angle at the hinge."""

import math
from typing import Any

from host_sim.config.key import Settings
from host_sim.config.mounts import KINDS, travel_deg
from host_sim.errors import InputError

# Nearer than this to a straight line, an actuator has under a sixth of its leverage.
DEAD_CENTRE_DEG = 10

Drive = dict[str, Any]


def length_mm(drive: Drive, opening_deg: float) -> float:
    base_mm, arm_mm = drive["base_mm"], drive["arm_mm"]
    return math.sqrt(max(0, base_mm**2 + arm_mm**2 - 2 * base_mm * arm_mm * math.cos(math.radians(opening_deg))))


def opening_deg(drive: Drive, length_mm: float) -> float:
    """A length that cannot close the triangle gives the nearer straight line."""
    base_mm, arm_mm = drive["base_mm"], drive["arm_mm"]
    return math.degrees(math.acos(max(-1, min(1, (base_mm**2 + arm_mm**2 - length_mm**2) / (2 * base_mm * arm_mm)))))


def side_of(drive: Drive, ends_deg: tuple[float, float]) -> float:
    """+1 if extending raises the angle, and −1 if it lowers it."""
    return math.copysign(1, sum(ends_deg) / 2 + drive["offset_deg"])


def reach_deg(drive: Drive) -> tuple[float, float]:
    """The openings that the stroke gives, clear of dead centre. The first is the greater if there are none."""
    shut_deg, open_deg = (opening_deg(drive, drive["retracted_mm"] + out_mm) for out_mm in (0, drive["stroke_mm"]))
    return max(shut_deg, DEAD_CENTRE_DEG), min(open_deg, 180 - DEAD_CENTRE_DEG)


def offset_deg(settings: Settings, drive: Drive, name: str) -> float:
    """From the length at zero angle. With none, the pivots are taken to be square at mid-travel."""
    side, level_mm = -1 if drive.get("extending_lowers") else 1, drive.get("level_mm")
    if level_mm is None:
        return 90 * side - sum(travel_deg(settings).get(name, ())) / 2
    if not length_mm(drive, 0) <= level_mm <= length_mm(drive, 180):
        raise InputError(
            f"{name}.level_mm of {level_mm:g} makes no triangle with {name}.base_mm of {drive['base_mm']:g} and "
            f"{name}.arm_mm of {drive['arm_mm']:g}; measure each from centre to centre. With those two at a right "
            f"angle, {name}.level_mm = {length_mm(drive, 90):.0f} would fit."
        )
    return side * opening_deg(drive, level_mm)


def check(settings: Settings, name: str, switches_deg: tuple[float, float]) -> None:
    drive = settings[name]
    side, (least_deg, most_deg) = side_of(drive, switches_deg), reach_deg(drive)
    for angle_deg in switches_deg:
        opened_deg = side * (angle_deg + drive["offset_deg"])
        if not least_deg - 1e-9 <= opened_deg <= most_deg + 1e-9:
            raise InputError(
                f"the actuator of [{name}] cannot reach its limit switch at {angle_deg:g}°"
                f"{_obstacle(drive, name, opened_deg)}. {_remedy(settings, name, switches_deg)}"
            )


def _obstacle(drive: Drive, name: str, opened_deg: float) -> str:
    if not DEAD_CENTRE_DEG <= opened_deg <= 180 - DEAD_CENTRE_DEG:
        return f" without coming within {DEAD_CENTRE_DEG}° of dead centre"
    if length_mm(drive, opened_deg) < drive["retracted_mm"]:
        return f": {name}.retracted_mm of {drive['retracted_mm']:g} is too long for that"
    return f": {name}.stroke_mm of {drive['stroke_mm']:g} is too short for that"


def _remedy(settings: Settings, name: str, switches_deg: tuple[float, float]) -> str:
    drive = settings[name]
    side = side_of(drive, switches_deg)
    offers = [_level_offer(drive, name, switches_deg, side), _travel_offer(settings, name, side)]
    if not offers[0] and (mirrored := _level_offer(drive, name, switches_deg, -side)):
        offers.append(f"{name}.extending_lowers = {str(side > 0).lower()} with {mirrored}")
    first, *others = [*filter(None, offers)] or [_actuator_offer(drive, name)]
    return f"Measure it again. {first} would fit{''.join(f', and so would {other}' for other in others)}."


def _level_offer(drive: Drive, name: str, switches_deg: tuple[float, float], side: float) -> str:
    """The length at zero angle that puts the travel in the middle of the reach."""
    least_deg, most_deg = reach_deg(drive)
    if most_deg - least_deg < switches_deg[1] - switches_deg[0]:
        return ""
    level_deg = (least_deg + most_deg - side * sum(switches_deg)) / 2
    offset = f"{name}.offset_deg = {side * level_deg:.1f}"
    level = f"{name}.level_mm = {length_mm(drive, level_deg):.1f}, its length at zero angle (or {offset}),"
    return level if 0 < level_deg < 180 else offset


def _travel_offer(settings: Settings, name: str, side: float) -> str:
    """As much of the travel as it reaches now."""
    drive, mount = settings[name], settings["mount"]
    if reach_deg(drive)[0] >= reach_deg(drive)[1]:
        return ""
    lowest_deg, highest_deg = sorted(side * opened_deg - drive["offset_deg"] for opened_deg in reach_deg(drive))
    low, high = next(keys for table, *keys in KINDS[mount["kind"]].DRIVES if table == name)
    ends_deg = {
        low: max(mount[low], math.ceil(lowest_deg + drive["limit_margin_deg"])),
        high: min(mount[high], math.floor(highest_deg - drive["limit_margin_deg"])),
    }
    changes = [f"mount.{key} = {end_deg:g}" for key, end_deg in ends_deg.items() if end_deg != mount[key]]
    return " with ".join(changes) if ends_deg[high] - ends_deg[low] >= DEAD_CENTRE_DEG else ""


def _actuator_offer(drive: Drive, name: str) -> str:
    """One that spans all that these pivots allow."""
    shut_mm, open_mm = math.floor(length_mm(drive, DEAD_CENTRE_DEG)), length_mm(drive, 180 - DEAD_CENTRE_DEG)
    return f"{name}.retracted_mm = {shut_mm} with {name}.stroke_mm = {math.ceil(open_mm - shut_mm)}"
