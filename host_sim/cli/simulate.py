"""The commands that need no hardware: init, angles and simulate."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli import weather_options
from host_sim.cli.options import (
    Config,
    Json,
    OptionalConfig,
    ScenarioFile,
    Target,
    settings_and_warnings,
    settings_from,
)
from host_sim.cli.output import print_json, print_pairs, print_table, progress, warn
from host_sim.errors import InputError, SunslewError

if TYPE_CHECKING:
    from host_sim.config import Settings
    from host_sim.plant.scenario import Event
    from host_sim.weather import Weather

_MIDSUMMER = datetime.date(2026, 6, 21)
_MOST_DAYS = 1500


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it; - prints it.")] = Path(
        "sunslew.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    preset: Annotated[str | None, typer.Option(metavar="NAME", help="Start from a known kind of tracker.")] = None,
    list_presets: Annotated[bool, typer.Option("--list-presets", help="Name those kinds, and write nothing.")] = False,
    json: Json = False,
) -> None:
    """Write a commented configuration."""
    from host_sim.config import presets
    from host_sim.config.template import template

    if list_presets:
        found = presets.descriptions()
        return print_json(found) if json else print_table(("Preset", "For"), list(found.items()))
    text = template() if preset is None else presets.preset(preset)
    if str(path) == "-":
        return print_json({"text": text}) if json else print(text, end="")
    if path.exists() and not force:
        raise InputError(f"{path} already exists; give another name, or --force to replace it.")
    path.write_text(text, encoding="utf-8")
    if json:
        return print_json({"path": str(path)})
    task = "Set your site in it" if preset is None else "Fill in the lines marked MEASURE"
    print(f"Wrote {path}. {task}, then try: sunslew simulate {path}")


def angles(
    config: Config,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="ISO 8601 with an offset.")] = None,
    input_file: Annotated[
        Path | None,
        typer.Option(
            "--input", metavar="FILE", help="A CSV of time, or zenith and azimuth; optionally dni, dhi, dni_extra."
        ),
    ] = None,
    target: Target = "cpython",
    json: Json = False,
) -> None:
    """Run the board's mathematics: the sun, and the angle to take."""
    from host_sim.simulation import angles as solver
    from host_sim.targets import open_target
    from host_sim.times import unix_s

    settings = settings_from(config)
    if (at is None) == (input_file is None):
        raise InputError("Give either --at TIME or --input FILE.csv.")
    queries = solver.read_queries(input_file) if input_file else [solver.Query(unix_s(str(at), "--at"))]
    with open_target(target) as opened:
        rows = solver.angles(settings, opened, queries)
    if json:
        print_json(rows)
    elif len(rows) == 1:
        print_pairs([(name, _cell(value)) for name, value in rows[0].items()])
    elif rows:
        print_table(list(rows[0]), [[_cell(value) for value in row.values()] for row in rows])


def _cell(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def simulate(
    config: OptionalConfig = None,
    weather: weather_options.OptionalWeatherFile = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="DATE|TIME",
            help="The first day; else the scenario's or the weather's first, or 2026-06-21. "
            "Given a time of day, the tracker is already on its target.",
        ),
    ] = None,
    days: Annotated[float | None, typer.Option(metavar="N", help="How long to run; else one day.")] = None,
    minutes: Annotated[int | None, typer.Option(metavar="N", help="How long to run, in place of --days.")] = None,
    scenario: ScenarioFile = None,
    target: Target = "cpython",
    out: Annotated[Path, typer.Option(metavar="DIR", help="For report.html and trace.csv.")] = Path("sunslew-out"),
    seed: Annotated[int | None, typer.Option(metavar="N", help="For the sensors' noise, gusts and clouds.")] = None,
    passing_clouds: Annotated[
        bool, typer.Option("--passing-clouds", help="Break an hourly file's light into minutes of sun and cloud.")
    ] = False,
    timezone: weather_options.Timezone = None,
    date_order: weather_options.DateOrder = None,
    stamps: weather_options.Stamps = None,
    allow_gaps: weather_options.AllowGaps = False,
    column: weather_options.Columns = None,
    json: Json = False,
) -> None:
    """Run the firmware against a simulated motor, and write a report."""
    from host_sim.plant.scenario import Scenario, load_scenario
    from host_sim.report.simulation import details, headline, write_report
    from host_sim.simulation.run import simulate as run
    from host_sim.targets import open_target
    from host_sim.weather import with_passing_clouds

    settings, warnings = settings_and_warnings(config)
    script = load_scenario(scenario) if scenario else Scenario()
    minutes = _minutes(days, script.run.get("minutes") if days is None and minutes is None else minutes)
    seed = abs(script.run.get("seed", 0) if seed is None else seed)
    built = script.tracker(settings)
    sky = weather_options.load_weather(
        weather or script.run.get("weather"), built, timezone, date_order, stamps, allow_gaps, column
    )
    sky = with_passing_clouds(sky, built, seed) if passing_clouds else sky
    start_s, on_target = _start(start or script.run.get("start"), built, sky, script.events)
    for event in script.events:
        if event.at_s >= start_s + 60 * minutes or event.at_s + event.for_s < start_s:
            warn(f"The scenario's {event.kind} falls outside the run; check --start and --days.")
    out.mkdir(parents=True, exist_ok=True)
    with open_target(target) as opened, progress("Simulating") as show:
        outcome = run(settings, sky, opened, start_s, minutes, script, on_target=on_target, seed=seed, progress=show)
    for event, reply in outcome.simulation.replies:
        if reply.startswith("error"):
            warn(f"The scenario's command {event.value!r} was answered with {reply}.")
    figures = outcome.figures()
    outcome.trace.write_csv(out / "trace.csv")
    write_report(outcome, figures, sky.label, out / "report.html")
    if json:
        print_json(figures | {"warnings": warnings})
    else:
        speed = f"{figures['speedup']:,.0f} times real time, on {target}"
        ending = [("Final state", figures["final_state"]), ("Speed", speed), ("Report", out / "report.html")]
        print_pairs([*headline(outcome, figures), *details(outcome, figures), *ending])
    for found in figures["violations"][:1]:
        raise SunslewError(f"The safety checks found a violation at {found['time']}: {found['message']}")


def _minutes(days: float | None, minutes: int | None) -> int:
    if minutes is None:
        days = 1 if days is None else days
        if not 1 / 1440 <= days <= _MOST_DAYS:
            raise InputError(f"--days is {days:g}, but must be from a minute's worth to {_MOST_DAYS}.")
        return round(1440 * days)
    if days is not None:
        raise InputError("Give either --days or --minutes, not both.")
    if not 1 <= minutes <= 1440 * _MOST_DAYS:
        raise InputError(f"--minutes is {minutes}, but must be from 1 to {1440 * _MOST_DAYS}.")
    return minutes


def _start(start: str | None, settings: "Settings", weather: "Weather", events: "list[Event]") -> tuple[int, bool]:
    """The first instant, and whether it was given as a time of day."""
    from host_sim.times import solar_date, solar_midnight_s, start_of

    longitude_deg = settings["site"]["longitude"]
    if start is not None:
        return start_of(start, longitude_deg, "--start")
    date = solar_date(events[0].at_s, longitude_deg) if events else weather.first_day or _MIDSUMMER
    return solar_midnight_s(date, longitude_deg), False
