"""The units in which an owner may give a key. Settings hold each key in its own."""

import functools
from typing import NamedTuple


class Unit(NamedTuple):
    # What stands for it in a key's name, and beside a number.
    ending: str
    symbol: str
    # The key's own units in one of these.
    size: float = 1.0

    def converted(self, number: float) -> float:
        """To the key's own unit. Twelve inches are 304.8 mm, and not the float just under that."""
        return number if self.size == 1 else float(f"{number * self.size:.12g}")


_SPEEDS = (
    Unit("_m_s", "m/s"),
    Unit("_mph", "mph", 0.44704),
    Unit("_km_h", "km/h", 1 / 3.6),
    Unit("_kt", "kt", 1852 / 3600),
)
_SHORT = (Unit("_mm", "mm"), Unit("_cm", "cm", 10), Unit("_in", "in", 25.4))
# Each begins with the key's own unit. The first family that fits a name is that name's.
_FAMILIES = (
    tuple(Unit(f"_per{unit.ending}", f"per {unit.symbol}", 1 / unit.size) for unit in _SHORT),
    tuple(Unit(f"{unit.ending}_per_hz", f"{unit.symbol} per Hz", unit.size) for unit in _SPEEDS),
    (Unit("_mm_s", "mm/s"), Unit("_in_s", "in/s", 25.4)),
    (Unit("_m", "m"), Unit("_ft", "ft", 0.3048)),
    _SPEEDS,
    _SHORT,
)
NONE = Unit("", "")


@functools.cache
def spellings(name: str) -> dict[str, Unit]:
    """Each name that the key may be given by, its own first."""
    family = next((family for family in _FAMILIES if name.endswith(family[0].ending)), (NONE,))
    return {name.removesuffix(family[0].ending) + unit.ending: unit for unit in family}
