"""The tracker as built, where that is not the tracker as configured."""

from collections.abc import Mapping
from typing import Any

from host_sim.config import Settings, validate
from host_sim.config.key import Derived
from host_sim.config.mounts import travel_deg
from host_sim.config.schema import TABLES
from host_sim.config.spelling import overlaid
from host_sim.errors import InputError

Changes = Mapping[str, Mapping[str, Any]]


def as_built(settings: Settings, changes: Changes) -> Settings:
    """The settings with these keys replaced, checked as a user's file would be."""
    if not changes:
        return settings
    try:
        built = validate(_merged(settings, changes, keep_derived=True))
    except InputError:
        # A default that followed from a replaced key may no longer fit, as a release above a lower stow speed.
        built = validate(_merged(settings, changes, keep_derived=False), "in [built]")
    if travel_deg(built).keys() != travel_deg(settings).keys():
        kinds = built["mount"]["kind"], settings["mount"]["kind"]
        raise InputError("[built.mount] is a {} mount, which lacks the drives of the configured {}.".format(*kinds))
    return built


def _merged(settings: Settings, changes: Changes, keep_derived: bool) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for table in (table for table in TABLES if table.name in settings):
        values, replaced = settings[table.name], changes.get(table.name, {})
        kind = str(replaced.get("kind", values.get("kind"))).strip().lower()
        tables[table.name] = {
            key.name: values[key.name]
            for key in table.keys_for(kind if kind in table.kinds else None)
            if key.name in values and (keep_derived or not _is_derived(key.default, settings, values, key.name))
        }
    return tables | {name: overlaid(name, tables.get(name, {}), replaced) for name, replaced in changes.items()}


def _is_derived(default: Any, settings: Settings, values: dict[str, Any], name: str) -> bool:
    return isinstance(default, Derived) and default.value(settings, values) == values[name]
