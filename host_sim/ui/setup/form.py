"""The schema as a form, with each error and warning beside the field that it names first."""

import contextlib
import copy
import math
import re
from collections.abc import Set
from fractions import Fraction
from typing import Any, NamedTuple

from host_sim.config.key import REQUIRED, Key, Settings, Table
from host_sim.config.load import DEFAULT_TRACKER, unchecked, validate
from host_sim.config.schema import TABLES
from host_sim.config.spelling import MENTION, key_named, owners_unit
from host_sim.config.units import spellings
from host_sim.config.warnings import warnings
from host_sim.errors import InputError

_SYMBOLS = {"_deg_s": "°/s", "_deg": "°", "_percent": "%", "_kw": "kW", "_mv": "mV", "_ms": "ms", "_hz": "Hz"}
_SYMBOLS |= {"_v": "V", "_a": "A", "_s": "s", "_h": "h"}
# So that keys which differ only in their units have different labels.
_QUANTITIES = {"_deg": " angle", "_m_s": " speed", "_s": " time", "_v": " voltage", "_m_s_per_hz": " factor"}
_INITIALS = re.compile(r"(?i)\b(ac|dc|ca|ghi|gps|ntp|pwm|rtu|ssid|tcp|tls|utc)\b")
_FRACTION = re.compile(r"(?:(\d{1,6})[ -]+)?(\d{1,4}/[1-9]\d{0,3})")
# With three digits after it, a comma may mark thousands.
_DECIMAL_COMMA = re.compile(r"[-+]?(?:0,\d+|\d+,(?!\d{3}$)\d+)")


class Reading(NamedTuple):
    # Settings that may not fit together, for the drawings and the defaults; and real ones if there is no error.
    sketch: Settings
    settings: Settings | None
    errors: list[str]
    warnings: list[str]


def read(given: dict[str, Any]) -> Reading:
    """The loader stops at one error, so each key that it refuses is set aside, and it is asked again."""
    tables, errors = copy.deepcopy(given), []
    while True:
        try:
            sketch = unchecked(tables)
            break
        except InputError as error:
            errors.append(str(error))
            tables = _without_the_cause(tables, str(error))
    try:
        settings = None if errors else validate(given)
    except InputError as error:
        return Reading(sketch, None, [str(error)], [])
    return Reading(sketch, settings, [*dict.fromkeys(errors)], warnings(given, settings) if settings else [])


def _without_the_cause(tables: dict[str, Any], error: str) -> dict[str, Any]:
    table, name = found.group(1, 2) if (found := MENTION.match(error)) else ("", "")
    key, given = key_named(table, name), tables.get(table) or {}
    if name in given:
        del given[name]
    elif key and key.default is REQUIRED:
        given[name] = DEFAULT_TRACKER.get(table, {}).get(name, 1 if key.kind is float else "")
    else:
        return copy.deepcopy(DEFAULT_TRACKER)
    return tables | {table: given}


def typed_value(key: Key, text: str) -> Any:
    """None for an empty field. What is no number stays text, for the loader to read or refuse."""
    if key.kind is str and not key.many:
        return text or None
    if not (text := text.strip()):
        return None
    if key.many:
        parts = re.split(r"[,;\s]+", text.strip(",; "))
        return parts if key.kind is str else [*map(_number, parts)]
    return {"true": True, "false": False}.get(text, text) if key.kind is bool else _number(text)


def _number(text: str) -> Any:
    if fraction := _FRACTION.fullmatch(text):
        # As a tape in inches is read.
        return round(float(int(fraction[1] or 0) + Fraction(fraction[2])), 6)
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)):
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return text


def form(given: dict[str, Any], reading: Reading, in_front: Set[str]) -> dict[str, Any]:
    """`in_front` names the keys to show without asking, as "table.key"."""
    tables = [
        _table(table, given.get(table.name), reading.sketch, in_front)
        for table in TABLES
        if not (table.unused and table.unused(reading.sketch))
    ]
    fields = {field["id"]: field for table in tables for field in table["fields"]}
    whole: dict[str, Any] = {"tables": tables, "messages": []}
    for level, sentences in (("error", reading.errors), ("warning", reading.warnings)):
        for sentence in sentences:
            named = (key_id(*found.group(1, 2)) for found in MENTION.finditer(sentence))
            home = next((fields[name] for name in named if name in fields), whole)
            home["messages"].append({"level": level, "text": sentence})
    return whole


def key_id(table: str, name: str) -> str:
    key = key_named(table, name)
    return f"{table}.{key.name if key else name}"


def _table(table: Table, given: Any, sketch: Settings, in_front: Set[str]) -> dict[str, Any]:
    values, on = sketch.get(table.name, {}), given is not None or not table.optional
    given = given if isinstance(given, dict) else {}
    keys = table.keys_for(values.get("kind")) if on else ()
    fields = [_field(table.name, key, given, values.get(key.name)) for key in keys]
    for key, field in zip(keys, fields, strict=True):
        field["main"] = field["id"] in in_front or key.default is REQUIRED or key.secret or key.name == "kind"
    help = table.help.replace("`", "")
    return {"name": table.name, "help": help, "optional": table.optional, "on": on, "fields": fields}


def _label(stem: str) -> str:
    return _INITIALS.sub(lambda found: found[0].upper(), stem.replace("_", " ").capitalize())


def _field(table: str, key: Key, given: dict[str, Any], usual: Any) -> dict[str, Any]:
    """A secret's value never leaves the server."""
    name, units = owners_unit(table, key.name, given)[0], spellings(key.name)
    value = given.get(name)
    ending, symbol = _own_unit(key.name)
    return {
        "id": f"{table}.{key.name}",
        "name": name,
        "label": _label(key.name.removesuffix(ending)) + _QUANTITIES.get(ending, ""),
        "help": key.help.replace("`", ""),
        "text": "" if key.secret else _text(value, key),
        "usual": "" if key.secret or key.default is REQUIRED else _text(usual, key),
        "secret": key.secret,
        "given": value is not None,
        "choices": ["true", "false"] if key.kind is bool else [*map(str, key.choices)],
        "units": [{"name": name, "symbol": unit.symbol or symbol, "size": unit.size} for name, unit in units.items()],
        "messages": [],
    }


def _own_unit(name: str) -> tuple[str, str]:
    """The ending of a key's name that is its unit, and the symbol for that."""
    if (unit := spellings(name)[name]).ending or "_per_" in name:
        return unit.ending, unit.symbol
    return next(((ending, symbol) for ending, symbol in _SYMBOLS.items() if name.endswith(ending)), ("", ""))


def _text(value: Any, key: Key) -> str:
    if isinstance(value, list):
        return ", ".join(_text(each, key) for each in value)
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return text.strip().lower() if key.choices or key.kind is bool else text
