"""The firmware as a board runs it: slimmed, linked and compiled, with a legend that leads back to the source."""

import ast
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mpy_cross

import firmware
import shared_math
from host_sim.errors import SunslewError
from host_sim.flashing import linking, overlays
from host_sim.flashing.inlining import Trees
from host_sim.flashing.mpy import with_end_inside
from host_sim.flashing.shorten import shorten
from host_sim.flashing.slim import slimmed

ROOT = Path(firmware.__file__).parent.parent
PACKAGES = (firmware.__name__, shared_math.__name__)
_NOT_PACKED = ("firmware.bootloader", "shared_math.const")
# Each is loaded at a different time, or for a different table, from the rest.
HOSTS = (
    "firmware.storage.store",
    "firmware.board.start",
    "firmware.board.terminal",
    "firmware.control.controller",
    "firmware.control.status",
    "firmware.control.remote",
    "firmware.console.service",
    "firmware.board.runtime",
    "firmware.board.wifi",
    "firmware.net.exchange",
    "firmware.mqtt.broker",
    "shared_math.sky",
    "shared_math.sun",
)
# Left free before each source's first line, for the imports that linking adds.
_SPARE_LINES = 20


class Program(NamedTuple):
    # By each module's name on the board.
    sources: dict[str, str]
    # `firmware.board.crash` reads it, and gives its form.
    legend: str


def source_paths() -> dict[str, str]:
    paths = [path.relative_to(ROOT) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
    named = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path.as_posix() for path in paths}
    return {name: path for name, path in named.items() if name not in _NOT_PACKED}


def program(sources: dict[str, str], paths: dict[str, str], hosts: tuple[str, ...]) -> Program:
    trees = slimmed(sources)
    parts, chosen = linking.parts_of(trees, hosts), overlays.choose(trees)
    meanings = shorten(trees)
    origins = overlays.split(trees, chosen)
    places = []
    for unit in sorted(trees.keys() - {part for each in parts.values() for part in each}):
        first_line = _SPARE_LINES
        for module in [*parts.get(unit, ()), unit]:
            origin = origins.get(module, module)
            ast.increment_lineno(trees[module], first_line)
            places.append(f"{linking.flat(unit)} {first_line} {paths[origin]}")
            first_line += sources[origin].count("\n") + _SPARE_LINES
    names = [" ".join([paths[module], *map(" ".join, each.items())]) for module, each in meanings.items() if each]
    linking.link(trees, parts)
    linking.flatten(trees)
    linking.unnest(trees)
    return Program(_written(trees), "\n".join([*places, *names, "", ""]))


def _written(trees: Trees) -> dict[str, str]:
    return {linking.flat(name): text_of(tree) for name, tree in trees.items()}


def text_of(tree: ast.Module) -> str:
    """With each statement on the line that it names, where there is room."""
    for node in ast.walk(tree):
        match node:
            # MicroPython builds no tuple for `a, b = c, d`, but does for the brackets that `ast.unparse` would add.
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    text = ast.unparse(tree)
    pairs = zip(_statements(ast.parse(text)), _statements(tree), strict=True)
    wanted = {now.lineno: getattr(before, "lineno", 0) for now, before in pairs}
    lines: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        lines += [""] * (wanted.get(number, 0) - 1 - len(lines)) + [line] * bool(line)
    return "\n".join(lines)


def _statements(tree: ast.Module) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]


@functools.cache
def firmware_program() -> Program:
    paths = source_paths()
    return program({name: (ROOT / path).read_text(encoding="utf-8") for name, path in paths.items()}, paths, HOSTS)


@functools.cache
def bytecode(name: str, text: str) -> bytes:
    """No machine code, so every chip runs it."""
    mpy_cross.fix_perms()
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder) / "module.py", Path(folder) / "module.mpy"
        source.write_text(text, encoding="utf-8")
        command = [mpy_cross.mpy_cross, "-O2", "-s", name, "-o", str(output), str(source)]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode:
            raise SunslewError(f"mpy-cross could not compile {name}: {result.stderr.strip()}")
        return with_end_inside(output.read_bytes())


def compiled() -> dict[str, bytes]:
    return {f"{name}.mpy": bytecode(name, text) for name, text in firmware_program().sources.items()}
