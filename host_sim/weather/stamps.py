"""The times in a plain CSV, however they are written."""

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np

from host_sim.errors import InputError
from host_sim.files.csvfile import Table, iso_time
from host_sim.reference.arrays import DAY_S, Array
from host_sim.weather.columns import given_column, headers_text
from host_sim.weather.options import Options

TIME_NAMES = (
    "time",
    "timestamp",
    "datetime",
    "date_time",
    "date/time",
    "time_utc",
    "utc",
    "date",
    "period_end",
    "mess_datum",
)
PART_NAMES = ("year", "month", "day", "hour", "minute")
MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_EPOCH = datetime.datetime(1970, 1, 1)
_SPREADSHEET_1970 = 25569
_MOST_SHAPES = 64
_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])(:?[0-5]\d){0,2}")
_TYPED = re.compile(
    r"(?P<a>\d{1,4}|[a-z]{3,9})[-./ ]+(?P<b>\d{1,2}|[a-z]{3,9})[-./, ]+(?P<c>\d{1,4})\.?"
    r"(?:[t, ]+(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?P<half>[ap])?(?:\.?m\.?)?)?"
    r"\s*(?P<zone>z|utc|gmt)?(?P<offset>[-+]\d\d:?\d\d)?"
)


class AmbiguousDatesError(InputError):
    pass


def read_stamps(table: Table, date_order: str | None, options: Options) -> tuple[Array, Array | float | None]:
    """Each row's time on the file's clock, and that clock's offset from UTC where the file gives it."""
    name, cells = _time_cells(table, options)
    if name is None:
        return _from_parts(table), None
    first = _as_text(cells[:1])[0]
    if _is_digits_of_a_date(_as_text(cells[:24])):
        return _from_run_of_digits(table, name), _named_offset_s(table, name)
    if re.fullmatch(r"\d{9,10}(\.\d*)?|\d{13}", first):
        return _from_unix(table, name), 0.0
    if re.fullmatch(r"[2-7]\d{4}([.,]\d*)?", first):
        return _from_serial_days(table, name), None
    clock_s, offset_s = _from_text(table, name, cells, date_order)
    known = ~np.isnan(offset_s)
    if known.any() and not known.all():
        raise table.error(int(known.argmin()), name, "which has no time zone, though other rows have one")
    if known.all():
        return clock_s, offset_s if np.ptp(offset_s) else float(offset_s[0])
    return clock_s, _named_offset_s(table, name)


def _named_offset_s(table: Table, name: str) -> float | None:
    return 0.0 if "utc" in name or table.units[name] in ("utc", "gmt") else None


def _is_digits_of_a_date(cells: list[str]) -> bool:
    """Ten digits could be a Unix time of the 2030s, but a run of those would not all end in an hour of a real day."""
    return all(_DIGITS.fullmatch(cell) for cell in cells[: 24 if len(cells[0]) == 10 else 1])


def _from_run_of_digits(table: Table, name: str) -> Array:
    text = np.strings.ljust(np.strings.replace(table.text(name), ":", ""), 14, "0")
    if (wrong := ~np.strings.isdecimal(text) | (np.strings.str_len(text) > 14)).any():
        raise table.error(int(wrong.argmax()), name, "which is not a time like the rows above")
    number = text.astype(np.int64)
    parts = [number // 10**10, *(number // 10**power % 100 for power in (8, 6, 4, 2))]
    return _from_numbers(table, parts, [name] * 5) + number % 100


def settled_date_order(table: Table, options: Options) -> str | None:
    """None where the dates need none. Raises AmbiguousDatesError unless these rows settle it."""
    name, cells = _time_cells(table, options)
    if name is None or not _TYPED.fullmatch(_as_text(cells[:1])[0].lower()):
        return None
    return _date_order(table, name, _as_text(cells), or_else=None)


def _as_text(cells: Array) -> list[str]:
    return cells.astype(np.dtypes.StringDType()).tolist()


def _time_cells(table: Table, options: Options) -> tuple[str | None, Array]:
    """The time's column, or None where it is in parts; and its cells, after those of any date column."""
    given = {
        key: given_column(table.source, options.columns[key], table.units, table.headers)[0]
        for key in options.columns.keys() & {"time", "date"}
    }
    name, date = given.get("time") or table.find(*TIME_NAMES) or given.get("date"), given.get("date", "date")
    # pandas saves its index under an empty name.
    if name is None and "" in table and re.match(r"\d{4}-\d\d-\d\d", table.text("")[0]):
        name = ""
    if name is None:
        if all(part in table for part in PART_NAMES[:4]):
            return None, np.empty(0)
        raise InputError(
            f"{table.source} has no time column; its headers are {headers_text(table.headers)}. "
            "Name one with --column, as in --column time=Stamp."
        )
    cells = table.cells(name)
    if name != date and date in table and re.match(r"\d\d?[:.]\d\d(?![./]\d{4})", _as_text(cells[:1])[0]):
        cells = np.strings.add(np.strings.add(table.text(date), " "), table.text(name))
    return name, cells


def _from_unix(table: Table, name: str) -> Array:
    values = table.numbers(name)
    times_s = np.where(values > 1e11, values / 1000, values)
    if (wrong := (times_s < 1e8) | (times_s > 1e10)).any():
        raise table.error(int(wrong.argmax()), name, "which is not a Unix time like the rows above")
    return times_s


def _from_serial_days(table: Table, name: str) -> Array:
    """A spreadsheet's dates, saved as plain numbers."""
    days = table.numbers(name)
    if (wrong := (days < 20000) | (days >= 80000)).any():
        raise table.error(int(wrong.argmax()), name, "which is not a spreadsheet's date like the rows above")
    return np.round((days - _SPREADSHEET_1970) * DAY_S)


def _from_parts(table: Table) -> Array:
    parts = [table.numbers(name) if name in table else np.zeros(len(table)) for name in PART_NAMES]
    return _from_numbers(table, parts, PART_NAMES)


def _from_numbers(table: Table, parts: list[Array], names: Sequence[str]) -> Array:
    """`names` are the columns that the year, month, day, hour and minute came from."""
    ranges = ((1900, 2200), (1, 12), (1, 31), (0, 24), (0, 60))
    for name, values, (low, high) in zip(names, parts, ranges, strict=True):
        if (wrong := (values < low) | (values > high)).any():
            raise table.error(int(wrong.argmax()), name, f"but must be from {low} to {high}")
    year, month, day, hour, minute = parts
    months = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype(int)
    if (wrong := days.astype("datetime64[M]") != months).any():
        raise table.error(int(wrong.argmax()), names[2], "which that month does not have")
    return days.astype(int) * float(DAY_S) + hour * 3600 + minute * 60


def _from_text(table: Table, name: str, cells: Array, date_order: str | None) -> tuple[Array, Array]:
    parse: Callable[[str], datetime.datetime] = iso_time
    order = None
    if not re.match(r"\d{4}-?\d\d-?\d\d([tT :]\d\d(?!.*[mM]$)|$)", _as_text(cells[:1])[0]):
        order = date_order or _date_order(table, name, _as_text(cells), or_else="dmy")
        parse = lambda cell: _typed_time(cell, order)  # noqa: E731
    clock_s, offset_s = np.full((2, len(cells)), np.nan)
    _read_alike(cells, order, clock_s, offset_s)
    rest = np.flatnonzero(np.isnan(clock_s))
    for row, cell in zip(rest.tolist(), _as_text(cells[rest]), strict=True):
        try:
            try:
                moment = parse(cell)
            except ValueError:
                moment = _typed_time(cell, None)
        except (ValueError, OverflowError):
            raise table.error(row, name, "but must be a time like 2026-06-21T10:00:00+02:00") from None
        if (offset := moment.utcoffset()) is None:
            clock_s[row] = (moment - _EPOCH).total_seconds()
        else:
            offset_s[row] = seconds = offset.total_seconds()
            clock_s[row] = moment.timestamp() + seconds
    return clock_s, offset_s


def _read_alike(cells: Array, order: str | None, clock_s: Array, offset_s: Array) -> None:
    """All the cells that differ from one example only in their digits are read at once. Any left stay NaN."""
    try:
        cells = cells if cells.dtype.kind == "S" else cells.astype(f"S{min(64, np.strings.str_len(cells).max() + 1)}")
    except UnicodeError:
        return
    letters = cells.view(np.uint8).reshape(len(cells), -1)
    digits = letters - np.uint8(ord("0"))
    shapes, left = np.where(digits < 10, np.uint8(ord("0")), letters).view(cells.dtype)[:, 0], np.arange(len(cells))
    for _ in range(_MOST_SHAPES):
        if not left.size:
            break
        alike = shapes[left] == shapes[left[0]]
        rows, left = left[alike], left[~alike]
        found = _TYPED.fullmatch(cells[rows[0]].decode().lower())
        if found and (spelt := _order_of(found, order)):
            with contextlib.suppress(ValueError):
                clock_s[rows], offset_s[rows] = _from_digits(found, spelt, digits[rows])


def _from_digits(found: re.Match[str], order: str, digits: Array) -> tuple[Array, Array | float]:
    def number(start: int, end: int) -> Array:
        return sum(
            (digits[:, at].astype(int) * 10 ** (end - 1 - at) for at in range(start, end)), np.zeros(len(digits), int)
        )

    groups = ["abc"[order.index(letter)] for letter in "ymd"]
    if not (found[groups[0]] + found[groups[2]]).isdigit():
        raise ValueError
    year, month, day, hour, minute, second = (
        number(*found.span(name)) for name in (*groups, "hour", "minute", "second")
    )
    if found[groups[1]].isalpha():
        month = np.full(len(day), MONTH_NAMES.index(found[groups[1]][:3]) + 1)
    if len(found[groups[0]]) <= 2:
        year += np.where(year >= 70, 1900, 2000)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    sound = (
        (year > 0)
        & (month >= 1)
        & (month <= 12)
        & (days.astype("datetime64[M]") == months)
        & (minute < 60)
        & (second < 60)
    )
    sound &= (hour <= 12) if found["half"] else (hour < 24) | ((hour == 24) & (minute == 0))
    hour = hour % 12 + 12 * (found["half"] == "p") if found["half"] else hour
    clock_s = np.where(sound, days.astype(int) * DAY_S + hour * 3600 + minute * 60 + second, np.nan)
    if not found["offset"]:
        return clock_s, 0.0 if found["zone"] else np.nan
    start, end = found.span("offset")
    offset_s = (3600 * number(start + 1, start + 3) + 60 * number(end - 2, end)) * (
        -1 if found["offset"][0] == "-" else 1
    )
    return np.where(np.abs(offset_s) < DAY_S, clock_s, np.nan), offset_s


def _date_order(table: Table, name: str, cells: list[str], or_else: str | None) -> str | None:
    """The one order of day and month in which every date can be read; `or_else` where either gives the same dates."""
    if re.match(r"\d{4}\D", cells[0]):
        return None
    dates = {found.group("a", "b", "c") for cell in cells if (found := _TYPED.fullmatch(cell.lower()))}
    numeric = [(int(a), int(b)) for a, b, _ in dates if a.isdigit() and b.isdigit() and len(a) < 4]
    if any(a > 12 for a, _ in numeric):
        return "dmy"
    if any(b > 12 for _, b in numeric):
        return "mdy"
    if any(a != b for a, b in numeric) or (numeric and not or_else):
        problem = "and the dates may put the day or the month first; give --date-order dmy or mdy"
        raise AmbiguousDatesError(str(table.error(0, name, problem)))
    return "dmy"


def _order_of(found: re.Match[str], order: str | None) -> str | None:
    if len(found["a"]) == 4 and found["a"].isdigit():
        return "ymd"
    if found["a"].isalpha() or (found["b"].isalpha() and order != "ymd"):
        return "mdy" if found["a"].isalpha() else "dmy"
    return order


def _typed_time(cell: str, order: str | None) -> datetime.datetime:
    found = _TYPED.fullmatch(cell.lower())
    order = _order_of(found, order) if found else None
    if not (found and order):
        raise ValueError(cell)
    year, month, day = (found.group("a", "b", "c")[order.index(letter)] for letter in "ymd")
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if hour > (12 if found["half"] else 24) or minute > 59 or second > 60:
        raise ValueError(cell)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    zone = datetime.UTC if found["zone"] else None
    midnight = datetime.datetime(
        int(year) + (0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000),
        int(month) if month.isdigit() else MONTH_NAMES.index(month[:3]) + 1,
        int(day),
        tzinfo=datetime.datetime.strptime(found["offset"], "%z").tzinfo if found["offset"] else zone,
    )
    return midnight + datetime.timedelta(hours=hour, minutes=minute, seconds=second)
