"""The skyline, typed or from a file. Settings hold only its points."""

import itertools
from math import ceil
from pathlib import Path
from typing import Any

from host_sim.config.key import Derived, Key, Settings, Table
from host_sim.errors import InputError

_WORD = "pvgis"
_MOST_POINTS = 3601
_LOWEST_DEG, _HIGHEST_DEG = -30, 89
_SECTOR_DEG = 3


def beside(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A user's tables, with the horizon's file named from the folder that they were read in."""
    name = given["horizon"].get("file") if isinstance(given.get("horizon"), dict) else None
    if not isinstance(name, str) or not name or is_download(name):
        return given
    return given | {"horizon": given["horizon"] | {"file": str(folder / name)}}


def for_controller(settings: Settings) -> Settings:
    """A board is given each sector's least and greatest height, since a survey's points would not fit in its RAM."""
    if "horizon" not in settings:
        return settings
    horizon = settings["horizon"]
    points = sorted(zip(horizon["azimuth_deg"], horizon["elevation_deg"], strict=True), key=lambda point: point[0])
    sectors: list[list[int]] = [[] for _ in range(360 // _SECTOR_DEG)]
    for (start, low), (end, high) in itertools.pairwise([(points[-1][0] - 360, points[-1][1]), *points]):
        whole = [(at, low + (high - low) * (at - start) / (end - start)) for at in range(ceil(start), ceil(end))]
        for azimuth, height in [*whole, (end, high)]:
            sectors[int(azimuth % 360) // _SECTOR_DEG].append(max(0, round(2 * height)))
    return settings | {"horizon": {"half_degrees": bytes(pick(each) for each in sectors for pick in (min, max)).hex()}}


def is_download(name: str) -> bool:
    return name.strip().lower() == _WORD


def _from_file(key: str, settings: Settings, horizon: dict[str, Any]) -> list[float]:
    name, site = horizon["file"], settings["site"]
    if not name:
        raise InputError(f"horizon.{key} is missing; give it, or horizon.file.")
    if is_download(name):
        from host_sim.files import pvgis

        return list(pvgis.horizon(site["latitude"], site["longitude"])[key])
    from host_sim.files.horizonfile import read_horizon

    try:
        values = read_horizon(Path(name), site["latitude"])[key == "elevation_deg"]
        return list(_POINTS[key].parse(values, f"an {key.removesuffix('_deg')} in {name}"))
    except InputError as error:
        raise InputError(f"horizon.file: {error}") from None


def _check(settings: Settings, name: str) -> None:
    azimuths, elevations = (len(settings[name][key]) for key in _POINTS)
    if azimuths != elevations:
        raise InputError(f"horizon.elevation_deg has {elevations} values, and horizon.azimuth_deg {azimuths}.")
    if azimuths > _MOST_POINTS:
        raise InputError(f"horizon.azimuth_deg has {azimuths} points; keep one in each tenth of a degree at most.")


def _points(name: str, help: str, low: float, high: float) -> Key:
    return Key(name, Derived("the file's", lambda *so_far: _from_file(name, *so_far)), help, low, high, many=True)


_POINTS = {
    key.name: key
    for key in (
        _points("azimuth_deg", "Compass directions", 0, 360),
        _points("elevation_deg", "The skyline's height in each", _LOWEST_DEG, _HIGHEST_DEG),
    )
}
HORIZON = Table(
    "horizon",
    "Hills, trees and buildings, as points joined by straight lines and round through north.",
    (
        Key("file", None, "A file of them, relative to this one; or `pvgis`", kind=str, instead_of="azimuth_deg"),
        *_POINTS.values(),
    ),
    optional=True,
    check=_check,
)
