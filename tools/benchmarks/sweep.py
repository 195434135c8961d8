"""The whole `sunslew sweep` command on the Córdoba grid, beside a loop over pvlib that does the same grid."""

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
# Linux starts a child's peak memory at its parent's size, so the command is run from a process that is still small.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure() -> list[tuple[str, str, str]]:
    """For each line: the work, the baseline's figure, and the measured one."""
    loop_s = _pvlib_loop_s()
    grid_s, grid_mb = min(_command(_GRID) for _ in range(3))
    large_s, large_mb = min(_command(_TEN_TIMES) for _ in range(2))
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
    ]


def _command(grid: list[str]) -> tuple[float, float]:
    """Seconds and peak megabytes, from starting Python to the written report."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "sunslew", "sweep", str(_CONFIG)]
        command += ["--weather", str(_WEATHER), "--out", out, *(f"--vary={text}" for text in grid)]
        run = subprocess.run([sys.executable, "-c", _LAUNCHER, *command], check=True, capture_output=True, text=True)
    seconds, peak = map(float, run.stdout.split())
    return seconds, peak / (1e6 if os.uname().sysname == "Darwin" else 1e3)


def _pvlib_loop_s() -> float:
    """Only the loop is timed, over the same daylight instants, as plain arrays."""
    settings = load_settings(_CONFIG)
    samples = read_weather(_WEATHER, settings).samples(settings)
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
            model="haydavies",
        )
        samples.kwh_m2(light["poa_global"])
    return time.perf_counter() - start
