"""The expected light of `yield` beside a year in closed loop, for four trackers with and without a GHI sensor.

    python -m tools.expected WEATHER:LATITUDE:LONGITUDE:WIND_M_S ...

The weather is a typical year, and the last figure is the limit at which the trackers stow there.
"""

import datetime
import functools
import itertools
import sys
import tomllib

from host_sim.config import Settings, presets, validate
from host_sim.simulation.run import simulate
from host_sim.studies.yields import energy_yield, gain_percent
from host_sim.targets.local import LocalTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import Weather, read_weather
from tools.trials import on_every_core

TRACKERS = ("slew-row", "lone axis", "relay-actuator", "azimuth-tilt")
WITHIN_PERCENT = 1.0


def tracker(name: str, site: dict[str, float], irradiance: str, wind_m_s: float) -> Settings:
    tables = {} if name == "lone axis" else tomllib.loads(presets.preset(name))
    changes = {
        "sensors": {"irradiance": irradiance},
        "stow": {"wind_m_s": wind_m_s},
        "tracking": {"strategy": "optimal"},
    }
    return validate(tables | {table: tables.get(table, {}) | keys for table, keys in changes.items()} | {"site": site})


def closed_loop_kwh_m2(settings: Settings, weather: Weather, first: datetime.date, days: int) -> float:
    start_s = solar_midnight_s(first, settings["site"]["longitude"])
    return float(simulate(settings, weather, LocalTarget(), start_s, 1440 * days).poa_w_m2.sum() / 60e3)


def _year(cases: list[tuple[str, str, str]], number: int) -> tuple[float, float, float]:
    place, name, irradiance = cases[number]
    file, latitude, longitude, wind_m_s = place.rsplit(":", 3)
    settings = tracker(name, {"latitude": float(latitude), "longitude": float(longitude)}, irradiance, float(wind_m_s))
    weather = read_weather(file, settings)
    result = energy_yield(settings, weather)
    return (
        result.poa_kwh_m2,
        result.expected_poa_kwh_m2,
        closed_loop_kwh_m2(settings, weather, datetime.date(2026, 1, 1), 365),
    )


def main() -> int:
    cases = [*itertools.product(sys.argv[1:] or ["greensboro:36.1:-79.95:18"], TRACKERS, ("analog", "none"))]
    years = on_every_core("Years", functools.partial(_year, cases), range(len(cases)))
    print("| Weather | Tracker | GHI sensor | Closed loop, kWh/m² | Ideal | Expected |\n|---|---|---|---|---|---|")
    for case, (ideal, expected, real) in zip(cases, years, strict=True):
        misses = (f"{gain_percent(figure, real):+.2f}%" for figure in (ideal, expected))
        print(f"| {' | '.join([*case, f'{real:.1f}', *misses])} |")
    return any(abs(gain_percent(expected, real)) > WITHIN_PERCENT for _, expected, real in years)


if __name__ == "__main__":
    sys.exit(main())
