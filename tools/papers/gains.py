"""What the best angle gains over astronomical backtracking, in real weather."""

from pathlib import Path

import sunslew
from host_sim.studies.changes import changed
from host_sim.studies.yields import gain_percent, poa_kwh_m2
from tools.papers.common import Table


def gains(weather: str | Path, latitude: float, longitude: float) -> tuple[float, float, float]:
    """Backtracking's kWh/m², and the percent gained by knowing beam and diffuse, and by knowing only GHI."""
    site = {"latitude": latitude, "longitude": longitude}
    settings = sunslew.make_settings({"site": site, "rows": {"width_m": 2.4, "pitch_m": 6}})
    samples = sunslew.read_weather(weather, settings).samples(settings)
    base = poa_kwh_m2(changed(settings, {"tracking.strategy": "astronomical"}), samples)
    guessed = sunslew.ideal_angles(settings, samples.scene.from_ghi_alone())
    from_ghi = samples.kwh_m2(sunslew.plane_of_array(settings, samples.scene, guessed))
    return base, gain_percent(poa_kwh_m2(settings, samples), base), gain_percent(from_ghi, base)


def tables(amsterdam: Path | None) -> list[Table]:
    results = {"Greensboro (TMY3)": gains("greensboro", 36.1, -79.95)}
    if amsterdam:
        results["Amsterdam (IWEC)"] = gains(amsterdam, 52.3, 4.77)
    rows: list[tuple[str, ...]] = [
        (name, f"{base:.1f}", f"{knowing:+.2f}%", f"{guessing:+.2f}%")
        for name, (base, knowing, guessing) in results.items()
    ]
    return [Table("gains", ("Weather", "Backtracking, kWh/m²", "Knowing beam and diffuse", "Knowing only GHI"), rows)]
