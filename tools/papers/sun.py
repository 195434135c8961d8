"""Why the controller does not use one of the usual short formulas for the sun: their error against NREL's SPA."""

import numpy as np
from pvlib import spa

from host_sim.reference.arrays import DAY_S, Array
from host_sim.reference.scene import facing
from tools.papers.common import Table

_COUNT = 20_000
_START_S, _END_S = 1577836800, 4133980800
_J2000_S = 946728000


def _local(latitude: Array, hour_angle: Array, declination: Array) -> Array:
    meridian, polar = np.cos(declination) * np.cos(hour_angle), np.sin(declination)
    north = polar * np.cos(latitude) - meridian * np.sin(latitude)
    up = polar * np.sin(latitude) + meridian * np.cos(latitude)
    return np.stack([-np.cos(declination) * np.sin(hour_angle), north, up]).astype(float)


def _from_ecliptic(longitude: Array, obliquity: Array, sidereal: Array, latitude: Array) -> Array:
    ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    return _local(latitude, sidereal - ascension, np.arcsin(np.sin(obliquity) * np.sin(longitude)))


def _almanac_float32(times_s: Array, latitude: Array, longitude: Array) -> Array:
    """The Astronomical Almanac's formula, with the Julian date in a 32-bit float and the hour kept apart."""
    days = (times_s / DAY_S + 2440587.5).astype(np.float32) - 2451545
    hours = (times_s % DAY_S / 3600).astype(np.float32)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    sidereal = np.radians(15 * (6.697375 + 0.0657098242 * days + hours)) + longitude
    return _from_ecliptic(ecliptic, np.radians(23.439 - 4e-7 * days), sidereal, latitude)


def _psa_2020(times_s: Array, latitude: Array, longitude: Array) -> Array:
    """Blanco, Milidonis and Bonanos, Solar Energy 212, 2020, in 64 bits."""
    days, hours = (times_s - _J2000_S) / DAY_S, times_s % DAY_S / 3600
    node, anomaly = 2.267127827 - 9.300339267e-4 * days, 6.239468336 + 1.720200135e-2 * days
    ecliptic = 4.895036035 + 1.720279602e-2 * days + 3.338320972e-2 * np.sin(anomaly)
    ecliptic += 3.497596876e-4 * np.sin(2 * anomaly) - 1.544353226e-4 - 8.689729360e-6 * np.sin(node)
    obliquity = 4.090904909e-1 - 6.213605399e-9 * days + 4.418094944e-5 * np.cos(node)
    sidereal = np.radians(15 * (6.697096103 + 6.570984737e-2 * days + hours)) + longitude
    sun = _from_ecliptic(ecliptic, obliquity, sidereal, latitude)
    # Parallax: the observer stands one Earth radius above the centre.
    sun[2] -= 6371.01 / 149597890
    return sun


def errors_deg() -> dict[str, Array]:
    """At seeded random instants from 2020 to 2100 and random places, without refraction."""
    random = np.random.default_rng(0)
    times_s = random.uniform(_START_S, _END_S, _COUNT)
    latitude, longitude = random.uniform(-90, 90, _COUNT), random.uniform(-180, 180, _COUNT)
    _, zenith, _, _, azimuth, _ = spa.solar_position_numpy(times_s, latitude, longitude, 0, 1013.25, 12, 69, 0.5667, 1)
    truth = facing(zenith, azimuth)
    methods = {"Almanac formula, Julian date in a 32-bit float": _almanac_float32, "PSA 2020, 64-bit": _psa_2020}
    suns = {name: method(times_s, np.radians(latitude), np.radians(longitude)) for name, method in methods.items()}
    return {name: np.degrees(np.linalg.norm(np.cross(sun, truth, axis=0), axis=0)) for name, sun in suns.items()}


def tables() -> list[Table]:
    rows: list[tuple[str, ...]] = [(name, f"{e.max():.4f}°", f"{e.mean():.4f}°") for name, e in errors_deg().items()]
    return [Table("sun", ("Method", "Worst", "Mean"), rows)]
