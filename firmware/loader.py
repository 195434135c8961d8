"""Import by name, so that a board holds only the mount, drive and drivers that its configuration uses."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(name: str) -> "Any":
    __import__(name)
    return sys.modules[name]
