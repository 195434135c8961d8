"""The live page."""

import contextlib
import json as json_module
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli import weather_options
from host_sim.cli.options import Json, OptionalConfig, ScenarioFile, settings_from
from host_sim.cli.output import warn
from host_sim.errors import InputError

if TYPE_CHECKING:
    from host_sim.config import Settings
    from host_sim.weather import Weather


def ui(
    config: OptionalConfig = None,
    port: Annotated[
        str | None, typer.Option(help="A controller's serial port or URL; without it, a simulation.")
    ] = None,
    listen: Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="On loopback; else a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser, when run from a terminal.")] = True,
    setup: Annotated[
        bool, typer.Option("--setup", help="Begin in the set-up view, even if the file is refused.")
    ] = False,
    weather: weather_options.OptionalWeatherFile = None,
    scenario: ScenarioFile = None,
    timezone: weather_options.Timezone = None,
    date_order: weather_options.DateOrder = None,
    stamps: weather_options.Stamps = None,
    allow_gaps: weather_options.AllowGaps = False,
    column: weather_options.Columns = None,
    json: Json = False,
) -> None:
    """Show and operate a tracker in a browser, until Ctrl-C. A file that does not exist yet is set up there."""
    from host_sim.plant.scenario import Scenario, load_scenario
    from host_sim.ui.attached import Attached
    from host_sim.ui.server import Shown, serve
    from host_sim.ui.setup.session import Setup
    from host_sim.ui.simulated import Simulated

    if port and (weather or scenario):
        raise InputError("--weather and --scenario are for a simulation, so they cannot go with --port.")
    script = load_scenario(scenario) if scenario else Scenario()
    weather = script.run["weather"] = weather or script.run.get("weather")
    given = [("timezone", timezone), ("date-order", date_order), ("stamps", stamps)]
    flags = [f"--{key}={value}" for key, value in [*given, *(("column", each) for each in column or ())] if value]
    flags += ["--allow-gaps"] * allow_gaps

    def weather_at(settings: "Settings") -> "Weather":
        return weather_options.load_weather(weather, settings, timezone, date_order, stamps, allow_gaps, column)

    def simulated(file: Path | None) -> Simulated:
        settings, words = settings_from(file), [str(file)] * bool(file) + flags
        name = file.name if file else "A sample tracker"
        return Simulated(settings, weather_at(script.tracker(settings)), script, name, shlex.join(words))

    def saved() -> str:
        if port:
            return "The controller keeps its old settings until it is given these."
        try:
            shown.replace(simulated(path))
        except InputError as error:
            return f"It cannot be simulated: {error}"
        return "The simulation has started again with it."

    path = config or Path("sunslew.toml")
    if port:
        shown = Shown(Attached(port, settings_from(config) if config else None, config.name if config else port))
    elif setup or (config and not config.exists() and config.parent.is_dir()):
        warn(
            f"{path} {'will be changed' if path.exists() else 'does not exist, and will be written'} when you save it."
        )
        shown = Shown(None)
    else:
        shown = Shown(simulated(config))
    with contextlib.suppress(KeyboardInterrupt):
        serve(shown, Setup(path, weather_at, saved), listen, lambda url: _announce(url, browser, json))


def _announce(url: str, browser: bool, json: bool) -> None:
    print(json_module.dumps({"url": url}) if json else url, flush=True)
    if browser and not json and sys.stdout.isatty():
        typer.launch(url)


COMMANDS = {"ui": ui}
