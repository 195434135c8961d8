"""`check` and `calibrate`, with the page for the person: they run in a thread, and wait there for each answer."""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from host_sim.config.key import Key
from host_sim.errors import InputError, SunslewError
from host_sim.operation.calibrate import CLEAR_TO_CALIBRATE, Guide, ask_for_eyes, offered
from host_sim.operation.check import POLL_S, Sample, live_line, run_checks
from host_sim.operation.tracker import Tracker
from host_sim.ui.source import Source

_ANGLE = Key("angle", None, "", -290, 290)
# The controller gives up on a calibration after as long.
_PATIENCE_S = 600
_MOST_LINES = 40


class CancelledError(Exception):
    """Not a SunslewError, which a check would take for a finding."""


class Steps:
    def __init__(self, source: Source) -> None:
        self._source, self._tracker = source, Tracker(source)
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._answers: queue.Queue[Any] = queue.Queue()
        self._cancelled = False
        self._asked = 0
        self._question: dict[str, Any] | None = None
        self._lines: deque[str] = deque(maxlen=_MOST_LINES)
        self._live = ""

    @property
    def running(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def view(self) -> dict[str, Any]:
        return {"running": self.running, "lines": list(self._lines), "question": self._question, "live": self._live}

    def change(self, asked: dict[str, Any]) -> None:
        """One of: `start` with a task's name, `cancel`, or an `answer` with its question's number."""
        with self._lock:
            if "start" in asked:
                self._start(asked["start"])
            elif "cancel" in asked:
                self.cancel()
            else:
                self._answer(asked.get("number"), asked.get("answer"))

    def _start(self, name: Any) -> None:
        if name not in ("check", "drive", "tilt_drive"):
            raise InputError("Start check, or the calibration of drive or tilt_drive.")
        if self.running:
            raise InputError("Finish or cancel the steps that are under way.")
        self._lines.clear()
        self._answers, self._cancelled = queue.Queue(), False
        task = self._check if name == "check" else lambda: self._calibrate(name)
        self._thread = threading.Thread(target=self._do, args=(task,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """The motor is stopped at once, and not when the steps next look up."""
        if self.running:
            self._cancelled = True
            self._answers.put(None)
            with contextlib.suppress(SunslewError):
                self._tracker.command("calibrate cancel")

    def _answer(self, number: Any, answer: Any) -> None:
        question = self._question
        # A second click, or a second window, must not answer the question after it.
        if not question or number != question["number"]:
            raise InputError("That question has been answered already.")
        if question["answers"] and answer not in question["answers"]:
            raise InputError(f"Answer {' or '.join(question['answers'])}.")
        self._answers.put(answer if question["answers"] else _ANGLE.parse(answer, "The angle"))
        self._question = None

    def call(self, operation: str, *arguments: Any) -> Any:
        if self._cancelled and arguments != ("calibrate cancel",):
            raise CancelledError
        return self._source.call(operation, *arguments)

    def _do(self, task: Callable[[], None]) -> None:
        try:
            task()
        except CancelledError:
            self.tell("Cancelled.")
        except SunslewError as error:
            self.tell("Cancelled." if self._cancelled else str(error))

    def _check(self) -> None:
        tracker, samples = Tracker(self), deque[Sample](maxlen=3000)

        def look() -> None:
            samples.append((tracker.status(), tracker.inputs()))
            self._live = live_line(*samples[-1])

        ask_for_eyes(self._source.port, self, self.tell)
        look()
        self._ask("Spin the cups, and press each switch and button.", ("go on",), look)
        findings = run_checks(tracker, list(samples), self)
        self._lines += [f"{each.name}: {'ok' if each.ok else 'FAILED'}. {each.advice}".strip() for each in findings]
        self.tell(f"{sum(each.ok for each in findings)} of {len(findings)} checks passed.")

    def _calibrate(self, drive: str) -> None:
        ask_for_eyes(self._source.port, self, self.tell)
        if self.choose(CLEAR_TO_CALIBRATE, ("yes", "no")) == "no":
            raise SunslewError("Nothing was moved.")
        self.tell(f"Calibrated and stored: {Guide(Tracker(self), self).calibrate(drive)}.")

    def _ask(self, text: str, answers: tuple[str, ...], meanwhile: Callable[[], None] | None = None) -> Any:
        self._asked += 1
        self._question, self._source.waiting = {"number": self._asked, "text": text, "answers": answers}, True
        try:
            for _ in range(round(_PATIENCE_S / POLL_S)):
                with contextlib.suppress(queue.Empty):
                    if (answer := self._answers.get(timeout=POLL_S)) is None:
                        raise CancelledError
                    return answer
                if meanwhile:
                    meanwhile()
            raise SunslewError("There was no answer for ten minutes.")
        finally:
            self._question, self._source.waiting, self._live = None, False, ""

    def tell(self, sentence: str) -> None:
        self._lines.append(sentence)

    def choose(self, question: str, answers: tuple[str, ...]) -> str:
        return str(self._ask(question, offered(question, answers)))

    def number(self, question: str) -> float:
        return float(self._ask(question, ()))

    def wait(self, sentence: str) -> None:
        self._ask(sentence, ("now",))
