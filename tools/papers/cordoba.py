"""Rows on sloping ground near Córdoba (Appl. Sci. 2020, 10, 8531). β, χ and γ are the paper's, counted from south."""

import numpy as np

import sunslew
from host_sim.reference.arrays import Array
from host_sim.studies.changes import changed
from tools.papers.common import EXAMPLES, Table, listed

SLOPES = np.arange(46)
ASPECTS = np.arange(-60, 61, 5)
HEADINGS = np.arange(-20, 21, 2)
SPACINGS = np.array([1, 1.5, 2, 3, 5, 10])


def _inputs() -> tuple[dict, sunslew.Weather]:
    settings = sunslew.load_settings(EXAMPLES / "cordoba.toml")
    settings = changed(settings, {"terrain.aspect_deg": 180, "mount.axis_azimuth_deg": 180})
    return settings, sunslew.read_weather(EXAMPLES / "cordoba-monthly.csv", settings)


def grid() -> Array:
    """kWh/m² by slope, aspect and heading."""
    vary = {"terrain.slope_deg": SLOPES, "terrain.aspect_deg": 180 + ASPECTS, "mount.axis_azimuth_deg": 180 + HEADINGS}
    return sunslew.sweep(*_inputs(), vary).poa_kwh_m2


def at(yields: Array, slope_deg: int, aspect_deg: int) -> Array:
    return yields[slope_deg][ASPECTS.tolist().index(aspect_deg)]


def by_spacing() -> Array:
    return sunslew.sweep(*_inputs(), {"rows.spacing_m": 3 * SPACINGS}).poa_kwh_m2


def turns_with_the_slope(yields: Array) -> Array:
    """For each slope and aspect, whether the best heading is on the aspect's side of south, and no further out."""
    best = HEADINGS[yields.argmax(axis=2)]
    return (best * ASPECTS >= 0) & (np.abs(best) <= np.abs(ASPECTS))


def tables() -> list[Table]:
    yields = grid()

    def best(slope_deg: int, aspect_deg: int) -> str:
        line = at(yields, slope_deg, aspect_deg)
        return f"{HEADINGS[line.argmax()]}°: {line.max():.0f} kWh/m²"

    south = np.array([at(yields, slope_deg, 0).max() for slope_deg in SLOPES.tolist()])
    plateau = SLOPES[south > 0.9999 * south.max()]
    loss = 1 - yields[20].min(axis=1) / yields[20].max(axis=1)
    agree = turns_with_the_slope(yields)
    rows: list[tuple[str, ...]] = [
        ("Best γ on level ground", "0°", best(0, 0)),
        ("Best γ at β = 15°, χ = 0", "0°", best(15, 0)),
        ("Best γ at β = 15°, χ = 30°", "6°", best(15, 30)),
        ("Best γ at β = 20°, χ = 60°", "χ's sign, and smaller", best(20, 60)),
        ("Best γ is between 0 and χ", "yes", f"on {agree.sum()} of {agree.size} slopes"),
        (f"kWh/m² at d / h = {listed(SPACINGS, 'g')}; β = 15°", "levels off", listed(by_spacing(), ".0f")),
        ("Best β at χ = 0", "**about 21°**", f"**{south.argmax()}°** ({plateau[0]}–{plateau[-1]}° within 0.01%)"),
        (
            "Loss from the worst γ in ±20° at β = 20°",
            "**over 7%** (its abstract: about 3%)",
            f"**{loss.max():.1%}**, at χ = ±{abs(ASPECTS[loss.argmax()])}°",
        ),
    ]
    return [Table("cordoba", ("Claim", "Paper", "sunslew"), rows)]
