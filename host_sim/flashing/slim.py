"""Takes out of the firmware's source what would only fill a board's RAM.

MicroPython keeps every name that a module mentions, and its own `const` reaches no further than that module. So integer
constants are replaced by their values everywhere, and what is there for the type checker is dropped.
"""

import ast

from host_sim.flashing.classes import shorten_classes, spare_spellings
from host_sim.flashing.inlining import Inliner, in_scope
from host_sim.flashing.joining import join, share_names
from host_sim.flashing.members import shorten_members
from host_sim.flashing.shorten import shorten


def slimmed(sources: dict[str, str]) -> dict[str, str]:
    """Each source by its module's full name."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    constants = {name: _take_constants(tree) for name, tree in trees.items()}
    for name, tree in trees.items():
        tree.body = [statement for statement in tree.body if not _laptop_only(statement)]
        Inliner(in_scope(tree, constants[name], constants)).visit(tree)
        _drop_unused_imports(tree)
    spellings = spare_spellings()
    parts = share_names(trees, spellings)
    for tree in trees.values():
        _drop_unused_imports(tree)
    shorten_classes(trees, spellings)
    shorten(trees)
    shorten_members(trees)
    join(trees, parts)
    return {name: _source(tree) for name, tree in trees.items()}


def _source(tree: ast.Module) -> str:
    """MicroPython builds no tuple for `a, b = c, d`, but does for the brackets that `ast.unparse` would add."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(tree)


def _laptop_only(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"


def _take_constants(tree: ast.Module) -> dict[str, ast.expr]:
    """Removes each `NAME = const(...)` and `NAME = 123`, and returns what they stand for."""
    found: dict[str, ast.expr] = {}
    for statement in list(tree.body):
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value]) | (ast.Constant(int()) as value)):
                found[name] = Inliner(found).visit(value)
                tree.body.remove(statement)
    return found


def _drop_unused_imports(tree: ast.Module) -> None:
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for statement in [statement for statement in tree.body if isinstance(statement, ast.ImportFrom)]:
        statement.names = [alias for alias in statement.names if (alias.asname or alias.name) in used]
        if not statement.names:
            tree.body.remove(statement)
