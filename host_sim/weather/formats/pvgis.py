"""PVGIS's typical years and hourly series."""

import io
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.files import pvgis as service
from host_sim.reference.arrays import HOUR_S
from host_sim.weather.formats._common import PVLIBS, only_columns, record_of, tidy
from host_sim.weather.options import Options
from host_sim.weather.record import Record

LAG = re.compile(r"irradiance.time.offset[^:\n]*:\s*(-?\d+(?:[.,]\d+)?)", re.IGNORECASE)
_TYPICAL = ("time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "WS10m", "T2m")
_HOURLY = ("time", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "WS10m", "T2m", "Int")


def apply_lag(record: Record, text: str) -> Record:
    """A typical year gives the light at an instant: a stated fraction of an hour after each stamp."""
    found = LAG.search(text)
    # A negative offset counts back from the end of the hour, where an EPW file has its stamp.
    record.offset_s = -(float(found[1].replace(",", ".")) % 1) * HOUR_S if found else 0.0
    record.stamps, record.typical, record.unknown_lag = "middle", True, not found
    record.instants = True
    return record


def _stated(text: str, name: str) -> list[str]:
    """In a comma-separated file a decimal comma splits these lines, so they are taken from the text."""
    found = re.findall(rf"^\W*(?:{name})[^:\n]*:\W*?(-?\d+(?:[.,]\d+)?)", text[:2000], re.I | re.M)
    return [value.replace(",", ".") for value in found]


def from_csv(source: str, text: str, _options: Options) -> Record:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    head = [f":{value}" for value in _stated(text, "latitude|longitude|elevation")]
    if "time(utc)" not in text[:5000].lower():
        _refuse_a_slope(source, [*_stated(text, "slope"), "tracking"][0])
        lines = [*head, ":", *only_columns(tidy(source, text), _HOURLY)]
        data, meta = read_pvgis_hourly(io.StringIO("\n".join(lines)), "csv")
        return _hourly(source, data, meta["inputs"])
    header, *body = only_columns(tidy(source, text), _TYPICAL)
    if len(body) != 8760:
        raise ValueError(f"it has {len(body)} of a year's 8760 rows")
    head += ["month,year"] + ["0,0"] * 12
    data, meta = read_pvgis_tmy(io.BytesIO("\n".join([*head, header, *body]).encode()), pvgis_format="csv")
    return apply_lag(record_of(source, data, 0, "middle", meta["inputs"]), text[:2000])


def from_json(source: str, text: str, _options: Options) -> Record:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    if '"mounting_system"' in text:
        data, meta = read_pvgis_hourly(io.StringIO(text), "json")
        mounting = meta["inputs"]["mounting_system"]
        _refuse_a_slope(source, str(mounting["fixed"]["slope"]["value"]) if "fixed" in mounting else "tracking")
        return _hourly(source, data, meta["inputs"]["location"])
    data, meta = read_pvgis_tmy(io.StringIO(text), pvgis_format="json")
    place = meta["inputs"]["location"]
    return apply_lag(record_of(source, data, 0, "middle", place), json.dumps(place))


def downloaded(settings: Settings) -> Record:
    """With [horizon], PVGIS is asked to leave out its own hills, which would be counted twice."""
    year = service.typical_year(settings["site"]["latitude"], settings["site"]["longitude"], "horizon" in settings)
    record = Record("PVGIS's typical year", np.array(year["times_s"]), 0.0, {}, "middle")
    for theirs, values in year["columns"].items():
        record.take(PVLIBS[theirs], np.array(values))
    return apply_lag(record, json.dumps(year["location"]))


def _refuse_a_slope(source: str, slope_deg: str) -> None:
    if slope_deg == "tracking" or float(slope_deg):
        plane = "a tracker" if slope_deg == "tracking" else f"a plane with a slope of {slope_deg}°"
        raise InputError(
            f"{source} is PVGIS's light on {plane}, from which that on the level cannot be told; "
            "download it again with a fixed slope of 0, and with the radiation components."
        )


def _hourly(source: str, data: Any, place: dict[str, Any]) -> Record:
    """Each stamp is the instant at which the satellite looked."""
    if "poa_direct" in data:
        data = data.assign(ghi=data["poa_direct"] + data["poa_sky_diffuse"], dhi=data["poa_sky_diffuse"])
    else:
        data = data.assign(ghi=data["poa_global"])
    return replace(record_of(source, data, 0, "middle", place), instants=True)
