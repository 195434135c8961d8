"""The commands that need no motor: yield, compare, design, sweep and rows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from host_sim.cli.options import Config, Json, settings_and_warnings
from host_sim.cli.output import print_json, print_pairs, print_table, progress, warn
from host_sim.cli.weather_options import (
    AllowGaps,
    Columns,
    DateOrder,
    OptionalWeatherFile,
    Stamps,
    Timezone,
    WeatherFile,
    load_weather,
)
from host_sim.errors import InputError, SunslewError

if TYPE_CHECKING:
    from host_sim.config import Settings
    from host_sim.weather import Weather

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write report.html, with plots, into this folder.")]
# More of a row than this in shade fails the check of a layout.
_SHADE_LIMIT = 0.001


class _Inputs(NamedTuple):
    settings: "Settings"
    weather: "Weather"
    warnings: list[str]


def yield_(
    config: Config,
    weather: WeatherFile,
    out: Out = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    stamps: Stamps = None,
    allow_gaps: AllowGaps = False,
    column: Columns = None,
    json: Json = False,
) -> None:
    """The light that the tracker captures and the electricity that it makes, month by month."""
    from host_sim.report.studies import electricity_figures, loss_figures
    from host_sim.studies.yields import energy_yield

    inputs = _load(config, weather, timezone, date_order, stamps, allow_gaps, column)
    result = energy_yield(inputs.settings, inputs.weather)
    figures = {name: figure for name, figure in vars(result).items() if figure is not None}
    value = {name: figure.tolist() if name.startswith("monthly") else figure for name, figure in figures.items()}
    value["losses"] = [loss._asdict() for loss in result.losses]
    _show("yield", inputs, result, out, value if json else None)
    for pairs in filter(None, () if json else (electricity_figures(result), loss_figures(result))):
        print()
        print_pairs(pairs)


def compare(
    config: Config,
    weather: WeatherFile,
    wind_limits: Annotated[
        str | None, typer.Option(metavar="M_S,M_S", help="Show instead what each of these wind limits costs.")
    ] = None,
    out: Out = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    stamps: Stamps = None,
    allow_gaps: AllowGaps = False,
    column: Columns = None,
    json: Json = False,
) -> None:
    """The yield of every mount under every sky model."""
    from host_sim.report.studies import buyers_answer
    from host_sim.studies.compare import compare

    inputs = _load(config, weather, timezone, date_order, stamps, allow_gaps, column)
    if wind_limits is not None:
        return _price_wind(inputs, wind_limits, out, json)
    result = compare(inputs.settings, inputs.weather)
    value = [
        {"mount": mount, "in_rows": in_rows, "sky_model": sky, "poa_kwh_m2": poa}
        for mount, in_rows, yields in zip(result.mounts, result.in_rows, result.poa_kwh_m2.tolist(), strict=True)
        for sky, poa in zip(result.sky_models, yields, strict=True)
    ]
    if result.ac_kwh is not None:
        for entry, ac_kwh, more_kwh in zip(
            value, result.ac_kwh.flat, (result.ac_kwh - result.ac_kwh[0]).flat, strict=True
        ):
            entry |= {"ac_kwh": float(ac_kwh), "ac_kwh_over_fixed": float(more_kwh)}
    ranks = 1 + (result.merit > result.merit[:, None]).sum(axis=1)
    for name, grid in (
        ("expected_poa_kwh_m2", result.expected_poa_kwh_m2),
        ("expected_ac_kwh", result.expected_ac_kwh),
        ("rank", ranks),
    ):
        for entry, figure in zip(value, () if grid is None else grid.ravel().tolist(), strict=False):
            entry[name] = figure
    _show("compare", inputs, result, out, value if json else None)
    if result.ac_kwh is not None and not json:
        print(f"\n{buyers_answer(inputs.settings, result)}")


def _price_wind(inputs: _Inputs, text: str, out: Path | None, json: bool) -> None:
    from host_sim.report.studies import wind_listing
    from host_sim.studies.compare import wind_prices

    try:
        limits_m_s = [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--wind-limits is {text!r}, but must be speeds in m/s, like 10,14,18.") from None
    if out is not None:
        raise InputError("--wind-limits writes no report, so it cannot go with --out.")
    prices = wind_prices(inputs.settings, inputs.weather, limits_m_s)
    warn("This is only the price of caution. The limit is the structure's to set, so take it from its maker.")
    print_json(prices) if json else print_table(*wind_listing(prices))


def design(
    config: Config,
    weather: WeatherFile,
    changes: Annotated[int | None, typer.Option(metavar="N", help="Adjustments by hand in a year.")] = None,
    keep_dates: Annotated[bool, typer.Option("--keep-dates", help="Adjust on the configured dates.")] = False,
    out: Out = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    stamps: Stamps = None,
    allow_gaps: AllowGaps = False,
    column: Columns = None,
    json: Json = False,
) -> None:
    """The best axis azimuth, fixed tilt, linkage height or seasonal tilts."""
    from host_sim.studies.design import design

    inputs = _load(config, weather, timezone, date_order, stamps, allow_gaps, column)
    try:
        result = design(inputs.settings, inputs.weather, changes=changes, keep_dates=keep_dates)
    except InputError as error:
        raise InputError(str(error).replace("`changes`", "--changes").replace("`keep_dates`", "--keep-dates")) from None
    names = ("best", "poa_kwh_m2", "configured_poa_kwh_m2", "ac_kwh", "configured_ac_kwh")
    value = {name: getattr(result, name) for name in names if getattr(result, name) is not None} | result.details
    _show("design", inputs, result, out, value if json else None)


def sweep(
    config: Config,
    weather: WeatherFile,
    vary: Annotated[list[str], typer.Option(metavar="KEY=FROM:TO:STEP", help="A key's range; give one for each key.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for sweep.csv and report.html.")],
    timezone: Timezone = None,
    date_order: DateOrder = None,
    stamps: Stamps = None,
    allow_gaps: AllowGaps = False,
    column: Columns = None,
    json: Json = False,
) -> None:
    """The yield over a grid of settings."""
    from host_sim.report.studies import write_grid
    from host_sim.studies.sweep import parse_ranges, sweep

    ranges = parse_ranges(vary)
    inputs = _load(config, weather, timezone, date_order, stamps, allow_gaps, column)
    out.mkdir(parents=True, exist_ok=True)
    with progress("Sweeping") as show:
        result = sweep(inputs.settings, inputs.weather, ranges, show)
    write_grid(out / "sweep.csv", result)
    best = {name: float(grid[result.best_index].round(4)) for name, grid in result.grids.items()}
    value = {"count": result.merit.size, "best": result.best | best}
    _show("sweep", inputs, result, out, value if json else None)


def rows(
    config: Config,
    positions: Annotated[Path, typer.Argument(metavar="POSITIONS.csv", help="Each row's position_m and height_m.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the rows' files and report.html.")],
    weather: OptionalWeatherFile = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    stamps: Stamps = None,
    allow_gaps: AllowGaps = False,
    column: Columns = None,
    json: Json = False,
) -> None:
    """A configuration for each row on uneven ground, checked for shade."""
    from host_sim.files.tomlfile import read_toml
    from host_sim.studies.row_files import read_positions, write_rows
    from host_sim.studies.rows import plan_rows

    settings, sky, _ = inputs = _load(config, weather, timezone, date_order, stamps, allow_gaps, column)
    plan = plan_rows(settings, *read_positions(positions, settings), weather=sky)
    records = write_rows(plan, settings, read_toml(config), out)
    worst = {
        "max_shaded_fraction": float(plan.max_shaded_fraction.max()),
        "shared_slope_max_shaded_fraction": float(plan.shared_slope_max_shaded_fraction.max()),
    }
    _show("rows", inputs, plan, out, {"rows": records} | worst if json else None)
    if worst["max_shaded_fraction"] > _SHADE_LIMIT:
        name = plan.names[plan.max_shaded_fraction.argmax()]
        raise SunslewError(
            f"Row {name!r} is still shaded, as the clear angles lie beyond the travel; widen the travel."
        )


def _load(config: Path, weather: str | None, *options: Any) -> _Inputs:
    settings, warnings = settings_and_warnings(config)
    return _Inputs(settings, load_weather(weather, settings, *options), warnings)


def _show(study: str, inputs: _Inputs, result: Any, out: Path | None, json_value: Any) -> None:
    """Writes the report if there is a folder for it, then prints the JSON value, or else the table."""
    from host_sim.report.studies import STUDIES
    from host_sim.studies.yields import assumed

    listing, write = STUDIES[study]
    for sentence in assumed(inputs.settings, inputs.weather) if study != "rows" else ():
        warn(sentence)
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        write(out / "report.html", inputs.settings, inputs.weather, result)
        warn(f"Wrote {out / 'report.html'}.")
    if json_value is None:
        print_table(*listing(result))
    else:
        print_json(json_value | {"warnings": inputs.warnings} if isinstance(json_value, dict) else json_value)
