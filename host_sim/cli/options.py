"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.cli.output import warn

if TYPE_CHECKING:
    from host_sim.config import Settings

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The tracker's TOML file.", show_default=False)]
OptionalConfig = Annotated[
    Path | None, typer.Argument(metavar="[CONFIG]", help="The tracker's TOML file; without it, a sample tracker.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Target = Annotated[
    str,
    typer.Option(
        help="Where the firmware runs: cpython, micropython, pico-emulator, pico-wired, pico-w-wired, "
        "or a serial port or URL."
    ),
]
Port = Annotated[
    str | None,
    typer.Option(help="A serial port, a pyserial URL or sunslew://HOST; without it, the one board that is attached."),
]
KeyFile = Annotated[
    Path | None, typer.Option("--key", metavar="FILE", help="The key for sunslew://; else SUNSLEW_KEY, or sunslew.key.")
]
ScenarioFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file of events, and of how the tracker was really built.")
]


def settings_from(config: Path | None) -> "Settings":
    return settings_and_warnings(config)[0]


def settings_and_warnings(config: Path | None) -> "tuple[Settings, list[str]]":
    """The warnings are printed too."""
    from host_sim.config.load import default_settings, load_with_warnings

    settings, warnings = load_with_warnings(config) if config else (default_settings(), [])
    for sentence in warnings:
        warn(f"Warning: {sentence}")
    return settings, warnings
