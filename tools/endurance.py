"""A year of Greensboro's weather, the awkward dates, the heap after a month, and 25 years of flash wear.

python -m tools.endurance
"""

import datetime
import sys

import numpy as np
from littlefs import LittleFS, UserContext

from firmware.bench.files import RamFiles
from firmware.signals import TICKS_MASK
from host_sim.config import Settings, default_settings, validate
from host_sim.plant.plant import Plant
from host_sim.simulation.loop import Simulation
from host_sim.simulation.outcome import Outcome
from host_sim.simulation.run import simulate
from host_sim.simulation.sky import minute_scene, sky_of
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky, read_weather

# A leap day; 2³⁰ s from 2000, where an ESP32's time outgrows a small int; and 2³¹ s from 1970.
AWKWARD_DATES = (datetime.date(2028, 2, 29), datetime.date(2034, 1, 9), datetime.date(2038, 1, 19))
_ALLOWED_DEG = 0.5
_DAY_MS = 86_400_000
# A Pico W's file system, the smallest of the boards', set up as MicroPython sets up littlefs.
_BLOCKS, _BLOCK_BYTES = 212, 4096
_RATED_ERASES = 100_000


def worst_drift_deg(outcome: Outcome) -> float:
    """While tracking, when the controller says that it knows where it is."""
    trace = outcome.trace
    tracking = np.array(trace.states) == "tracking"
    return float(np.abs(trace.column("believed_deg") - trace.column("true_deg"))[tracking].max())


def across(date: datetime.date, target: str) -> Outcome:
    settings = default_settings()
    start_s = solar_midnight_s(date - datetime.timedelta(days=1), settings["site"]["longitude"])
    with open_target(target) as opened:
        return simulate(settings, clear_sky(settings), opened, start_s, 3 * 1440)


def free_heap_bytes(days: tuple[int, ...]) -> list[int]:
    """On desktop MicroPython, at the end of each of these days."""
    settings = default_settings()
    start_s = solar_midnight_s(datetime.date(2026, 3, 1), settings["site"]["longitude"])
    sky = sky_of(settings, minute_scene(settings, read_weather("greensboro", settings), start_s, 1440 * days[-1]))
    with open_target("micropython") as target:
        simulation = Simulation(settings, target, Plant(settings, start_s), sky)
        simulation.trace = None
        # The log grows until it is full, which is its bound and no leak; so it is filled first.
        for number in range(60):
            simulation.run_until(600_000 + 6000 * number)
            simulation.command("unlock" if number % 2 else "lock")
        free = []
        for day in days:
            simulation.run_until(day * _DAY_MS)
            target.call("shred")
            free.append(target.call("measure", 9668, 0)["free_heap_bytes"])
    return free


class _CountingFlash(UserContext):
    def __init__(self) -> None:
        super().__init__(_BLOCKS * _BLOCK_BYTES)
        self.erases = [0] * _BLOCKS

    def erase(self, cfg: object, block: int) -> int:
        self.erases[block] += 1
        return super().erase(cfg, block)  # type: ignore[arg-type]


def worst_erases(files: RamFiles) -> int:
    """Plays the writes into littlefs itself, around an installed firmware, and counts the most worn block's erases."""
    flash = _CountingFlash()
    system = LittleFS(
        context=flash, block_size=_BLOCK_BYTES, block_count=_BLOCKS, read_size=32, prog_size=256, cache_size=1024,
        lookahead_size=32, block_cycles=100,
    )  # fmt: skip
    with system.open("firmware", "wb") as file:
        # Two packs, and a full ring of history.
        file.write(bytes(130 * _BLOCK_BYTES))
    most = max(files.writes.values())
    for turn in range(most):
        for name, count in files.writes.items():
            if (turn + 1) * count // most > turn * count // most:
                with system.open(name, "wb") as file:
                    file.write(files.contents[name])
    return max(flash.erases)


def _year(settings: Settings) -> bool:
    target = LocalTarget()
    start_s = solar_midnight_s(datetime.date(2027, 7, 1), settings["site"]["longitude"])
    outcome = simulate(settings, read_weather("greensboro", settings), target, start_s, 366 * 1440)
    drift_deg, figures = worst_drift_deg(outcome), outcome.figures()
    print(
        f"A year, checked against a switch every {settings['drive']['rehome_days']} days: "
        f"{366 * _DAY_MS // TICKS_MASK} tick wraps, drift {drift_deg:.2f}° at most, "
        f"{len(figures['violations'])} violations, "
        f"{figures['capture_ratio']:.2%} captured, {figures['motor_starts']} starts"
    )
    if settings["drive"]["rehome_days"] < 365:
        erases = 25 * worst_erases(target.bench.files)
        print(
            f"  {sum(target.bench.files.writes.values())} writes; "
            f"in 25 years the most worn block is erased {erases} times, of {_RATED_ERASES}"
        )
    return drift_deg <= _ALLOWED_DEG and not figures["violations"]


def main() -> int:
    settings = default_settings()
    passed = [_year(settings), _year(validate(settings | {"drive": {"kind": "linear", "rehome_days": 365}}))]
    for date in AWKWARD_DATES:
        outcome = across(date, "micropython")
        figures = outcome.figures()
        print(f"Across {date}: {figures['capture_ratio']:.2%} captured, drift {worst_drift_deg(outcome):.2f}°")
        passed.append(figures["capture_ratio"] >= 0.997 and not figures["violations"])
    day, month = free_heap_bytes((1, 30))
    print(f"Free heap on MicroPython: {day} bytes after a day, {month} after a month")
    return not (all(passed) and month >= day)


if __name__ == "__main__":
    sys.exit(main())
