"""Whole commands, from starting Python to its exit: closed-loop runs, and the commands that must feel instant."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

# The installed command. `python -m sunslew` first loads the Python API, and with it numpy.
_SUNSLEW = (str(Path(sys.executable).with_name("sunslew")),)


def measure() -> list[tuple[str, str, str]]:
    return [
        _closed_loop("A month on `cpython`, with its report", 30, "cpython"),
        _closed_loop("A day on `micropython`, with its report", 1, "micropython"),
        *_start_up(),
    ]


def _best_s(command: tuple[str, ...], runs: int) -> float:
    times_s = []
    for _ in range(runs):
        began_s = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times_s.append(time.perf_counter() - began_s)
    return min(times_s)


def _closed_loop(work: str, days: int, target: str) -> tuple[str, str, str]:
    with tempfile.TemporaryDirectory() as out:
        options = ("--weather", "greensboro", "--start", "2026-06-01", "--days", str(days), "--target", target)
        took_s = _best_s((*_SUNSLEW, "simulate", *options, "--out", out), 3)
    return work, "real time", f"{took_s:.1f} s ({round(86400 * days / took_s, -3):,.0f}×)"


def _start_up() -> list[tuple[str, str, str]]:
    python_s = _best_s((sys.executable, "-c", "import serial"), 10)
    with subprocess.Popen((*_SUNSLEW, "serve"), stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            port = server.stdout.readline().split()[-1]
            commands = (("--help",), ("status", "--port", port))
            times_s = {words[0]: _best_s((*_SUNSLEW, *words), 10) for words in commands}
        finally:
            server.kill()
    return [
        (f"`sunslew {word}`", f"Python and pyserial: {python_s:.2f} s", f"{took_s - python_s:.2f} s more")
        for word, took_s in times_s.items()
    ]
