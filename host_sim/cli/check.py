"""The wiring check, for someone who has just wired a board."""

import dataclasses
import sys
import threading
import time
from typing import Annotated

import typer

from host_sim.cli.keyboard import AtTheKeyboard
from host_sim.cli.options import Json, KeyFile, Port
from host_sim.cli.output import print_json, print_pairs, warn
from host_sim.errors import SunslewError
from host_sim.line.ports import find_port
from host_sim.operation.calibrate import ask_for_eyes
from host_sim.operation.check import POLL_S, Sample, live_line, run_checks
from host_sim.operation.tracker import Tracker, open_tracker

# Long enough for an anemometer's reading.
_WATCH_S = 3.0


def check(
    port: Port = None,
    key: KeyFile = None,
    yes: Annotated[bool, typer.Option("--yes", help="Move the motor without asking, and ask nothing else.")] = False,
    json: Json = False,
) -> None:
    """Test a flashed board's wiring: show each input, and creep the motor a little each way."""
    person = None if yes else AtTheKeyboard("check")
    with open_tracker(port, key) as tracker:
        status = tracker.status()
        ask_for_eyes(find_port(port), person, warn)
        if status["state"] == "halted":
            raise SunslewError(status["faults"][0]["advice"])
        samples = _watch(tracker, until_enter=person is not None and sys.stdin.isatty())
        results = run_checks(tracker, samples, person)
    if json:
        print_json({"checks": [dataclasses.asdict(result) for result in results]})
    else:
        print_pairs([(result.name, f"{'ok' if result.ok else 'FAILED'}  {result.advice}") for result in results])
    if failed := [result.name for result in results if not result.ok]:
        raise SunslewError(f"{len(failed)} of {len(results)} checks failed: {', '.join(failed)}.")


def _watch(tracker: Tracker, until_enter: bool) -> list[Sample]:
    enter = threading.Thread(target=sys.stdin.readline if until_enter else lambda: time.sleep(_WATCH_S), daemon=True)
    if until_enter:
        warn("Spin the cups, and press each switch and button. Enter goes on.")
    enter.start()
    samples: list[Sample] = []
    while not samples or enter.is_alive():
        samples.append((tracker.status(), tracker.inputs()))
        line = live_line(*samples[-1])
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif len(samples) == 1:
            warn(line)
        enter.join(POLL_S)
    print(end="\n" * sys.stderr.isatty(), file=sys.stderr)
    return samples
