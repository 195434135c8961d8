"""What the reproductions share."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


class Table(NamedTuple):
    # Names the place in the manual that holds this table.
    name: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def markdown(self) -> str:
        lines = [self.headings, ("---",) * len(self.headings), *self.rows]
        return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)
