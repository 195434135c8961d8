"""Clear days in closed loop: both hemispheres, solstices and an equinox, level and sloping ground, both drives.

python -m tools.clear_days
"""

import datetime
import itertools
import sys
from typing import Any

from host_sim.config import validate
from host_sim.simulation.run import simulate
from host_sim.targets import open_target
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky
from tools.trials import on_every_core

_DATES = (datetime.date(2026, 3, 20), datetime.date(2026, 6, 21), datetime.date(2026, 12, 21))
_DAYS = list(itertools.product((37.75, -33.9), _DATES, (0, 10), ("slew", "linear"), ("optimal", "astronomical")))


def _day(number: int, target: str = "cpython") -> dict[str, Any]:
    latitude, date, slope_deg, drive, strategy = _DAYS[number]
    settings = validate(
        {
            "site": {"latitude": latitude, "longitude": 0},
            "terrain": {"slope_deg": slope_deg, "aspect_deg": 260},
            "rows": {"width_m": 3, "pitch_m": 6},
            "tracking": {"strategy": strategy},
            "drive": {"kind": drive},
        }
    )
    with open_target(target) as opened:
        return simulate(settings, clear_sky(settings), opened, solar_midnight_s(date, 0), 1440).figures()


def main() -> int:
    days = on_every_core("Clear days", _day, range(len(_DAYS)))
    spans = {
        key: (min(day[key] for day in days), max(day[key] for day in days))
        for key in ("capture_ratio", "pointing_error_p95_deg", "max_shaded_fraction", "motor_starts", "motor_energy_wh")
    }
    print(f"{len(days)} days", *(f"{key}: {least:g} to {most:g}" for key, (least, most) in spans.items()), sep="\n")
    apart = max(abs(_day(n, "micropython")["poa_kwh_m2"] / days[n]["poa_kwh_m2"] - 1) for n in range(0, len(days), 7))
    print(f"micropython and cpython, on every seventh day: {apart:.4%} apart at most")
    return any(day["violations"] for day in days)


if __name__ == "__main__":
    sys.exit(main())
