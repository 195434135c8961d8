"""The guided calibration, with a person at the keyboard."""

import contextlib
import sys
from typing import Annotated

import typer

from host_sim.cli.options import Json, Port
from host_sim.cli.output import print_json
from host_sim.errors import SunslewError
from host_sim.operation.calibrate import Guide
from host_sim.operation.tracker import open_tracker


class _AtTheKeyboard:
    """Everything goes to standard error, which leaves standard output to the result."""

    def tell(self, sentence: str) -> None:
        typer.echo(sentence, err=True)

    def choose(self, question: str, answers: tuple[str, ...]) -> str:
        while True:
            typed = self._ask(question).lower()
            if fitting := [answer for answer in answers if typed and answer.startswith(typed)]:
                return fitting[0]
            self.tell(f"Answer {' or '.join(answers)}.")

    def number(self, question: str) -> float:
        while True:
            with contextlib.suppress(ValueError):
                number = float(self._ask(f"{question}:").replace(",", ".").rstrip("°"))
                if abs(number) <= 200:
                    return number
            self.tell("Answer with a number of degrees.")

    def _ask(self, question: str) -> str:
        typer.echo(f"{question} ", nl=False, err=True)
        if not (line := sys.stdin.readline()):
            raise SunslewError("The calibration needs answers from a person; run it in a terminal.")
        return line.strip()


def calibrate(
    port: Port = None,
    tilt: Annotated[bool, typer.Option("--tilt", help="The tilt drive of a dual_axis mount.")] = False,
    json: Json = False,
) -> None:
    """Find the motor's direction, the end stops and the counts a degree. You need an angle gauge."""
    person = _AtTheKeyboard()
    with open_tracker(port) as tracker:
        tracker.status()
        question = "The panel will cross its whole travel. Is everyone clear (yes or no)?"
        if person.choose(question, ("yes", "no")) == "no":
            raise SunslewError("Nothing was moved.")
        found = Guide(tracker, person).calibrate("tilt_drive" if tilt else "drive")
    if json:
        print_json({"counts_per_deg": float(found.split()[0])})
    else:
        print(f"Calibrated and stored: {found}. The tracker now finds its position and goes back to work.")


COMMANDS = {"calibrate": calibrate}
