"""The guided calibration. The controller does the moving and measuring; a person says what they see."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, Protocol

from host_sim.config.ways import Way, ways
from host_sim.errors import SunslewError
from host_sim.line.keys import is_remote
from host_sim.operation.tracker import Tracker

CLEAR_TO_CALIBRATE = "The panel will cross its whole travel. Is everyone clear (yes or no)?"
_JOG_DEG = 3
# A sensor that shows less than this share of a jog has not followed it.
_LEAST_SHARE = 0.05


class Person(Protocol):
    def tell(self, sentence: str) -> None: ...
    def choose(self, question: str, answers: tuple[str, ...]) -> str: ...
    def number(self, question: str) -> float: ...
    def wait(self, sentence: str) -> None: ...


def offered(question: str, answers: tuple[str, ...]) -> tuple[str, ...]:
    """The answers that the question names. The others are taken too, from scripts that have always given them."""
    return tuple(answer for answer in answers if answer in question.rpartition("(")[2])


def ask_for_eyes(port: str, person: Person | None, tell: Callable[[str], None]) -> None:
    """A cable shows that someone is at the tracker, and a network does not."""
    if not is_remote(port):
        return
    tell("This moves the panel over the network, so someone must watch it. It stops if the link drops.")
    if person and person.choose("Can you see the panel (yes or no)?", ("yes", "no")) == "no":
        raise SunslewError("Nothing was moved.")


def way_of(tracker: Tracker, drive: str) -> Way:
    """Ask with the motors at rest. Firmware that cannot tell its configuration gets words that fit any mount."""
    try:
        return ways({name: tracker.table(name) or {} for name in ("site", "mount")})[drive]
    except (KeyError, SunslewError):
        return Way(f"go to a higher angle on [{drive}]", "go to a lower one", "high", "low")


def seen_to_go(person: Person, way: Way) -> str:
    """What the angle did: rise, fall or stay."""
    for words, meaning in ((way.rising, "rise"), (way.falling, "fall")):
        answer = person.choose(f"Did the panel {words}? (yes or no)", ("yes", "no", "rise", "fall", "stay"))
        if answer != "no":
            return meaning if answer == "yes" else answer
    return "stay"


def do_step(tracker: Tracker, step: str, poll_s: float, may_stall: bool = False) -> dict[str, Any]:
    """One step of a calibration, and the controller's report once it is done."""
    tracker.command(f"calibrate {step}")
    while True:
        status = tracker.status()
        report = status.get("calibration")
        if report is None:
            raise SunslewError(f"The calibration was ended by {status['state']}; try again when that is over.")
        if report["error"] and not may_stall:
            raise SunslewError(report["error"])
        if not report["busy"]:
            return report
        time.sleep(poll_s)


class Guide:
    def __init__(self, tracker: Tracker, person: Person, poll_s: float = 0.2) -> None:
        self._tracker = tracker
        self._person = person
        self._poll_s = poll_s

    def calibrate(self, drive: str) -> str:
        """Returns what was found. However it ends, the controller is left out of calibration."""
        report = self._do(f"start {drive}")
        try:
            way = way_of(self._tracker, drive)
            self._find_directions(way)
            for end in ("low", "high"):
                self._mark(end, way, report)
            if report["feedback"] == "none":
                self._seek("low", way, report)
            return self._tracker.command("calibrate save")
        except BaseException:
            with contextlib.suppress(SunslewError):
                self._tracker.command("calibrate cancel")
            raise

    def _do(self, step: str, may_stall: bool = False) -> dict[str, Any]:
        return do_step(self._tracker, step, self._poll_s, may_stall)

    def _find_directions(self, way: Way) -> None:
        self._person.tell("Watch the panel: it will move about 3°.")
        jog_deg, seen, report = self._jog_either_way(way)
        if seen == "stay" and report["at_switch"]:
            # A crossed motor ends up here: the switch forbids the one way that leads off it.
            self._person.tell("It is on a limit switch and cannot leave it, so the motor is tried the other way round.")
            self._do("reverse motor")
            jog_deg, seen, report = self._jog_either_way(way)
            if seen == "stay":
                self._do("reverse motor")
        if seen == "stay":
            raise SunslewError("The motor moves neither way; check its supply, its fuse and the limit switches.")
        if report["feedback"] != "none" and abs(report["jogged_deg"]) < _LEAST_SHARE * _JOG_DEG:
            raise SunslewError("The panel moved but the position sensor did not follow; check it and its cable.")
        rose = seen == "rise"
        if rose != (jog_deg > 0):
            self._do("reverse motor")
            self._person.tell("The motor is wired the other way round; that is now allowed for.")
        if report["signed"] and rose != (report["jogged_deg"] > 0):
            self._do("reverse feedback")
            self._person.tell("The position sensor counts the other way round; that is now allowed for.")

    def _jog_either_way(self, way: Way) -> tuple[int, str, dict[str, Any]]:
        """The last jog, what the person saw of it, and the controller's report."""
        for jog_deg in (_JOG_DEG, -_JOG_DEG):
            report = self._do(f"jog {jog_deg}", may_stall=True)
            seen = seen_to_go(self._person, way)
            if seen != "stay":
                break
        return jog_deg, seen, report

    def _mark(self, end: str, way: Way, report: dict[str, Any]) -> None:
        if report["limits"] == "none":
            self._jog_to(end, way)
        else:
            self._seek(end, way, report)
        sign = "from level" if way.high == "steep" else f"negative to the {way.low}, positive to the {way.high}"
        angle_deg = self._person.number(
            f"Measure the panel at its {getattr(way, end)} end. Its angle in degrees ({sign})"
        )
        self._do(f"mark {end} {angle_deg:.2f}")

    def _seek(self, end: str, way: Way, report: dict[str, Any]) -> None:
        if report["feedback"] == "none" and not report["current_sensor"]:
            self._tracker.command(f"calibrate seek {end}")
            self._person.wait(
                f"Running to the {getattr(way, end)} end. Press Enter the moment that the actuator stops."
            )
            self._do("halt")
        else:
            self._person.tell(f"Going to the {getattr(way, end)} limit switch. This can take ten minutes.")
            self._do(f"seek {end}")

    def _jog_to(self, end: str, way: Way) -> None:
        question = f"Degrees to move towards the {getattr(way, end)} end, or 0 when it is as far as it may safely go"
        sign = 1 if end == "high" else -1
        while abs(left_deg := sign * self._person.number(question)) >= 0.5:
            while abs(left_deg) >= 0.5:
                jog_deg = max(-_JOG_DEG, min(_JOG_DEG, left_deg))
                if abs(self._do(f"jog {jog_deg:.2f}")["jogged_deg"]) < _LEAST_SHARE * abs(jog_deg):
                    raise SunslewError("The panel has stopped following the motor; check for an obstacle.")
                left_deg -= jog_deg
