"""One axis at any heading and tilt."""

import math
from typing import Any

from host_sim.config.key import Derived, Key, Settings
from host_sim.config.mounts._common import ONE_DRIVE, equator_deg, limit_keys
from host_sim.errors import InputError


def _axis_tilt_deg(settings: Settings, mount: dict[str, Any]) -> float | None:
    """The heading stays as it is, so that a positive angle faces the same way in both hemispheres."""
    if (dip_deg := mount.get("equator_tilt_deg")) is None:
        return None
    towards = math.cos(math.radians(mount["axis_azimuth_deg"] - equator_deg(settings)))
    if dip_deg and abs(towards) < 1e-6:
        raise InputError(
            "mount.equator_tilt_deg has no meaning for an axis that runs east and west; give mount.axis_tilt_deg."
        )
    return dip_deg if towards > 0 else 0.0 - dip_deg


KEYS = (
    Key("axis_azimuth_deg", 180, "Compass heading of the axis; at 180 a positive angle faces west", 0, 360),
    Key("equator_tilt_deg", None, "How far the axis dips towards the equator", -90, 90, instead_of="axis_tilt_deg"),
    Key("axis_tilt_deg", Derived("the ground's", _axis_tilt_deg), "How far it dips towards its heading", -90, 90),
    *limit_keys(60, "rotation"),
)
DRIVES = ONE_DRIVE
BACKTRACKS = True
WIND_DEG = 30.0
