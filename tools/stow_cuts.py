"""A power cut at each second of a wind stow, for every mount that moves and every feedback.

    python -m tools.stow_cuts

It gives the most that one cut adds beyond its own length, and how much further from the stow the panel ever gets.
"""

import itertools
import sys

import numpy as np

from host_sim.config import Settings, validate
from host_sim.config.drive import INCLINOMETERS, INCREMENTAL
from host_sim.config.mounts import travel_deg
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import event
from host_sim.simulation.loop import Simulation
from host_sim.targets.local import LocalTarget
from host_sim.times import unix_s
from tools import trials

MOST_ADDED_S = 2
MOST_FURTHER_DEG = 3
_START_S = int(unix_s("2026-06-21T17:00:00Z", "the start"))
_ANGLE_DEG = 59
_CUT_S = 1
_LONGEST_S = 420
CASES = [
    (mount, kind, feedback)
    for mount, kind, feedback in itertools.product(
        ("single_axis", "seasonal_tilt", "dual_axis", "tip_tilt", "azimuth_linkage"),
        ("slew", "linear"),
        (*INCREMENTAL, "potentiometer", *INCLINOMETERS),
    )
    # An inclinometer cannot sense a turn about the vertical, and an actuator cannot make one so wide.
    if mount != "azimuth_linkage" or (kind == "slew" and feedback not in INCLINOMETERS)
]


def _settings(mount: str, kind: str, feedback: str) -> Settings:
    tables = {"site": {"latitude": 45, "longitude": 0}, "mount": {"kind": mount}}
    return validate(
        tables | {"tilt_drive" if mount in ("dual_axis", "tip_tilt") else "drive": {"kind": kind, "feedback": feedback}}
    )


def _stow(settings: Settings, cut_at_s: int | None) -> tuple[float, float]:
    """Seconds exposed, and degrees further than at its nearest so far. A violation makes both infinite."""
    plant = Plant(settings, _START_S, cut_at_s or 0, (_ANGLE_DEG, _ANGLE_DEG))
    events = [event(_START_S, "wind", 25)]
    events += [] if cut_at_s is None else [event(_START_S + cut_at_s, "power_cut", None, _CUT_S)]
    simulation = Simulation(settings, LocalTarget(), plant, lambda _: (300, 3), events, placed=travel_deg(settings))
    simulation.run_until(1000 * _LONGEST_S)
    assert simulation.trace and simulation.judge
    path_deg = np.array([_ANGLE_DEG, *simulation.trace.turns()[1][-1], plant.axes[-1].train.angle_deg()])
    away_deg = np.abs(path_deg - settings["stow"]["wind_deg"])
    if plant.violations or away_deg[-1] > MOST_FURTHER_DEG:
        return np.inf, np.inf
    return simulation.judge.exposed_s[MOST_FURTHER_DEG], float((away_deg - np.minimum.accumulate(away_deg)).max())


def run_case(number: int, every_s: int = 1) -> tuple[int, float, float]:
    """The number of cuts, the most seconds that one added, and the most degrees further."""
    settings = _settings(*CASES[number])
    whole_s, _ = _stow(settings, None)
    # The last three degrees are past the exposure, but still part of the stow.
    results = np.array([_stow(settings, at_s) for at_s in range(0, int(whole_s) + 15, every_s)])
    return len(results), results[:, 0].max() - whole_s - _CUT_S, results[:, 1].max()


def main() -> int:
    results = trials.on_every_core("Cuts in a stow", run_case, range(len(CASES)))
    for case, (cuts, added_s, further_deg) in zip(CASES, results, strict=True):
        print(f"{' '.join(case):40}{cuts:4} cuts: adds {added_s:4.1f} s, {further_deg:.2f}° further")
    cuts, (_, added_s, further_deg) = sum(result[0] for result in results), np.max(results, axis=0)
    print(f"{cuts} cuts: one adds {added_s:.1f} s at most, and the panel gets {further_deg:.2f}° further at most")
    return bool(added_s > MOST_ADDED_S or further_deg > MOST_FURTHER_DEG)


if __name__ == "__main__":
    sys.exit(main())
