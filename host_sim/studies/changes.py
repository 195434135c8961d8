"""A copy of the settings with some keys changed, checked as a user's file would be."""

from collections.abc import Mapping
from typing import Any

from host_sim.config import Settings, validate
from host_sim.config.layout import stands_in_rows
from host_sim.config.mounts import KINDS
from host_sim.config.operation import RANGE_KEYS
from host_sim.config.spelling import overlaid, stored_name

# The other tables cannot change a yield, and their angles would only stand in the way of a change of travel.
_YIELD_TABLES = ("site", "terrain", "horizon", "mount", "rows", "tracking", "array")
_ROW_DISTANCES = ({"pitch_m"}, {"spacing_m"}, {"plus_pitch_m", "plus_rise_m", "minus_pitch_m", "minus_rise_m"})
# A yield follows the schedule, so one hand setting for the whole year has to replace it.
_SCHEDULES = {"axis_tilt_deg": "season_tilts_deg", "height_mm": "season_heights_mm"}


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """`changes` has keys like "terrain.slope_deg". A new way to give the rows' distance replaces the old one."""
    wanted: dict[str, dict[str, Any]] = {}
    for name, value in changes.items():
        table, _, key = name.partition(".")
        wanted.setdefault(table, {})[key] = value
    tables = {name: dict(table) for name, table in settings.items() if name in (*_YIELD_TABLES, *wanted)}
    row_keys = {stored_name("rows", key) for key in wanted.get("rows", ())}
    if any(row_keys & way for way in _ROW_DISTANCES):
        dropped = {key for way in _ROW_DISTANCES if not row_keys & way for key in way}
        tables["rows"] = {key: value for key, value in tables.get("rows", {}).items() if key not in dropped}
    if "site.albedo" in changes and "array" in tables:
        tables["array"]["albedo_from_weather"] = False
    for name in {stored_name("mount", key) for key in wanted.get("mount", ())} & _SCHEDULES.keys():
        tables["mount"].pop(_SCHEDULES[name], None)
    tables |= {name: overlaid(name, tables.get(name, {}), keys) for name, keys in wanted.items()}
    if "tracking.night_deg" not in changes:
        for _, low, high in KINDS[settings["mount"]["kind"]].DRIVES[-1:]:
            night_deg = tables["tracking"]["night_deg"]
            tables["tracking"]["night_deg"] = max(tables["mount"][low], min(tables["mount"][high], night_deg))
    return validate(tables)


def equipped(tracker: Settings, like: Settings) -> Settings:
    """Another mount with the owner's sensors and limits of wind. Angles and drives are the mount's defaults."""
    stow = {key: value for key, value in like["stow"].items() if key.startswith("wind") and key != "wind_deg"}
    return tracker | {"sensors": like["sensors"], "stow": tracker["stow"] | stow}


def with_mount(settings: Settings, mount: dict[str, Any]) -> Settings:
    """Another mount on the same ground, in the same rows if it can stand in rows."""
    tables = {name: settings[name] for name in _YIELD_TABLES if name in settings}
    tables |= {"mount": mount, "tracking": settings["tracking"] | dict.fromkeys(("night_deg", *RANGE_KEYS))}
    # Without [array], the fixed panel is the one alone that every paper compares with.
    if not (stands_in_rows(mount["kind"]) if "array" in settings else KINDS[mount["kind"]].BACKTRACKS):
        tables.pop("rows", None)
    return validate(tables)
