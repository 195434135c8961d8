"""Units as people and instruments spell them. One that is not listed is refused, never ignored."""

import re
import unicodedata
from typing import NamedTuple

from host_sim.errors import InputError


class Unit(NamedTuple):
    """The value in the product's own unit is `factor` times the file's, plus `offset`."""

    factor: float
    offset: float = 0.0
    # An energy over the row, which the row's length in seconds must still divide.
    per_row: bool = False


def _each(*groups: tuple[str, Unit]) -> dict[str, Unit]:
    return {spelling: unit for spellings, unit in groups for spelling in spellings.split()}


_BTU_J, _FT2_M2 = 1055.056, 0.09290304
# Each spelling is as `spelt` leaves it.
IRRADIANCE = _each(
    ("wm2 whm2h", Unit(1)),
    ("kwm2 kwhm2h", Unit(1000)),
    ("mwcm2", Unit(10)),
    ("wft2", Unit(1 / _FT2_M2)),
    ("btuhft2 btuft2h", Unit(_BTU_J / 3600 / _FT2_M2)),
    ("mjm2h mjh", Unit(1e6 / 3600)),
    ("kjm2h kjhm2", Unit(1e3 / 3600)),
    ("whm2", Unit(3600, per_row=True)),
    ("kwhm2", Unit(3.6e6, per_row=True)),
    ("jm2", Unit(1, per_row=True)),
    ("kjm2", Unit(1e3, per_row=True)),
    ("mjm2", Unit(1e6, per_row=True)),
    ("jcm2", Unit(1e4, per_row=True)),
    ("btuft2", Unit(_BTU_J / _FT2_M2, per_row=True)),
    ("ly langley langleys calcm2", Unit(41840, per_row=True)),
)
SPEED = _each(
    ("ms mps", Unit(1)),
    ("kmh kph kmph", Unit(1 / 3.6)),
    ("mph mih", Unit(0.44704)),
    ("kn kt kts knot knots", Unit(0.514444)),
    ("fts fps", Unit(0.3048)),
    ("cms", Unit(0.01)),
)
TEMPERATURE = _each(("c celsius", Unit(1)), ("f fahrenheit", Unit(5 / 9, -160 / 9)), ("k kelvin", Unit(1, -273.15)))
SHARE = _each(("unitless dimensionless 1 fraction", Unit(1)), ("% percent", Unit(0.01)))
LENGTH = _each(
    ("m", Unit(1)),
    ("cm", Unit(0.01)),
    ("mm", Unit(0.001)),
    ("ft", Unit(0.3048)),
    ("in inch inches", Unit(0.0254)),
    ("yd yard yards", Unit(0.9144)),
)
_WORDS = (
    (r"(?:sq\.?|square) ?(m|ft)\w*", r"\g<1>2"),
    (r"watts?", "w"),
    (r"met(?:re|er)s?", "m"),
    (r"feet|foot", "ft"),
    (r"miles?", "mi"),
    (r"kilo", "k"),
    (r"hours?|hr", "h"),
    (r"sec(?:onds?)?", "s"),
    (r"\bper\b|deg(?:rees?)?|(?<=[a-z])\^?-1\b|[\s^*./·_()°º-]", ""),
)


def spelt(unit: str) -> str:
    """Without the marks that differ from one writer to the next: W/m², W m-2 and watts per sq m are all wm2."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower().replace("\u2212", "-")
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    return text


def unit_of(unit: str, units: dict[str, Unit], what: str, examples: str) -> Unit:
    """No unit at all is the product's own. `what` says where it stands, as in "log.csv gives ghi"."""
    if not spelt(unit):
        return Unit(1)
    if spelt(unit) not in units:
        raise InputError(f"{what} in {unit}, which is not a unit that can be converted; give it in {examples}.")
    return units[spelt(unit)]
