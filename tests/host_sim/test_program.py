"""What is installed is the firmware's source, slimmed and linked. It must do just what the source does."""

import ast
import builtins
import contextlib
import importlib
import re
import subprocess
import symtable
import sys

import pytest

from firmware.console.frames import REQUEST, pack, unpack
from firmware.storage.store import decode
from host_sim.errors import SunslewError
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle
from host_sim.flashing.program import HOSTS, PACKAGES, bytecode, firmware_program, program, source_paths, text_of
from host_sim.flashing.shorten import shorten
from host_sim.flashing.slim import slimmed
from host_sim.targets.micropython_binary import micropython_command
from tests.standins import chip
from tests.support import ROOT, ROWS, on_micropython, tracker
from tools import campaign
from tools.hazards import DENSE

LOADER = {"firmware.loader": (ROOT / "firmware/loader.py").read_text()}


def built(sources, hosts=()):
    sources = LOADER | sources
    return program(sources, {name: name.replace(".", "/") + ".py" for name in sources}, hosts)


@pytest.fixture
def importer(tmp_path, monkeypatch):
    """Makes a program's modules importable here."""
    before = set(sys.modules)

    def install(sources):
        for name, text in sources.items():
            (tmp_path / f"{name}.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module

    yield install
    for name in {path.stem for path in tmp_path.glob("*.py")} - before:
        sys.modules.pop(name, None)


def test_constants_are_replaced_however_they_are_spelt_but_not_where_a_variable_hides_them():
    limits = "from shared_math.const import const\nLOW = const(-2)\nHIGH = const(4 - LOW)\nSTEP = 3\nRATE = 0.5"
    user = "from box import limits\nfrom box.limits import LOW, STEP as BY\n"
    user += "def own(BY, most=LOW):\n return BY + most\nRESULT = [LOW**2, BY * limits.HIGH, own(10)]"
    trees, names = slimmed({"box.limits": limits, "box.user": user}), {}
    exec(text_of(trees["box.user"]), names)
    assert (names["RESULT"], text_of(trees["box.limits"]).strip()) == ([4, 18, 8], "RATE = 0.5")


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


def test_private_names_are_shortened_alike_in_a_class_and_its_heir(importer):
    base = "class Base:\n def __init__(self, start):\n  self.width, self._depth = start, 3"
    child = "from firmware.a import Base\nclass Child(Base):\n def area(self, named=1):\n  self._height = 5\n"
    child += "  return self.width * self._depth * self._height * named\nRESULT = Child(2).area(named=7)"
    sources = built({"firmware.a": base, "firmware.b": child}).sources
    assert importer(sources)("b").RESULT == 210 and not re.search("_depth|_height|start", sources["a"] + sources["b"])


def test_linked_modules_keep_their_names_apart_and_their_classes_names(importer):
    sources = {
        "firmware.a": "from firmware import b\n_RATE = 0.5\ndef pace():\n size = b.size()\n return _RATE * size",
        "firmware.b": "_RATE = 7.0\nclass Box:\n pass\ndef size():\n return _RATE",
        "firmware.host": "from firmware.a import pace\nPACE = pace()",
        "firmware.user": "from firmware.a import pace as speed\nfrom firmware.b import Box\n"
        "RESULT = speed(), Box.__name__",
    }
    linked = built(sources, ("firmware.host",)).sources
    assert sorted(linked) == ["host", "loader", "user"] and importer(linked)("user").RESULT == (3.5, "Box")


@pytest.mark.parametrize(
    ("host", "words"),
    [
        ("from firmware.a import Box as Other\nclass Box(Other):\n pass", "Box different meanings"),
        ("from firmware import a\nKEPT = [a]", "uses a as a value"),
    ],
)
def test_what_cannot_be_linked_is_refused(host, words):
    with pytest.raises(SunslewError, match=words):
        built({"firmware.a": "class Box:\n pass", "firmware.host": host}, ("firmware.host",))


def test_a_function_on_demand_takes_with_it_what_only_it_uses(importer):
    source = """
from firmware.loader import on_demand
from firmware.tables import TABLE
_RATE, _calls = 0.5, []
_SCALE = 2.5
_seen = []
class Base:
    def __init__(self):
        self._size = 4
class Box(Base):
    @on_demand
    def __init__(self):
        super().__init__()
    @on_demand
    def weigh(self, count=1):
        _seen.append(count)
        return self._volume() * self._both() * TABLE[0] * len(_seen)
    def _volume(self):
        return _SCALE * self._size
    def _both(self):
        return 3
    def always(self):
        return self._both()
"""
    sources = built({"firmware.tables": "TABLE = (7.0,)", "firmware.box": source}).sources
    load = importer(sources)
    box = load("box").Box()
    assert box.always() == 3 and "tables" not in sys.modules and "2.5" not in sources["box"]
    assert box.weigh(2) == 210 and "tables" in sys.modules
    load("loader").give_back()
    assert "tables" not in sys.modules and box.weigh() == 420


def tables():
    return {name: symtable.symtable(text, name, "exec") for name, text in firmware_program().sources.items()}


def globals_bound(table):
    return {name.get_name() for name in table.get_symbols() if name.is_local()}


def globals_used(table):
    own = {name.get_name() for name in table.get_symbols() if name.is_global() and name.is_referenced()}
    return own.union(*map(globals_used, table.get_children()))


def test_every_name_that_the_board_uses_or_imports_or_borrows_is_there():
    bound = {name: globals_bound(table) for name, table in tables().items()}
    # The PIO's assembler supplies its own.
    given = {*vars(builtins), "__class__"}
    unbound = {name for name, table in tables().items() if globals_used(table) - bound[name] - given}
    assert unbound == {"drivers_pio"}
    wanted = []
    for node in (node for text in firmware_program().sources.values() for node in ast.walk(ast.parse(text))):
        match node:
            case ast.ImportFrom(module, names) if module in bound:
                wanted += [(module, alias.name) for alias in names]
            case ast.Attribute(ast.Call(ast.Name(), [ast.Constant(str(module))]), name) if "_" in module:
                wanted.append((module, name))
    assert len(wanted) > 300 and [pair for pair in wanted if pair[1] not in bound.get(pair[0], ())] == []


def test_no_object_that_is_kept_has_a_class_that_was_only_borrowed():
    """Its module would be loaded a second time."""
    trees = {name: ast.parse(text) for name, text in firmware_program().sources.items()}
    imports = {name: [each for each in tree.body if isinstance(each, ast.ImportFrom)] for name, tree in trees.items()}
    made = set()
    for name, tree in trees.items():
        for stub in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.args.kwarg):
            overlay = stub.body[0].value.func.value.args[0].value
            for each in imports[overlay] if stub.name == "__init__" else ():
                classes = {node.name for node in trees.get(each.module, tree).body if isinstance(node, ast.ClassDef)}
                made |= {(name, each.module) for alias in each.names if alias.name in classes}

    def kept_by(name):
        return {name}.union(*(kept_by(each.module) for each in imports.get(name, ())))

    assert len(made) > 2 and [(name, module) for name, module in made if module not in kept_by(name)] == []


def test_each_statement_of_a_function_stands_on_its_sources_line():
    places = [line.split() for line in firmware_program().legend.splitlines() if re.match(r"\w+ \d+ ", line)]
    nodes = {path: ast.walk(ast.parse((ROOT / path).read_text())) for path in source_paths().values()}
    kinds = {path: {(getattr(node, "lineno", 0), type(node)) for node in nodes[path]} for path in nodes}
    checked = 0
    for name, text in firmware_program().sources.items():
        # Stubs have no source.
        functions = [
            node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef) and not node.args.kwarg
        ]
        for node in (node for each in functions for node in ast.walk(each) if isinstance(node, ast.Return | ast.If)):
            _, first, path = [place for place in places if place[0] == name and int(place[1]) < node.lineno][-1]
            assert (node.lineno - int(first), type(node)) in kinds[path], (name, node.lineno)
            checked += 1
    assert checked > 1000


@pytest.mark.parametrize("seed", range(4))
def test_through_a_day_of_faults_it_does_just_what_the_source_does(seed, importer, monkeypatch):
    def run():
        simulation = campaign.prepare(seed, span=DENSE)[2]
        simulation.run_until(14 * 3_600_000)
        return simulation.target.bench.files.contents, [axis.train.angle_deg() for axis in simulation.plant.axes]

    expected = run()
    monkeypatch.setattr("host_sim.targets.local.Bench", importer(firmware_program().sources)("bench_bench").Bench)
    assert run() == expected and b"fault" in expected[0]["log.a"]


@contextlib.contextmanager
def started(folder, files):
    """On desktop MicroPython. Yields a function that asks its console."""
    for name, data in (files | {"bare.py": (ROOT / "tests/standins/bare.py").read_bytes()}).items():
        (folder / name).write_bytes(data)
    command = [*micropython_command(), "bare.py"]
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:

        def ask(*request):
            process.stdin.write(pack(REQUEST, ask.count, request))
            ask.count += 1
            frame = unpack(process.stdout.readline().strip())
            return frame and frame[1][1]

        ask.count, ask.process = 1, process
        try:
            yield ask
        finally:
            process.kill()


def crash_of(folder):
    return max(decode(path.read_bytes(), "starts") for path in folder.glob("starts.?"))[1]["error"]


def line_of(path, text):
    return f"{path}:{(ROOT / path).read_text().splitlines().index(text) + 1}"


def test_a_pack_starts_on_micropython_and_a_crash_names_the_sources_file_and_line(tmp_path):
    files = bundle(tracker(rows=ROWS, modbus={}, sensors={"clock": "internal"}), load_board("pico"))
    # A Pico with no radio has no sockets.
    contents = {name: code for name, code in files.contents.items() if not name.startswith(("board_wifi", "mqtt_"))}
    with started(tmp_path, files._replace(contents=contents).files()) as ask:
        assert ask("console", "lock") == "ok" and ask("status")["state"] == "locked_out"
        assert ask("inputs", "rows")["rows"]["pitch_m"] == ROWS["pitch_m"]
        for line in ("unlock", "calibrate start", "help"):
            assert ask("console", line).endswith("ok")
        (tmp_path / "raises").touch()
        ask.process.wait(10)
    place = line_of("firmware/board/runtime.py", "        self._watchdog.feed()")
    assert crash_of(tmp_path) == f"ZeroDivisionError boom at {place}"


def test_a_crash_gives_a_private_name_as_the_source_has_it(tmp_path):
    paths, line = source_paths(), "        self._site_albedo = aiming.albedo"
    sources = {name: (ROOT / path).read_text() for name, path in paths.items()}
    name = "firmware.control.controller"
    sources[name] = sources[name].replace(line, "        self._site_albedo += aiming.albedo")
    broken, files = program(sources, paths, HOSTS), bundle(tracker(), load_board("pico"))
    contents = files.contents | {f"{name}.mpy": bytecode(name, text) for name, text in broken.sources.items()}
    with started(tmp_path, files._replace(contents=contents).files()) as ask:
        ask.process.wait(10)
    assert crash_of(tmp_path).endswith(f"no attribute '_site_albedo' at {line_of(paths[name], line)}")


def assigned(source):
    return set(re.findall(r"^([A-Z_0-9]+) = ", source, re.MULTILINE))


def test_the_firmwares_own_tests_pass_on_it_before_it_is_linked(tmp_path, monkeypatch):
    chip.install(monkeypatch)
    paths = source_paths()
    trees = slimmed({name: (ROOT / path).read_text() for name, path in paths.items()})
    shorten(trees)
    for name, text in ((name, text_of(tree)) for name, tree in trees.items()):
        # The laptop and the tests import constants, which the board has no need of. They are put back for them.
        module, source = importlib.import_module(name), (ROOT / paths[name]).read_text()
        taken = {key: vars(module)[key] for key in assigned(source) - assigned(text)}
        text += "".join(f"\n{key} = {value}" for key, value in taken.items() if isinstance(value, int))
        path = tmp_path / paths[name]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    which = f"import firmware\ndef test_which():\n    assert firmware.__file__.startswith({str(tmp_path)!r})"
    (tmp_path / "test_which.py").write_text(which)
    tests = [f"tests/firmware/test_{name}.py" for name in ("drivers", "board", "console", "more_parts", "registers")]
    command = [
        *(sys.executable, "-m", "pytest", "-q", "-o", f"pythonpath={tmp_path} ."),
        *(*tests, "tests/host_sim/test_timing_run.py", tmp_path / "test_which.py"),
    ]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:]
