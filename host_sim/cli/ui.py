"""The live page."""

import contextlib
import functools
import json as json_module
import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli import weather_options
from host_sim.cli.operate import Address, Baud, Parity
from host_sim.cli.options import Json, KeyFile, OptionalConfig, ScenarioFile, settings_from
from host_sim.cli.output import warn
from host_sim.errors import InputError
from host_sim.line.keys import SCHEME, find_key, is_remote
from host_sim.operation.tracker import connect

if TYPE_CHECKING:
    from host_sim.config import Settings
    from host_sim.ui.attached import Attached
    from host_sim.weather import Weather

# What each tracker on a Modbus line adds to a round.
_TURN_S = 0.25


def ui(
    config: OptionalConfig = None,
    port: Annotated[
        list[str] | None,
        typer.Option(help="A controller's serial port or URL, or one for each of several; without it, a simulation."),
    ] = None,
    key: KeyFile = None,
    address: Address = None,
    baud: Baud = 9600,
    parity: Parity = "none",
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here, and ask for a login: 0.0.0.0 is every network.")
    ] = "127.0.0.1",
    listen: Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="The page's; else a free one.")] = 0,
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
    from host_sim.ui.login import Login
    from host_sim.ui.server import LOOPBACK, serve
    from host_sim.ui.setup.session import Setup
    from host_sim.ui.simulated import Simulated
    from host_sim.ui.site import Shown, Site

    if port and (weather or scenario):
        raise InputError("--weather and --scenario are for a simulation, so they cannot go with --port.")
    if address and not port:
        raise InputError("--address needs --port, the RS-485 adapter's or modbus://HOST.")
    login = None if host in LOOPBACK else Login(os.environ.get("SUNSLEW_UI_CODE"))
    script = load_scenario(scenario) if scenario else Scenario()
    weather = script.run["weather"] = weather or script.run.get("weather")
    given = [("timezone", timezone), ("date-order", date_order), ("stamps", stamps)]
    flags = [f"--{name}={value}" for name, value in [*given, *(("column", each) for each in column or ())] if value]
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
            site.trackers[0].replace(simulated(path))
        except InputError as error:
            return f"It cannot be simulated: {error}"
        return "The simulation has started again with it."

    path = config or Path("sunslew.toml")
    if port:
        line = (address, baud, parity) if address else None
        site = Site([[*map(Shown, _attached(each, config, key, line, len(port) == 1))] for each in dict.fromkeys(port)])
    elif setup or (config and not config.exists() and config.parent.is_dir()):
        warn(
            f"{path} {'will be changed' if path.exists() else 'does not exist, and will be written'} when you save it."
        )
        site = Site([[Shown(None)]])
    else:
        site = Site([[Shown(simulated(config))]])
    with contextlib.suppress(KeyboardInterrupt):
        code = login.made_up if login else None
        serve(
            site, Setup(path, weather_at, saved), (host, listen), login, lambda url: _announce(url, code, browser, json)
        )


def _attached(
    port: str, config: Path | None, key: Path | None, line: tuple[str, int, str] | None, alone: bool
) -> "list[Attached]":
    """The trackers on one port. A lone one must be there from the start, and one of several may come later."""
    from host_sim.operation.bus import parse_addresses
    from host_sim.operation.bus_line import BusLine, SharedBus
    from host_sim.ui.attached import Attached

    settings = settings_from(config) if config else None
    if line:
        addresses, bus = parse_addresses(line[0]), SharedBus(port, *line[1:])
        names = {number: f"{'Address' if alone else port} {number}" for number in addresses}
        found = [
            Attached(name, settings, name, functools.partial(BusLine, bus, number)) for number, name in names.items()
        ]
        for source in found:
            source.by_modbus, source.stale_s = True, source.stale_s + _TURN_S * len(found)
        return found
    key = key or (settings or {}).get("remote", {}).get("key_file")
    name = config.name if config and alone else port.removeprefix(SCHEME)
    source = Attached(port, settings, name, lambda: connect(port, key, tries=2))
    if alone:
        source.connect()
    elif is_remote(port):
        find_key(key)
    return [source]


def _announce(url: str, code: str | None, browser: bool, json: bool) -> None:
    said = {"url": url} | ({"login_code": code} if code else {})
    print(json_module.dumps(said) if json else url + f"\nLog in with the code {code}" * bool(code), flush=True)
    if browser and not json and sys.stdout.isatty():
        typer.launch(url)
