"""Dates as days since 2000-01-01. The ports disagree on their epoch, so `time` is never asked."""

from firmware.loader import on_demand
from shared_math.const import const

DAY_S = const(86400)


def day_number(year: int, month: int, day: int) -> int:
    # Counted from March, the leap day is the last of its year.
    if month < 3:
        year -= 1
        month += 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * month - 457) // 5 + day - 730426


def date_of(number: int) -> tuple[int, int, int]:
    year = 2000 + number // 365
    while day_number(year, 1, 1) > number:
        year -= 1
    while day_number(year + 1, 1, 1) <= number:
        year += 1
    month = 12
    while day_number(year, month, 1) > number:
        month -= 1
    return year, month, number - day_number(year, month, 1) + 1


def checked_instant(year: int, month: int, day: int, hour: int, minute: int, second: int) -> "tuple[int, int] | None":
    """The day number and second of the day, or None for a time that does not exist or that no source should give."""
    if not (2020 <= year <= 2100 and 1 <= month <= 12 and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return None
    number = day_number(year, month, day)
    if not 1 <= day <= 31 or number >= day_number(year, month + 1, 1):
        return None
    return number, 3600 * hour + 60 * minute + second


def date_text(day: int) -> str:
    return "%04d-%02d-%02d" % date_of(day)


def time_text(day: int, second: int) -> "str | None":
    if second < 0:
        return None
    return "%sT%02d:%02d:%02dZ" % (date_text(day), second // 3600, second // 60 % 60, second % 60)


@on_demand
def parse_utc(text: str) -> "tuple[int, int] | None":
    """Reads what `time_text` writes, in either letter case."""
    if len(text) != 20 or "".join([text[index] for index in (4, 7, 10, 13, 16, 19)]).upper() != "--T::Z":
        return None
    fields = (text[:4], text[5:7], text[8:10], text[11:13], text[14:16], text[17:19])
    return checked_instant(*map(int, fields)) if "".join(fields).isdigit() else None
