"""Each public module here is one kind of mount, found by its file name.

A module gives:
    AXES                                      how many angles it has
    normal(settings, times_s, angles)         the panel's unit normal, 3 × n
    aim(settings, scene, light)               the angles by day, if it has any; `light` is None for `astronomical`
    shaded_fraction(settings, scene, angles)  if it stands in rows
    hand_setting(settings, times_s)           if it is adjusted by hand
"""

import importlib
from types import ModuleType

from host_sim.config import Settings


def mount_of(settings: Settings) -> ModuleType:
    return importlib.import_module(f"{__name__}.{settings['mount']['kind']}")
