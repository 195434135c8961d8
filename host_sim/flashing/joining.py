"""Makes one module of a package whose modules are always loaded together.

Each module costs a board some 200 bytes before it holds any code: its name, its path and its tables.
"""

import ast
import graphlib
from collections.abc import Iterator

from host_sim.flashing.inlining import Inliner, imported, in_scope

PACKAGE = "firmware.motion"


def share_names(trees: dict[str, ast.Module], spellings: Iterator[str]) -> list[str]:
    """Gives all that the parts define a name of its own in the package. Returns the parts, each after those it needs.

    A module that nothing imports is loaded by name, when it is wanted, so it is no part.
    """
    parts = sorted(name for tree in trees.values() for name in imported(tree) & trees.keys() if _is_inside(name))
    order = graphlib.TopologicalSorter({name: sorted(imported(trees[name]) & set(parts)) for name in parts})
    names = {part: {name: ast.Name(next(spellings)) for name in _defined(trees[part])} for part in dict.fromkeys(parts)}
    for module, tree in trees.items():
        own = names.get(module, {})
        scope = in_scope(tree, own, names)
        for statement in tree.body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef) and statement.name in own:
                statement.name = own[statement.name].id
        Inliner(scope).visit(tree)
        if scope:
            # In a part this only keeps the names from being shortened again.
            aliases = [ast.alias(name) for name in sorted({ast.unparse(name) for name in scope.values()})]
            tree.body.insert(0, ast.ImportFrom(PACKAGE, aliases, 0))
    return list(order.static_order())


def join(trees: dict[str, ast.Module], parts: list[str]) -> None:
    for part in parts:
        body = trees.pop(part).body
        trees[PACKAGE + ".__init__"].body += [
            statement
            for statement in body
            if not (isinstance(statement, ast.ImportFrom) and statement.module == PACKAGE)
        ]


def _is_inside(module: str) -> bool:
    return module.startswith(PACKAGE + ".")


def _defined(tree: ast.Module) -> list[str]:
    names = [statement.name for statement in tree.body if isinstance(statement, ast.FunctionDef | ast.ClassDef)]
    return names + [ast.unparse(statement.targets[0]) for statement in tree.body if isinstance(statement, ast.Assign)]
