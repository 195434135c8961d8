"""A survey of row positions in, and a configuration file for each row out."""

import contextlib
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from host_sim.config import Settings
from host_sim.config.network import PATHS, own_names
from host_sim.errors import InputError
from host_sim.files.csvfile import Table, read_table, write_csv
from host_sim.files.units import LENGTH, unit_of
from host_sim.reference.arrays import Array
from host_sim.reference.mounts.single_axis import axis_of
from host_sim.studies.rows import RowPlan

_ENDINGS = ("_m", "", "_ft", "_feet", "_cm", "_mm", "_in")
_HEIGHT, _POSITION = ("height", "elevation", "z"), ("position",)
_EAST, _NORTH = ("east", "easting", "x"), ("north", "northing", "y")
_NAME = ("row", "name", "id")
_SHADE = ("max_shaded_fraction", "shared_slope_max_shaded_fraction", "shared_slope_beam_lost_fraction")
_KNOWN = dict.fromkeys(
    (
        "row",
        "position_m",
        "height_m",
        *_NAME,
        *(s + e for s in _HEIGHT + _POSITION + _EAST + _NORTH for e in _ENDINGS),
    )
)


def read_positions(path: Path, settings: Settings) -> tuple[Array, Array, list[str] | None]:
    """Each row's position across the axes, its height, and the names if the file has any."""
    table = read_table(path, _KNOWN, limit_bytes=10_000_000)
    heights, positions, east, north = (_metres(table, stems) for stems in (_HEIGHT, _POSITION, _EAST, _NORTH))
    if positions is None and heights is not None and east is not None and north is not None:
        heading = np.radians(settings["mount"].get("axis_azimuth_deg", 180))
        positions = east * np.cos(heading) - north * np.sin(heading)
        if settings["mount"]["kind"] == "single_axis":
            # A point surveyed further along a sloping axis is slid back along it, level with the first row's.
            along = (east - east[0]) * np.sin(heading) + (north - north[0]) * np.cos(heading)
            up = axis_of(settings).z[:, 0]
            heights = heights + along * (up[0] * np.sin(heading) + up[1] * np.cos(heading)) / up[2]
    if positions is None or heights is None:
        raise InputError(f"{path} needs a height_m column, and either position_m or both east_m and north_m.")
    name = table.find(*_NAME)
    return positions, heights, table.text(name).tolist() if name else None


def _metres(table: Table, stems: tuple[str, ...]) -> Array | None:
    name = table.find(*(stem + ending for stem in stems for ending in _ENDINGS))
    if name is None:
        return None
    # The unit may end the name, or stand in brackets or in a row of units.
    stated = [unit for unit in (name.partition("_")[2], table.units[name]) if unit] or [""]
    factors = {unit_of(unit, LENGTH, f"{table.source} gives {name}", "m or ft").factor for unit in stated}
    if len(factors) > 1:
        raise InputError(f"{table.source} gives {name} in {table.units[name]}, against its name; correct one of them.")
    return table.numbers(name) * factors.pop()


def row_records(plan: RowPlan) -> list[dict[str, Any]]:
    """What is known of each row. Its file's name is numbered, and keeps only harmless letters of the row's name."""
    records = []
    for row, name in enumerate(plan.names):
        words = re.findall(r"[a-z0-9]+", name.lower()[:40]) if name != str(row + 1) else []
        stem = "-".join(["row", f"{row + 1:0{len(str(len(plan.names)))}}", *words])
        sides = ("minus_pitch_m", "minus_rise_m", "plus_pitch_m", "plus_rise_m")
        records.append(
            {"row": name, "file": f"{stem}.toml"}
            | {key: plan.tables[row].get(key) for key in sides}
            | {key: round(float(getattr(plan, key)[row]), 6) for key in _SHADE}
        )
    return records


def write_rows(plan: RowPlan, settings: Settings, given: dict[str, Any], folder: Path) -> list[dict[str, Any]]:
    """`given` is the user's own tables, so that each row's file leaves the same keys to their defaults.

    Returns the rows' records, with the address and the id of each where it has them.
    """
    records = row_records(plan)
    own_keys = [own_names(settings, row, len(records)) for row in range(len(records))]
    folder.mkdir(parents=True, exist_ok=True)
    for record, table, own in zip(records, plan.tables, own_keys, strict=True):
        tables: dict[str, Any] = given | {"rows": table} | {name: given[name] | keys for name, keys in own.items()}
        for name, key in PATHS:
            if file := settings.get(name, {}).get(key):
                tables[name][key] = _path_from(folder, Path(file), Path(given[name].get(key, "")))
        if "horizon" in settings:
            tables["horizon"] = settings["horizon"]
        lines = [f"# Row {json.dumps(record['row'])}"]
        for name, keys in tables.items():
            lines += ["", f"[{name}]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
        (folder / record["file"]).write_text("\n".join(lines) + "\n", encoding="utf-8")
        record |= {f"{name}_{key}": value for name, keys in own.items() for key, value in keys.items()}
    write_csv(folder / "rows.csv", list(records[0]), (list(record.values()) for record in records))
    return records


def _path_from(folder: Path, file: Path, as_given: Path) -> str:
    """A relative path stays relative, but for one to another drive."""
    with contextlib.suppress(ValueError):
        if not as_given.is_absolute():
            return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    return file.resolve().as_posix()


def _toml(value: Any) -> str:
    """Numbers, text, booleans and lists of them are written the same way in JSON."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
