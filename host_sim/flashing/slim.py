"""Takes out of the firmware's source what would only fill a board's RAM.

MicroPython keeps every name that a module mentions, and its own `const` reaches no further than that module. So integer
constants are replaced by their values everywhere, and what is there for the type checker is dropped.
"""

import ast

from host_sim.flashing.inlining import Inliner, Trees, drop_unused_imports, in_scope


def slimmed(sources: dict[str, str]) -> Trees:
    """Each source by its module's full name."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    constants = {name: _take_constants(tree) for name, tree in trees.items()}
    for name, tree in trees.items():
        _LaptopOnly().visit(tree)
        Inliner(in_scope(tree, constants[name], constants)).visit(tree)
        for each in (statement for statement in tree.body if isinstance(statement, ast.ImportFrom)):
            each.names = [alias for alias in each.names if alias.name not in constants.get(str(each.module), ())]
        drop_unused_imports(tree)
    return trees


class _LaptopOnly(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> ast.AST | None:
        match node:
            case ast.If(ast.Name("TYPE_CHECKING")) | ast.Expr(ast.Constant(str())) | ast.AnnAssign(value=None):
                return None
            case ast.AnnAssign(target, _, ast.expr() as value):
                return ast.copy_location(ast.Assign([target], value), node)
            case ast.arg():
                node.annotation = None
            case ast.FunctionDef():
                node.returns = None
        self.generic_visit(node)
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            node.body = node.body or [ast.Pass()]
        return node


def _take_constants(tree: ast.Module) -> dict[str, ast.expr]:
    """Removes each `NAME = const(...)` and `NAME = 123`, and returns what they stand for."""
    found: dict[str, ast.expr] = {}
    for statement in list(tree.body):
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value]) | (ast.Constant(int()) as value)):
                found[name] = Inliner(found).visit(value)
                tree.body.remove(statement)
    return found
