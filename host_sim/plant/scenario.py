"""Scenarios: things that happen to a simulated tracker, and the file that lists them."""

import datetime
import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from host_sim.config.key import REQUIRED, Key, Settings, choice
from host_sim.config.mounts import travel_deg
from host_sim.errors import InputError, suggest
from host_sim.files.tomlfile import read_toml
from host_sim.plant.built import Changes, as_built
from host_sim.times import unix_s

_END = choice("value", "low", "which switch", "low", "high")

# Each kind's value, or None where it takes none.
KINDS: dict[str, Key | None] = {
    "wind": Key("value", REQUIRED, "m/s", 0, 120),
    "cloud": Key("value", 100, "percent of the way to an overcast sky", 0, 100),
    "power_cut": None,
    "torn_write": Key("value", 0.5, "the share of the write that is done", 0, 1),
    "loop_hang": None,
    "jam": None,
    "overload": Key("value", 100, "percent of the current limit", 1, 200),
    "slip": Key("value", 2, "degrees a minute", -60, 60),
    "feedback_lost": None,
    "feedback_reversed": None,
    "chatter": Key("value", 3, "edges a minute", 1, 10000, kind=int),
    "vibration": Key("value", 0.06, "g rms on each of three axes", 0, 1),
    "limit_stuck": _END,
    "limit_dead": _END,
    "relay_welded": None,
    "wind_sensor_lost": None,
    "cups_iced": None,
    "irradiance_sensor_stuck": Key("value", 0, "W/m²", 0, 5000),
    "battery": Key("value", REQUIRED, "volts", 0, 100),
    "weak_battery": Key("value", 2, "ohms", 0, 20),
    "battery_sensor_lost": None,
    "clock_lost": None,
    "clock_jump": Key("value", REQUIRED, "seconds", -3e8, 3e8, kind=int),
    "tick_wrap": None,
    "button": choice("value", REQUIRED, "which switch", "east", "west", "stow", "stop"),
    "command": Key("value", REQUIRED, "a console line", kind=str),
}
# How long each lasts without `for_s`. The others last to the end of the run.
_BRIEF_S = {"power_cut": 1.0, "torn_write": 1.0, "loop_hang": 3.0, "button": 0.5, "command": 0.0, "tick_wrap": 0.0}
_KEYS = ("at", "kind", "value", "for_s", "drive")
_EVER_S = 1e9
_RUN = {
    "start": Key("start", None, "", kind=str),
    "minutes": Key("minutes", None, "", 1, 1e7, kind=int),
    "seed": Key("seed", None, "", 0, 1e15, kind=int),
    "weather": Key("weather", None, "", kind=str),
}


@dataclass(frozen=True)
class Event:
    at_s: float
    kind: str
    value: Any = None
    for_s: float = math.inf
    drive: str = "drive"


def event(at_s: float, kind: str, value: Any = None, for_s: float | None = None, drive: str = "drive") -> Event:
    """An event with its kind's defaults."""
    key = KINDS[kind]
    value = key.default if key and value is None else value
    return Event(at_s, kind, value, _BRIEF_S.get(kind, math.inf) if for_s is None else for_s, drive)


@dataclass(frozen=True)
class Scenario:
    events: list[Event] = field(default_factory=list)
    # The keys in which the real tracker differs from its configuration.
    built: Changes = field(default_factory=dict)
    # What `simulate` takes for the options of these names, where they are not given.
    run: dict[str, Any] = field(default_factory=dict)

    def tracker(self, settings: Settings) -> Settings:
        """The tracker as built. Raises InputError if the scenario does not fit these settings."""
        for item in self.events:
            if item.drive != "drive" and item.drive not in travel_deg(settings):
                raise InputError(f"The scenario names {item.drive}, which a {settings['mount']['kind']} mount lacks.")
        return as_built(settings, self.built)


def load_scenario(path: Path) -> Scenario:
    tables = read_toml(path)
    for name in tables:
        if name not in ("event", "built", "run"):
            raise InputError(
                f"{path}: there is no {name} in a scenario; start each event with [[event]], "
                "and each table of the tracker as built with [built.TABLE]."
            )
    built, entries = tables.get("built", {}), tables.get("event", [])
    if not isinstance(built, dict) or not all(isinstance(table, dict) for table in built.values()):
        raise InputError(f"{path}: each key of the tracker as built belongs under a table, such as [built.drive].")
    if not (tables and isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f"{path} has no events; start each with [[event]], in double brackets.")
    events = [_parse(entry, f"{path}, event {number}") for number, entry in enumerate(entries, 1)]
    return Scenario(sorted(events, key=lambda item: item.at_s), built, _parse_run(tables.get("run", {}), path))


def _parse_run(given: Any, path: Path) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{path}: run must be one table: write [run] on a line, with its keys below.")
    run = {}
    for name, value in given.items():
        if name not in _RUN:
            raise InputError(f"{path}: there is no key run.{name}; {suggest(name, _RUN)}")
        run[name] = _RUN[name].parse(
            value.isoformat() if isinstance(value, datetime.date) else value, f"{path}: run.{name}"
        )
    return run


def scenario_text(scenario: Scenario) -> str:
    """As `load_scenario` reads it. Times are kept to the millisecond."""
    tables = [("[run]", scenario.run), *((f"[built.{name}]", keys) for name, keys in scenario.built.items())]
    for item in scenario.events:
        at = datetime.datetime.fromtimestamp(item.at_s, datetime.UTC).isoformat(timespec="microseconds")
        keys = {"at": at.replace("000+00:00", "Z"), "kind": item.kind, "value": item.value}
        keys["for_s"] = None if item.for_s == _BRIEF_S.get(item.kind, math.inf) else round(min(item.for_s, _EVER_S), 3)
        tables.append(("[[event]]", keys | {"drive": None if item.drive == "drive" else item.drive}))
    return "\n".join(
        heading
        + "\n"
        + "".join(
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items() if value is not None
        )
        for heading, keys in tables
    )


def _parse(entry: dict[str, Any], where: str) -> Event:
    for name in entry:
        if name not in _KEYS:
            raise InputError(f"{where}: there is no key {name}; {suggest(name, _KEYS)}")
    kind = choice("kind", REQUIRED, "", *KINDS).parse(_needed(entry, "kind", where), f"{where}: kind")
    at = _needed(entry, "at", where)
    parsed = event(unix_s(at.isoformat() if isinstance(at, datetime.date) else str(at), f"{where}: at"), kind)
    key = KINDS[kind]
    if key and ("value" in entry or key.default is REQUIRED):
        parsed = replace(parsed, value=key.parse(_needed(entry, "value", where), f"{where}: value"))
    elif "value" in entry:
        raise InputError(f"{where}: {kind} takes no value; remove it.")
    if "for_s" in entry:
        parsed = replace(parsed, for_s=Key("for_s", None, "", 0, _EVER_S).parse(entry["for_s"], f"{where}: for_s"))
    drive = choice("drive", None, "", "drive", "tilt_drive").parse(entry.get("drive", "drive"), f"{where}: drive")
    return replace(parsed, drive=drive)


def _needed(entry: dict[str, Any], name: str, where: str) -> Any:
    if name not in entry:
        raise InputError(f"{where}: {name} is missing; add it.")
    return entry[name]
