"""Two hinges at right angles on a post: `[drive]` rotates the panel east and west, and `[tilt_drive]` tilts it."""

from dataclasses import replace

from host_sim.config.key import Derived, Key, Settings, choice
from host_sim.config.mounts._common import HEADING, ONE_MOTOR, TWO_DRIVES, limit_keys
from host_sim.errors import InputError

_LEVEL = Derived("0", lambda _, mount: max(mount["min_deg"], min(mount["max_deg"], 0.0)))

KEYS = (
    choice("outer", "tilt", "The hinge that is fixed to the post", "tilt", "rotation"),
    replace(HEADING, help="The compass direction that a positive tilt faces; absent, the equator's"),
    *limit_keys(45, "rotation; positive faces west", most_deg=90),
    Key("tilt_min_deg", -10, "Least tilt", -90, 90),
    Key("tilt_max_deg", 60, "Greatest tilt", -90, 90),
    Key("rest_deg", _LEVEL, "The rotation at night and in every stow; the angles in `[stow]` are the tilt's", -90, 90),
    ONE_MOTOR,
)
DRIVES = TWO_DRIVES
BACKTRACKS = False
WIND_DEG = 0.0


def check(settings: Settings) -> None:
    mount = settings["mount"]
    if not mount["min_deg"] <= mount["rest_deg"] <= mount["max_deg"]:
        raise InputError(
            f"mount.rest_deg is {mount['rest_deg']:g}, outside the travel of "
            f"{mount['min_deg']:g} to {mount['max_deg']:g}."
        )
