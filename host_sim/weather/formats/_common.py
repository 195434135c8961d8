"""What the providers' readers share."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from host_sim.files.csvfile import MISSING, decimal_mark, find_delimiter, plain_number, split_rows
from host_sim.reference.arrays import HOUR_S
from host_sim.weather.record import Record

PVLIBS = {"ghi": "ghi", "dni": "dni", "dhi": "dhi", "wind_speed": "wind_m_s", "temp_air": "air_c", "albedo": "albedo"}


def tidy(source: str, text: str) -> list[list[str]]:
    """The cells as the provider wrote them, whatever a spreadsheet has since done to them."""
    rows = [row for _, row in split_rows(source, text, find_delimiter(text))]
    mark = decimal_mark(cell for row in rows[min(20, len(rows) // 2) : 200] for cell in row)
    # pvlib splits some lines at every comma, quoted or not.
    return [[plain_number(c.strip(), mark).replace(",", " ") if "," in c else c.strip() for c in row] for row in rows]


def only_columns(rows: list[list[str]], names: tuple[str, ...], others: Mapping[str, str] | None = None) -> list[str]:
    """The header and the data as lines, with only the named columns. The first name is that of a date or a year.

    `others` has further spellings of those names, in lower case.
    """
    spelt = [[" ".join(cell.lower().split()) for cell in row] for row in rows[:100]]
    lowered = [[(others or {}).get(cell, cell).lower() for cell in row] for row in spelt]
    top = next((index for index, row in enumerate(lowered) if names[0].lower() in row), None)
    if top is None:
        raise KeyError(names[0])
    header = lowered[top]
    kept = {name: header.index(name.lower()) for name in names if name.lower() in header}
    lines = [",".join(kept)]
    for row in rows[top + 1 :]:
        cells = [row[index] if index < len(row) else "" for index in kept.values()]
        if cells[0][:1].isdigit():
            if len(row) > len(header):
                raise ValueError(f"the row for {cells[0]} has more cells than the header")
            lines.append(",".join("nan" if cell.lower() in MISSING else cell for cell in cells))
    return lines


def record_of(source: str, data: Any, offset_h: float, stamps: str, place: Mapping[str, Any] | None) -> Record:
    """From what one of pvlib's readers returns."""
    if not len(data):
        raise ValueError("it has no rows")
    clock_s = data.index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float)
    site = None if place is None else (float(place["latitude"]), float(place["longitude"]))
    record = Record(source, clock_s, offset_h * HOUR_S, {}, stamps, site)
    for theirs, ours in PVLIBS.items():
        if theirs in data:
            record.take(ours, data[theirs].to_numpy(float, copy=True))
    return record


@contextlib.contextmanager
def as_file(text: str) -> Iterator[Path]:
    """For those of pvlib's readers that take only a path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weather"
        path.write_text(text, encoding="ascii", errors="replace")
        yield path
