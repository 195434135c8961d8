"""Who may import what."""

import ast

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
    ],
)
def test_imports_run_one_way(folder, forbidden):
    assert imports_in(folder) & forbidden == set()


def test_the_controller_and_its_protocols_do_no_io():
    names = imports_in("firmware", without=("board", "drivers", "bench", "sockets.py"))
    assert names & {"machine", "time", "socket", "select"} == set()
