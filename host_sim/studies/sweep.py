"""The yield over a grid of settings."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import Array
from host_sim.studies import fast_axis
from host_sim.studies.changes import changed
from host_sim.studies.yields import poa_kwh_m2
from host_sim.weather import Weather

MOST_LAYOUTS = 10_000_000
# Layouts are built this many at a time, so that only the answers grow with the grid.
_BATCH = 8192


@dataclass(frozen=True, eq=False)
class Sweep:
    """`poa_kwh_m2` has one dimension for each key of `values`, in the same order."""

    values: dict[str, Array]
    poa_kwh_m2: Array

    @property
    def best_index(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(self.poa_kwh_m2.argmax(), self.poa_kwh_m2.shape)))

    @property
    def best(self) -> dict[str, float]:
        """The value of each key in the layout that yields most."""
        return {key: float(values[i]) for (key, values), i in zip(self.values.items(), self.best_index, strict=True)}


def parse_ranges(texts: list[str]) -> dict[str, Array]:
    """The values of each KEY=FROM:TO:STEP. Both ends are included, even where the steps do not land on the last."""
    ranges = {}
    for text in texts:
        key, _, numbers = text.partition("=")
        key = key.strip().lower()
        try:
            # Decimals, so that steps of 0.1 land on the values that a person would write.
            first, last, step = (Decimal(part) for part in numbers.split(":"))
        except (ValueError, InvalidOperation):
            raise InputError(f"--vary {text} must be KEY=FROM:TO:STEP, like terrain.slope_deg=0:30:5.") from None
        if not all(n.is_finite() and math.isfinite(n) for n in (first, last, step)) or not float(step):
            raise InputError(f"--vary {text} needs finite numbers and a step that is not zero.")
        if (last - first) * step < 0:
            raise InputError(f"--vary {text} steps away from its end; swap FROM and TO.")
        if key in ranges:
            raise InputError(f"--vary names {key} twice; keep one.")
        count = math.ceil((last - first) / step)
        _refuse_too_many(count + 1)
        ranges[key] = np.array([*(float(first + index * step) for index in range(count)), float(last)])
    return ranges


def sweep(
    settings: Settings,
    weather: Weather,
    vary: Mapping[str, ArrayLike],
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """The yield of every combination of values. `vary` has keys like "terrain.slope_deg"."""
    values = {key: _checked_values(key, given) for key, given in vary.items()}
    if not values:
        raise InputError("A sweep needs at least one key to vary.")
    total = math.prod(map(len, values.values()))
    _refuse_too_many(total)
    # The limits on these keys are all straight lines, so a grid whose corners pass is valid throughout.
    corners = [
        changed(settings, dict(zip(values, corner, strict=True)))
        for corner in itertools.product(*({float(v.min()), float(v.max())} for v in values.values()))
    ]
    quick = fast_axis.applies(corners[0])
    inner = {key: v for key, v in values.items() if quick and key in fast_axis.KEYS}
    outer = {key: v for key, v in values.items() if key not in inner}
    results, done = np.empty(total), 0
    for batch in _batches(settings, weather, outer, inner):
        results[done : done + len(batch)] = batch
        done += len(batch)
        if progress:
            progress(done / total)
    order = [*outer, *inner]
    grid = results.reshape([len(values[key]) for key in order])
    return Sweep(values, grid.transpose([order.index(key) for key in values]))


def _batches(settings: Settings, weather: Weather, outer: dict[str, Array], inner: dict[str, Array]) -> Iterator[Array]:
    """Yields in the grid's order: one layout of `outer` at a time, and within it many of `inner` at once."""
    shape = tuple(map(len, inner.values()))
    first = {key: float(values[0]) for key, values in inner.items()}
    sampled_at = None
    for choice in itertools.product(*(values.tolist() for values in outer.values())):
        layout = changed(settings, dict(zip(outer, choice, strict=True)) | first)
        place = [layout["site"][key] for key in ("latitude", "longitude", "altitude_m")]
        if place != sampled_at:
            samples, sampled_at = weather.samples(layout), place
        if not inner:
            yield np.array([poa_kwh_m2(layout, samples)])
            continue
        for start in range(0, math.prod(shape), _BATCH):
            indices = np.unravel_index(np.arange(start, min(start + _BATCH, math.prod(shape))), shape)
            yield fast_axis.yields(layout, samples, {key: inner[key][i] for key, i in zip(inner, indices, strict=True)})


def _checked_values(key: str, given: ArrayLike) -> Array:
    if key.count(".") != 1:
        raise InputError(f"{key} cannot be varied; name a table and a key in it, like terrain.slope_deg.")
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.array([])
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise InputError(f"{key} must be varied over a flat list of finite numbers.")
    return values


def _refuse_too_many(count: int) -> None:
    if count > MOST_LAYOUTS:
        raise InputError(f"The grid is over the limit of {MOST_LAYOUTS:,} layouts; take larger steps.")
