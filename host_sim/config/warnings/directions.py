"""A place or an angle that is counted from the wrong zero, or the wrong way."""

import math
from collections.abc import Iterator

from host_sim.config.key import Settings
from host_sim.config.mounts import KINDS, heading_deg, tracking_range_deg, travel_deg
from host_sim.config.mounts._common import equator_deg
from host_sim.config.ways import compass_point

# Nearer the equator than this, a panel that faces the pole loses little.
_TROPICAL_DEG = 10
_LEAST_TRAVEL_DEG = 10


def warnings(settings: Settings) -> Iterator[str]:
    yield from _place(settings)
    yield from _facing(settings)
    if travel_deg(settings):
        yield from _travel(settings)
        yield from _tilts(settings)
        yield from _stows(settings)


def _place(settings: Settings) -> Iterator[str]:
    latitude, longitude = settings["site"]["latitude"], settings["site"]["longitude"]
    if not -56 <= latitude <= 72:
        yield f"site.latitude is {latitude:g}, where almost nobody lives. Are it and site.longitude swapped?"
    offset_h = settings.get("modbus", {}).get("utc_offset_h")
    if offset_h is not None and hours_apart(longitude, offset_h) > 3.5:
        yield (
            f"modbus.utc_offset_h is {offset_h:g}, far from the time at site.longitude of {longitude:g}. "
            "Both are positive in the east."
        )


def hours_apart(longitude_deg: float, utc_offset_h: float) -> float:
    return abs((longitude_deg / 15 - utc_offset_h + 12) % 24 - 12)


def _off_equator_deg(settings: Settings, bearing_deg: float) -> float:
    return abs((bearing_deg - equator_deg(settings) + 180) % 360 - 180)


def _facing(settings: Settings) -> Iterator[str]:
    mount, equator = settings["mount"], f"the equator is at {equator_deg(settings):g}"
    temperate = abs(settings["site"]["latitude"]) > _TROPICAL_DEG
    if _off_equator_deg(settings, heading_deg(settings)) > 90:
        yield (
            f"mount.heading_deg is {mount['heading_deg']:g}, towards the pole, so east and west change places. It is "
            f"a compass direction, and {equator}: set 20° off, it is {(equator_deg(settings) - 20) % 360:g} or "
            f"{equator_deg(settings) + 20:g}."
        )
    tilted = mount["kind"] == "fixed" and mount["tilt_deg"] > 10
    if temperate and tilted and _off_equator_deg(settings, mount["azimuth_deg"]) > 100:
        yield f"mount.azimuth_deg is {mount['azimuth_deg']:g}, towards the pole. It is east of north, and {equator}."
    if "axis_azimuth_deg" not in mount:
        return
    off_deg = _off_equator_deg(settings, mount["axis_azimuth_deg"])
    if abs(off_deg - 90) < 20:
        yield (
            f"mount.axis_azimuth_deg is {mount['axis_azimuth_deg']:g}, so the panel tips north and south. It is the "
            "way that the axle lies: for a panel that turns from east to west, that is 180."
        )
    key = "season_tilts_deg" if mount["axis_tilt_deg"] is None else "axis_tilt_deg"
    tilts_deg = mount.get("season_tilts_deg") or [mount["axis_tilt_deg"] or 0]
    tilt_deg = sum(tilts_deg) / len(tilts_deg)
    if temperate and tilt_deg * math.cos(math.radians(off_deg)) < -10:
        low_end = compass_point(mount["axis_azimuth_deg"] + 180 * (tilt_deg < 0))
        remedy = (
            "change its sign" if "season_starts" in mount else f"write equator_tilt_deg = {abs(tilt_deg):g} instead"
        )
        yield (
            f"mount.{key} makes the axis dip to the {low_end}, which is towards the pole and loses much of the light. "
            f"If it dips towards the equator, {remedy}; or check the sign of site.latitude."
        )


def _travel(settings: Settings) -> Iterator[str]:
    mount, narrowed = settings["mount"], tracking_range_deg(settings)
    tracked = mount | narrowed
    for _, low, high in KINDS[mount["kind"]].DRIVES:
        if mount[high] - mount[low] < _LEAST_TRAVEL_DEG:
            yield f"mount.{high} is only {mount[high] - mount[low]:g}° above mount.{low}. Both are in degrees."
        elif tracked[high] - tracked[low] < _LEAST_TRAVEL_DEG:
            yield f"tracking.{high if high in narrowed else low} leaves under {_LEAST_TRAVEL_DEG}° to track in."
    low_deg, high_deg = mount["min_deg"], mount["max_deg"]
    # An axis that lies east and west has every reason to keep to the equator's side.
    follows_the_day = abs(_off_equator_deg(settings, mount.get("axis_azimuth_deg", 180)) - 90) > 45
    if follows_the_day and not low_deg < 0 < high_deg:
        half_deg = (high_deg - low_deg) / 2
        yield (
            f"mount.min_deg is {low_deg:g} and mount.max_deg {high_deg:g}, so the panel follows only half of the day. "
            "They are not compass bearings, but angles from the middle: "
            f"that travel is probably min_deg = {-half_deg:g} to max_deg = {half_deg:g}."
        )
    elif "axis_azimuth_deg" in mount and max(-low_deg, high_deg) > 100 and abs(mount["axis_tilt_deg"] or 0) < 15:
        key = "max_deg" if high_deg > 100 else "min_deg"
        yield f"mount.{key} is {mount[key]:g}, well past upright. It is the angle to one side, not the whole travel."


def _tilts(settings: Settings) -> Iterator[str]:
    mount = settings["mount"]
    if mount["kind"] == "dual_axis" and mount["tilt_min_deg"] > 25:
        yield (
            f"mount.tilt_min_deg is {mount['tilt_min_deg']:g}, so the panel can never lie flat. The tilt is the "
            "panel's from the horizontal, and not the height of the sun that it faces."
        )
    if "outer" in mount and mount["tilt_min_deg"] + mount["tilt_max_deg"] < -10:
        yield (
            f"mount.tilt_min_deg is {mount['tilt_min_deg']:g} and mount.tilt_max_deg {mount['tilt_max_deg']:g}, so "
            "it tilts mostly towards the pole. A positive tilt faces the equator, in both hemispheres."
        )
    if mount["kind"] == "vertical_axis" and not 10 <= mount["tilt_deg"] <= 80:
        yield f"mount.tilt_deg is {mount['tilt_deg']:g}. It is from the horizontal, and 30 to 60 suits this mount."


def _stows(settings: Settings) -> Iterator[str]:
    """Only a hinge sheds a load."""
    mount, stow = settings["mount"], settings["stow"]
    if "axis_azimuth_deg" not in mount and "tilt_max_deg" not in mount:
        return
    steepest_deg = [*travel_deg(settings).values()][-1][1]
    if abs(stow["wind_deg"]) > (45 if "tilt_max_deg" in mount else 65):
        yield f"stow.wind_deg is {stow['wind_deg']:g}, nearly upright in a gale. A flat panel is at 0."
    if abs(stow["flood_deg"]) > 30:
        yield f"stow.flood_deg is {stow['flood_deg']:g}, which lowers an edge into the water. A flat panel is at 0."
    for key, load in (("hail_deg", "hail would strike it square on"), ("snow_deg", "snow would stay on it")):
        if abs(stow[key]) < 15 and steepest_deg > 30:
            yield f"stow.{key} is {stow[key]:g}, nearly flat, so {load}. A steep angle, such as 60, is usual."
