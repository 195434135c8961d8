"""Installed outside the checkout."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT


def pip(*arguments):
    command = [sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run(command, check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_simulates_and_knows_its_boards(tmp_path, source):
    site = tmp_path / "site"
    if source == "wheel":
        pip("wheel", ROOT, "--wheel-dir", tmp_path)
        pip("install", *tmp_path.glob("*.whl"), "--target", site)
    elif (ROOT / ".git").exists():
        pip("install", f"git+{ROOT.as_uri()}", "--target", site)
    else:
        pytest.skip("this is not a git checkout")
    packages = {path.name for path in site.iterdir() if not path.name.endswith("dist-info")}
    assert packages == {"bin", "sunslew", "host_sim", "firmware", "shared_math"}

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site), "PYTHONIOENCODING": "ascii"}
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout

    assert str(site) in run(sys.executable, "-c", "from host_sim.flashing import boards; print(boards._FOLDER)")
    sunslew = site / "bin/sunslew"
    assert "report.html" in run(sunslew, "simulate") and (tmp_path / "sunslew-out/report.html").exists()
    run(sunslew, "init")
    assert json.loads(run(sunslew, "flash", "sunslew.toml", "--board", "pico", "--check", "--json"))["motor_a"] == 2
    assert json.loads(run(sunslew, "hil", "--target", "micropython", "--only", "homing", "--json"))["passed"] == 1
