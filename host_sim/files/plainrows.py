"""Rows with nothing odd in them, split by array arithmetic. A long log is nearly all such rows.

The readers of pandas and pyarrow are about as fast, but take 30 to 70 MB more.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_WIDEST_CELL = 64
# A float holds so many exactly.
_MOST_DIGITS = 15


class PlainRows:
    def __init__(self, data: NDArray[np.uint8], ends: NDArray[np.intp]) -> None:
        self._data = data
        # Where each cell ends: a row for each line.
        self._ends = ends

    def __len__(self) -> int:
        return len(self._ends)

    def column(self, index: int) -> NDArray[Any]:
        starts = (self._ends[:, index - 1] if index else np.append(-1, self._ends[:-1, -1])) + 1
        sizes = self._ends[:, index] - starts
        widest = max(1, int(sizes.max()))
        cells = np.lib.stride_tricks.sliding_window_view(self._data, widest)[starts]
        if sizes.min() < widest:
            cells *= np.tri(widest + 1, widest, -1, np.uint8).take(sizes, axis=0)
        text = cells.view(f"S{widest}")[:, 0]
        # The padding of zeros wraps round, so only white space and control codes are this low.
        return np.strings.strip(text) if (cells - np.uint8(1)).min() < ord(" ") else text


def plain_rows(text: str, delimiter: str, width: int) -> PlainRows | None:
    """None unless every line is ASCII without quotes, starts with a digit, and has exactly `width` short cells."""
    if not (text.isascii() and delimiter.isascii()) or '"' in text:
        return None
    data = np.frombuffer((text.rstrip("\n") + "\n" + "\0" * _WIDEST_CELL).encode(), np.uint8)
    ends = np.flatnonzero((data == ord(delimiter)) | (data == 10))
    if len(ends) % width or np.diff(ends, prepend=-1).max() > _WIDEST_CELL:
        return None
    lines = ends.reshape(-1, width)
    firsts = data[np.append(0, lines[:-1, -1] + 1)]
    whole = (data[lines[:, -1]] == 10).all() and np.count_nonzero(data == 10) == len(lines)
    return PlainRows(data, lines) if whole and ((firsts >= ord("0")) & (firsts <= ord("9"))).all() else None


def plain_numbers(cells: NDArray[Any]) -> NDArray[np.float64] | None:
    """Exactly what `float` makes of short decimals in bytes, many times as fast. None if any cell is something else."""
    if cells.dtype.kind != "S" or cells.itemsize > _MOST_DIGITS:
        return None
    letters = np.ascontiguousarray(cells.view(np.uint8).reshape(len(cells), -1).T)
    negative, digits = letters[0] == ord("-"), letters - np.uint8(ord("0"))
    is_digit, is_point = digits < 10, letters == ord(".")
    sound = is_digit | is_point | (letters == 0)
    sound[0] |= negative
    if not (sound.all() and is_digit.any(axis=0).all() and is_point.sum(axis=0, dtype=np.uint8).max() <= 1):
        return None
    whole, decimals, past = np.zeros(len(cells)), np.zeros(len(cells), np.uint8), np.zeros(len(cells), bool)
    for digit, counts, point in zip(digits * is_digit, is_digit, is_point, strict=True):
        whole *= 1 + 9 * counts.view(np.uint8)
        whole += digit
        past |= point
        decimals += past & counts
    return np.where(negative, -whole, whole) / (10.0 ** np.arange(_MOST_DIGITS)).take(decimals)
