"""Open-Meteo and NASA POWER, which pvlib has no reader of files for. Below their heads they are plain tables."""

import json
import re
from dataclasses import replace

from host_sim.errors import InputError
from host_sim.files.csvfile import Table, name_and_unit
from host_sim.weather.columns import LIGHT, QUANTITIES
from host_sim.weather.formats._common import tidy
from host_sim.weather.logger import read_tables
from host_sim.weather.options import Options
from host_sim.weather.record import Record
from host_sim.weather.timing import solar_zone_s

_METEO_LIGHT = ("shortwave_radiation", "direct_normal_irradiance", "diffuse_radiation")
POWER_NAMES = r"(?=.*\byear\b)(?=.*\bmo\b)(?=.*\bdy\b)"
_POWER_PARTS = {"mo": "month", "dy": "day", "hr": "hour"}


def open_meteo(source: str, text: str, options: Options) -> Record:
    names, values = tidy(source, text[:20_000])[:2]
    spelt = [name_and_unit(name)[0] for name in names]
    # The hours may come between other blocks, each under its own header.
    blocks = re.split(r"(?im)^(?=.*\btime\b)", text)[1:]
    block = next((block for block in blocks if re.search("_radiation|_irradiance", block[:3000], re.I)), blocks[0])
    return _open_meteo(Table(source, block, ["time"]), dict(zip(spelt, values, strict=False)), options)


def open_meteo_json(source: str, text: str, options: Options) -> Record:
    answer = json.loads(text)
    key = "minutely_15" if "minutely_15" in answer else "hourly"
    header = [f"{name} [{answer[key + '_units'][name]}]" for name in answer[key]]
    lines = [",".join(map(str, row)) for row in (header, *zip(*answer[key].values(), strict=True))]
    return _open_meteo(Table(source, "\n".join(lines), ["time"]), answer, options)


def _open_meteo(table: Table, place: dict[str, str], options: Options) -> Record:
    """Its light is the mean of the hour before each stamp, or with `_instant` that at the stamp."""
    instant = not table.find(*_METEO_LIGHT)
    instants = {ours: name + "_instant" for ours, name in zip(LIGHT, _METEO_LIGHT, strict=True) if instant}
    columns = {ours: name for ours, name in instants.items() if name in table} | dict(options.columns)
    record = read_tables(iter([table]), replace(options, columns=columns))
    if record.offset_s is None:
        record.offset_s = float(place["utc_offset_seconds"])
    record.instants = instant
    record.stamps, record.site = "middle" if instant else "end", (float(place["latitude"]), float(place["longitude"]))
    return record


def nasa_power(source: str, text: str, options: Options) -> Record:
    """Each stamp begins its hour. An older head does not say whether the clock is UTC, and one may be cut off."""
    head, body = re.split(rf"(?im)^(?:(?=\W*year\W)|{POWER_NAMES})", text, maxsplit=1)
    table = Table(source, body, ["year"])
    if "hr" not in table:
        raise InputError(f"{source} has a row a day or a month; download NASA POWER's hourly data.")
    known = {name for quantity in QUANTITIES.values() for name in quantity.names}
    units = {
        name.lower(): unit for name, unit in re.findall(r"(?m)^\W*(\w+) .*\((.*)\)\W*$", head) if name.lower() in known
    }
    table.rename(_POWER_PARTS, units)
    record = read_tables(iter([table]), options)
    place = re.search(r"latitude\W*?(-?\d+[.,]?\d*)\W+longitude\W*?(-?\d+[.,]?\d*)", head, re.IGNORECASE)
    clock = re.search(r"\b(UTC|LST)\b", head, re.IGNORECASE)
    record.site = (float(place[1].replace(",", ".")), float(place[2].replace(",", "."))) if place else None
    record.stamps, record.utc_or_solar = "start", True
    if clock and record.site:
        record.offset_s = solar_zone_s(record.site[1]) * (clock[1].upper() == "LST")
    return record
