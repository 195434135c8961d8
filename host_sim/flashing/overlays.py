"""Moves `@on_demand` functions into overlays: modules that a board loads only to call one of them.

A module may have two: one for its constructors, and one for the rest. A stub stays in the place of each function.
The private helpers, constants and imports that only they use go with them.
"""

import ast
import copy
from collections.abc import Iterator
from typing import NamedTuple

from host_sim.flashing.inlining import Trees, bound_by, drop_unused_imports, imports_of
from host_sim.flashing.shorten import families

_STUB = "def {0}(*a, **b):\n return borrow({1}).{2}(*a, **b)"


class Moved(NamedTuple):
    owner: ast.Module | ast.ClassDef
    statement: ast.stmt
    marked: bool


def choose(trees: Trees) -> list[tuple[str, list[Moved]]]:
    """Each overlay's module and members. It goes by names, so it must come before they are shortened."""
    chosen = []
    exported = {alias.name for tree in trees.values() for each in imports_of(tree) for alias in each.names}
    for family in families(trees):
        for module in family:
            kin = [trees[name] for name in family if name != module]
            members, used_elsewhere = _members(trees[module]), exported.union(*map(_mentions, kin))
            for constructors in (True, False):
                moved = [each for each in members if each.marked and _is_constructor(each) == constructors]
                chosen += [(module, _with_followers(moved, members, used_elsewhere))] if moved else []
    return chosen


def _members(tree: ast.Module) -> list[Moved]:
    owners: list[ast.Module | ast.ClassDef] = [tree, *(node for node in tree.body if isinstance(node, ast.ClassDef))]
    return [Moved(owner, each, _unmark(each)) for owner in owners for each in owner.body if each not in owners]


def _is_constructor(member: Moved) -> bool:
    return bound_by(member.statement) == ["__init__"]


def _with_followers(moved: list[Moved], members: list[Moved], used_elsewhere: set[str]) -> list[Moved]:
    mentions = {member: set(_mentions(member.statement)) for member in members}
    more = moved
    while more:
        staying = [member for member in members if member not in moved]
        needed = {each: used_elsewhere.union(*(mentions[one] for one in staying if one != each)) for each in staying}
        more = [each for each in staying if _may_follow(each, moved, needed[each])]
        moved = moved + more
    return [member for member in members if member in moved]


def _unmark(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.FunctionDef) and list(map(ast.unparse, statement.decorator_list)) == ["on_demand"]:
        statement.decorator_list = []
        return True
    return False


def _mentions(node: ast.AST) -> Iterator[str]:
    return (name for each in ast.walk(node) for field in ("id", "attr", "name") if (name := getattr(each, field, "")))


def _may_follow(member: Moved, moved: list[Moved], needed: set[str]) -> bool:
    name, is_function = "".join(bound_by(member.statement)), isinstance(member.statement, ast.FunctionDef)
    if member.marked or name[:1] != "_" or name[:2] == "__" or name in needed:
        return False
    if isinstance(member.owner, ast.Module):
        # What is not a constant would start afresh at each loading.
        return is_function or name.isupper()
    nodes = [node for each in [*moved, member] for node in ast.walk(each.statement)]
    calls = [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == f"self.{name}"]
    namesakes = sum(name in (getattr(node, "attr", ""), getattr(node, "name", "")) for node in nodes)
    return is_function and namesakes == len(calls) + 1 > 1


def split(trees: Trees, chosen: list[tuple[str, list[Moved]]]) -> dict[str, str]:
    """Adds the overlays, and returns the module that each came from."""
    origins = {f"_{index}": module for index, (module, _) in enumerate(chosen)}
    for name, (module, moved) in zip(origins, chosen, strict=True):
        tree, body = trees[module], _take(moved, name)
        left = [each for statement in tree.body if statement not in imports_of(tree) for each in bound_by(statement)]
        lent = ast.ImportFrom(module, [ast.alias(each) for each in left], 0)
        trees[name] = ast.Module([*copy.deepcopy(imports_of(tree)), lent, *body], [])
        if "borrow" not in {each for statement in imports_of(tree) for each in bound_by(statement)}:
            tree.body.insert(0, ast.ImportFrom("firmware.loader", [ast.alias("borrow")], 0))
    for name in [*origins, *origins.values()]:
        drop_unused_imports(trees[name])
    return origins


def _take(moved: list[Moved], overlay: str) -> list[ast.stmt]:
    helpers = {}
    for index, (owner, statement, marked) in enumerate(moved):
        at = owner.body.index(statement)
        del owner.body[at]
        if isinstance(statement, ast.FunctionDef) and (marked or isinstance(owner, ast.ClassDef)):
            old, statement.name = statement.name, f"_{index}"
            if marked:
                # A controller's constructors would not all fit at once.
                asked = repr(overlay) + ", True" * (old == "__init__")
                owner.body.insert(at, ast.parse(_STUB.format(old, asked, statement.name)).body[0])
            else:
                helpers[f"self.{old}"] = statement.name
    for owner, statement, _ in moved:
        _make_plain(statement, getattr(owner, "name", ""), helpers)
    return sorted((statement for _, statement, _ in moved), key=lambda statement: statement.lineno)


def _make_plain(method: ast.stmt, class_name: str, helpers: dict[str, str]) -> None:
    """It is no longer in its class, and nor are its helpers."""
    for call in (node for node in ast.walk(method) if isinstance(node, ast.Call)):
        if ast.unparse(call.func) in helpers:
            call.func, call.args = _load(helpers[ast.unparse(call.func)]), [_load("self"), *call.args]
        elif ast.unparse(call) == "super()":
            call.args = [_load(class_name), _load("self")]


def _load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())
