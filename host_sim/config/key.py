"""One configuration key, and how a typed value is checked against it."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from host_sim.config.units import NONE, Unit, spellings
from host_sim.errors import InputError, suggest

# Table name -> key -> value, with every default filled in. An optional table that is absent has no entry.
# A board stores the same thing as JSON.
Settings = dict[str, dict[str, Any]]

REQUIRED = object()


@dataclass(frozen=True)
class Derived:
    """A default that follows from keys listed earlier. `value` gets the settings so far and the key's own table."""

    text: str
    value: Callable[[Settings, dict[str, Any]], Any]


@dataclass(frozen=True)
class Key:
    name: str
    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    kind: type = float
    choices: tuple[Any, ...] = ()
    many: bool = False
    # Never shown or quoted back.
    secret: bool = False
    # Reads a number that is given as other text than digits. Gets the label too.
    from_text: Callable[[str, str], float] | None = None
    # Said to someone whose value is out of range.
    hint: str = ""
    # The key whose default follows from this one. Settings hold only that one.
    instead_of: str = ""

    def parse(self, value: Any, label: str, unit: Unit = NONE) -> Any:
        """`value`, given in `unit`, in the key's own type and unit. `label` is how an error names the key."""
        if not self.many:
            return self._parse_one(value, label, unit)
        if not isinstance(value, list | tuple) or not value:
            raise InputError(f"{label} must be a list in square brackets, with at least one value.")
        return [self._parse_one(item, label, unit) for item in value]

    def _parse_one(self, value: Any, label: str, unit: Unit) -> Any:
        if self.kind is bool:
            return _boolean(value, label)
        if self.kind is str:
            return self._text(value, label)
        typed = self._number(value, label)
        number = unit.converted(typed)
        if not self.low <= number <= self.high:
            low, high = (float(f"{end / unit.size:.5g}") for end in (self.low, self.high))
            raise InputError(f"{label} is {typed:g}, but must be from {low:g} to {high:g}.{self._help_for(typed)}")
        if self.kind is int and number != int(number):
            raise InputError(f"{label} is {number:g}, but must be a whole number.")
        if self.choices and number not in self.choices:
            raise InputError(f"{label} is {number:g}, but must be one of {', '.join(map(str, self.choices))}.")
        return self.kind(number)

    def _number(self, value: Any, label: str) -> float:
        number = math.nan
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            number = math.nan if isinstance(value, bool) else float(value)
        if math.isfinite(number):
            return number
        if self.from_text and isinstance(value, str):
            return self.from_text(value, label)
        raise InputError(f"{label} is {value!r}, but must be a number.")

    def _help_for(self, typed: float) -> str:
        return self.in_other_units(typed, self.low, self.high) or f" {self.hint}".rstrip()

    def in_other_units(self, typed: float, low: float, high: float) -> str:
        """A sentence that offers each unit in which this number would lie between those two, or nothing."""
        offers = [
            f"{unit.symbol}, write {name} = {typed:g}"
            for name, unit in spellings(self.name).items()
            if low <= unit.converted(typed) <= high
        ]
        return f" If you meant {'; if '.join(offers)}." if offers else ""

    def _text(self, value: Any, label: str) -> str:
        # Free text is never quoted back, since it may be a password.
        if not isinstance(value, str):
            raise InputError(f"{label} must be text in quotes.")
        if not self.choices:
            return value
        word = value.strip().lower()
        if word not in self.choices:
            raise InputError(f"{label} cannot be {value!r}; {suggest(word, self.choices)}")
        return word


@dataclass(frozen=True)
class Table:
    """A table's keys. `kinds` holds the further keys that each value of its `kind` key brings."""

    name: str
    help: str
    keys: tuple[Key, ...]
    kinds: dict[str, tuple[Key, ...]] = field(default_factory=dict)
    optional: bool = False
    # Raises InputError for values that are each in range but do not fit together. Gets the table's name.
    check: Callable[[Settings, str], None] | None = None
    # Says why the table has no place in these settings, or None where it has.
    unused: Callable[[Settings], str | None] | None = None
    # Defaults that depend on what the user wrote in any table, which the settings no longer show.
    defaults: Callable[[dict[str, Any]], dict[str, Any]] | None = None

    def keys_for(self, kind: str | None) -> tuple[Key, ...]:
        return (self.keys[0], *self.kinds[kind], *self.keys[1:]) if kind else self.keys

    def every_key(self) -> tuple[Key, ...]:
        """Of whichever kind."""
        return (*self.keys, *(key for keys in self.kinds.values() for key in keys))


def choice(name: str, default: Any, help: str, *choices: str) -> Key:
    return Key(name, default, help, kind=str, choices=choices)


def flag(name: str, default: Any, help: str) -> Key:
    return Key(name, default, help, kind=bool)


def _boolean(value: Any, label: str) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise InputError(f"{label} is {value!r}, but must be true or false.")
    return word == "true"
