"""The yield over a grid of settings."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import Array
from host_sim.studies import cores, fast_axis, fast_fixed
from host_sim.studies.changes import changed
from host_sim.studies.yields import totals
from host_sim.weather import Samples, Weather

MOST_LAYOUTS = 10_000_000
# Layouts are built this many at a time, so that only the answers grow with the grid.
_BATCH = 2048
# Enough to share out evenly, and to show progress.
_TASKS = 24
_PLACE = ("latitude", "longitude", "altitude_m")


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each grid has one dimension for each key of `values`, in the same order."""

    values: dict[str, Array]
    poa_kwh_m2: Array
    # Only with [array], and then the best layout is the one with most of it.
    ac_kwh: Array | None = None

    @property
    def grids(self) -> dict[str, Array]:
        """By name. The last is the one that ranks the layouts."""
        return {"poa_kwh_m2": self.poa_kwh_m2} | ({} if self.ac_kwh is None else {"ac_kwh": self.ac_kwh})

    @property
    def merit(self) -> Array:
        return self.poa_kwh_m2 if self.ac_kwh is None else self.ac_kwh

    @property
    def best_index(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(self.merit.argmax(), self.merit.shape)))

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
    workers: int | None = None,
) -> Sweep:
    """The yield of every combination of values. `vary` has keys like "terrain.slope_deg".

    With one worker, no other process or thread is started.
    """
    return swept(settings, weather, vary, progress, rough=True, workers=workers)


def swept(
    settings: Settings,
    weather: Weather,
    vary: Mapping[str, ArrayLike],
    progress: Callable[[float], None] | None = None,
    rough: bool = False,
    samples: Samples | None = None,
    workers: int | None = None,
) -> Sweep:
    """With `rough`, the search for the best angle is cut short where it has no closed form.

    `samples` spares a second copy of the weather's, where the site is not varied.
    """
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
    grid = _Grid(settings, weather, values, corners[0], rough)
    grid.samples = samples
    size = min(_BATCH, -(-total // _TASKS))
    # The first is short, since the other cores wait for it.
    edges = [0, *range(1 + size // 4, total, size), total]
    tasks = [range(*ends) for ends in itertools.pairwise(edges)]
    results = np.empty((1 + ("array" in corners[0]), total))
    for found, task in zip(cores.in_order(grid.yields, tasks, workers), tasks, strict=True):
        results[:, task.start : task.stop] = found
        if progress:
            progress(task.stop / total)
    shape, axes = [len(values[key]) for key in grid.order], [grid.order.index(key) for key in values]
    return Sweep(values, *(row.reshape(shape).transpose(axes) for row in results))


class _Grid:
    """The layouts by number: one choice of the outer keys at a time, and within it many of the inner ones at once."""

    def __init__(
        self, settings: Settings, weather: Weather, values: dict[str, Array], one: Settings, rough: bool
    ) -> None:
        self._settings, self._weather, self._rough = settings, weather, rough
        self._fast = next((kind for kind in (fast_axis, fast_fixed) if kind.applies(one)), None)
        if self._fast is fast_axis and not rough and one["tracking"]["sky_model"] in ("hdkr", "perez"):
            self._fast = None
        self._inner = {key: v for key, v in values.items() if self._fast and key in self._fast.KEYS}
        self._outer = {key: v for key, v in values.items() if key not in self._inner}
        self.order = [*self._outer, *self._inner]
        self.samples: Samples | None = None
        self._samples = functools.lru_cache(1)(self._samples_at)
        self._layout = functools.lru_cache(1)(self._outer_layout)

    def yields(self, numbers: range) -> Array:
        """A row of kWh/m², and with [array] a row of AC kWh."""
        count = math.prod(map(len, self._inner.values()))
        parts = []
        for outer in range(numbers.start // count, (numbers.stop - 1) // count + 1):
            inner = np.arange(max(0, numbers.start - outer * count), min(count, numbers.stop - outer * count))
            parts.append(self._layout(outer)(_values_at(self._inner, inner)))
        return np.hstack(parts)

    def _outer_layout(self, number: int) -> Callable[[dict[str, Array]], Array]:
        keys = _values_at(self._outer, number) | _values_at(self._inner, 0)
        layout = changed(self._settings, {key: float(value) for key, value in keys.items()})
        samples = self.samples or self._samples(*(layout["site"][key] for key in _PLACE))
        if self._fast and self._inner:
            parts = [self._fast.Yields(layout, part) for part in samples.parts()]
            return lambda varied: np.sum([part(varied) for part in parts], axis=0)
        return lambda _: np.array(totals(layout, samples, self._rough))[:, None]

    def _samples_at(self, *place: float) -> Samples:
        return self._weather.samples(
            self._settings | {"site": self._settings["site"] | dict(zip(_PLACE, place, strict=True))}
        )


def _values_at(values: dict[str, Array], numbers: Array | int) -> dict[str, Array]:
    indices = np.unravel_index(numbers, tuple(map(len, values.values()))) if values else ()
    return {key: values[key][index] for key, index in zip(values, indices, strict=True)}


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
