"""Providers' files: recognised by content, tidied, and handed to pvlib's readers where it has them."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.weather.formats import loggers, pvgis, satellites, services, stations, typical
from host_sim.weather.options import Options
from host_sim.weather.record import Record, joined

# JSON cannot be read in pieces.
_LONGEST_JSON = 60_000_000
_FLAGS = re.IGNORECASE | re.MULTILINE


class _Format(NamedTuple):
    name: str
    # Matches from the format's own first line, so that a title above it is left behind.
    mark: str
    # Matches a line of data. All above the first is put before each later piece too. None for JSON.
    row: str | None
    reader: Callable[[str, str, Options], Record]
    # What can be done only with all of the rows.
    finish: Callable[[Record], None] = lambda _: None


_CUT = r"[ \"]*[,;\t|]"
_DATE, _YEAR = r"^[ \"]*\d\d?[/.]\d\d?[/.]\d", rf"^[ \"]*\d{{4}}{_CUT}[ \"]*\d\d?{_CUT}"
_ZONE = r"[ \"]*[ecmph]st\b"
_DAVIS = r"^.*\bsolar\b.*\n\s*(?=.*\bdate\b)(?=.*\btime\b).*\brad\.|^\W*temp\W+hi\b.*\n\s*\W*date\W+time\W+out\b"
_FORMATS = (
    _Format(
        "Open-Meteo's JSON",
        r'\A\s*\{(?=[\s\S]*"(utc_offset_seconds|\w+_radiation\w*)")',
        None,
        services.open_meteo_json,
    ),
    _Format("PVGIS's JSON", r"\A\s*\{", None, pvgis.from_json),
    _Format(
        "an EPW file", rf"^[ \"]*location{_CUT}(?=[\s\S]*^\W*data periods)", _YEAR, typical.epw, typical.share_out_hours
    ),
    _Format("a TMY3 file", rf"^[ \"]*\d+{_CUT}(?=[\s\S]{{0,3000}}date \(mm/dd/yyyy\))", _DATE, typical.tmy3),
    _Format("a TMY2 file", r"^ ?\d{5} .* -?\d+ +[NS] +\d+ +\d+ +[EW] +\d+ ", r"^ ?\d{16}", typical.tmy2),
    _Format("a PVGIS file", r"^[ \"]*latitude \(decimal degrees\)", r"^[ \"]*\d{8}:", pvgis.from_csv),
    _Format(
        "an Open-Meteo file",
        r"^(?=.{0,300}\blatitude\b)(?=.{0,300}utc.offset.seconds)",
        r"^[ \"]*\d{4}(-\d\d-|\d{6})",
        services.open_meteo,
    ),
    _Format(
        "an NSRDB or SAM file",
        r"^(?=.{0,300}\blat(itude)?\b)(?=.{0,300}\b(time ?zone|tz)\b)(?=.*\n+[^\n]*\d[\s\S]{0,3000}\b(year|yr)\b)",
        _YEAR,
        satellites.nsrdb,
        Record.stamp_as_nsrdb,
    ),
    _Format(
        "a SolarAnywhere file",
        rf"^[ \"]*\d+{_CUT}(?=[\s\S]{{0,3000}}observationtime\(lst\))",
        _DATE,
        satellites.solaranywhere,
    ),
    _Format("a CAMS file", r"^\W*title: cams", r"^[ \"]*\d{4}-\d\d-\d\dT", satellites.cams),
    _Format(
        "a NASA POWER file",
        rf"^\W*-begin header-|^\W*nasa/power|^{services.POWER_NAMES}.*allsky",
        _YEAR,
        services.nasa_power,
    ),
    _Format("a TOA5 file", rf"^[ \"]*toa5{_CUT}", r"^[ \"]*\d", loggers.toa5),
    _Format("a WeatherLink export", _DAVIS, r"^[ \"]*\d", loggers.davis),
    _Format("a DWD file", r"^(?=.*\bmess_datum\b).*\b(gs_10|fg_lberg)\b", r"^[ \"]*\d", loggers.dwd),
    _Format("an MIDC file", rf"^(?=.*date \(mm/dd/yyyy\))(?=(.*{_CUT})?{_ZONE})", _DATE, stations.midc),
    _Format(
        "an MIDC file", rf"^[^,;\t|\n]*{_CUT}\W*year{_CUT}\W*doy{_CUT}{_ZONE}", rf"^[ \"]*\d+{_CUT}", stations.midc
    ),
    _Format("a SURFRAD file", r"^ *\d+\.\d+ +-?\d+\.\d+ +\d+ m version \d", r"^ *\d{4} ", stations.surfrad),
)


def read_provider(source: str, text: str, pieces: Iterator[str], options: Options) -> Record | None:
    """`text` is the file's first piece. For a file in none of these formats it returns None, and takes no more."""
    for form in _FORMATS:
        if found := re.search(form.mark, text[:20_000], _FLAGS):
            try:
                texts = _whole_files(source, form, text[found.start() :], pieces)
                record = joined(form.reader(source, whole, options) for whole in texts)
                form.finish(record)
            except InputError:
                raise
            except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else str(error).split("\n")[0][:120]
                raise InputError(
                    f"{source} looks like {form.name}, but is cut short or altered ({cause}); download it again."
                ) from None
            if options.columns and form.reader not in _TAKE_COLUMNS:
                record.warnings.append(f"{source} is {form.name}, whose columns are known, so --column is not used.")
            return record
    return None


_TAKE_COLUMNS = (
    stations.midc,
    services.open_meteo,
    services.open_meteo_json,
    services.nasa_power,
    loggers.toa5,
    loggers.davis,
    loggers.dwd,
)


def _whole_files(source: str, form: _Format, text: str, pieces: Iterator[str]) -> Iterator[str]:
    """Each piece of the file, as a file in its own right."""
    if form.row is None:
        parts, size = [], 0
        for part in itertools.chain([text], pieces):
            parts.append(part)
            size += len(part)
            if size > _LONGEST_JSON:
                raise InputError(f"{source} is over the limit of {_LONGEST_JSON / 1e6:g} MB for JSON; download CSV.")
        yield "".join(parts)
        return
    first = re.search(form.row, text, _FLAGS)
    yield text
    for piece in pieces:
        if not first:
            raise ValueError("it has no rows")
        if re.search(form.row, piece, _FLAGS):
            yield text[: first.start()] + piece
