"""The one-actuator linkage (Vătășescu, Diaconescu and Vișa). Lengths are in units of its base."""

from typing import NamedTuple

import numpy as np

import sunslew
from host_sim.reference.arrays import Array
from host_sim.reference.mounts.azimuth_linkage import elevation_deg
from host_sim.studies.changes import changed, with_mount
from host_sim.studies.yields import poa_kwh_m2
from host_sim.weather.clear import TurbidSky
from tools.papers.common import EXAMPLES, Table, listed

TURBIDITIES = (2, 3, 4)


class Year(NamedTuple):
    best_noon_deg: float
    # Of the beam that a panel always facing the sun would get.
    share: float
    optimal_share: float
    fixed_share: float


def _tracker() -> dict:
    # The paper counts the beam alone, and points at the sun's azimuth.
    paper = {"site.albedo": 0, "tracking.strategy": "astronomical"}
    return changed(sunslew.load_settings(EXAMPLES / "brasov.toml"), paper)


def elevations_deg(height: float, azimuths_deg: list[float]) -> Array:
    settings = _tracker()
    return elevation_deg(settings, height * settings["mount"]["base_mm"], np.array(azimuths_deg))


def height_for(noon_deg: float) -> float:
    """Found from the product's own kinematics, not from the paper's equation 3."""
    heights = np.linspace(2.5, 5, 25001)
    settings = _tracker()
    return float(np.interp(-noon_deg, -elevation_deg(settings, heights * settings["mount"]["base_mm"], 0), heights))


def year(turbidity: float) -> Year:
    settings = _tracker()
    weather = TurbidSky("beam", np.full(12, turbidity), np.ones(12))
    samples = weather.samples(settings)
    available = samples.kwh_m2(samples.scene.dni)
    linkage = sunslew.design(settings, weather)
    optimal = poa_kwh_m2(changed(settings, linkage.best | {"tracking.strategy": "optimal"}), samples)
    fixed = sunslew.sweep(with_mount(settings, {"kind": "fixed"}), weather, {"mount.tilt_deg": np.arange(25, 56)})
    shares = (float(kwh_m2 / available) for kwh_m2 in (linkage.poa_kwh_m2, optimal, fixed.poa_kwh_m2.max()))
    return Year(linkage.details["noon_elevation_deg"], *shares)


def tables() -> list[Table]:
    years = [year(turbidity) for turbidity in TURBIDITIES]
    each = f"at turbidity {listed(TURBIDITIES, 'g')}"

    def angles(height: float, azimuths_deg: list[float], digits: int) -> str:
        return ", ".join(f"{angle:.{digits}f}°" for angle in elevations_deg(height, azimuths_deg))

    rows: list[tuple[str, ...]] = [
        ("H at αM = 41° and 43°", "4.1679, 4.0167", listed(map(height_for, (41, 43)), ".4f")),
        ("α at H = 4.0167; ψ = 0, 30, 60, 90, 120°", "43° at noon", angles(4.0167, [0, 30, 60, 90, 120], 3)),
        ("Table 1, equinox: H = 3.8; ψ = 0, 90°", "45.5°, 27.5°", angles(3.8, [0, 90], 2)),
        ("Table 1, summer: H = 2.2; ψ = 0, 90°", "**63°, 31°**", f"**{angles(2.2, [0, 90], 1)}**"),
        ("Table 1, winter: H = 4.7; ψ = 0, 56°", "**28.5°, 20°**", f"**{angles(4.7, [0, 56], 1)}**"),
        (f"Best αM, {each}", "41° clear, 43° cloudy", ", ".join(f"{y.best_noon_deg:.1f}°" for y in years)),
        (f"Share of the available beam, {each}", "about 96%", listed((y.share for y in years), ".1%")),
        ("The same with `optimal`", "", listed((y.optimal_share for y in years), ".1%")),
        ("The same for the best fixed panel", "", listed((y.fixed_share for y in years), ".1%")),
        ("Points over that panel", "about 26", listed((100 * (y.share - y.fixed_share) for y in years), ".1f")),
    ]
    return [Table("brasov", ("Claim", "Paper", "sunslew"), rows)]
