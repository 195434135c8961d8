"""Prints every table of docs/papers.md, freshly computed."""

import argparse
import re
from pathlib import Path

from host_sim.errors import InputError
from tools.papers import brasov, cordoba, gains, oviedo, seoul, sun

_PAGE = Path(__file__).resolve().parents[2] / "docs" / "papers.md"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.papers", description=__doc__)
    parser.add_argument("--amsterdam", type=Path, metavar="EPW", help="EnergyPlus's NLD_Amsterdam062400_IWEC.epw")
    parser.add_argument("--write", action="store_true", help="put the tables into the manual's page")
    arguments = parser.parse_args()
    if arguments.write and not arguments.amsterdam:
        parser.error("--write needs --amsterdam, or the page would lose that row")
    try:
        tables = gains.tables(arguments.amsterdam)
    except InputError as error:
        parser.error(str(error))
    for paper in (cordoba, oviedo, brasov, seoul, sun):
        tables += paper.tables()
    for table in tables:
        print(f"{table.name}\n\n{table.markdown()}\n")
    if arguments.write:
        page = _PAGE.read_text(encoding="utf-8")
        for table in tables:
            page = re.sub(rf"(<!-- {table.name} -->\n)(\|.*\n)*", rf"\g<1>{table.markdown()}\n", page)
        _PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
