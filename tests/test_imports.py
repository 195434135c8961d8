"""Who may import what."""

import ast
import re

import pytest

from tests.support import ROOT

NOT_ON_A_BOARD = {"typing", "__future__", "dataclasses", "enum", "collections", "numpy", "host_sim", "sunslew", "tools"}


def imported(node):
    """The top-level names that this code imports when it runs."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return set()
    if isinstance(node, ast.Import):
        return {alias.name.split(".")[0] for alias in node.names}
    if isinstance(node, ast.ImportFrom):
        return {"a relative import" if node.level else node.module.split(".")[0]}
    return set().union(*map(imported, ast.iter_child_nodes(node)))


def imports_in(folder, without=()):
    paths = [path for path in (ROOT / folder).rglob("*.py") if not set(without) & set(path.relative_to(ROOT).parts)]
    names = set().union(*(imported(ast.parse(path.read_text(encoding="utf-8"))) for path in paths))
    assert names and "a relative import" not in names
    return names


def test_shared_math_needs_only_math():
    assert imports_in("shared_math") == {"math", "shared_math"}


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("firmware", NOT_ON_A_BOARD),
        ("host_sim", {"tools", "tests", "sunslew"}),
        ("host_sim/reference", {"firmware", "shared_math"}),
        ("host_sim/judge", {"firmware", "shared_math"}),
    ],
)
def test_imports_run_one_way(folder, forbidden):
    assert imports_in(folder) & forbidden == set()


def test_the_controller_and_its_protocols_do_no_io():
    names = imports_in("firmware", without=("board", "drivers", "bench", "sockets.py", "bootloader.py"))
    assert names & {"machine", "time", "socket", "select"} == set()


# From the bottom up. A folder may use those on the lines above its own, and none beside or below it.
FIRMWARE_LAYERS = (
    ("signals", "faults", "loader", "bootloader"),
    ("timing", "storage", "advice"),
    ("drivers", "motion"),
    ("control",),
    ("console", "net"),
    ("modbus", "mqtt", "remote"),
    ("bench",),
    ("board",),
)
HOST_LAYERS = (
    ("errors",),
    ("times", "files", "line"),
    ("config",),
    ("reference", "plant", "operation"),
    ("weather", "flashing"),
    ("emulator", "studies", "judge"),
    ("targets",),
    ("simulation",),
    ("hil", "serving", "report"),
    ("ui",),
    ("cli",),
)


def climbs(package, layers, sources):
    """The imports that go against the layers, with those made by name through `load` and those made only for types."""
    height = {name: level for level, names in enumerate(layers) for name in names}
    pattern = rf"(?:from|import|load\(\"|borrow\(\") ?{package}\.(\w+)|from {package} import ([a-z_, ]+)"
    return {
        (user, used)
        for user, text in sources
        for dotted, listed in re.findall(pattern, text)
        for used in (dotted or listed).replace(",", " ").split()
        if used != user and height[used] >= height[user]
    }


@pytest.mark.parametrize(("package", "layers"), [("firmware", FIRMWARE_LAYERS), ("host_sim", HOST_LAYERS)])
def test_each_folder_uses_only_the_layers_below_it(package, layers):
    folder = ROOT / package
    sources = [
        (path.relative_to(folder).parts[0].removesuffix(".py"), path.read_text(encoding="utf-8"))
        for path in folder.rglob("*.py")
        if path != folder / "__init__.py"
    ]
    assert {user for user, _ in sources} <= {name for names in layers for name in names}
    assert climbs(package, layers, sources) == set()


@pytest.mark.parametrize(
    "line",
    [
        "from firmware.board.hardware import Hardware",
        'load("firmware.board.wifi")',
        'borrow("firmware.board.wifi")',
        "from firmware import board",
    ],
)
def test_an_import_from_a_higher_layer_is_noticed(line):
    assert climbs("firmware", FIRMWARE_LAYERS, [("drivers", line)]) == {("drivers", "board")}
