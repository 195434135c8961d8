"""A lone north–south axis on a slope towards the equator (Bayón-Cueli, Barbón, Bayón and Fernández-Conde)."""

import numpy as np

import sunslew
from host_sim.reference.arrays import Array
from host_sim.studies.changes import changed
from host_sim.studies.yields import poa_kwh_m2
from host_sim.weather.clear import TurbidSky
from host_sim.weather.climate import MonthlyMeans, top_of_atmosphere_kwh_m2_day
from tools.papers.common import Table

# Latitude, longitude and altitude, from the poster's Table 1. It puts Cairo west of Greenwich.
CITIES = {
    "Medellín": (6.2439, -75.5678, 1469),
    "Bangkok": (13.7539, 100.4928, 9),
    "Morelia": (19.7028, -101.19, 1921),
    "Karachi": (24.8669, 67.0308, 14),
    "Cairo": (30.49, 31.2439, 41),
    "Almería": (36.8353, -2.4022, 22),
    "Toronto": (43.6539, -79.3869, 106),
    "Vienna": (48.25, 16.35, 203),
    "Hamburg": (53.55, 10.0008, 19),
    "Helsinki": (60.1694, 24.9353, 23),
}
_PAPER = {"Medellín": "0.14%", "Helsinki": "**10.71%**"}
# The poster prints no climates. This stands in for all of them.
_CLEARNESS = 0.5


def _tracker(city: str) -> dict:
    site = dict(zip(("latitude", "longitude", "altitude_m"), CITIES[city], strict=True))
    tracking = {"strategy": "astronomical", "sky_model": "isotropic"}
    return sunslew.make_settings({"site": site, "mount": {"min_deg": -180, "max_deg": 180}, "tracking": tracking})


def gains_percent(city: str, beam_only: bool, hill: bool = False) -> Array:
    """Over level ground, at slopes of 5%, 10% and 20% and at the latitude.

    The poster tilts the axis and nothing else. With `hill`, the ground slopes too, and hides the sun behind it.
    """
    settings = _tracker(city)
    if beam_only:
        settings = changed(settings, {"site.albedo": 0})
        weather: sunslew.Weather = TurbidSky("beam", np.full(12, 3.0), np.ones(12))
    else:
        weather = MonthlyMeans("half clear", _CLEARNESS * top_of_atmosphere_kwh_m2_day(settings))
    samples = weather.samples(settings)
    slopes_deg = [*np.degrees(np.arctan([0, 0.05, 0.1, 0.2])), CITIES[city][0]]
    key = "terrain.slope_deg" if hill else "mount.axis_tilt_deg"
    yields = np.array([poa_kwh_m2(changed(settings, {key: slope_deg}), samples) for slope_deg in slopes_deg])
    return 100 * (yields[1:] / yields[0] - 1)


def tables() -> list[Table]:
    rows: list[tuple[str, ...]] = []
    for city, (latitude, _, _) in CITIES.items():
        further = gains_percent(city, beam_only=True)[-1], gains_percent(city, beam_only=False, hill=True)[-1]
        cells = (f"{gain:.2f}%" for gain in (*gains_percent(city, beam_only=False), *further))
        rows.append((city, f"{latitude:.1f}°", *cells, _PAPER.get(city, "")))
    headings = ("City", "λ", "5% slope", "10%", "20%", "At λ", "At λ, beam only", "At λ, with the hill", "Poster, at λ")
    return [Table("oviedo", headings, rows)]
