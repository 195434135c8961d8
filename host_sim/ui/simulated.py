"""A simulated tracker, paced by the wall clock, and what a person may do to it."""

import datetime
import time
from typing import Any, NamedTuple

from host_sim.config import Settings
from host_sim.config.key import Key
from host_sim.config.mounts import travel_deg
from host_sim.errors import InputError, SunslewError
from host_sim.flashing.wiring import usual_pins
from host_sim.plant.scenario import KINDS, Scenario, scenario_text
from host_sim.plant.verdict import KNOWN_LIMITS
from host_sim.report.course import course_html, course_of, timeline_of
from host_sim.report.simulation import gains
from host_sim.simulation.onlooker import is_far_from_an_end
from host_sim.simulation.trace import POWER_OFF
from host_sim.times import date_of, solar_date, solar_midnight_s, start_of, utc_text
from host_sim.ui.run import Run
from host_sim.ui.source import Moment, Source
from host_sim.weather import Weather

_MIDSUMMER = datetime.date(2026, 6, 21)
# Early enough for rows to be backtracking.
_START_S = 6 * 3600
_SPEED = Key("speed", None, "", 0, 10_000)
# A laptop that has slept, or cannot keep up, falls behind.
_LONGEST_STRIDE_S = 1.0


class Mishap(NamedTuple):
    label: str
    kind: str
    value: Any = None
    # It ends by itself.
    brief: bool = False
    drive: str = "drive"


_OF_A_DRIVE = (
    Mishap("Jam", "jam"),
    Mishap("Overload", "overload"),
    Mishap("Slipping gear", "slip"),
    Mishap("Dead position sensor", "feedback_lost"),
    Mishap("Crossed position sensor", "feedback_reversed"),
    Mishap("Chattering reed switch", "chatter"),
    Mishap("Shaken inclinometer", "vibration"),
    Mishap("Stuck low switch", "limit_stuck", "low"),
    Mishap("Dead high switch", "limit_dead", "high"),
    Mishap("Welded relay", "relay_welded"),
)


def _mishaps(settings: Settings) -> list[Mishap]:
    tilted = [each._replace(label=f"Tilt: {each.label.lower()}", drive="tilt_drive") for each in _OF_A_DRIVE]
    return [
        Mishap("Power cut", "power_cut"),
        *(each for each in (*_OF_A_DRIVE, *tilted) if each.drive in travel_deg(settings)),
        Mishap("Cut anemometer wire", "wind_sensor_lost"),
        Mishap("Hung loop", "loop_hang", brief=True),
        Mishap("Iced cups", "cups_iced"),
        Mishap("Dead light sensor", "irradiance_sensor_stuck"),
        Mishap("Low battery", "battery", round(0.95 * settings["stow"]["battery_v"], 1)),
        Mishap("Weak battery", "weak_battery"),
        Mishap("Dead battery sensor", "battery_sensor_lost"),
        Mishap("Lost clock", "clock_lost"),
        Mishap("Clock an hour ahead", "clock_jump", 3600),
        Mishap("Stop switch", "button", "stop"),
        Mishap("Cut in the next write", "torn_write", brief=True),
    ]


class Simulated(Source):
    """`options` are those that `simulate` needs to run the same tracker in the same weather."""

    pause_s = 0.05

    def __init__(self, settings: Settings, weather: Weather, scenario: Scenario, name: str, options: str = "") -> None:
        super().__init__(settings, name)
        self._weather, self._scenario, self._options = weather, scenario, options
        self._mishaps = _mishaps(settings)
        self._speed, self._paused, self._stopped = 300.0, False, ""
        self._worked_s, self._owed_ms = time.monotonic(), 0.0
        self.built = scenario.tracker(settings)
        self._longitude_deg = self.built["site"]["longitude"]
        first = solar_date(scenario.events[0].at_s, self._longitude_deg) if scenario.events else weather.first_day
        start = start_of(scenario.run["start"], self._longitude_deg, "run.start") if "start" in scenario.run else None
        self._run = Run(settings, weather, scenario, *(start or (self._morning_s(first or _MIDSUMMER), True)))

    def _morning_s(self, date: datetime.date) -> int:
        return solar_midnight_s(date, self._longitude_deg) + _START_S

    def work(self) -> None:
        with self._lock:
            now_s = time.monotonic()
            elapsed_s, self._worked_s = min(_LONGEST_STRIDE_S, now_s - self._worked_s), now_s
            # A person cannot be sped up.
            slow = self.waiting and not is_far_from_an_end(self._run.simulation.plant)
            speed = 0 if self._paused or self._stopped else min(self._speed, 1) if slow else self._speed
            whole_ms, self._owed_ms = divmod(self._owed_ms + 1000 * elapsed_s * speed, 1)
            try:
                self._run.advance(int(whole_ms))
            except InputError as error:
                self._stopped = str(error)

    def call(self, operation: str, *arguments: Any) -> Any:
        with self._lock:
            run = self._run
            if operation == "console":
                return run.command(arguments[0])
            if run.simulation.state == POWER_OFF:
                raise SunslewError("The power is off.")
            if operation == "inputs" and arguments:
                return {arguments[0]: self.settings.get(arguments[0])}
            answer = run.target.call(operation, *arguments)
            return answer | {"pins": usual_pins(self.settings)} if operation == "inputs" else answer

    def change(self, asked: dict[str, Any]) -> None:
        """One of: speed, paused, date, wind, cloud, or a mishap's number with `on`."""
        with self._lock:
            if "speed" in asked:
                self._speed = _SPEED.parse(asked["speed"], "The speed")
            elif "paused" in asked:
                self._paused = asked["paused"] is True
            elif "date" in asked:
                start_s = self._morning_s(date_of(str(asked["date"]), "The date"))
                self._run, self._stopped = Run(self.settings, self._weather, self._scenario, start_s), ""
            elif kind := next((kind for kind in ("wind", "cloud") if kind in asked), None):
                self._set_weather(kind, asked[kind])
            else:
                number = Key("mishap", None, "", 0, len(self._mishaps) - 1, kind=int).parse(
                    asked.get("mishap"), "mishap"
                )
                self._set_mishap(self._mishaps[number], asked.get("on") is True)

    def _set_weather(self, kind: str, value: Any) -> None:
        """None gives it back to the weather."""
        key = KINDS[kind]
        if value is None or key is None:
            self._run.release(kind)
        else:
            self._run.hold(kind, key.parse(value, kind))

    def _set_mishap(self, mishap: Mishap, on: bool) -> None:
        if mishap.brief:
            self._run.happen(mishap.kind, mishap.value)
        elif on:
            self._run.hold(mishap.kind, mishap.value, mishap.drive)
        else:
            self._run.release(mishap.kind, mishap.drive)

    def moment(self) -> Moment:
        with self._lock:
            run, on = self._run, self._run.simulation.state != POWER_OFF
            status = run.target.call("status") if on else {"state": POWER_OFF, "faults": [], "axes": []}
            log = [*run.target.call("log", 0)] if on else []
            while on and (page := run.target.call("log", len(log))):
                log += page
            angles_deg: list[float | None] = [axis.train.angle_deg() for axis in run.plant.axes]
            return Moment(None, status, self._scene(), angles_deg, log, self._world())

    def _scene(self) -> Any:
        try:
            return self._run.scene()
        except InputError:
            return None

    def _world(self) -> dict[str, Any]:
        run = self._run
        held = {(item.kind, item.drive): item.value for item in run.held()}
        return {
            "date": str(solar_date(run.now_s, self._longitude_deg)),
            "time_s": run.now_s,
            "speed": self._speed,
            "paused": self._paused,
            "stopped": self._stopped,
            "weather": self._weather.label,
            "wind": held.get(("wind", "drive")),
            "wind_m_s": run.plant.wind_m_s,
            "cloud": run.plant.active["cloud"].value if "cloud" in run.plant.active else None,
            "mishaps": [
                {"label": each.label, "on": None if each.brief else (each.kind, each.drive) in held}
                for each in self._mishaps
            ],
            "violations": [f"{utc_text(found.time_s)}: {found.message}" for found in run.violations()],
            "limits": [
                f"{KNOWN_LIMITS[name].cause} ({seconds:,.0f} s). The remedy: {KNOWN_LIMITS[name].remedy}."
                for name, seconds in run.plant.verdict.limits_s.items()
            ],
        }

    def day(self) -> tuple[str, list[tuple[str, str]]]:
        with self._lock:
            run = self._run
            outcome = run.today()
            course = course_of(outcome, 1440)
            timeline = timeline_of(self.built, course, run.midnight_s, run.midnight_s + 86400)
            figures = [*gains(outcome, outcome.worth()), ("Motor starts", str(run.starts_today()))]
            if run.now_s < run.midnight_s + 43200:
                # A fixed panel has yet to have its best hours.
                figures = [(name, "after noon" if "fixed" in name else value) for name, value in figures]
            return course_html(self.built, course, timeline), figures

    def saved(self) -> str:
        command = " ".join(filter(None, ["sunslew simulate", self._options, "--scenario THIS-FILE"]))
        with self._lock:
            printable = "".join(letter if letter.isprintable() else "?" for letter in command)
            return f"# To replay it: {printable}\n\n{scenario_text(self._run.scenario())}"
