"""Random overlapping faults on random trackers in random winds, under the judge.

    python -m tools.campaign [--days 2000] [--first-seed 0] [--preset NAME] [--dense]

A trial is four days of one tracker, built a little unlike its configuration. Its faults are over by the third evening,
and the judge holds it to its angle and its light on the fourth day.
Nobody helps it, except to type `clear` if its status asks for that.
`--dense` packs as many faults into one day, which finds rare failures several times sooner.
"""

import argparse
import functools
import random
import statistics
import sys
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, field

from host_sim.config import Settings
from host_sim.judge.rules import EXPOSURE_DEG
from host_sim.plant.built import as_built
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Event, event
from host_sim.reference import Scene
from host_sim.simulation.loop import Simulation
from host_sim.simulation.outcome import score
from host_sim.simulation.sky import minute_scene
from host_sim.targets.local import LocalTarget
from host_sim.weather import clear_sky
from tools import hazards, trials
from tools.hazards import DENSE, ORDINARY, Span

# The tests run these, with the real controller and with broken ones.
FIRST_SEEDS = range(20)
_HOUR_MS = 3_600_000


@dataclass
class Trial:
    seed: int
    kinds: list[str]
    failures: list[str] = field(default_factory=list)
    violations: set[str] = field(default_factory=set)
    needed_clear: bool = False
    exposed_s: dict[int, float] = field(default_factory=dict)
    last_day_share: float = 0.0
    limits_s: dict[str, float] = field(default_factory=dict)


def prepare(
    seed: int, owners: bool = True, preset: str = "", span: Span = ORDINARY, turned: bool = True
) -> tuple[Settings, list[Event], Simulation, Scene]:
    chance = random.Random(seed)
    settings = trials.random_tracker(chance)
    settings = trials.as_owners_have(random.Random(f"owners {seed}"), settings) if owners else settings
    if owners and turned:
        settings = trials.turned_and_narrowed(random.Random(f"turned {seed}"), settings)
    settings = trials.preset_at(preset, settings["site"]) if preset else settings
    start_s = trials.random_start_s(chance, settings)
    built = as_built(settings, hazards.random_build(chance, settings))
    events = hazards.random_events(chance, settings, start_s, span)
    # An order's end may have fallen in a power cut, so the person who gave it comes back to check. Twice,
    # because the first visit's own write may be the one that is torn.
    visits_s = [start_s + 3600 * (span.last_end_h + hours) for hours in (0.5, 3)]
    again = [event(at_s, "command", line) for at_s in visits_s for line in ("unlock", "resume")]
    scene = minute_scene(built, clear_sky(built), start_s, 1440 * span.days)
    sky = list(zip([*scene.ghi.tolist(), 0.0], hazards.random_winds(chance, span), strict=False))
    plant = Plant(settings, start_s, seed, built=built)
    return settings, events, Simulation(settings, LocalTarget(), plant, sky.__getitem__, events + again), scene


def run_trial(
    seed: int,
    until_any_of: Set[str] = frozenset(),
    owners: bool = True,
    preset: str = "",
    span: Span = ORDINARY,
    turned: bool = True,
) -> Trial:
    """Without `owners`, every tracker has fixed steps and a position sensor.

    Without `turned`, each faces the equator and tracks over its whole travel.
    """
    _, events, simulation, scene = prepare(seed, owners, preset, span, turned)
    trial, plant = Trial(seed, [item.kind for item in events]), simulation.plant
    for hour in range(min(span.last_end_h + 7, 24 * span.days)):
        simulation.run_until(hour * _HOUR_MS)
        trial.violations = {found.kind for found in plant.violations}
        if trial.violations & until_any_of:
            return trial
    if plant.powered and _asks_for_clear(simulation):
        trial.needed_clear = True
        simulation.command("clear")
    simulation.run_until(24 * span.days * _HOUR_MS)
    outcome = score(plant.built, simulation, scene)
    trial.exposed_s = simulation.judge.exposed_s if simulation.judge else {}
    trial.last_day_share = outcome.poa_w_m2[-1440:].sum() / outcome.reference_w_m2[-1440:].sum()
    trial.failures = [f"{found.kind} at {found.time_s - plant.start_s:.0f}" for found in plant.violations]
    trial.violations = {found.kind for found in plant.violations}
    trial.limits_s = plant.verdict.limits_s
    return trial


def _asks_for_clear(simulation: Simulation) -> bool:
    status = simulation.target.call("status")
    # A clock that was wrong at start-up and is right now has jumped, as far as the controller can tell.
    jumped = any(fault["name"] == "clock_jump" for fault in status["faults"])
    return jumped or any(axis["needs_clear"] for axis in status["axes"])


def _report(results: list[Trial], span: Span) -> None:
    kinds = Counter(kind for trial in results for kind in trial.kinds)
    print(f"{span.days * len(results)} tracker-days, {kinds.total()} events: {dict(kinds.most_common())}")
    print(f"{sum(trial.needed_clear for trial in results)} trials asked for `clear`")
    print(
        f"The last day's share of the light: {statistics.median(t.last_day_share for t in results):.2%} at the median"
    )
    for least_deg in EXPOSURE_DEG:
        print(f"{sum(trial.exposed_s[least_deg] for trial in results) / 3600:.0f} hours over {least_deg}° from a stow")
    print("Known limits, in trials and hours:")
    for name, count in Counter(name for trial in results for name in trial.limits_s).most_common():
        print(f"  {name:20}{count:6}{sum(trial.limits_s.get(name, 0) for trial in results) / 3600:9.1f}")
    failed = [trial for trial in results if trial.failures]
    for trial in failed:
        print(f"seed {trial.seed}: {'; '.join(trial.failures[:4])}")
    print(f"{len(results) - len(failed)} passed, {len(failed)} failed")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--preset", default="", help="run this preset in every trial")
    parser.add_argument("--dense", action="store_true")
    arguments = parser.parse_args()
    span = DENSE if arguments.dense else ORDINARY
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.days // span.days)
    results = trials.on_every_core("Campaign", functools.partial(run_trial, preset=arguments.preset, span=span), seeds)
    _report(results, span)
    return any(trial.failures for trial in results)


if __name__ == "__main__":
    sys.exit(main())
