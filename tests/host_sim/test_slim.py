"""What is installed is the firmware's source with its constants filled in. It must do just what the source does."""

import ast
import importlib
import inspect
import re
import subprocess
import symtable
import sys

from host_sim.flashing.bundle import PACKAGES, board_sources
from host_sim.flashing.slim import slimmed
from tests.standins import chip
from tests.support import ROOT, on_micropython


def test_constants_are_replaced_however_they_are_spelt():
    limits = "from shared_math.const import const\nLOW = const(-2)\nHIGH = const(4 - LOW)\nSTEP = 3\nRATE = 0.5"
    user = "from box import limits\nfrom box.limits import LOW, STEP as BY\nRESULT = [LOW**2, BY * limits.HIGH]"
    sources, names = slimmed({"box.limits": limits, "box.user": user}), {}
    exec(sources["box.user"], names)
    assert (names["RESULT"], sources["box.limits"]) == ([4, 18], "RATE = 0.5")


def test_every_file_compiles_on_micropython_as_it_is_written():
    paths = [str(path) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
    code = f"""
import json
refused = []
for path in {paths!r}:
    try:
        compile(open(path).read(), path, "exec")
    except SyntaxError:
        refused.append(path)
print(json.dumps(refused))
"""
    assert len(paths) > 100 and on_micropython(code) == []


def test_every_name_that_the_board_imports_is_left_in_its_module():
    sources = board_sources()
    trees = {name.removesuffix(".__init__"): ast.parse(text) for name, text in sources.items()}
    for tree in trees.values():
        for found in ast.walk(tree):
            if isinstance(found, ast.ImportFrom) and found.module in trees:
                table = symtable.symtable(ast.unparse(trees[found.module]), "", "exec")
                bound = {name.get_name() for name in table.get_symbols() if name.is_local()}
                for alias in found.names:
                    assert alias.name in bound or f"{found.module}.{alias.name}" in trees


def test_only_names_that_no_other_module_uses_are_shortened():
    base = "class Base:\n def __init__(self, start):\n  self._kept = start"
    child = "from box.base import Base\nclass Child(Base):\n def get(self):\n  return self._kept"
    alone = "def _twice(value, named=1):\n return 2 * value * named\nRESULT = _twice(3, named=5)"
    sources, names = slimmed({"box.base": base, "box.child": child, "box.alone": alone}), {}
    exec(sources["box.alone"], names)
    assert names["RESULT"] == 30 and not re.search("_twice|value", sources["box.alone"])
    assert not re.search("_kept|start", sources["box.base"] + sources["box.child"])


def test_a_class_and_its_heir_in_another_module_keep_their_members_apart():
    base = "class Base:\n def __init__(self):\n  self.width, self._depth = 2, 3"
    child = "from firmware.timing.a import Base\nclass Child(Base):\n def __int__(self):\n"
    child += "  self.height, self._area = 5, 7\n"
    child += "  return self.width * self._depth * self.height * self._area\nRESULT = int(Child())"
    sources, names = slimmed({"firmware.timing.a": base + "\n def grow(self): pass", "firmware.control.b": child}), {}
    exec(sources["firmware.timing.a"], names)
    exec(sources["firmware.control.b"].split("\n", 1)[1], names)
    assert names["RESULT"] == 210


def test_members_share_a_spelling_only_where_no_object_has_both():
    first = "class A:\n def __init__(self):\n  self.width, self.depth, self.shown = 2, 3, 4\n def area(self):\n"
    first += "  return self.width * self.depth"
    second = "class B:\n def __init__(self, a):\n  self.volume = a.area() * a.depth\n  self.total = self.volume + 1"
    outside = "def look(a, b):\n return a.shown + getattr(b, 'total')\ndef kinds(box):\n return box.A, box.B"
    sources, names = slimmed({"firmware.timing.a": first, "firmware.control.b": second, "firmware.c": outside}), {}
    for text in sources.values():
        exec(text, names)
    a = names["A"]()
    assert names["look"](a, names["B"](a)) == 23
    assert not re.search("width|depth|area|volume", "".join(sources.values()))


def test_joined_modules_keep_their_names_apart():
    sources = {
        "firmware.motion.__init__": "",
        "firmware.motion.a": "from firmware.motion import b\n_RATE = 0.5\n"
        "def pace():\n size = b.size()\n return _RATE * size",
        "firmware.motion.b": "_RATE = 7.0\ndef size():\n return _RATE",
        "firmware.motion.by_name": "",
        "firmware.user": "from firmware.motion.a import pace as speed\nRESULT = speed()",
    }
    sources, names = slimmed(sources), {}
    assert sorted(sources) == ["firmware.motion.__init__", "firmware.motion.by_name", "firmware.user"]
    exec(sources["firmware.motion.__init__"], names)
    exec(sources["firmware.user"].split("\n", 1)[1], names)
    assert names["RESULT"] == 3.5


def assigned(source):
    return set(re.findall(r"^([A-Z_0-9]+) = ", source, re.MULTILINE))


def test_the_firmwares_own_tests_pass_on_it(tmp_path, monkeypatch):
    chip.install(monkeypatch)
    for name, text in ({"firmware.motion.move": ""} | board_sources()).items():
        # The laptop and the tests import constants, which the board has no need of. They are put back for them.
        module = importlib.import_module(name.removesuffix(".__init__"))
        taken = {key: vars(module)[key] for key in assigned(inspect.getsource(module)) - assigned(text)}
        text += "".join(f"\n{key} = {value}" for key, value in taken.items() if isinstance(value, int))
        path = tmp_path / f"{name.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    which = f"import firmware\ndef test_which():\n    assert firmware.__file__.startswith({str(tmp_path)!r})"
    (tmp_path / "test_which.py").write_text(which)
    tests = ["tests/firmware/test_drivers.py", "tests/firmware/test_board.py", "tests/firmware/test_console.py"]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-o",
        f"pythonpath={tmp_path} .",
        *tests,
        "tests/firmware/test_more_parts.py",
        "tests/host_sim/test_timing_run.py",
        # These use names that only the controller does.
        "-k=not tell_a_calm and not servo_is_told",
        tmp_path / "test_which.py",
    ]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:]
