"""The Brașov linkage: a drive turns the platform, and a rod sets its elevation."""

import math

from host_sim.config.key import Key, Settings
from host_sim.config.mounts._common import AZIMUTH, HEADING, ONE_DRIVE, SEASON_STARTS, check_seasons, limit_keys
from host_sim.errors import InputError

KEYS = (
    Key("base_mm", 100, "The rod's lower joint from the vertical axis (l0)", 1, 20000),
    Key("arm_mm", 340, "The rod's upper joint from the platform's hinge (r)", 1, 20000),
    Key("rod_mm", 202, "Length of the rod (l)", 1, 20000),
    Key("height_mm", 401.67, "The hinge above the rod's lower joint, as it is set now (h)", 1, 20000),
    SEASON_STARTS,
    Key(
        "season_heights_mm", None, "The height to set on each of those dates; absent, it is fixed", 1, 20000, many=True
    ),
    HEADING,
    *limit_keys(120, AZIMUTH),
)
DRIVES = ONE_DRIVE
BACKTRACKS = False
# The platform cannot lie flat; it is flattest at noon.
WIND_DEG = 0.0

# Beyond this, the rod carries nearly four times the force that it passes on.
_BINDING_DEG = 75


def check(settings: Settings) -> None:
    check_seasons(settings, "season_heights_mm")


def check_reach(settings: Settings, low_deg: float, high_deg: float) -> None:
    mount = settings["mount"]
    # Closure, elevation and pressure angle are each at their worst at an end of the travel or at a quarter turn.
    azimuths_deg = [low_deg, high_deg, *(a for a in (0, 90, -90, 180, -180) if low_deg < a < high_deg)]
    heights = [("height_mm", mount["height_mm"]), *(("season_heights_mm", h) for h in mount["season_heights_mm"] or [])]
    for key, height_mm in heights:
        for azimuth_deg in sorted(azimuths_deg, key=abs):
            if problem := _problem(mount, height_mm, azimuth_deg):
                raise InputError(
                    f"with mount.{key} of {height_mm:g} and an azimuth of {azimuth_deg:g}°, the linkage {problem}; "
                    f"{_remedy(mount, key, height_mm, azimuths_deg)}."
                )


def _remedy(mount: dict[str, float], key: str, height_mm: float, azimuths_deg: list[float]) -> str:
    """The nearest height that fits, or else the nearest rod. Each has a little to spare, for its rounding."""
    step_mm = (mount["arm_mm"] + mount["base_mm"] + max(height_mm, mount["rod_mm"])) / 100
    for name, now_mm in ((key, height_mm), ("rod_mm", mount["rod_mm"])):
        for length_mm in sorted((step * step_mm for step in range(2, 100)), key=lambda each: abs(each - now_mm)):
            tried = [mount | {key: height_mm, name: length_mm + off_mm / 4} for off_mm in (0, -step_mm, step_mm)]
            if not any(_problem(each, each[key], azimuth_deg) for each in tried for azimuth_deg in azimuths_deg):
                return f"mount.{name} = {length_mm:.4g} would fit"
    return "change that height, mount.rod_mm, mount.arm_mm or mount.base_mm, or narrow the travel"


def _problem(mount: dict[str, float], height_mm: float, azimuth_deg: float) -> str | None:
    height, arm, rod = (length_mm / mount["base_mm"] for length_mm in (height_mm, mount["arm_mm"], mount["rod_mm"]))
    ahead = math.cos(math.radians(azimuth_deg))
    closure = (arm**2 + height**2 + 1 - rod**2) / (2 * arm * math.hypot(height, ahead))
    if abs(closure) > 1:
        return f"cannot close, because its rod is too {'short' if closure > 0 else 'long'}"
    elevation = math.atan2(ahead, height) + math.acos(closure)
    pressure_deg = math.degrees(math.acos(min(1, (height * math.sin(elevation) - ahead * math.cos(elevation)) / rod)))
    if pressure_deg > _BINDING_DEG:
        return f"would bind, with a pressure angle of {pressure_deg:.0f}° where {_BINDING_DEG}° is the most"
    if not 0 < elevation < math.pi / 2:
        return f"would tip the platform {'past level' if elevation > 0 else 'past upright'}"
    return None
