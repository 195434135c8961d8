"""Takes out of the firmware's source what would only fill a board's RAM.

MicroPython keeps every name that a module mentions, and its own `const` reaches no further than that module. So integer
constants are replaced by their values everywhere, and what is there for the type checker is dropped.
"""

import ast
import copy
import graphlib

from host_sim.flashing.classes import shorten_classes
from host_sim.flashing.members import shorten_members
from host_sim.flashing.shorten import shorten


def slimmed(sources: dict[str, str]) -> dict[str, str]:
    """Each source by its module's full name."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    constants = {name: _take_constants(tree) for name, tree in trees.items()}
    # A constant may be made from another module's. Taken in the order of their imports, each is filled in before use.
    imports = {name: _imported(tree) & trees.keys() for name, tree in trees.items() if constants[name]}
    for name in (name for name in graphlib.TopologicalSorter(imports).static_order() if constants[name]):
        inliner = _Inliner(_constants_in_scope(trees[name], {}, constants))
        constants[name] = {key: inliner.visit(value) for key, value in constants[name].items()}
    for name, tree in trees.items():
        tree.body = [statement for statement in tree.body if not _laptop_only(statement)]
        _Inliner(_constants_in_scope(tree, constants[name], constants)).visit(tree)
        _drop_unused_imports(tree)
    shorten_classes(trees)
    shorten(trees)
    shorten_members(trees)
    return {name: _source(tree) for name, tree in trees.items()}


def _source(tree: ast.Module) -> str:
    """MicroPython builds no tuple for `a, b = c, d`, but does for the brackets that `ast.unparse` would add."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(tree)


def _imported(tree: ast.Module) -> set[str]:
    found = [statement for statement in tree.body if isinstance(statement, ast.ImportFrom)]
    return {str(each.module) for each in found} | {
        f"{each.module}.{alias.name}" for each in found for alias in each.names
    }


def _laptop_only(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"


def _take_constants(tree: ast.Module) -> dict[str, ast.expr]:
    """Removes each `NAME = const(...)` and `NAME = 123`, and returns what they stand for."""
    found: dict[str, ast.expr] = {}
    for statement in list(tree.body):
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value]) | (ast.Constant(int()) as value)):
                found[name] = _Inliner(found).visit(value)
                tree.body.remove(statement)
    return found


def _constants_in_scope(
    tree: ast.Module, own: dict[str, ast.expr], constants: dict[str, dict[str, ast.expr]]
) -> dict[str, ast.expr]:
    """By how this module spells them: `NAME` or `module.NAME`."""
    scope = dict(own)
    for statement in (statement for statement in tree.body if isinstance(statement, ast.ImportFrom)):
        for alias in statement.names:
            spelt, home = alias.asname or alias.name, constants.get(str(statement.module), {})
            scope |= {spelt: home[alias.name]} if alias.name in home else {}
            members = constants.get(f"{statement.module}.{alias.name}", {})
            scope |= {f"{spelt}.{name}": value for name, value in members.items()}
    return scope


class _Inliner(ast.NodeTransformer):
    def __init__(self, values: dict[str, ast.expr]) -> None:
        self._values = values

    def visit(self, node: ast.AST) -> ast.expr:
        if isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node) in self._values:
            return copy.deepcopy(self._values[ast.unparse(node)])
        return super().visit(node)


def _drop_unused_imports(tree: ast.Module) -> None:
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for statement in [statement for statement in tree.body if isinstance(statement, ast.ImportFrom)]:
        statement.names = [alias for alias in statement.names if (alias.asname or alias.name) in used]
        if not statement.names:
            tree.body.remove(statement)
