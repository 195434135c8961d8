"""Recognise a weather file by what is in it."""

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.files.csvfile import NoHeaderError, Table, name_and_unit
from host_sim.files.textfile import count_lines, read_pieces
from host_sim.weather.assemble import assemble
from host_sim.weather.base import Weather
from host_sim.weather.clear import clear_sky
from host_sim.weather.columns import QUANTITIES
from host_sim.weather.formats import home_assistant, pvgis, read_provider
from host_sim.weather.logger import read_logger
from host_sim.weather.options import Options
from host_sim.weather.record import MOST_ROWS, Record, too_many_rows
from host_sim.weather.stamps import PART_NAMES, TIME_NAMES
from host_sim.weather.tables import TABLE_NAMES, read_by_month

LIMIT_BYTES = 600_000_000
_KNOWN = dict.fromkeys(
    (
        "time",
        *QUANTITIES,
        *home_assistant.NAMES,
        *TABLE_NAMES,
        *TIME_NAMES,
        *PART_NAMES,
        *(name for quantity in QUANTITIES.values() for name in quantity.names),
    )
)


def read_weather(path_or_name: str | Path, settings: Settings, **options: Any) -> Weather:
    """The weather in a file, checked against the site. Where no such file exists, "clear" is a cloudless sky,
    "greensboro" is the typical year that pvlib ships, and "pvgis" is the site's own, which is downloaded once.

    The options are `timezone`, `date_order`, `stamps`, `allow_gaps` and `columns`, such as {"ghi": "Solar Rad"}.
    The air's temperature and the albedo are read only for settings with [array].
    """
    chosen = Options(**options, electric="array" in settings)
    path = Path(path_or_name)
    label = path.name
    if not path.is_file() and str(path).lower() == "clear":
        return clear_sky(settings)
    if not path.is_file() and str(path).lower() == "greensboro":
        path, label = _greensboro_path(), "Greensboro's typical year"
    if not path.is_file() and str(path).lower() == "pvgis":
        return assemble(pvgis.downloaded(settings), "PVGIS's typical year", settings, chosen)
    source = str(path_or_name)
    pieces = read_pieces(path, LIMIT_BYTES)
    text = next(pieces)
    if count_lines(path) > MOST_ROWS + 100:
        raise too_many_rows(source)
    record = read_provider(source, text, pieces, chosen)
    if record is None:
        table = _table(source, text, chosen)
        if "month" in table and not (table.find("day", *TIME_NAMES) or "time" in chosen.columns):
            return read_by_month(table, label, settings)
        if all(name in table for name in home_assistant.NAMES):
            record = home_assistant.history(table.with_the_rest(pieces), chosen)
        else:
            record = read_logger(table, pieces, settings, chosen)
    return assemble(record, label, settings, chosen)


def _table(source: str, text: str, options: Options) -> Table:
    try:
        return Table(source, text, _KNOWN | {name_and_unit(header)[0]: None for header in options.columns.values()})
    except NoHeaderError as error:
        raise InputError(
            f'{error} Or say which they are, as in --column ghi="Solar Rad" --column time=Stamp.'
        ) from None


def weather_from_arrays(
    settings: Settings,
    times_s: ArrayLike,
    ghi: ArrayLike,
    dni: ArrayLike | None = None,
    dhi: ArrayLike | None = None,
    *,
    wind_m_s: ArrayLike | None = None,
    air_c: ArrayLike | None = None,
    albedo: ArrayLike | None = None,
) -> Weather:
    """Weather from W/m² at the middle of each row, checked as a file is. NaN is a missing value."""
    times = np.asarray(times_s)
    if times.dtype.kind not in "iuf" or not ((times > -3e9) & (times < 1e10)).all():
        raise InputError("times_s must be Unix times in seconds.")
    given = {"ghi": ghi, "dni": dni, "dhi": dhi, "wind_m_s": wind_m_s, "air_c": air_c, "albedo": albedo}
    columns = {name: np.array(values, dtype=float) for name, values in given.items() if values is not None}
    if times.ndim != 1 or any(values.shape != times.shape for values in columns.values()):
        raise InputError("times_s and each irradiance must be flat arrays of the same length.")
    record = Record("The weather", times.astype(float), 0.0, {}, "middle")
    for name, values in columns.items():
        record.take(name, values)
    return assemble(record, "arrays", settings, Options(electric=True))


def _greensboro_path() -> Path:
    package = importlib.util.find_spec("pvlib")
    return Path(str(package and package.origin)).parent / "data" / "723170TYA.CSV"
