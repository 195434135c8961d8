"""Home Assistant's history: a line for each change of each entity, with no units."""

import re
from collections.abc import Iterator

import numpy as np

from host_sim.errors import InputError
from host_sim.files import units
from host_sim.files.csvfile import Table, name_and_unit, plain_number
from host_sim.reference.arrays import HOUR_S, Array
from host_sim.weather.columns import ELECTRIC, QUANTITIES, given_column, headers_text, unit_in_name
from host_sim.weather.options import Options
from host_sim.weather.record import MOST_ROWS, Record, without_codes
from host_sim.weather.stamps import read_stamps

NAMES = ("entity_id", "state", "last_changed")
_LIGHT = re.compile(r"solar_?rad|irradiance|ghi")
_MOST_ENTITIES = 1000
# Darkness makes no changes to record, but light does, so a longer silence in daylight is a gap.
_LONGEST_HOLD_S = 2 * HOUR_S
_DAWN_W_M2 = 50


def history(tables: Iterator[Table], options: Options) -> Record:
    changes: dict[str, list[Array]] = {}
    for table in tables:
        source, entities = table.source, np.strings.lower(table.text("entity_id"))
        clock_s, offset_s = read_stamps(table, None, Options(columns={"time": "last_changed"}))
        rows = np.stack([clock_s - (0 if offset_s is None else offset_s), _values(table.text("state").tolist())])
        for entity in dict.fromkeys(entities.tolist()):
            changes.setdefault(name_and_unit(entity)[0], []).append(rows[:, entities == entity])
            if len(changes) > _MOST_ENTITIES:
                raise InputError(f"{source} has over {_MOST_ENTITIES} entities; export only the weather station's.")
    chosen = _choose(source, list(changes), options)
    series = {ours: _in_order(np.hstack(changes[entity])) for ours, (entity, _) in chosen.items()}
    edges_s = _edges_s(source, series.get("ghi", next(iter(series.values())))[0])
    record = Record(source, edges_s[:-1], 0.0, {}, "start")
    for ours, (_, unit) in chosen.items():
        times_s, values = series[ours]
        record.take(ours, _means(times_s, without_codes(ours, values), edges_s), unit)
    return record


def _values(states: list[str]) -> list[float]:
    """A state that is no number, such as `unavailable`, is missing."""
    numbers = {}
    for state in dict.fromkeys(states):
        try:
            numbers[state] = float(plain_number(state, None))
        except ValueError:
            numbers[state] = np.nan
    return [numbers[state] for state in states]


def _choose(source: str, entities: list[str], options: Options) -> dict[str, tuple[str, units.Unit]]:
    """Only the light is found by its name, because the unit of a wind or a temperature cannot be guessed."""
    lights = [entity for entity in entities if _LIGHT.search(entity) and "lux" not in entity]
    given = ({"ghi": lights[0]} if len(lights) == 1 else {}) | dict(options.columns)
    if "ghi" not in given:
        raise InputError(
            f"{source} has no one entity that is clearly the irradiance; its entities are {headers_text(entities)}. "
            "Name it with --column ghi=ENTITY."
        )
    chosen = {}
    for ours, quantity in QUANTITIES.items():
        if quantity.option in given and (options.electric or ours not in ELECTRIC):
            entity, unit = given_column(source, given[quantity.option], dict.fromkeys(entities, ""), entities)
            unit = unit or unit_in_name(entity, quantity)
            if not unit and ours in ("wind_m_s", "air_c"):
                raise InputError(f'{source} gives no units, so add one: --column {quantity.option}="{entity} (UNIT)".')
            chosen[ours] = entity, units.unit_of(unit, quantity.units, f"--column gives {entity}", quantity.examples)
    return chosen


def _in_order(rows: Array) -> tuple[Array, Array]:
    order = np.argsort(rows[0], kind="stable")
    return rows[0][order], rows[1][order]


def _edges_s(source: str, times_s: Array) -> Array:
    """Of rows that are as long as the usual time between changes, in whole minutes."""
    if len(times_s) < 3:
        raise InputError(f"{source} has fewer than three readings of the light.")
    step_s = 60 * min(60, max(1, round(np.median(np.diff(times_s)) / 60)))
    if (times_s[-1] - times_s[0]) / step_s > MOST_ROWS:
        raise InputError(f"{source} spans more than the limit of {MOST_ROWS:,} rows; export a shorter time.")
    return np.arange(times_s[0] // step_s, times_s[-1] // step_s + 2) * step_s


def _means(times_s: Array, values: Array, edges_s: Array) -> Array:
    """Each state holds until the next."""
    ends_s = np.append(times_s[1:], max(edges_s[-1], times_s[-1]))
    # A zero that ends in a faint light is a night, however long.
    night = (values == 0) & (np.append(values[1:], np.nan) < _DAWN_W_M2)
    held_s = np.where(np.isnan(values), 0, np.minimum(ends_s - times_s, np.where(night, 24 * HOUR_S, _LONGEST_HOLD_S)))
    knots_s = np.stack([times_s, times_s + held_s], axis=1).ravel()

    def summed(rates: Array) -> Array:
        totals = np.append(0, np.cumsum(rates * held_s)).repeat(2)[1:-1]
        return np.diff(np.interp(edges_s, knots_s, totals))

    known_s = summed(np.ones(len(values)))
    return np.where(known_s > 1, summed(np.nan_to_num(values)) / np.maximum(known_s, 1), np.nan)
