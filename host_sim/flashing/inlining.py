"""Replaces the names that a module defines or imports, however it spells them."""

import ast
import copy
from collections.abc import Mapping

Names = Mapping[str, ast.expr]
# By each module's full name.
Trees = dict[str, ast.Module]


def imports_of(tree: ast.Module) -> list[ast.Import | ast.ImportFrom]:
    return [statement for statement in tree.body if isinstance(statement, ast.Import | ast.ImportFrom)]


def imported(tree: ast.Module) -> set[str]:
    """The full names of what it imports, among which are those of its modules."""
    found = [statement for statement in tree.body if isinstance(statement, ast.ImportFrom)]
    return {str(each.module) for each in found} | {
        f"{each.module}.{alias.name}" for each in found for alias in each.names
    }


def names_in(node: ast.AST, context: type = ast.expr_context) -> set[str]:
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, context)}


def bound_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    return sorted(name for target in getattr(statement, "targets", ()) for name in names_in(target, ast.Store))


def drop_unused_imports(tree: ast.Module) -> None:
    used = names_in(tree)
    for statement in imports_of(tree):
        statement.names = [alias for alias in statement.names if (alias.asname or alias.name) in used]
        if not statement.names:
            tree.body.remove(statement)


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
        match node:
            case ast.Name(name):
                return self._value(name, node) or node
            case ast.Attribute(ast.Name(module), name) if value := self._value(f"{module}.{name}", node):
                return value
            case ast.FunctionDef() | ast.Lambda():
                return self._visit_function(node)
        return super().visit(node)

    def _value(self, spelt: str, node: ast.Name | ast.Attribute) -> ast.expr | None:
        value = self._values.get(spelt)
        return ast.Name(value.id, node.ctx) if isinstance(value, ast.Name) else copy.deepcopy(value)

    def _visit_function(self, node: ast.FunctionDef | ast.Lambda) -> ast.expr:
        """Its parameters and variables hide the module's names, though not from its defaults."""
        node.args = self.visit(node.args)  # type: ignore[assignment]
        own = names_in(node, ast.Store) | {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
        seen = {spelt: value for spelt, value in self._values.items() if spelt.partition(".")[0] not in own}
        return Inliner(seen).generic_visit(node)  # type: ignore[return-value]
