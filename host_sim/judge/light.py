"""Looking back over the daylight in which nothing kept the tracker from its work."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from host_sim import reference
from host_sim.config import Settings
from host_sim.judge.rules import NEEDLESS_S
from host_sim.plant.verdict import Violation
from host_sim.reference import Scene

Minutes = NDArray[np.bool_]
Array = NDArray[np.float64]

KINDS = ("parked", "off_target")
# A panel is parked if it has stood for this long, and this much further off than its tolerance.
_PARKED_MIN, _PARKED_DEG, _STILL_DEG = 20, 7, 0.05
# Pointing is judged two hours at a time, in a sun that has been this strong for half an hour.
_SPELL_MIN, _SUNNY_W_M2, _STEADY_MIN = 120, 400, 30
# The error that steps of the default size add, and the share of the light that a cloud's edge may take.
_STEP_DEG, _SPARE = 3, 0.005
# Back from a stow, it is at work again once it is this near to its angle.
_BACK_DEG, _LONGEST_RETURN_MIN = 3, 15


@dataclass
class Record:
    """One value a minute. The last two have a row an axis."""

    caused: Minutes
    free_s: Array
    tolerance_deg: Array
    true_deg: Array


def fair_angles(built: Settings, scene: Scene, ideal_deg: Array) -> list[Array]:
    """What a working tracker might aim for: the best angle, the sun, or the best by what one level sensor shows."""
    astronomical = built | {"tracking": built["tracking"] | {"strategy": "astronomical"}}
    fair_deg = [ideal_deg, reference.ideal_angles(astronomical, scene)]
    if built["sensors"]["irradiance"] != "none" and built["tracking"]["strategy"] == "optimal":
        # A sensor never reads quite nothing.
        fair_deg.append(reference.ideal_angles(built, replace(scene, ghi=np.maximum(scene.ghi, 1)).from_ghi_alone()))
    return fair_deg


def _miss_deg(record: Record, fair_deg: list[Array]) -> Array:
    return record.true_deg - record.true_deg.clip(np.min(fair_deg, axis=0), np.max(fair_deg, axis=0))


def parked(scene: Scene, record: Record, fair_deg: list[Array]) -> list[Violation]:
    still = np.abs(np.diff(record.true_deg, prepend=record.true_deg[:, :1])).max(axis=0) < _STILL_DEG
    off = np.abs(_miss_deg(record, fair_deg)[-1]) > record.tolerance_deg[-1] + _PARKED_DEG
    idle = still & off & (scene.clearance_deg > 3) & (record.free_s > NEEDLESS_S - 60 * _PARKED_MIN)
    spells = np.flatnonzero(np.diff(idle, prepend=False, append=False)).reshape(-1, 2)
    message = "The panel stayed parked in daylight for two hours after every cause had gone."
    return [
        Violation(scene.times_s[at + _PARKED_MIN], "parked", message) for at, end in spells if end - at > _PARKED_MIN
    ]


def _near_a_leap(scene: Scene, fair_deg: list[Array], within_s: float) -> Minutes:
    """Where the sun passes the gap in a platform's travel, its angle leaps a turn, which no motor can follow."""
    leaps_s = scene.times_s[1:][np.abs(np.diff(fair_deg[-1][0])) > 180]
    return np.abs(scene.times_s[:, None] - leaps_s).min(axis=1, initial=np.inf) < within_s


def off_target(
    built: Settings, scene: Scene, record: Record, fair_deg: list[Array], search_s: float, unwinding_s: float
) -> list[Violation]:
    """Each spell must be near its angle on the whole, and get the light of a panel that is just within its bounds."""
    sunny = np.convolve((scene.dni > _SUNNY_W_M2) & (scene.clearance_deg > 3), np.ones(_STEADY_MIN))
    free = (record.free_s > NEEDLESS_S + search_s) & ~_near_a_leap(scene, fair_deg, unwinding_s)
    minutes = np.flatnonzero((sunny[: len(scene.times_s)] == _STEADY_MIN) & free)
    spells = minutes[: len(minutes) // _SPELL_MIN * _SPELL_MIN].reshape(-1, _SPELL_MIN)
    if not spells.size:
        return []
    step_deg = max(built["tracking"][key] or 0 for key in ("deadband_deg", "backtrack_step_deg"))
    beyond_deg = (_miss_deg(record, fair_deg) / (record.tolerance_deg + step_deg))[:, spells]
    # A turn about the vertical can be far out at little cost, so only the light judges it.
    hinges = slice(built["mount"]["kind"] == "dual_axis", None)
    askew = (np.abs(np.median(beyond_deg[hinges], axis=2)) > 1).any(axis=0)
    bound_deg = np.minimum(record.tolerance_deg + (step_deg or _STEP_DEG), 90)
    poses = [fair_deg[-1] + np.array([signs]).T * bound_deg for signs in product((-1, 1), repeat=len(bound_deg))]
    got, *others = (reference.useful_light(built, scene, pose) for pose in (record.true_deg, *fair_deg, *poses))
    shares = got[spells].sum(axis=1) / np.min(others, axis=0)[spells].sum(axis=1)
    message = "For two hours of sun, with nothing in its way, the panel was off its angle or short of light."
    return [
        Violation(scene.times_s[spell[-1]], "off_target", message) for spell in spells[askew | (shares < 1 - _SPARE)]
    ]


def needless(stowed: Minutes, record: Record, fair_deg: list[Array]) -> Minutes:
    """The minutes of a stow that had no true cause, and those that it took to return from it."""
    lost, away = stowed & ~record.caused, np.abs(_miss_deg(record, fair_deg)[-1]) >= _BACK_DEG
    for last in np.flatnonzero(lost[:-1] & ~lost[1:]).tolist():
        for minute in range(last + 1, min(len(lost), last + 1 + _LONGEST_RETURN_MIN)):
            if record.caused[minute] or not away[minute]:
                break
            lost[minute] = True
    return lost
