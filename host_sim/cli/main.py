"""The entry point. Command modules import what is heavy inside their functions, so that `--help` is quick."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from firmware import VERSION
from host_sim.errors import SunslewError

# Each module lists its functions in COMMANDS, by command name.
_MODULES = ("ui", "simulate", "studies", "board", "update", "check", "calibrate", "operate")

app = typer.Typer(
    help="An open solar-tracker controller: simulate it, flash it, test it and operate it.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in _MODULES:
    for _name, _function in importlib.import_module(f"host_sim.cli.{_module}").COMMANDS.items():
        # So that a negative number is taken as an argument, as in `sunslew move -30`.
        app.command(_name, context_settings={"ignore_unknown_options": _name == "move"})(_function)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sunslew {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_show_version)] = False,
) -> None:
    pass


def main() -> None:
    # The arrays here are too small for numpy's own threads, which only take time to start and to spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would otherwise search every module for cycles on its way out, which is a tenth of a short study.
    atexit.register(gc.freeze)
    # A console that cannot show a degree sign should still show the figure.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="sunslew")
    except SunslewError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Cannot use {error.filename}: {str(error.strerror).lower()}.", file=sys.stderr)
        sys.exit(2)
