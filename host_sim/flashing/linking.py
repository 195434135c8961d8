"""Makes one module of those that are always loaded together, and puts all modules in one folder.

A module or a package costs a board some 300 bytes before it holds any code: its name, its path and its tables.
"""

import ast
import graphlib
import itertools
import re
import string
from collections import Counter
from collections.abc import Sequence

from host_sim.errors import SunslewError
from host_sim.flashing.inlining import (
    Inliner,
    Trees,
    bound_by,
    drop_unused_imports,
    imported,
    imports_of,
    in_scope,
    names_in,
)

_OURS = re.compile(r"(firmware|shared_math)\.")
# A module's first names take one byte in its bytecode, and the rest two.
_ONE_BYTE_NAMES = 125


def parts_of(trees: Trees, hosts: Sequence[str]) -> dict[str, list[str]]:
    """Each host takes all that it imports and no earlier one has taken. A part comes after those that it needs."""
    found: dict[str, list[str]] = {}
    for host in hosts:
        free = trees.keys() - {*hosts, *itertools.chain(*found.values())}
        needs, waiting = {}, [host]
        while waiting:
            module = waiting.pop()
            needs[module] = sorted(imported(trees[module]) & free)
            waiting += [name for name in needs[module] if name not in needs]
        found[host] = list(graphlib.TopologicalSorter(needs).static_order())[:-1]
    return found


def link(trees: Trees, parts: dict[str, list[str]]) -> None:
    host_of = {part: host for host in parts for part in parts[host]}
    names = _spellings(trees, list(host_of))
    for module, tree in trees.items():
        _respell(tree, module, names, host_of)
    for host, tree in ((host, trees[host]) for host in parts):
        tree.body = [statement for part in parts[host] for statement in trees.pop(part).body] + tree.body
        _check_bindings(host, tree)
        _mention_commonest_first(tree)


def _spellings(trees: Trees, parts: list[str]) -> dict[str, dict[str, ast.Name]]:
    """Two parts may use one name for different things, so each gets a new one. Classes keep theirs, for errors."""
    taken = set().union(*map(names_in, trees.values()))
    pairs = map("".join, itertools.product(string.ascii_uppercase, string.ascii_lowercase))
    free = (spelling for spelling in pairs if spelling not in taken)
    return {
        part: {
            name: ast.Name(name if isinstance(statement, ast.ClassDef) and name[0] != "_" else next(free))
            for statement in trees[part].body
            if statement not in imports_of(trees[part])
            for name in bound_by(statement)
        }
        for part in parts
    }


def _respell(tree: ast.Module, module: str, names: dict[str, dict[str, ast.Name]], host_of: dict[str, str]) -> None:
    own, sources = names.get(module, {}), sorted(imported(tree) & host_of.keys())
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef) and statement.name in own:
            statement.name = own[statement.name].id
    Inliner(in_scope(tree, own, names)).visit(tree)
    for statement in (statement for statement in tree.body if isinstance(statement, ast.ImportFrom)):
        statement.names = [alias for alias in statement.names if alias.name not in names.get(str(statement.module), ())]
        for alias in (alias for alias in statement.names if f"{statement.module}.{alias.name}" in host_of):
            if (alias.asname or alias.name) in names_in(tree) - _parameters(tree):
                raise SunslewError(f"{module} uses {alias.name} as a value, which a module that is linked cannot be.")
        statement.names = [alias for alias in statement.names if f"{statement.module}.{alias.name}" not in host_of]
    for host in sorted({host_of[part] for part in sources} - {host_of.get(module, module)}):
        given = [ast.alias(name.id) for part in sources if host_of[part] == host for name in names[part].values()]
        tree.body.insert(0, ast.ImportFrom(host, given, 0))
    drop_unused_imports(tree)


def _parameters(tree: ast.Module) -> set[str]:
    return {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} | names_in(tree, ast.Store)


def _check_bindings(host: str, tree: ast.Module) -> None:
    meanings: dict[str, object] = {}
    for statement in tree.body:
        meaning = getattr(statement, "module", "") if isinstance(statement, ast.Import | ast.ImportFrom) else statement
        for name in (name for name in bound_by(statement) if meanings.setdefault(name, meaning) != meaning):
            raise SunslewError(f"Two modules that are linked into {host} give {name} different meanings; rename one.")


def _mention_commonest_first(tree: ast.Module) -> None:
    """In an expression that is never worked out."""
    uses: Counter[str] = Counter()
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        variables = names_in(function, ast.Store) | {each.arg for each in function.args.args}
        found = (getattr(node, field, "") for node in ast.walk(function) for field in ("attr", "arg", "id"))
        uses.update(name for name in found if name and (name == "self" or name not in variables))
    names = ["__name__", *(name for name, _ in uses.most_common(_ONE_BYTE_NAMES))]
    tree.body.insert(0, ast.parse("__name__ or " + ".".join(names)).body[0])


def flat(name: str) -> str:
    """A module's name on a board."""
    return _OURS.sub(lambda found: "" if found[1] == "firmware" else "math_", name).replace(".", "_")


def flatten(trees: Trees) -> None:
    """Respells each import, and each name that is given to `load`."""
    for tree in trees.values():
        tree.body = [each for statement in tree.body for each in _flat_imports(statement, trees)]
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and _OURS.match(node.value):
                node.value = flat(node.value)


def unnest(trees: Trees) -> None:
    """Has each module first import what its imports would, since each level takes a tenth of an RP2040's stack."""
    needs = {flat(name): _ours(tree) & set(map(flat, trees)) for name, tree in trees.items()}
    order = list(graphlib.TopologicalSorter({name: sorted(needs[name]) for name in sorted(needs)}).static_order())
    beyond: dict[str, set[str]] = {}
    for name in order:
        beyond[name] = set().union(*(needs[each] | beyond[each] for each in needs[name]))
    for name, tree in trees.items():
        calls = [f"__import__({each!r})" for each in order if each in beyond[flat(name)]]
        # After the expression that puts a host's commonest names first.
        at = isinstance(tree.body[0], ast.Expr) if calls else 0
        tree.body[at:at] = ast.parse(" and ".join(calls)).body


def _ours(tree: ast.Module) -> set[str]:
    found = imports_of(tree)
    return {getattr(each, "module", None) or alias.name for each in found for alias in each.names}


def _flat_imports(statement: ast.stmt, trees: Trees) -> list[ast.stmt]:
    if not (isinstance(statement, ast.ImportFrom) and _OURS.match(f"{statement.module}.")):
        return [statement]
    modules = {alias: name for alias in statement.names if (name := f"{statement.module}.{alias.name}") in trees}
    others = [alias for alias in statement.names if alias not in modules]
    found: list[ast.stmt] = [ast.ImportFrom(flat(str(statement.module)), others, 0)] * bool(others)
    return found + [ast.Import([ast.alias(flat(name), alias.asname or alias.name)]) for alias, name in modules.items()]
