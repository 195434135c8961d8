"""Which of a file's columns is which, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.files import units
from host_sim.files.csvfile import name_and_unit
from host_sim.weather.options import Options


class Quantity(NamedTuple):
    # As `--column` calls it.
    option: str
    units: dict[str, units.Unit]
    examples: str
    names: tuple[str, ...]


def _light(option: str, names: str) -> Quantity:
    return Quantity(option, units.IRRADIANCE, "W/m², or Wh/m² for each row", (option, *names.split()))


_WINDS = "wind_m_s wind_speed wind ws10m windspeed wind_speed_10m windspeed_10m wspd ws2m"
_AIRS = "air_c temp_air air_temperature outdoor_temperature temperature_2m t2m outtemp dry_bulb temperature temp"
QUANTITIES = {
    "ghi": _light(
        "ghi",
        "g(h) global_horizontal global_horizontal_irradiance irradiance shortwave_radiation allsky_sfc_sw_dwn "
        "solar_radiation solar_rad solarradiation radiation solar globhor",
    ),
    "dni": _light("dni", "gb(n) direct_normal direct_normal_irradiance allsky_sfc_sw_dni"),
    "dhi": _light(
        "dhi",
        "gd(h) diffuse_horizontal diffuse_horizontal_irradiance diffuse diffuse_radiation allsky_sfc_sw_diff diffhor",
    ),
    "wind_m_s": Quantity("wind", units.SPEED, "m/s, km/h, mph or kt", tuple(_WINDS.split())),
    "air_c": Quantity("temp_air", units.TEMPERATURE, "°C, °F or K", tuple(_AIRS.split())),
    "albedo": Quantity(
        "albedo", units.SHARE, "parts of 1, or %", ("albedo", "surface_albedo", "allsky_srf_alb", "alb")
    ),
}
_MEAN = re.compile(r"_(avg|mean)$")
LIGHT = ("ghi", "dni", "dhi")
# Only electricity needs these, so without [array] nothing that is wrong with them stops a command.
ELECTRIC = ("air_c", "albedo")


def headers_text(headers: Sequence[str]) -> str:
    text = ", ".join(headers)
    return text if len(text) < 600 else text[:600] + "…"


def given_column(source: str, header: str, columns: Mapping[str, str], headers: Sequence[str]) -> tuple[str, str]:
    """The name of the column that `--column` means, and its unit. One given there counts before the file's."""
    name, unit = name_and_unit(header)
    if name not in columns:
        raise InputError(f"{source} has no column {header!r} for --column; its headers are {headers_text(headers)}.")
    return name, unit or columns[name]


def find_columns(
    source: str, columns: Mapping[str, str], headers: Sequence[str], options: Options
) -> dict[str, tuple[str, units.Unit]]:
    """By our name, the file's name and its unit. `columns` has the unit that the file gives for each name."""
    found = {}
    for ours, quantity in QUANTITIES.items():
        if ours in ELECTRIC and not options.electric:
            continue
        if quantity.option in options.columns:
            match: tuple[str, str] | None = given_column(source, options.columns[quantity.option], columns, headers)
        else:
            match = _by_name(quantity, columns)
        if match:
            name, unit = match
            unit = unit or unit_in_name(name, quantity)
            found[ours] = name, units.unit_of(unit, quantity.units, f"{source} gives {name}", quantity.examples)
    if "ghi" not in found and not {"dni", "dhi"} <= found.keys():
        raise InputError(
            f"{source} has no ghi column, nor both dni and dhi; its headers are {headers_text(headers)}. "
            'Name one with --column, as in --column ghi="Solar Rad".'
        )
    return found


def _by_name(quantity: Quantity, columns: Mapping[str, str]) -> tuple[str, str] | None:
    """A name may end in its unit, as ghi_wh_m2 and windspeedmph do, or say that it is a mean."""
    for known in quantity.names:
        if known in columns:
            return known, columns[known]
    for known in quantity.names:
        for name, unit in columns.items():
            rest = _MEAN.sub("", name)
            ending = rest.removeprefix(known).lstrip("_")
            if rest == known or (rest.startswith(known) and _is_unit(ending, quantity)):
                return name, unit or ending
    return None


def unit_in_name(name: str, quantity: Quantity) -> str:
    """The longest end of the name that is a unit, if any is."""
    name = _MEAN.sub("", name)
    starts = [found.start() for found in re.finditer(r"(?<=[_.]).|(mph|kph|kmh|knots|kts)$", name)]
    return next((name[start:] for start in starts if _is_unit(name[start:], quantity)), "")


def _is_unit(text: str, quantity: Quantity) -> bool:
    return units.spelt(text) in quantity.units and not text.isdigit()
