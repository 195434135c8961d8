"""One ordinary trouble in a storm, on trackers of every mount, motor and feedback. Only the true angle counts.

    python -m tools.storms [--trackers 100] [--first-seed 0]

Each tracker meets every trouble that its hardware could overcome. It must then be at its stow for twelve hours.
"""

import argparse
import functools
import random
import sys
from typing import Any, NamedTuple

import numpy as np

from host_sim.config import Settings, validate
from host_sim.config.drive import INCLINOMETERS
from host_sim.config.mounts import travel_deg
from host_sim.errors import InputError
from host_sim.judge.rules import MUST_USE_END_DEG, PROMISES
from host_sim.plant.gearing import Gearing
from host_sim.plant.scenario import Scenario, event
from host_sim.simulation.outcome import Outcome
from host_sim.simulation.run import simulate
from host_sim.targets.local import LocalTarget
from host_sim.weather import clear_sky
from tools import trials

_MOUNTS = ("single_axis", "single_axis", "seasonal_tilt", "tip_tilt", "dual_axis", "azimuth_linkage")
_FEEDBACKS = ("pulse", "pulse", "quadrature", "potentiometer", "none", "none", "inclinometer")
_STORM_MIN, _MOST_STARTS = 720, 400
_SENSED, _TIMED, _DEAD = (PROMISES[name].tolerance_deg for name in ("sensed", "timed", "sensor dead"))


class Trouble(NamedTuple):
    """An event is its minute from the start of the storm, and then its kind, value and seconds."""

    events: list[tuple[Any, ...]]
    within_deg: float
    due_min: float
    speed: float
    key: str = "wind_deg"


def _drive(chance: random.Random) -> dict[str, Any]:
    feedback = chance.choice(_FEEDBACKS)
    return {
        "kind": chance.choice(("slew", "linear")),
        "motor": chance.choice(("pwm_dir", "dual_pwm", "relay", "stepper")),
        "feedback": chance.choice(sorted(INCLINOMETERS)) if feedback == "inclinometer" else feedback,
        "limits": chance.choice(("switches", "builtin", "builtin", "none")),
        "current_sensor": chance.random() < 0.5,
    }


def _valid(chance: random.Random, tables: dict[str, Any], names: tuple[str, ...]) -> Settings:
    """Drives are drawn until the loader takes them."""
    while True:
        try:
            return validate(tables | {name: _drive(chance) for name in names})
        except InputError:
            continue


def random_tracker(chance: random.Random) -> Settings:
    """Its drives cross their travel in one to three minutes, and its stows lie anywhere in it."""
    kind = chance.choice(_MOUNTS)
    site = {"latitude": chance.uniform(-42, 42), "longitude": chance.uniform(-180, 180)}
    names = ("drive", "tilt_drive") if kind in ("tip_tilt", "dual_axis") else ("drive",)
    # To the wind, a carousel is the linkage without its rod.
    kind = "vertical_axis" if kind == "azimuth_linkage" and site["longitude"] > 0 else kind
    settings = _valid(chance, {"site": site, "mount": {"kind": kind}}, names)
    for name, (low_deg, high_deg) in travel_deg(settings).items():
        gearing = Gearing(settings[name], (low_deg + high_deg) / 2)
        stroke = abs(gearing.travel(high_deg) - gearing.travel(low_deg))
        # The loader takes no slew drive much faster than this, which a whole turn in a minute would be.
        least_s = max(60, stroke / 4.5) if settings[name]["kind"] == "slew" else 60
        settings[name][_speed_key(settings[name])] = stroke / chance.uniform(least_s, 180)
    for key in ("wind_deg", "hail_deg"):
        settings["stow"][key] = chance.choice((high_deg, max(0, high_deg - 15), high_deg / 2, 0))
    return validate(settings)


def _speed_key(drive: dict[str, Any]) -> str:
    return "speed_mm_s" if drive["kind"] == "linear" else "speed_deg_s"


def _hinges(settings: Settings, key: str) -> dict[str, float]:
    """The drives that shed the load, with their stows."""
    last, mount = [*travel_deg(settings)][-1], settings["mount"]
    return ({"drive": mount["rest_deg"]} if "rest_deg" in mount else {}) | {last: settings["stow"][key]}


def _can_measure(settings: Settings, key: str) -> bool:
    """Whether each hinge has a sensor, or else an end beside its stow."""
    return all(
        settings[name]["feedback"] != "none"
        or min(abs(stow_deg - end_deg) for end_deg in travel_deg(settings)[name])
        <= MUST_USE_END_DEG - settings[name]["limit_margin_deg"]
        for name, stow_deg in _hinges(settings, key).items()
    )


def troubles(chance: random.Random, settings: Settings) -> dict[str, Trouble]:
    feedbacks = [settings[name]["feedback"] for name in _hinges(settings, "wind_deg")]
    gale = [(0, "wind", chance.uniform(20, 27))]
    plain = Trouble(gale, *((_TIMED, 10) if "none" in feedbacks else (_SENSED, 5)), chance.uniform(0.93, 1.07))
    added: dict[str, list[tuple[Any, ...]]] = {
        "plain": [],
        "cuts": [(chance.uniform(0.1, 1.5), "power_cut", None, 2) for _ in range(3)],
        "ice": [(chance.uniform(20, 60), "cups_iced")],
        "calibrating": [(-1, "command", "calibrate start")],
    }
    if _can_measure(settings, "wind_deg"):
        added["earlier_jam"] = [(-chance.uniform(170, 200), "jam", None, 7200)]
    found = {name: plain._replace(events=gale + events) for name, events in added.items()}
    if feedbacks[-1] != "none":
        thaw_min = chance.uniform(30, 120)
        found["dead_sensor"] = Trouble([*gale, (chance.uniform(-60, 0), "feedback_lost")], _DEAD, 10, plain.speed)
        found["jam"] = plain._replace(events=[*gale, (-30, "jam", None, 60 * thaw_min + 1800)], due_min=thaw_min + 35)
    if _can_measure(settings, "hail_deg"):
        # With no sensor, only a stow on the end itself owes nothing to the speed.
        on_an_end = (
            settings["stow"]["hail_deg"] in [*travel_deg(settings).values()][-1] and "none" not in feedbacks[:-1]
        )
        within_deg = _SENSED if on_an_end else plain.within_deg
        found["slow_hail"] = Trouble([(0, "command", "stow hail")], within_deg, plain.due_min, 0.8, "hail_deg")
    return found


def run(seed: int, settings: Settings, trouble: Trouble) -> tuple[Outcome, int]:
    """Also gives the minute at which the storm begins."""
    chance, names = random.Random(f"storm {seed}"), [*travel_deg(settings)]
    start_s, begins_min = trials.random_start_s(chance, settings), round(60 * chance.uniform(10.5, 16))
    on_hinge = functools.partial(event, drive=names[-1])
    events = [on_hinge(start_s + 60 * (begins_min + minute), *rest) for minute, *rest in trouble.events]
    keys = {name: _speed_key(settings[name]) for name in names}
    scenario = Scenario(events, {name: {key: trouble.speed * settings[name][key]} for name, key in keys.items()})
    return simulate(
        settings, clear_sky(settings), LocalTarget(), start_s, begins_min + _STORM_MIN, scenario
    ), begins_min


def _failure(seed: int, settings: Settings, trouble: Trouble) -> str:
    outcome, begins_min = run(seed, settings, trouble)
    true_deg = dict(
        zip(travel_deg(settings), outcome.true_deg[:, begins_min + int(trouble.due_min) + 1 :], strict=True)
    )
    # A stow that is not level may be on either side.
    hinges = _hinges(settings, trouble.key).items()
    off_deg = max(np.abs(np.abs(true_deg[name]) - abs(stow_deg)).max() for name, stow_deg in hinges)
    figures = outcome.figures()
    kinds = sorted({found["kind"] for found in figures["violations"]})
    held = off_deg <= trouble.within_deg and figures["motor_starts"] <= _MOST_STARTS and not kinds
    return "" if held else f"{off_deg:.1f}° off (limit {trouble.within_deg}), {figures['motor_starts']} starts {kinds}"


def run_tracker(seed: int) -> dict[str, str]:
    """For each trouble, how it failed, or nothing."""
    chance = random.Random(seed)
    settings = random_tracker(chance)
    return {name: _failure(seed, settings, trouble) for name, trouble in troubles(chance, settings).items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trackers", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.trackers)
    results = dict(zip(seeds, trials.on_every_core("Storms", run_tracker, seeds), strict=True))
    failures = [f"seed {seed}, {name}: {how}" for seed, runs in results.items() for name, how in runs.items() if how]
    print(*failures, f"{sum(map(len, results.values())) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
