"""Replaces the names that a module defines or imports, however it spells them."""

import ast
import copy
from collections.abc import Mapping

Names = Mapping[str, ast.expr]


def imported(tree: ast.Module) -> set[str]:
    """The full names of what it imports, among which are those of its modules."""
    found = [statement for statement in tree.body if isinstance(statement, ast.ImportFrom)]
    return {str(each.module) for each in found} | {
        f"{each.module}.{alias.name}" for each in found for alias in each.names
    }


def in_scope(tree: ast.Module, own: Names, defined: Mapping[str, Names]) -> dict[str, ast.expr]:
    """By how this module spells them: `NAME` or `module.NAME`."""
    scope = dict(own)
    for statement in (statement for statement in tree.body if isinstance(statement, ast.ImportFrom)):
        for alias in statement.names:
            spelt, home = alias.asname or alias.name, defined.get(str(statement.module), {})
            scope |= {spelt: home[alias.name]} if alias.name in home else {}
            members = defined.get(f"{statement.module}.{alias.name}", {})
            scope |= {f"{spelt}.{name}": value for name, value in members.items()}
    return scope


class Inliner(ast.NodeTransformer):
    def __init__(self, values: Names) -> None:
        self._values = values

    def visit(self, node: ast.AST) -> ast.expr:
        if isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node) in self._values:
            return copy.deepcopy(self._values[ast.unparse(node)])
        return super().visit(node)
