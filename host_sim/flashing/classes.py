"""Makes private the classes that only the controller's own modules import, and gives them short names.

They take spellings that the servo, with its many private names, already keeps in RAM.
"""

import ast
import string
from collections.abc import Iterator

_CLOSED = ("firmware.control.", "firmware.timing.debounce")


def spare_spellings() -> Iterator[str]:
    return (f"_{letter}" for letter in reversed(string.ascii_letters))


def shorten_classes(trees: dict[str, ast.Module], spellings: Iterator[str]) -> None:
    inside = [node for name, tree in trees.items() if name.startswith(_CLOSED) for node in ast.walk(tree)]
    outside = [node for name, tree in trees.items() if not name.startswith(_CLOSED) for node in ast.walk(tree)]
    reached = {node.attr for node in inside + outside if isinstance(node, ast.Attribute)}
    reached |= {node.name for node in outside if isinstance(node, ast.alias)}
    classes = {node.name for node in inside if isinstance(node, ast.ClassDef) and not node.name.startswith("_")}
    short = {name: next(spellings) for name in sorted(classes - reached)}
    for node in inside:
        if isinstance(node, ast.ClassDef | ast.alias):
            node.name = short.get(node.name, node.name)
        elif isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
