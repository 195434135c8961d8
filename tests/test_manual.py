"""The manual and the examples, against the code. An `sh` block is run; a `console` block needs hardware or a person."""

import json
import re
import shlex
import tomllib

import pytest
import typer

from firmware import faults
from firmware.console import commands as console
from host_sim.cli.main import application
from host_sim.config import validate
from host_sim.hil.suite import SCENARIOS
from host_sim.plant.scenario import KINDS, load_scenario
from tests.support import ROOT
from tools.manual import refreshed

PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
COMMANDS = typer.main.get_command(application()).commands


def blocks(language):
    return [block for page in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)]


def lines(language):
    text = "".join(blocks(language)).replace("\\\n", " ")
    return sorted({shlex.join(shlex.split(line.removeprefix("$ "), comments=True)) for line in text.splitlines()})


@pytest.mark.parametrize("line", [line for line in lines("sh") if line != "make test"])
def test_a_command_runs(sunslew, tmp_path, line):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    program, *arguments = shlex.split(line)
    if program == "make":
        recipe = re.search(rf"^{arguments[0]}:.*\n\t\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
        program, *arguments = shlex.split(recipe[1])
    assert (program, sunslew(*arguments)[0]) == ("sunslew", 0)


@pytest.mark.parametrize("line", [line for line in lines("console") if line.startswith("sunslew")])
def test_a_command_for_hardware_parses(line):
    _, name, *arguments = shlex.split(line)
    assert COMMANDS[name].make_context(name, arguments).args == []
    assert all((ROOT / word).exists() for word in arguments if word.startswith("examples/"))


def test_the_readmes_commands_work_in_turn_with_no_board(sunslew):
    stand_ins = {"init": [], "simulate": [], "flash": ["--check"], "hil": ["--target", "micropython"]}
    stand_ins["yield"] = ["--weather", "greensboro"]
    commands = [shlex.split(line, comments=True) for line in re.findall(r"^\$ sunslew (.*)", PAGES["README.md"], re.M)]
    assert commands.pop(0) == ["ui"]
    assert [sunslew(*words, *stand_ins[words[0]])[0] for words in commands] == [0] * 5


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name)
def test_an_example_tracks_passes_the_bench_and_fits_a_board(sunslew, path):
    status, out, _ = sunslew("simulate", path, "--json")
    assert status == 0 and json.loads(out)["capture_ratio"] >= 0.995
    assert sunslew("hil", path)[0] == 0
    assert sunslew("flash", path, "--board", "pico-w", "--check")[0] == 0


def test_the_toml_in_the_manual_is_valid(tmp_path):
    for block in blocks("toml"):
        if "[[event]]" in block or "[built." in block:
            (tmp_path / "scenario.toml").write_text(block)
            assert load_scenario(tmp_path / "scenario.toml").tracker(
                validate({"site": {"latitude": 0, "longitude": 0}})
            )
        else:
            assert validate({"site": {"latitude": 0, "longitude": 0}} | tomllib.loads(block))


@pytest.mark.parametrize("name", sorted(name for name in PAGES if "<!-- generated" in PAGES[name]))
def test_the_generated_tables_are_in_step(name):
    assert refreshed(PAGES[name]) == PAGES[name], "run python -m tools.manual"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("commands.md", [*COMMANDS, *console._COMMANDS]),
        ("safety.md", faults.named(-1)),
        ("bench.md", [*KINDS, *SCENARIOS]),
    ],
)
def test_nothing_is_left_out(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", PAGES[page])] == []


def test_every_link_leads_somewhere():
    for name, page in PAGES.items():
        folder = ROOT if name == "README.md" else ROOT / "docs"
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page):
            assert (folder / path).exists(), f"{name}: {path}"
            headings = re.findall(r"^#+ (.*)", PAGES.get((path or name).split("/")[-1], ""), re.MULTILINE)
            assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor
    assert [name for name in PAGES if f"docs/{name}" not in PAGES["README.md"]] == ["README.md"]
