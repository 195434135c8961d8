"""Turn what a user wrote into settings: fill in the defaults, and refuse what cannot work."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from host_sim.config.horizon import beside
from host_sim.config.key import REQUIRED, Derived, Key, Settings, Table
from host_sim.config.network import PATHS
from host_sim.config.schema import TABLES
from host_sim.config.spelling import given_name, in_owners_units, nearest_key
from host_sim.config.units import spellings
from host_sim.config.warnings import warnings
from host_sim.errors import InputError, suggest
from host_sim.files.tomlfile import lower_keys, read_toml

# What runs when no file is given: rows on level ground at Greensboro, North Carolina, whose weather pvlib ships.
DEFAULT_TRACKER: dict[str, Any] = {
    "site": {"latitude": 36.1, "longitude": -79.95, "altitude_m": 273},
    "rows": {"width_m": 2.4, "pitch_m": 6},
}


def default_settings() -> Settings:
    return validate(DEFAULT_TRACKER)


def load_settings(path: str | Path) -> Settings:
    return load_with_warnings(path)[0]


def load_with_warnings(path: str | Path) -> tuple[Settings, list[str]]:
    given = read_toml(Path(path))
    settings = validate(beside(given, Path(path).parent), source=str(path))
    for table, key in PATHS:
        if name := settings.get(table, {}).get(key):
            settings[table][key] = str(Path(path).parent / name)
    return settings, warnings(given, settings)


def validate(given: Mapping[str, Any], source: str = "") -> Settings:
    """Complete settings from tables of keys, as a TOML file holds them. A value of None counts as absent."""
    try:
        return _validate(lower_keys(dict(given), "the configuration"))
    except InputError as error:
        raise InputError(f"{source}: {error}" if source else str(error)) from None


def unchecked(given: dict[str, Any]) -> Settings:
    """Each value is in its range, but they may not fit together. Only for showing what is wrong."""
    return _validate(given, checked=False)


def _validate(given: dict[str, Any], checked: bool = True) -> Settings:
    _refuse_unknown_tables(given)
    settings: Settings = {}
    for table in TABLES:
        reason = table.unused(settings) if table.unused else None
        if reason and given.get(table.name) is not None:
            raise InputError(f"[{table.name}] {reason}; remove it.")
        if reason or (table.optional and given.get(table.name) is None):
            continue
        settings[table.name] = _fill(table, given, settings)
        if checked and table.check:
            with _in_units_of(given):
                table.check(settings, table.name)
    return settings


@contextlib.contextmanager
def _in_units_of(given: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_owners_units(str(error), given)) from None


def _refuse_unknown_tables(given: dict[str, Any]) -> None:
    names = [table.name for table in TABLES]
    for name, value in given.items():
        if name in names and not isinstance(value, dict | None):
            raise InputError(f"{name} must be one table: write [{name}] on a line, with its keys below.")
        if name not in names:
            home = _home_of(name)
            raise InputError(f"{name} belongs {home}." if home else f"there is no [{name}]; {suggest(name, names)}")


def _fill(table: Table, tables: dict[str, Any], settings: Settings) -> dict[str, Any]:
    given = (table.defaults(tables) if table.defaults else {}) | (tables.get(table.name) or {})
    keys = table.keys_for(_value(table, table.keys[0], given) if table.kinds else None)
    names = {name for key in keys for name in spellings(key.name)}
    for name in (name for name in given if name not in names):
        home = _home_of(name, table)
        ending = f"it belongs {home}." if home else nearest_key(name, keys)
        raise InputError(f"{table.name}.{name} is not a key here; {ending}")
    values: dict[str, Any] = {}
    for key in keys:
        value = _value(table, key, given)
        if isinstance(value, Derived):
            with _in_units_of(tables):
                value = value.value(settings, values)
        values[key.name] = value
    return {key.name: values[key.name] for key in keys if not key.instead_of}


def _value(table: Table, key: Key, given: dict[str, Any]) -> Any:
    """A default that is derived is left to the caller."""
    if name := given_name(table.name, key, given):
        return key.parse(given[name], f"{table.name}.{name}", spellings(key.name)[name])
    if key.default is REQUIRED:
        raise InputError(f"{table.name}.{key.name} is missing; add it under [{table.name}].")
    return key.default if isinstance(key.default, Derived | None) else key.parse(key.default, key.name)


def _home_of(name: str, near: Table | None = None) -> str | None:
    """Where a key of this exact name is valid, for a user who put it elsewhere."""
    for table in sorted(TABLES, key=lambda table: table is not near):
        if any(name in spellings(key.name) for key in table.keys):
            return f"under [{table.name}]"
        for kind, keys in table.kinds.items():
            if any(name in spellings(key.name) for key in keys):
                return f'under [{table.name}] with kind = "{kind}"'
    return None
