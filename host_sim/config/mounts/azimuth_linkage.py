"""The Brașov linkage: a drive turns the platform, and a rod sets its elevation."""

from host_sim.config.key import Key, Settings
from host_sim.config.mounts._common import ONE_DRIVE, SEASON_STARTS, check_seasons, limit_keys

KEYS = (
    Key("base_mm", 100, "The rod's lower joint from the vertical axis (l0)", 1, 20000),
    Key("arm_mm", 340, "The rod's upper joint from the platform's hinge (r)", 1, 20000),
    Key("rod_mm", 202, "Length of the rod (l)", 1, 20000),
    Key("height_mm", 401.67, "The hinge above the rod's lower joint, as it is set now (h)", 1, 20000),
    SEASON_STARTS,
    Key(
        "season_heights_mm", None, "The height to set on each of those dates; absent, it is fixed", 1, 20000, many=True
    ),
    *limit_keys(120, "azimuth from the direction of the equator, positive to the west"),
)
DRIVES = ONE_DRIVE
BACKTRACKS = False
# The platform cannot lie flat; it is flattest at noon.
WIND_DEG = 0.0


def check(settings: Settings) -> None:
    check_seasons(settings, "season_heights_mm")
