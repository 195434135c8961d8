"""A horizon as PVGIS, PVsyst or a survey app writes it."""

import json
import re
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.csvfile import decimal_mark, find_delimiter, plain_number, split_rows
from host_sim.files.textfile import read_text

_LIMIT_BYTES = 1_000_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_AZIMUTH = re.compile(r"compass|azimut|bearing|heading|^az\b|^a$")
_ELEVATION = re.compile(r"elev|height|alti|h_hor|^el\b|^alt\b")
Points = tuple[list[float], list[float]]


def read_horizon(path: Path, latitude: float) -> Points:
    """Azimuths east of north, and elevations."""
    text = read_text(path, _LIMIT_BYTES)
    if text.lstrip().startswith("{"):
        return _from_json(path, text)
    header, rows = _rows(path, text)
    across, up = (
        next((at for at, name in enumerate(header) if pattern.search(name)), usual)
        for usual, pattern in enumerate((_AZIMUTH, _ELEVATION))
    )
    if all(len(row) == 1 for row in rows.values()) and not any(map(_AZIMUTH.search, header)):
        # As PVGIS takes one: at even steps, clockwise from north.
        return [360 * step / len(rows) for step in range(len(rows))], _column(path, rows, 0)
    azimuths, elevations = _column(path, rows, across), _column(path, rows, up)
    if min(azimuths) < 0 and not re.search("compass|bearing|north *= *0", " ".join(header[across:][:1])):
        # From the equator, positive to the west; but PVGIS counts from the south everywhere.
        from_north = latitude < 0 and "h_hor" not in header
        azimuths = [(-azimuth if from_north else azimuth + 180) % 360 for azimuth in azimuths]
    return [azimuth % 360 if -180 <= azimuth < 0 else azimuth for azimuth in azimuths], elevations


def _from_json(path: Path, text: str) -> Points:
    try:
        points = json.loads(text)["outputs"]["horizon_profile"]
        return [float(point["A"]) + 180 for point in points], [float(point["H_hor"]) for point in points]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is JSON, but not PVGIS's horizon; download that again, or give a CSV.") from None


def _column(path: Path, rows: dict[int, list[str]], at: int) -> list[float]:
    for line, row in rows.items():
        if not _NUMBER.fullmatch("".join(row[at : at + 1])):
            raise InputError(f"{path}, line {line}: {', '.join(row)[:60]!r} must give an azimuth and an elevation.")
    return [float(row[at]) for row in rows.values()]


def _rows(path: Path, text: str) -> tuple[list[str], dict[int, list[str]]]:
    """The line of names, and the lines of points by their numbers. Titles and legends are left out."""
    numeric = "\n".join(re.findall(r"(?m)^\W*\d.*$", text)) or text
    spaced = re.search(r"(?m)^ *[-\d.,]*\d +[-\d.,]+( +[-\d.,]+)* *$", numeric) and not re.search(r"[;\t|]", numeric)
    # PVGIS puts two tabs between its columns.
    table = [*split_rows(str(path), text.replace("\t\t", "\t"), " " if spaced else find_delimiter(numeric))]
    mark = decimal_mark(cell.strip() for _, row in table for cell in row)
    header: list[str] = []
    rows: dict[int, list[str]] = {}
    for line, row in table:
        cells = [plain_number(cell.strip().lower().rstrip("°"), mark) for cell in row]
        numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
        if numbers[0] or (sum(numbers) > (not rows) and not (spaced or cells[0].startswith(("lat", "lon")))):
            rows[line] = cells
        elif not rows:
            header = cells
    if not rows:
        raise InputError(f"{path} has no horizon in it; each line needs an azimuth and an elevation, in degrees.")
    # A title that is split at its spaces names no columns.
    return [] if spaced and len(header) != len(next(iter(rows.values()))) else header, rows
