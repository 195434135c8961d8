"""Campbell's TOA5, Davis's WeatherLink and the German weather service: plain tables, each stamped at a row's end."""

import re
from dataclasses import replace

from host_sim.errors import InputError
from host_sim.files.csvfile import Table, find_delimiter, name_and_unit, split_rows
from host_sim.weather.columns import QUANTITIES
from host_sim.weather.logger import read_tables
from host_sim.weather.options import Options
from host_sim.weather.record import Record

# The names that Campbell's program generator gives.
_CAMPBELL = {"ghi": r"slr(k?w|fd_k?w)", "wind": r"ws_(ms|mph|kph|knots?)", "temp_air": r"airt_?[cf]"}
_DAVIS_UNITS = {"wind": ("Wind Speed", "mph"), "temp_air": ("Temp Out", "°F")}


def _ending(table: Table, options: Options, columns: dict[str, str]) -> Record:
    record = read_tables(iter([table]), replace(options, columns=columns | dict(options.columns)))
    record.stamps = "end"
    return record


def toa5(source: str, text: str, options: Options) -> Record:
    """Its four lines are the logger, the names, the units, and how each value was taken."""
    lines = re.sub(r"\n\s*\n", "\n", text).split("\n", 4)
    table = Table(source, "\n".join([lines[1], lines[4]]), ["timestamp"])
    ((_, units),) = split_rows(source, lines[2], find_delimiter(text))
    table.rename({}, dict(zip(table.names, (unit.strip().lower() for unit in units), strict=False)))
    columns = {
        option: name
        for option, pattern in _CAMPBELL.items()
        for name in reversed(table.names)
        if re.fullmatch(rf"(?:{pattern})(_avg|_s_wvt)?", name)
    }
    return _ending(table, options, columns)


def davis(source: str, text: str, options: Options) -> Record:
    """Each name takes two lines. It states no units, and the console may have been set to any."""
    above, below, body = re.sub(r"\n\s*\n", "\n", text).split("\n", 2)
    delimiter = find_delimiter(below)
    if delimiter in below:
        tops = [cell.strip(' "') for cell in above.split(delimiter)] + [""] * len(below)
        names = [f"{top} {cell.strip(' ' + chr(34))}" for top, cell in zip(tops, below.split(delimiter), strict=False)]
    else:
        delimiter, names = "\t", _aligned_names(above, below)
        body = re.sub(r"(?m)^ *-+ *$|^ +", "", re.sub(r"(?<=\S) +(?![ap]\b)", "\t", body))
    names = [name.strip() for name in names]
    present = {name_and_unit(name)[0] for name in names}
    if "solar_rad." not in present and "ghi" not in options.columns:
        raise InputError(f"{source} is a WeatherLink export with no Solar Rad. column; it needs a solar sensor.")
    unused = {
        option: column
        for option, column in _DAVIS_UNITS.items()
        if name_and_unit(column[0])[0] in present and option not in options.columns
    }
    table = Table(source, delimiter.join(names) + "\n" + body, ["date"])
    table.rename({name_and_unit(name)[0]: "" for name, _ in unused.values()}, {})
    record = _ending(table, options, {"ghi": "Solar Rad."})
    record.warnings += [
        f'{source} gives no unit for {name}, so it goes unused; add one, as in --column {option}="{name} ({unit})".'
        for option, (name, unit) in unused.items()
        if options.electric or option == QUANTITIES["wind_m_s"].option
    ]
    return record


def _aligned_names(above: str, below: str) -> list[str]:
    """Each word of the first line goes with the word under it that ends nearest, or next."""
    words = [*re.finditer(r"\S+", below)]
    tops = [""] * len(words)
    for top in re.finditer(r"Hi Solar|\S+", above):
        tops[min(range(len(words)), key=lambda at: abs(words[at].end() - top.end()))] += f"{top[0]} "
    return [top + word[0] for top, word in zip(tops, words, strict=True)]


def dwd(source: str, text: str, options: Options) -> Record:
    """Its sums of ten minutes, which have been in UTC since 2000."""
    table = Table(source, text, ["mess_datum"])
    if "gs_10" not in table:
        raise InputError(
            f"{source} has the German weather service's hours of true solar time, which are of uneven length; "
            "download its solar file of ten minutes."
        )
    columns = {"time": "mess_datum", "ghi": "gs_10 (J/cm2)"} | ({"dhi": "ds_10 (J/cm2)"} if "ds_10" in table else {})
    record = _ending(table, options, columns)
    record.offset_s = 0.0
    return record
