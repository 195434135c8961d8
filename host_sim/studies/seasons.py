"""The best dates on which to adjust a mount by hand, and what to set it to."""

from collections.abc import Callable

import numpy as np

from host_sim.errors import InputError
from host_sim.reference.arrays import Array, month_day
from host_sim.weather import Samples

MOST_CHANGES = 12


def best_schedule(
    samples: Samples, options: Array, captured: Callable[[float], Array], dates: list[str], changes: int | None
) -> tuple[list[str], list[float], Array]:
    """The dates, the option to set on each, and the yield of each option if it is kept all year.

    `captured` gives W/m² at each sample for one option. With `changes` None, `dates` are kept.
    """
    if samples.days < 365:
        raise InputError(f"Seasons need a whole year of weather, and this has {samples.days:.0f} days.")
    if changes is not None and not 1 <= changes <= MOST_CHANGES:
        raise InputError(f"`changes` is {changes}, but must be from 1 to {MOST_CHANGES}.")
    when = month_day(samples.scene.times_s)
    starts = sorted({int(date.replace("-", "")) for date in dates})
    if changes is not None:
        # Monthly weather is one day a month, and cannot tell one week from the next.
        by_week = len(np.unique(when)) > 24
        offered = {100 * month + day for month in range(1, 13) for day in ((1, 8, 15, 22) if by_week else (1,))}
        starts = sorted(offered | set(starts if by_week else ()))
    period = (np.searchsorted(starts, when, "right") - 1) % len(starts)
    energy = np.array([np.bincount(period, captured(o) * samples.hours, len(starts)) for o in options.tolist()]) / 1000
    cuts = _best_cuts(energy, changes or len(starts))
    seasons = [np.arange(a, b) % len(starts) for a, b in zip(cuts, [*cuts[1:], cuts[0] + len(starts)], strict=True)]
    chosen = [float(options[energy[:, season].sum(axis=1).argmax()]) for season in seasons]
    return [f"{starts[cut] // 100:02}-{starts[cut] % 100:02}" for cut in cuts], chosen, energy.sum(axis=1)


def _best_cuts(energy: Array, count: int) -> list[int]:
    """The periods at which seasons should begin, given options × periods of energy round a closed year.

    Dynamic programming finds the exact best for each choice of the first cut.
    """
    periods = energy.shape[1]
    running = np.cumsum(np.hstack([np.zeros((len(energy), 1)), energy, energy]), axis=1)
    # What the best single option yields from one period up to another.
    span = (running[:, None, :] - running[:, :, None]).max(axis=0)
    span[np.tril_indices_from(span)] = -np.inf
    best: tuple[float, list[int]] = (-np.inf, [])
    for first in range(periods):
        most, came_from = span[first], []
        for _ in range(count - 1):
            joined = most[:, None] + span
            most = joined.max(axis=0)
            came_from.append(joined.argmax(axis=0))
        cuts = [first + periods]
        for previous in reversed(came_from):
            cuts.append(int(previous[cuts[-1]]))
        if most[first + periods] > best[0] + 1e-9:
            best = (most[first + periods], sorted(cut % periods for cut in cuts))
    return best[1]
