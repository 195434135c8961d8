"""Read a CSV file as people and spreadsheets save it, and write one in which a user's text stays text."""

import copy
import csv
import datetime
import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files import units as known_units
from host_sim.files.plainrows import plain_numbers, plain_rows
from host_sim.files.textfile import read_text

_DELIMITERS = ",;\t|"
# A header is looked for this far down, and number styles are judged from this much of the file.
_HEAD_CHARACTERS = 60_000
_CHUNK_CELLS = 200_000
_UNITS = {*known_units.IRRADIANCE, *known_units.SPEED, *known_units.LENGTH}
_TEXT = np.dtypes.StringDType()
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "------")
_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.{2,}|[mcfk%°℃℉])\))")
_UNIT_CELL = re.compile(r"[^\W\d]{0,5}|-|%|[(\[].*[)\]]|[^\d]*[/°].*")
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "annual")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}
_DECIMAL = {mark: re.compile(rf"[-+]?[\d{other}]*\{mark}\d+([eE][-+]?\d+)?") for mark, other in (",.", ".,")}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "–": "-", "'": None, "’": None})


class NoHeaderError(InputError):
    pass


class Table:
    """The columns of a CSV file, by name: lower case, with underscores for spaces and without a unit in brackets."""

    def __init__(self, source: str, text: str, known: Collection[str]) -> None:
        self.source = source
        self._delimiter = find_delimiter(text)
        header_line, self._header = _find_header(source, text, self._delimiter, known)
        self.headers = [cell.strip() for cell in self._header]
        named = [name_and_unit(cell) for cell in self._header]
        self.names = [name for name, _ in named]
        self.units = dict(named[::-1])
        self._decimal_mark: str | None = None
        self._next_line = header_line + 1
        if not self._load("".join(text.split("\n", header_line)[header_line:])):
            raise InputError(f"{source} has no rows below its header.")

    def _load(self, text: str) -> bool:
        """Take these lines in place of the last. False if there is no row in them."""
        first_line, width = self._next_line, len(self._header)
        self._next_line += text.count("\n")
        if plain := plain_rows(text, self._delimiter, width):
            self._lines, self._column = first_line + np.arange(len(plain)), functools.cache(plain.column)
        else:
            rows = ((first_line - 1 + line, row) for line, row in split_rows(self.source, text, self._delimiter))
            self._lines, columns = _read_columns(self.source, self._header, self._past_units(rows), len(text))
            self._column = functools.cache(columns.__getitem__)
        if len(self._lines) and not self._decimal_mark:
            head = text[:_HEAD_CHARACTERS].split("\n")[:2000] if plain else []
            cells = (line.split(self._delimiter) for line in head) if plain else (c[:2000].tolist() for c in columns)
            self._decimal_mark = decimal_mark(cell.strip() for some in cells for cell in some)
        return bool(len(self._lines))

    def _past_units(self, rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        # Loggers write their header again after each restart.
        kept = ((line, row) for line, row in rows if row != self._header and not _is_aside(row))
        for line, row in kept:
            if not _is_units(row):
                yield line, row
                break
            for name, cell in zip(self.names, row, strict=False):
                self.units[name] = self.units[name] or cell.strip().strip("()[]").lower()
        yield from kept

    def with_the_rest(self, pieces: Iterable[str]) -> Iterator["Table"]:
        """This table, and then one for each later piece of its file."""
        table = self
        yield table
        for text in pieces:
            table = copy.copy(table)
            if table._load(text):
                yield table

    def rename(self, names: Mapping[str, str], units: Mapping[str, str]) -> None:
        """For a format that has its own names, and states its units elsewhere."""
        self.units = {names.get(name, name): units.get(name, unit) for name, unit in self.units.items()}
        self.names = [names.get(name, name) for name in self.names]

    def keep_first(self, name: str) -> None:
        first = self.names.index(name)
        self.names = [other + "_" * (other == name and index > first) for index, other in enumerate(self.names)]

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def find(self, *names: str) -> str | None:
        """The first of these names that is a column."""
        return next((name for name in names if name in self), None)

    def error(self, row: int, name: str, problem: str) -> InputError:
        value = self.text(name)[row]
        return InputError(
            f"{self.source}, line {self._lines[row]}: {name or 'the first cell'} is {value[:60]!r}, {problem}."
        )

    def text(self, name: str) -> NDArray[Any]:
        return self.cells(name).astype(_TEXT)

    def cells(self, name: str) -> NDArray[Any]:
        """As text or as ASCII bytes, whichever they are held as."""
        if name not in self:
            raise InputError(f"{self.source} has no {name} column; its header names {', '.join(self.names)[:200]}.")
        if name and self.names.count(name) > 1:
            raise InputError(f"{self.source} has more than one {name} column; keep one.")
        return self._column(self.names.index(name))

    def numbers(self, name: str, missing_ok: bool = False) -> NDArray[np.float64]:
        """With `missing_ok`, an empty cell is NaN."""
        cells = self.cells(name)
        try:
            if self._decimal_mark == "," and (np.strings.find(self.text(name), ".") >= 0).any():
                raise ValueError
            quick = plain_numbers(cells)
            values = cells.astype(float) if quick is None else quick
        except ValueError:
            values = np.array(self._each_number(name))
        bad = np.isinf(values) if missing_ok else ~np.isfinite(values)
        if bad.any():
            raise self.error(int(bad.argmax()), name, "but must be a number")
        return values

    def times_s(self, name: str) -> NDArray[np.float64]:
        """Unix seconds, from ISO 8601 times that carry an offset."""
        times = np.empty(len(self))
        for row, cell in enumerate(self.text(name).tolist()):
            try:
                moment = iso_time(cell)
            except ValueError:
                raise self.error(row, name, "but must be a time like 2026-06-21T10:00:00+02:00") from None
            if moment.tzinfo is None:
                raise self.error(row, name, "which has no time zone; add its offset, such as Z or +02:00")
            times[row] = moment.timestamp()
        return times

    def _each_number(self, name: str) -> list[float]:
        cells = self.text(name).tolist()
        distinct = dict.fromkeys(cells)
        mark = decimal_mark(distinct) or self._decimal_mark or ("," if self._delimiter == ";" else None)
        values = {}
        for cell in distinct:
            if mark is None and _GROUPED[","].fullmatch(cell):
                problem = "whose comma may mark decimals or thousands; write a decimal point and no thousands separator"
                raise self.error(cells.index(cell), name, problem)
            try:
                values[cell] = math.nan if cell.lower() in MISSING else float(plain_number(cell, mark))
            except ValueError:
                raise self.error(cells.index(cell), name, "but must be a number") from None
        return [values[cell] for cell in cells]


def read_table(path: str | Path, known: Collection[str], limit_bytes: int = 100_000_000) -> Table:
    """The table in a file. Its header is the row that holds most of the `known` names."""
    return Table(str(path), read_text(Path(path), limit_bytes), known)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([guard_cell(cell) for cell in row] for row in itertools.chain([header], rows))


def guard_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula, behind an apostrophe. Pass numbers as numbers."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value


def iso_time(cell: str) -> datetime.datetime:
    """ISO 8601, with what people add to it: 24:00, a decimal comma, lower case, and UTC in letters."""
    try:
        return datetime.datetime.fromisoformat(cell)
    except ValueError:
        text = re.sub(r"\s*(UTC|GMT|Z)$", "Z", cell.upper())
        text = re.sub(r"\s*(?:UTC|GMT)?([-+]\d\d:?\d\d)$", r"\1", text)
        text, late = re.subn(r"(?<=[T ])24(?=:00(:00)?($|[-+Z]))", "00", text)
        return datetime.datetime.fromisoformat(text) + datetime.timedelta(days=late)


def name_and_unit(cell: str) -> tuple[str, str]:
    text = cell.lower().lstrip("#").strip()
    found = _UNIT.fullmatch(text)
    name, unit = (found[1], found[2] or found[3] or "") if found else (text, "")
    return re.sub(r"[\s-]+", "_", name), unit


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark used by the first number that can be read only one way."""
    for cell in cells:
        for mark in ",.":
            if mark in cell and _DECIMAL[mark].fullmatch(cell) and not _GROUPED[mark].fullmatch(cell):
                return mark
    return None


def plain_number(cell: str, mark: str | None) -> str:
    """A number as `float` reads it. Other text comes back much as it was."""
    text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY))
    grouping = "." if mark == "," else ","
    if _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    return text.replace(",", ".") if _DECIMAL[","].fullmatch(text) else text


def find_delimiter(text: str) -> str:
    """The one that a `sep=` line names, or else the one that splits most lines.

    A tie goes against the comma, which may be a decimal mark.
    """
    if declared := re.match(r'\s*"?sep=(.)', text[:100], re.IGNORECASE):
        return declared[1]
    head = re.sub(r'"[^"\n]*"', "cell", text[:_HEAD_CHARACTERS])
    lines = [line for line in head.split("\n") if line.strip()]
    split = {mark: sum(mark in line.strip(" \t" if mark == "\t" else "") for line in lines) for mark in _DELIMITERS}
    other = max(_DELIMITERS[1:], key=split.__getitem__)
    return other if split[other] > 0.75 * split[","] else ","


def split_rows(source: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line number. Empty cells at its end are dropped."""
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            while row and not row[-1].strip():
                row.pop()
            if row:
                yield reader.line_num, row
    except csv.Error:
        raise InputError(f"{source}, line {reader.line_num}: a cell does not end; check the quotes above it.") from None


def _find_header(source: str, text: str, delimiter: str, known: Collection[str]) -> tuple[int, list[str]]:
    """Its last line's number, and its cells."""
    head = list(itertools.islice(split_rows(source, text[:_HEAD_CHARACTERS], delimiter), 100))
    scores = [sum(name_and_unit(cell)[0] in known for cell in row if len(cell) < 200) for _, row in head]
    if not scores:
        raise InputError(f"{source} is empty.")
    if not max(scores):
        raise NoHeaderError(
            f"{source} has no header row that is known; it begins with {', '.join(head[0][1])[:300]}. "
            f"Name its columns, such as {', '.join(list(known)[:5])}."
        )
    return head[scores.index(max(scores))]


def _read_columns(
    source: str, header: list[str], rows: Iterator[tuple[int, list[str]]], characters: int
) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    width = len(header)
    lines, chunks, cells = [np.empty(0, int)], [np.empty((0, width), _TEXT)], 0
    # Chunks, because a Python string for every cell of a long file would take gigabytes.
    while chunk := list(itertools.islice(rows, 1 + _CHUNK_CELLS // width)):
        cells += width * len(chunk)
        if cells > _CHUNK_CELLS + 2 * characters:
            raise InputError(f"{source} has {width} column names, and rows with only a few cells; check its header.")
        for line, row in chunk:
            if len(row) > width:
                raise InputError(
                    f"{source}, line {line}: {len(row)} cells stand under {width} column names; "
                    "if the numbers have decimal commas, separate the cells with semicolons."
                )
            row.extend([""] * (width - len(row)))
        lines.append(np.array([line for line, _ in chunk]))
        chunks.append(np.strings.strip(np.array([row for _, row in chunk], dtype=_TEXT)))
    return np.concatenate(lines), [np.concatenate([chunk[:, index] for chunk in chunks]) for index in range(width)]


def _is_aside(row: list[str]) -> bool:
    """A comment, the end of a pasted code block, or a spreadsheet's row of totals."""
    return row[0].startswith(("# ", "##", "```")) or row[0].lower() in _SUMMARIES


def _is_units(row: list[str]) -> bool:
    """A row under the header with nothing but units. One must be unmistakable, or a row of typing errors would pass."""
    cells = [cell.strip() for cell in row]
    known = [known_units.spelt(cell) in _UNITS for cell in cells]
    marked = any(cell in ("s", "-", "%", "deg") or re.search(r"[/°(\[]", cell) for cell in cells if cell != "n/a")
    return (marked or any(known)) and all(
        sure or _UNIT_CELL.fullmatch(cell) for cell, sure in zip(cells, known, strict=True)
    )
