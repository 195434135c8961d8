"""Import by name, so that a board holds only the code that its configuration uses, and only while that is wanted."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Function = TypeVar("Function")

_modules = sys.modules
_borrowed: list[str] = []


def load(name: str) -> "Any":
    top = __import__(name)
    # MicroPython keeps its built-in modules out of sys.modules.
    return _modules.get(name, top)


def borrow(name: str, once: bool = False) -> "Any":
    """A module of ours that is wanted for one job, or for one call. Keep no reference to it."""
    if name not in _modules:
        before = list(_modules)
        __import__(name)
        # A comprehension would make a cell of `before` at every call, and a set-point makes several.
        for each in _modules:
            if each not in before:
                _borrowed.append(each)
    return _modules.pop(name) if once else _modules[name]


def give_back() -> None:
    """Lets go of all that was borrowed, and of all that only that imported."""
    while _borrowed:
        _modules.pop(_borrowed.pop(), None)


def on_demand(function: "Function") -> "Function":
    """`sunslew flash` puts such a function in a module apart, which a board borrows when it is called.

    That takes milliseconds and a few kilobytes, so it is not for the servo, or for what every step does.
    What only such functions import is borrowed with them, so they must `load` a class whose objects are kept.
    """
    return function
