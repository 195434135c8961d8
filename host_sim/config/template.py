"""The commented configuration that `sunslew init` writes, from the schema."""

import json
from typing import Any

from host_sim.config.key import Settings, Table
from host_sim.config.load import DEFAULT_TRACKER, default_settings
from host_sim.config.schema import TABLES

# Written out, because a newcomer must think about them. The rest are shown as comments, at their defaults.
_PROMINENT = {
    "site": ("albedo",),
    "terrain": ("slope_deg", "aspect_deg"),
    "mount": ("kind", "axis_azimuth_deg", "min_deg", "max_deg"),
    "tracking": ("strategy", "sky_model"),
    "drive": ("kind", "motor", "feedback", "limits", "current_sensor"),
    "sensors": ("wind", "irradiance", "battery", "clock"),
    "stow": ("wind_m_s", "wind_deg", "wind_side"),
}
_HEAD = """\
# A sunslew tracker. Angles are degrees, and azimuth is east of north.
# Only the site's latitude and longitude are needed: a key shown as a comment is at its default.
# Before flashing, make [drive] and [sensors] say what is really wired.
"""


def template() -> str:
    settings = default_settings()
    others = ", ".join(f"[{table.name}]" for table in TABLES if table.name not in settings)
    tables = "".join(_table_text(table, settings) for table in TABLES if table.name in settings)
    return f"{_HEAD}{tables}\n# The manual's configuration page has the other tables: {others}.\n"


def _table_text(table: Table, settings: Settings) -> str:
    values = settings[table.name]
    lines = [f"\n[{table.name}]  # {table.help.replace('`', '')}"]
    written = (*_PROMINENT.get(table.name, ()), *DEFAULT_TRACKER.get(table.name, ()))
    for key in table.keys_for(values.get("kind")):
        value = "..." if values.get(key.name) is None else toml_value(values[key.name])
        entry = f"{'' if key.name in written else '# '}{key.name} = {value}"
        choices = f": {', '.join(map(str, key.choices))}" if key.choices else ""
        lines.append(f"{entry:<34} # {key.help.replace('`', '')}{choices}")
    for kind, keys in table.kinds.items():
        if kind != values["kind"]:
            lines.append(f'# With kind = "{kind}", its own keys are: {", ".join(key.name for key in keys)}')
    return "\n".join(lines) + "\n"


def toml_value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)
