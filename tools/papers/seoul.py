"""East–west tracking about an axis tilted by hand (Kim, Park and Kim, IJARSET 3(9), 2016)."""

import numpy as np

import sunslew
from host_sim.studies.changes import changed, with_mount
from tools.papers.common import EXAMPLES, Table


def yields(sky_model: str) -> tuple[float, float, float]:
    """kWh/m² for the best fixed panel, the best tilt in each quarter, and two axes."""
    settings = sunslew.load_settings(EXAMPLES / "seoul.toml")
    # The paper aims at the sun, with no limit on the travel.
    paper = {"tracking.strategy": "astronomical", "mount.min_deg": -180, "mount.max_deg": 180}
    settings = changed(settings, paper | {"tracking.sky_model": sky_model})
    weather = sunslew.read_weather(EXAMPLES / "seoul-hourly.csv", settings)
    fixed = sunslew.sweep(with_mount(settings, {"kind": "fixed"}), weather, {"mount.tilt_deg": np.arange(61)})
    seasonal = sunslew.design(settings, weather, keep_dates=True)
    dual = sunslew.energy_yield(with_mount(settings, {"kind": "dual_axis"}), weather)
    return float(fixed.poa_kwh_m2.max()), seasonal.poa_kwh_m2, dual.poa_kwh_m2


def tables() -> list[Table]:
    rows: list[tuple[str, ...]] = []
    for name in ("Isotropic", "HDKR", "Perez"):
        fixed, seasonal, dual = results = yields(name.lower())
        cells = (f"{kwh_m2:.0f}" for kwh_m2 in results)
        rows.append((name, *cells, f"{seasonal / fixed - 1:.1%}", f"**{1 - seasonal / dual:.1%}**"))
    mounts = ("Best fixed", "Seasonal tilt", "Dual axis")
    return [Table("seoul", ("Sky", *mounts, "Over fixed (paper: 19–27%)", "Under dual (paper: **2–3%**)"), rows)]
