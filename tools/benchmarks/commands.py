"""Whole commands, from starting Python to its exit: closed-loop runs, and the commands that must feel instant."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

# The installed command. `python -m sunslew` first loads the Python API, and with it numpy.
_SUNSLEW = (str(Path(sys.executable).with_name("sunslew")),)
_ROOT, _EARLIER = Path(__file__).resolve().parents[2], "dea59f5"


def measure() -> list[tuple[str, str, str]]:
    return [
        _month(),
        _closed_loop("A day on `micropython`, with its report", 1, "micropython"),
        *_start_up(),
    ]


def _best_s(command: tuple[str, ...], runs: int, **options: Any) -> float:
    times_s = []
    for _ in range(runs):
        began_s = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, **options)
        times_s.append(time.perf_counter() - began_s)
    return min(times_s)


def _closed_loop(work: str, days: int, target: str) -> tuple[str, str, str]:
    with tempfile.TemporaryDirectory() as out:
        options = ("--weather", "greensboro", "--start", "2026-06-01", "--days", str(days), "--target", target)
        took_s = _best_s((*_SUNSLEW, "simulate", *options, "--out", out), 3)
    return work, "real time", f"{took_s:.1f} s ({round(86400 * days / took_s, -3):,.0f}×)"


def _month() -> tuple[str, str, str]:
    """In turn with the code of an earlier commit, each with its bytecode kept."""
    options = ("--weather", "greensboro", "--start", "2026-06-01", "--days", "30")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(("git", "archive", "-o", f"{folder}/old.zip", _EARLIER), cwd=_ROOT, check=True)
        shutil.unpack_archive(f"{folder}/old.zip", f"{folder}/old")
        cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder, "PYTHONPATH": ""}
        command = (sys.executable, "-m", "sunslew", "simulate", *options, "--out", folder)
        turns = [[_best_s(command, 1, cwd=code, env=cached) for code in (f"{folder}/old", _ROOT)] for _ in range(6)]
    old_s, new_s = map(min, zip(*turns, strict=True))
    return "A month on `cpython`, with its report", f"commit {_EARLIER}: {old_s:.1f} s", f"{new_s:.1f} s"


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
