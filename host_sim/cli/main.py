"""The entry point. Command modules import what is heavy inside their functions, so that `--help` is quick."""

import atexit
import gc
import importlib
import io
import keyword
import os
import sys
from typing import Annotated

import typer

from firmware import VERSION
from host_sim.errors import SunslewError

# The commands of each module. Each is the function of that name, with an underscore after a keyword.
_COMMANDS = {
    "ui": "ui",
    "simulate": "init angles simulate",
    "studies": "yield compare design sweep rows",
    "board": "flash hil serve",
    "update": "update",
    "check": "check",
    "calibrate": "calibrate",
    "operate": "status watch log history stow resume move lock unlock adjust albedo set-time clear",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sunslew {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_show_version)] = False,
) -> None:
    pass


def application(asked: str = "") -> typer.Typer:
    """With only the command that is asked for, if that is one, since loading the rest would delay it."""
    app = typer.Typer(
        help="An open solar-tracker controller: simulate it, flash it, test it and operate it.",
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    homes = {name: module for module, names in _COMMANDS.items() for name in names.split()}
    for name in [asked] if asked in homes else homes:
        module = importlib.import_module(f"host_sim.cli.{homes[name]}")
        function = getattr(module, name.replace("-", "_") + "_" * keyword.iskeyword(name))
        # So that a negative number is taken as an argument, as in `sunslew move -30`.
        app.command(name, context_settings={"ignore_unknown_options": name == "move"})(function)
    return app


def main() -> None:
    # The arrays here are too small for numpy's own threads, which only take time to start and to spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would otherwise search every module for cycles on its way out, which is a tenth of a short study.
    atexit.register(gc.freeze)
    # And again and again while it imports them.
    gc.set_threshold(20_000)
    # A console that cannot show a degree sign should still show the figure.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        application(*sys.argv[1:2])(prog_name="sunslew")
    except SunslewError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Cannot use {error.filename}: {str(error.strerror).lower()}.", file=sys.stderr)
        sys.exit(2)
