"""Records of format 1, as format 2 holds them. Loaded only when such a record is found."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NEW_KEYS = (
    ("sensors", "wind_calm_s", 43200),
    ("tracking", "button_hold_s", 0),
    ("stow", "hail_over_wind", False),
    ("stow", "battery_hold_s", 600),
    ("tracking", "start_price_percent", 0.0031),
    ("tracking", "travel_price_wh_m2_per_deg", 0.01),
    ("tracking", "frame_percent", 0.95),
    ("drive", "down_speed_percent", 100.0),
    ("drive", "current_part", "analog"),
    ("drive", "shunt_ohms", 0.005),
    ("drive", "inclinometer_zero_deg", 0.0),
    ("sensors", "wind_zero_mv", 400.0),
    ("sensors", "wind_full_mv", 2000.0),
    ("sensors", "wind_full_m_s", 32.4),
    ("sensors", "wind_divider", 1.0),
    ("sensors", "wind_contact_normally_closed", True),
    ("sensors", "battery_part", "divider"),
)
# Format 1 stored a move 15° at a time, and did not keep an estimate apart from a position that was lost.
_LEG_MDEG = 15000
_BOUNDED_MDEG = 20000
_LOST_MDEG = 2000000


def from_format_1(name: str, value: "Any") -> "Any":
    if name == "config":
        for table, key, default in _NEW_KEYS:
            for found in (table, "tilt_" + table):
                if found in value:
                    value[found][key] = value[found].get(key, default)
    elif name == "position":
        for record in value.values():
            record.update({"stride_mdeg": _LEG_MDEG, "switches": [0, 0, 0], "proven": 0})
            if record["doubt_mdeg"] > _BOUNDED_MDEG:
                record["doubt_mdeg"] = _LOST_MDEG
    return value
