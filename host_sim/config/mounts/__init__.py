"""The `[mount]` table. Each public module here is one kind of mount, found by its file name.

A module gives:
    KEYS        its keys
    DRIVES      for each moving axis, the name of its drive's table and the keys of its two travel limits
    BACKTRACKS  whether `[rows]` applies
    WIND_DEG    the default wind stow angle of its last axis, which is the one that `[stow]` speaks of
    check       (optional) refuses values that do not fit together
    check_reach (optional) refuses a structure that cannot turn between the two angles of its limit switches
"""

import importlib
import pkgutil
from types import ModuleType
from typing import Any

from host_sim.config.key import Settings, Table, choice
from host_sim.config.mounts._common import equator_deg
from host_sim.errors import InputError

KINDS: dict[str, ModuleType] = {
    module.name: importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
    if not module.name.startswith("_")
}


def travel_deg(settings: Settings) -> dict[str, tuple[float, float]]:
    """Each moving axis's travel limits, by the name of its drive's table."""
    mount = settings["mount"]
    return {table: (mount[low], mount[high]) for table, low, high in KINDS[mount["kind"]].DRIVES}


def heading_deg(settings: Settings) -> float:
    """The compass direction that stands for the equator's in a mount's angles."""
    given_deg = settings["mount"].get("heading_deg")
    return equator_deg(settings) if given_deg is None else given_deg


def tracking_range_deg(settings: Settings) -> dict[str, Any]:
    """The limits that `[tracking]` puts in place of the mount's, by their key."""
    keys = (key for _, *limits in KINDS[settings["mount"]["kind"]].DRIVES for key in limits)
    return {key: settings["tracking"][key] for key in keys if settings["tracking"].get(key) is not None}


def _check(settings: Settings, _name: str) -> None:
    mount = settings["mount"]
    kind = KINDS[mount["kind"]]
    for _table, low, high in kind.DRIVES:
        if mount[low] >= mount[high]:
            raise InputError(f"mount.{low} is {mount[low]:g}, but must be less than mount.{high} of {mount[high]:g}.")
    if hasattr(kind, "check"):
        kind.check(settings)


MOUNT = Table(
    "mount",
    "The structure, and how far it may turn.",
    (choice("kind", "single_axis", "The kind of mount", *KINDS),),
    kinds={name: module.KEYS for name, module in KINDS.items()},
    check=_check,
)
