"""The names and units in which an owner wrote the keys, beside the ones that settings hold."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from host_sim.config.key import Key
from host_sim.config.schema import TABLES
from host_sim.config.units import Unit, spellings
from host_sim.errors import InputError, suggest

# How every error and warning names a key, and states a value of it.
MENTION = re.compile(r"\b([a-z_]+)\.([a-z][a-z0-9_]*)(?:( is | of | = )(-?\d+(?:\.\d+)?)\b)?")
_KEYS = {table.name: table.every_key() for table in TABLES}
_BY_NAME = {table: {name: key for key in keys for name in spellings(key.name)} for table, keys in _KEYS.items()}


def key_named(table: str, name: str) -> Key | None:
    """By any of its spellings."""
    return _BY_NAME.get(table, {}).get(name)


def stored_name(table: str, name: str) -> str:
    """The key of the settings that this name gives a value to."""
    key = key_named(table, name)
    return name if key is None else key.instead_of or key.name


def overlaid(table: str, values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A table of settings with some keys replaced, which may be spelt in any way that a file may."""
    replaced = {stored_name(table, name) for name in changes}
    return {name: value for name, value in values.items() if name not in replaced} | dict(changes)


def given_name(table: str, key: Key, given: Mapping[str, Any]) -> str | None:
    names = [name for name in spellings(key.name) if given.get(name) is not None]
    if names and key.instead_of and given.get(key.instead_of) is not None:
        names.append(key.instead_of)
    if len(names) > 1:
        raise InputError(f"{table}.{names[0]} and {table}.{names[1]} both give the same thing; keep one.")
    return names[0] if names else None


def nearest_key(word: str, keys: Iterable[Key]) -> str:
    """As `suggest`. Where the unit is in doubt it names them all: a figure in one, put under another, is a hazard."""
    by_name = {name: key for key in keys for name in spellings(key.name)}
    for nearest in difflib.get_close_matches(word, by_name, n=1, cutoff=0.6):
        units = spellings(by_name[nearest].name)
        if word.endswith(units[nearest].ending):
            return f"did you mean {nearest}?"
        return f"did you mean {' or '.join(units)}? Choose the one that ends in the unit of your figure."
    return suggest(word, dict.fromkeys(key.name for key in by_name.values()))


def owners_unit(table: str, name: str, given: Mapping[str, Any]) -> tuple[str, Unit]:
    """The spelling that this key has in the owner's table. If it is not there, that of its like which are."""
    units = spellings(name)
    written = [each for each, value in given.items() if value is not None]
    for each in sorted(written, key=lambda each: each not in units):
        key = key_named(table, each)
        for spelt, unit in units.items():
            if key and unit == spellings(key.name)[each]:
                return spelt, unit
    return name, units[name]


def in_owners_units(sentence: str, given: Mapping[str, Any]) -> str:
    """`given` is the owner's tables."""

    def respelt(found: re.Match[str]) -> str:
        table, name, verb, number = found.groups()
        key = key_named(table, name)
        if key is None or key.name != name:
            return found[0]
        spelt, unit = owners_unit(table, name, given.get(table) or {})
        if spelt == name:
            return found[0]
        return f"{table}.{spelt}" + (f"{verb}{float(number) / unit.size:.4g}" if verb else "")

    return MENTION.sub(respelt, sentence)
