"""The whole `sunslew sweep` command, beside a loop over pvlib that does the same grid."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pvlib import irradiance, tracking

from host_sim.config import load_settings
from host_sim.studies.sweep import parse_ranges
from host_sim.weather import read_weather

_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
_CONFIG, _WEATHER = _EXAMPLES / "cordoba.toml", _EXAMPLES / "cordoba-monthly.csv"
_GRID = ["terrain.slope_deg=0:45:1", "terrain.aspect_deg=120:240:5", "mount.axis_azimuth_deg=160:200:2"]
_TEN_TIMES = ["terrain.slope_deg=0:45.9:0.1", *_GRID[1:]]
_PEREZ = """
site = { latitude = 36.1, longitude = -79.95 }
mount = { min_deg = -90, max_deg = 90 }
rows = { width_m = 3, spacing_m = 6 }
tracking = { sky_model = "perez" }
"""
_HORIZON = "\n[horizon]\nazimuth_deg = [60, 90, 120, 270]\nelevation_deg = [5, 25, 10, 3]\n"
# Linux starts a child's peak memory at its parent's size, so the command is run from a process that is still small.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure() -> list[tuple[str, str, str]]:
    """For each line: the work, the baseline's figure, and the measured one."""
    with tempfile.TemporaryDirectory() as folder:
        perez, cordoba = (Path(folder) / "perez.toml", "greensboro"), (_CONFIG, str(_WEATHER))
        perez[0].write_text(_PEREZ)
        hills = Path(folder) / "hills.toml"
        hills.write_text(_CONFIG.read_text(encoding="utf-8") + _HORIZON, encoding="utf-8")
        loop_s, perez_loop_s = _pvlib_loop_s(*cordoba), _pvlib_loop_s(*perez)
        grid_s, grid_mb = min(_command(*cordoba, _GRID, folder) for _ in range(4))
        large_s, large_mb = min(_command(*cordoba, _TEN_TIMES, folder) for _ in range(2))
        hills_s, hills_mb = min(_command(hills, str(_WEATHER), _GRID, folder) for _ in range(2))
        perez_s, perez_mb = min(_command(*perez, _GRID, folder) for _ in range(2))
    return [
        (
            "Córdoba sweep, 24,150 layouts",
            f"pvlib loop: {loop_s:.1f} s",
            f"{grid_s:.2f} s ({loop_s / grid_s:.0f}× faster), {grid_mb:.0f} MB",
        ),
        (
            "Ten times that grid",
            f"the line above: {grid_s:.2f} s",
            f"{large_s:.2f} s ({large_s / grid_s:.1f}× the time), {large_mb:.0f} MB",
        ),
        (
            "The first grid with a horizon",
            f"that loop, which has none: {loop_s:.1f} s",
            f"{hills_s:.2f} s ({loop_s / hills_s:.0f}× faster), {hills_mb:.0f} MB",
        ),
        (
            "The first grid under Perez's sky, over an hourly year",
            f"pvlib loop: {perez_loop_s:.1f} s",
            f"{perez_s:.2f} s ({perez_loop_s / perez_s:.0f}× faster), {perez_mb:.0f} MB",
        ),
    ]


def _command(config: Path, weather: str, grid: list[str], folder: str) -> tuple[float, float]:
    """Seconds and peak megabytes, from starting Python to the written report. Bytecode is kept, as pip leaves it."""
    command = [str(Path(sys.executable).with_name("sunslew")), "sweep", str(config)]
    command += ["--weather", weather, "--out", folder, *(f"--vary={text}" for text in grid)]
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    run = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *command], env=cached, check=True, capture_output=True, text=True
    )
    seconds, peak = map(float, run.stdout.split())
    return seconds, peak / (1e6 if os.uname().sysname == "Darwin" else 1e3)


def _pvlib_loop_s(config: Path, weather: str) -> float:
    """Only the loop is timed, over the same daylight instants, as plain arrays."""
    settings = load_settings(config)
    samples = read_weather(weather, settings).samples(settings)
    scene, rows = samples.scene, settings["rows"]
    sun = np.degrees(np.arccos(scene.sun[2])), np.degrees(np.arctan2(scene.sun[0], scene.sun[1])) % 360
    start = time.perf_counter()
    for slope, aspect, heading in itertools.product(*parse_ranges(_GRID).values()):
        tilt = tracking.calc_axis_tilt(aspect, slope, heading)
        cross = tracking.calc_cross_axis_tilt(aspect, slope, heading, tilt)
        gcr = rows["width_m"] / rows["spacing_m"] / np.cos(np.radians(cross))
        panel = tracking.singleaxis(*sun, tilt, heading, max_angle=90, gcr=gcr, cross_axis_tilt=cross)
        light = irradiance.get_total_irradiance(
            *(panel["surface_tilt"], panel["surface_azimuth"], *sun, scene.dni, scene.ghi, scene.dhi, scene.dni_extra),
            albedo=settings["site"]["albedo"],
            model=settings["tracking"]["sky_model"],
        )
        samples.kwh_m2(light["poa_global"])
    return time.perf_counter() - start
