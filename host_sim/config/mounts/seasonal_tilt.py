"""One driven axis whose tilt is set by hand a few times a year."""

import math
from typing import Any

from host_sim.config.key import Derived, Key, Settings
from host_sim.config.mounts._common import (
    ONE_DRIVE,
    SEASON_STARTS,
    TOWARDS_EQUATOR,
    check_seasons,
    limit_keys,
    season_date,
)


def _default_tilts(settings: Settings, mount: dict[str, Any]) -> list[float]:
    days = [season_date(text).timetuple().tm_yday for text in mount["season_starts"]]
    if mount["axis_tilt_deg"] is not None:
        return [mount["axis_tilt_deg"]] * len(days)
    # The noon sun's zenith angle, averaged over the season and counted towards the axis's heading.
    towards_south = -math.cos(math.radians(mount["axis_azimuth_deg"]))
    tilts = []
    for start, end in zip(days, [*days[1:], days[0] + 365], strict=True):
        season = range(start, max(end, start + 1))
        declination_deg = sum(23.45 * math.sin(math.tau * (284 + day) / 365) for day in season) / len(season)
        tilt_deg = (settings["site"]["latitude"] - declination_deg) * towards_south
        tilts.append(float(round(max(-80, min(80, tilt_deg)))))
    return tilts


KEYS = (
    Key("axis_azimuth_deg", TOWARDS_EQUATOR, "Compass heading towards which the axis dips", 0, 360),
    Key("axis_tilt_deg", None, "The tilt as it is set now; absent, the season's", -90, 90),
    SEASON_STARTS,
    Key(
        "season_tilts_deg",
        Derived("`axis_tilt_deg`, or else facing each season's noon sun", _default_tilts),
        "The tilt to set on each of those dates",
        -90,
        90,
        many=True,
    ),
    *limit_keys(60, "rotation"),
)
DRIVES = ONE_DRIVE
BACKTRACKS = True
WIND_DEG = 30.0


def check(settings: Settings) -> None:
    check_seasons(settings, "season_tilts_deg")
