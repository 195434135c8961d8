"""Questions for a person at the keyboard."""

import contextlib
import sys

import typer

from host_sim.errors import SunslewError
from host_sim.operation.calibrate import offered


class AtTheKeyboard:
    """Everything goes to standard error, which leaves standard output to the result."""

    def __init__(self, task: str) -> None:
        self._task = task

    def tell(self, sentence: str) -> None:
        typer.echo(sentence, err=True)

    def choose(self, question: str, answers: tuple[str, ...]) -> str:
        while True:
            typed = self._ask(question).lower()
            if fitting := [answer for answer in answers if typed and answer.startswith(typed)]:
                return fitting[0]
            self.tell(f"Answer {' or '.join(offered(question, answers))}.")

    def number(self, question: str) -> float:
        while True:
            with contextlib.suppress(ValueError):
                number = float(self._ask(f"{question}:").replace(",", ".").rstrip("°"))
                if abs(number) <= 290:
                    return number
            self.tell("Answer with a number of degrees.")

    def wait(self, sentence: str) -> None:
        self._ask(sentence)

    def _ask(self, question: str) -> str:
        typer.echo(f"{question} ", nl=False, err=True)
        if not (line := sys.stdin.readline()):
            raise SunslewError(f"The {self._task} needs answers from a person; run it in a terminal.")
        return line.strip()
