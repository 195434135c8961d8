"""The sun, from pvlib's implementation of NREL's SPA (Reda and Andreas, Solar Energy 76, 2004)."""

import functools
import importlib.util
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, day_of_year

_DELTA_T_S = 69.0
# pvlib's defaults.
_TEMPERATURE_C = 12.0
_HORIZON_REFRACTION_DEG = 0.5667


@functools.cache
def _spa() -> ModuleType:
    """pvlib's `spa` module on its own. It needs only numpy, and the package around it takes a second to import."""
    package = importlib.util.find_spec("pvlib")
    spec = package and importlib.util.spec_from_file_location("_pvlib_spa", Path(str(package.origin)).parent / "spa.py")
    if not spec or not spec.loader:
        raise ModuleNotFoundError("pvlib is not installed.")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def pressure_hpa(settings: Settings) -> float:
    """The standard atmosphere at the site's altitude, as in pvlib's `alt2pres`."""
    return ((44331.514 - settings["site"]["altitude_m"]) / 11880.516) ** (1 / 0.1902632)


def mean_solar_s(settings: Settings, times_s: Array) -> Array:
    """Local mean time, whose date changes while the sun is lowest."""
    return times_s + settings["site"]["longitude"] * DAY_S / 360


def solar_s(settings: Settings, times_s: Array) -> Array:
    """Sundial time, counted like Unix time: each day's noon is when the sun crosses the meridian."""
    return mean_solar_s(settings, times_s) + _slow_angles(settings, times_s)[1] * DAY_S / (2 * np.pi)


def sun_vectors(settings: Settings, times_s: ArrayLike) -> Array:
    """Unit vectors to the apparent sun, 3 × n."""
    times = np.atleast_1d(np.asarray(times_s, dtype=float))
    declination, lead = _slow_angles(settings, times)
    hour_angle = _mean_hour_angle(settings, times) + lead
    latitude = np.radians(settings["site"]["latitude"])
    polar = np.sin(declination)
    equatorial = np.sqrt(1 - polar**2)
    meridian, east = equatorial * np.cos(hour_angle), -equatorial * np.sin(hour_angle)
    north = polar * np.cos(latitude) - meridian * np.sin(latitude)
    level = np.sqrt(east**2 + north**2)
    true_deg = np.degrees(np.arctan2(polar * np.sin(latitude) + meridian * np.cos(latitude), level))
    lift_deg = _spa().atmospheric_refraction_correction(
        pressure_hpa(settings), _TEMPERATURE_C, true_deg, _HORIZON_REFRACTION_DEG
    )
    elevation = np.radians(true_deg + lift_deg)
    scale = np.cos(elevation) / np.maximum(level, 1e-12)
    return np.stack([east * scale, north * scale, np.sin(elevation)])


def extraterrestrial(times_s: Array) -> Array:
    """W/m² facing the sun above the atmosphere: Spencer's series (Search 2, 1971) with pvlib's solar constant."""
    angle = 2 * np.pi * np.arange(366) / 365
    series = 1.00011 + 0.034221 * np.cos(angle) + 0.00128 * np.sin(angle)
    series += 0.000719 * np.cos(2 * angle) + 0.000077 * np.sin(2 * angle)
    return 1366.1 * series[day_of_year(times_s) - 1]


def air_mass(cos_zenith: Array) -> Array:
    """Relative air mass (Kasten and Young, Applied Optics 28, 1989); the horizon's for a sun below it."""
    up = np.clip(cos_zenith, 0, 1)
    return 1 / (up + 0.50572 * (96.07995 - np.degrees(np.arccos(up))) ** -1.6364)


def _mean_hour_angle(settings: Settings, times_s: Array) -> Array:
    return 2 * np.pi * (mean_solar_s(settings, times_s) % DAY_S / DAY_S - 0.5)


def _slow_angles(settings: Settings, times_s: Array) -> tuple[Array, Array]:
    """The declination, and the hour angle's lead on the mean sun's, in radians as seen from the site.

    Both change so slowly that SPA on the hour, with straight lines between, is within 0.0001° of SPA at each instant.
    """
    if not times_s.size:
        return times_s, times_s
    hours = np.floor(times_s.ravel() / HOUR_S)
    # Neighbours mostly share their hour, which leaves little to sort.
    hours = hours[np.append(True, hours[1:] != hours[:-1])]
    knots_s = np.union1d(hours, hours + 1) * HOUR_S
    site = settings["site"]
    place = (site["latitude"], site["longitude"], site["altitude_m"])
    air = (pressure_hpa(settings), _TEMPERATURE_C, _DELTA_T_S, _HORIZON_REFRACTION_DEG)
    _, zenith, _, _, azimuth, _ = np.radians(_spa().solar_position(knots_s, *place, *air, numthreads=1))
    east, north, up = np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)
    latitude = np.radians(site["latitude"])
    declination = np.arcsin(up * np.sin(latitude) + north * np.cos(latitude))
    hour_angle = np.arctan2(-east, up * np.cos(latitude) - north * np.sin(latitude))
    lead = (hour_angle - _mean_hour_angle(settings, knots_s) + np.pi) % (2 * np.pi) - np.pi
    return np.interp(times_s, knots_s, declination), np.interp(times_s, knots_s, lead)
