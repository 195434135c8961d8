"""Allocation-free means: nothing on the heap but short-lived float boxes, and none where floats are unboxed."""

import ast
import json

import pytest

from tests.support import ROOT, ROWS, on_micropython, tracker

SOURCES = sorted((ROOT / "shared_math").rglob("*.py"))
ALLOCATING = (
    *(ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp, ast.GeneratorExp, ast.JoinedStr, ast.Slice),
    *(ast.Lambda, ast.FunctionDef, ast.ClassDef, ast.Yield, ast.YieldFrom, ast.Await, ast.Starred, ast.keyword),
    *(ast.Raise, ast.Try, ast.Assert, ast.With, ast.Import, ast.ImportFrom),
)
HARMLESS_CALLS = {"abs", "min", "max", "int", "len", "range", "merit"}


def allocations(source, known_functions):
    found = []
    for function in ast.parse(source).body:
        if not isinstance(function, ast.FunctionDef) or function.name.lstrip("_").startswith("setup"):
            continue
        if function.args.vararg or function.args.kwarg:
            found.append(function.name)
        body = function.body[1:] if ast.get_docstring(function) else function.body
        nodes = [node for statement in body for node in ast.walk(statement)]
        # The compiler unrolls `a, b = c, d`, and counts through `for ... in range` with no object.
        pairs = [
            node.value for node in nodes if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple)
        ]
        loops = [node.iter for node in nodes if isinstance(node, ast.For)]
        found += [
            f"{function.name}: {ast.unparse(node)}" for node in nodes if _allocates(node, pairs, loops, known_functions)
        ]
    return found


def _allocates(node, pairs, loops, known_functions):
    if isinstance(node, ast.Tuple):
        return isinstance(node.ctx, ast.Load) and not (node in pairs and len(node.elts) <= 3)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes) or (isinstance(node.value, int) and abs(node.value) >= 1 << 30)
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func).rpartition(".")[2]
        return name not in known_functions | HARMLESS_CALLS or (name == "range" and node not in loops)
    return isinstance(node, ALLOCATING)


def known_functions():
    nodes = [node for path in SOURCES for node in ast.parse(path.read_text()).body]
    ours = {node.name for node in nodes if isinstance(node, ast.FunctionDef) and "setup" not in node.name}
    return ours | {"sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt", "exp", "radians", "degrees"}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_no_allocating_construct(path):
    assert allocations(path.read_text(), known_functions()) == []


@pytest.mark.parametrize(
    "line",
    [
        "return x, x",
        "x = [x]",
        "x = x[1:]",
        "raise x",
        "x = str(x)",
        "x.append(1)",
        "x = 'a'",
        "x = lambda: x",
        "x = range(3)",
        "x = 2147483648",
        "setup(x)",
    ],
)
def test_the_syntax_check_can_fail(line):
    assert allocations(f"def f(x):\n    {line}\n", known_functions())


_MEASURE = """
import gc, json, micropython
from firmware.control.aiming import Aiming
from firmware.motion.scale import Scale
settings = json.loads(%r)
aiming = Aiming(settings)
scale = Scale(settings["drive"], -60, 60, {})
def used(work, value):
    gc.collect()
    before = gc.mem_alloc()
    work(value)
    return gc.mem_alloc() - before
def setpoint(second):
    if aiming.locate(9668, second):
        scale.counts(aiming.aim(0.6)[0])
gc.disable()
box = used(lambda value: value * 1.5, 2.5)
setpoint(0)
calls = [used(setpoint, second) for second in range(600, 86400, 600)]
locked = None
if not box:
    micropython.heap_lock()
    for second in range(0, 86400, 600):
        setpoint(second)
    locked = micropython.heap_unlock()
print(json.dumps([box, sorted(calls), locked]))
"""


@pytest.mark.parametrize(
    ("tables", "usual_boxes"),
    [
        ({"rows": ROWS, "drive": {"kind": "linear"}}, 75),
        ({"rows": ROWS, "drive": {"kind": "linear"}, "array": {"dc_kw": 10, "bifaciality": 0.8}}, 2 * 69),
        # 4 kB on a board, with its frames.
        ({"rows": ROWS, "tracking": {"sky_model": "perez"}}, 240),
        ({"rows": ROWS, "terrain": {"slope_deg": 8, "aspect_deg": 160}, "tracking": {"sky_model": "perez"}}, 800),
        ({"mount": {"kind": "dual_axis"}, "tracking": {"sky_model": "perez"}}, 240),
        ({"mount": {"kind": "dual_axis"}, "tracking": {"sky_model": "hdkr"}}, 800),
        ({"mount": {"kind": "azimuth_linkage"}}, 1000),
    ],
)
def test_heap_bytes_a_call_on_micropython(tables, usual_boxes):
    box_bytes, calls, _ = on_micropython(_MEASURE % json.dumps(tracker(**tables)))
    # Sixteen calls in each quarter of the day also renew the ephemeris. The first of the day is not among them.
    assert calls[-64] <= usual_boxes * box_bytes
    assert calls[-1] <= (usual_boxes + 60) * box_bytes


def test_nothing_is_allocated_where_floats_are_unboxed():
    box_bytes, calls, locked = on_micropython(_MEASURE % json.dumps(tracker(rows=ROWS, drive={"kind": "linear"})))
    if box_bytes:
        pytest.skip("this MicroPython boxes its floats; name one with object representation C in MICROPYTHON")
    assert (calls[-1], locked) == (0, 0)
