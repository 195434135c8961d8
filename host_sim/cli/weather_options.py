"""The options of every command that reads weather.

A command declares `timezone: Timezone = None, date_order: DateOrder = None, stamps: Stamps = None,
allow_gaps: AllowGaps = False, column: Columns = None`, and hands them to `load_weather`.
"""

from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli.output import warn

if TYPE_CHECKING:
    from host_sim.config import Settings
    from host_sim.weather import Weather

_FILE = "A weather file, a provider's or a logger's, or the word pvgis, greensboro or clear"

WeatherFile = Annotated[str, typer.Option("--weather", metavar="FILE", help=f"{_FILE}.")]
OptionalWeatherFile = Annotated[
    str | None, typer.Option("--weather", metavar="FILE", help=f"{_FILE}; without it, a clear sky.")
]
Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="For a weather file that names none: +01:00, or Europe/Madrid.")
]
DateOrder = Annotated[str | None, typer.Option(metavar="ORDER", help="For dates like 01/02/2026: dmy, mdy or ymd.")]
Stamps = Annotated[
    str | None, typer.Option(metavar="WHERE", help="Where a weather row's time lies in it: start, middle or end.")
]
AllowGaps = Annotated[bool, typer.Option("--allow-gaps", help="Count long gaps in the weather as dark.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADER", help='Which column of the weather is which, as in ghi="Solar Rad". Repeat it.'),
]


def load_weather(
    name: str | None,
    settings: "Settings",
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    allow_gaps: bool = False,
    column: list[str] | None = None,
) -> "Weather":
    """The named weather, or a clear sky for None. Prints its warnings."""
    from host_sim.weather import clear_sky, read_weather
    from host_sim.weather.options import parse_columns

    if name is None:
        return clear_sky(settings)
    columns = parse_columns(column or ())
    weather = read_weather(
        name, settings, timezone=timezone, date_order=date_order, stamps=stamps, allow_gaps=allow_gaps, columns=columns
    )
    for sentence in weather.warnings:
        warn(sentence)
    return weather
