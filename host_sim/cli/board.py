"""The commands that put the firmware somewhere and try it there: flash, hil and serve."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli import weather_options
from host_sim.cli.options import Config, Json, OptionalConfig, Port, ScenarioFile, Target, settings_from
from host_sim.cli.output import print_json, print_pairs, print_table, progress, warn
from host_sim.errors import SunslewError

if TYPE_CHECKING:
    from host_sim.serving.farm import Farm

_OTHER_PORTS = {"remote_url": "Console on ", "modbus_port": "Modbus on ", "modbus_tcp_port": "Modbus TCP on 127.0.0.1:"}


def flash(
    config: Config,
    board: Annotated[
        str, typer.Option(metavar="NAME", help="pico, pico-w, pico2, pico2-w, esp32, esp32-s3 or esp32-c3.")
    ],
    port: Port = None,
    image: Annotated[Path | None, typer.Option(metavar="FILE", help="A MicroPython image to install first.")] = None,
    drive: Annotated[Path | None, typer.Option(metavar="DIR", help="Where a Pico's boot drive is mounted.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Only check the configuration and show the wiring.")] = False,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the wiring, into this file.")] = None,
    json: Json = False,
) -> None:
    """Install the firmware and the configuration, set the clock, and verify."""
    from host_sim.config.pins import roles_in_use
    from host_sim.flashing import advice, install
    from host_sim.flashing.boards import load_board
    from host_sim.flashing.bundle import board_settings
    from host_sim.operation.describe import status_rows

    settings, chosen = settings_from(config), load_board(board)
    pins = board_settings(settings, chosen)["pins"]
    filters = advice.filters(settings, chosen)
    wiring = [
        (pins[role.name], role.name, role.help.replace("`", "") + filters.get(role.name, ""))
        for role in roles_in_use(settings)
        if role.name in pins
    ]
    about_the_site = advice.place_warnings(settings, -time.timezone / 3600) + advice.host_warnings(settings)
    for text in (
        about_the_site
        + advice.warnings(settings)
        + advice.pin_warnings(chosen, pins)
        + advice.tls_warnings(settings, chosen)
    ):
        warn(text)
    if svg:
        from host_sim.report.wiring import wiring_svg

        svg.write_text(wiring_svg(settings, chosen, pins), encoding="utf-8")
    if check:
        return (
            print_json({name: pin for pin, name, _ in wiring})
            if json
            else print_table(("GPIO", "Role", "What"), wiring)
        )
    with progress("Copying") as show:
        result = install.flash(settings, chosen, port, image=image, drive=drive, progress=show)
    for text in advice.version_warnings(tuple(map(int, result["micropython"].split("."))), settings):
        warn(text)
    if json:
        return print_json(result)
    print(f"Installed on {result['port']}: {result['files_copied']} files copied and verified.")
    if result["status"].get("on_trial"):
        print("Should it crash or hang in its first ten minutes, the board goes back to what it had.")
    print_pairs(status_rows(result["status"]))


def hil(
    config: OptionalConfig = None,
    target: Target = "cpython",
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run just this scenario; may be repeated.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="On an emulated board, run all scenarios and not the short set.")
    ] = False,
    json: Json = False,
) -> None:
    """Run the bench scenarios on a target, with this laptop as motor, sky and clock."""
    from host_sim.hil import results, suite
    from host_sim.targets import EMULATED, open_target

    settings = settings_from(config)
    names = suite.chosen(only, short=target in EMULATED and not full)
    with open_target(target) as opened, progress("On the bench") as show:
        run = suite.run_suite(settings, opened, names, show)
    if junit:
        results.write_junit(run, junit)
    summary = run.summary()
    if json:
        print_json(summary)
    else:
        print_table(("Scenario", "Result", "Detail"), [(item.name, item.outcome, item.detail) for item in run.results])
        print(f"\nMeasured on {target}:")
        print_pairs(run.measured_rows())
        print(f"\n{summary['passed']} passed, {summary['failed']} failed, {summary['skipped']} skipped")
    for item in (item for item in run.results if item.outcome == "failed"):
        raise SunslewError(f"The {item.name} scenario failed: {item.detail}")


def serve(
    config: OptionalConfig = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="The simulated time to start at; else now.")] = None,
    speed: Annotated[float, typer.Option(metavar="N", min=0.01, max=100000, help="Times real time.")] = 1,
    count: Annotated[int, typer.Option(metavar="N", min=1, max=247, help="Controllers on the Modbus line.")] = 1,
    weather: weather_options.OptionalWeatherFile = None,
    scenario: ScenarioFile = None,
    timezone: weather_options.Timezone = None,
    date_order: weather_options.DateOrder = None,
    stamps: weather_options.Stamps = None,
    allow_gaps: weather_options.AllowGaps = False,
    column: weather_options.Columns = None,
    json: Json = False,
) -> None:
    """Offer a simulated controller on a pseudo-terminal, until Ctrl-C."""
    from host_sim.plant.scenario import Scenario, load_scenario
    from host_sim.serving.farm import open_farm
    from host_sim.times import unix_s

    settings = settings_from(config)
    now_s = time.time() if at is None else unix_s(at, "--at")
    script = load_scenario(scenario) if scenario else Scenario()
    built = script.tracker(settings)
    sky = weather_options.load_weather(weather, built, timezone, date_order, stamps, allow_gaps, column)
    with open_farm(settings, sky, now_s, script.events, count, built) as farm, contextlib.suppress(KeyboardInterrupt):
        if json:
            print_json(farm.ports)
        else:
            print(f"Console on {farm.ports['port']}")
            for key, start in _OTHER_PORTS.items():
                if key in farm.ports:
                    print(f"{start}{farm.ports[key]}")
            print(f"Try, in another terminal: sunslew status --port {farm.ports['port']}", flush=True)
        farm.run(speed, _narrator(farm))


def _narrator(farm: "Farm") -> Callable[[], bool]:
    """Stands in for the eyes and the angle gauge that `check` and `calibrate` ask for."""
    from host_sim.simulation.onlooker import Onlooker

    tracker = farm.trackers[0]
    onlooker = Onlooker(tracker.simulation.plant)

    def look() -> bool:
        for sentence in onlooker.look():
            if tracker.controller and tracker.controller.calibration:
                warn(sentence)
        return True

    return look
