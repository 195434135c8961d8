"""Import by name, so that a board holds only the mount, drive and drivers that its configuration uses."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(name: str) -> "Any":
    top = __import__(name)
    # MicroPython keeps its built-in modules out of sys.modules.
    return sys.modules[name] if "." in name else top


def borrow(name: str) -> "Any":
    """A module of a package that is seldom wanted. Its RAM is freed once the caller has let go of it."""
    module, (package, leaf) = load(name), name.rsplit(".", 1)
    del sys.modules[name]
    delattr(sys.modules[package], leaf)
    return module
