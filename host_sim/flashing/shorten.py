"""Gives every module's private names and parameters the same few short spellings.

MicroPython keeps each distinct name in RAM for good, at its length and some eight bytes more.
"""

import ast
import builtins
import itertools
import re
import string
from collections.abc import Iterator

from host_sim.flashing.inlining import Trees

_PRIVATE = re.compile(r"_[A-Za-z]\w*")
_FIELDS = {ast.Attribute: "attr", ast.Name: "id", ast.FunctionDef: "name", ast.ClassDef: "name", ast.arg: "arg"}


def shorten(trees: Trees) -> dict[str, dict[str, str]]:
    """Returns, for each module, the private name behind each short one."""
    meanings = {}
    nodes = {name: list(ast.walk(tree)) for name, tree in trees.items()}
    every = [node for found in nodes.values() for node in found]
    shared = {name for node in every for name in _reached_from_outside(node)}
    keywords = {node.arg for node in every if isinstance(node, ast.keyword)}
    for family in families(trees):
        names = {
            getattr(node, _FIELDS[type(node)]) for module in family for node in nodes[module] if type(node) in _FIELDS
        }
        names |= {node.name for module in family for node in nodes[module] if isinstance(node, ast.alias)}
        # The base, which is the largest and always loaded, gets the spellings that other modules have too.
        base = max((nodes[module] for module in family), key=len)
        first = {getattr(node, _FIELDS[type(node)]) for node in base if type(node) in _FIELDS}
        private = sorted(
            {name for name in names if _PRIVATE.fullmatch(name)} - shared, key=lambda name: (name not in first, name)
        )
        short = dict(zip(private, (word for word in _spellings() if word not in names), strict=False))
        for module in family:
            parameters = sorted(_plain_parameters(trees[module]) - keywords - short.keys())
            letters = (letter for letter in string.ascii_letters if letter not in names | keywords)
            spare = (word for word in _spellings() if word not in names | set(short.values()))
            _respell(nodes[module], short, dict(zip(parameters, itertools.chain(letters, spare), strict=False)))
            meanings[module] = {spelling: name for name, spelling in short.items()}
    return meanings


def _respell(nodes: list[ast.AST], private: dict[str, str], parameters: dict[str, str]) -> None:
    for node in (node for node in nodes if type(node) in _FIELDS):
        name = getattr(node, _FIELDS[type(node)])
        short = parameters if name in parameters and isinstance(node, ast.Name | ast.arg) else private
        setattr(node, _FIELDS[type(node)], short.get(name, name))


def _plain_parameters(tree: ast.Module) -> set[str]:
    """The parameters whose names mean nothing else in this module but local variables."""
    taken = {"self", *vars(builtins)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef):
            outside = [
                statement for statement in node.body if not isinstance(statement, ast.FunctionDef | ast.ClassDef)
            ]
            taken |= {name.id for statement in outside for name in ast.walk(statement) if isinstance(name, ast.Name)}
        if isinstance(node, ast.alias):
            taken.add(node.asname or node.name)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            taken.add(node.name)
    return {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} - taken


def _spellings() -> Iterator[str]:
    for length in itertools.count(1):
        yield from ("_" + "".join(letters) for letters in itertools.product(string.ascii_letters, repeat=length))


def _reached_from_outside(node: ast.AST) -> list[str]:
    match node:
        case ast.Attribute(value=ast.Name("self")):
            return []
        case ast.Attribute(attr=name) | ast.keyword(arg=str(name)) | ast.Constant(value=str(name)):
            return [name]
        case ast.alias(name=name, asname=asname):
            return [name, asname or name]
        case ast.Global(names=names) | ast.Nonlocal(names=names):
            return names
    return []


def families(trees: Trees) -> list[list[str]]:
    """The modules, in groups that inheritance joins: their classes share one object's names."""
    family = {name: {name} for name in trees}
    for name, tree in trees.items():
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
        bases = {ast.unparse(base).split(".")[0] for node in classes for base in node.bases}
        for node in (node for node in tree.body if isinstance(node, ast.ImportFrom)):
            for alias in (alias for alias in node.names if (alias.asname or alias.name) in bases):
                homes = (family.get(home, set()) for home in (str(node.module), f"{node.module}.{alias.name}"))
                joined = family[name].union(*homes)
                family |= dict.fromkeys(joined, joined)
    return [sorted(group) for name, group in family.items() if name == min(group)]
