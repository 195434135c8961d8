"""The operations that a laptop can ask of a running controller."""

from firmware.console.commands import execute
from firmware.control.status import status
from firmware.loader import borrow
from firmware.timing.calendar import time_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller

# A page of the log at a time keeps the reply small.
_PAGE = 10


def operate(controller: "Controller", name: str, arguments: list) -> "Any":
    if name == "status":
        return status(controller)
    if name == "inputs":
        return borrow("firmware.console.inputs").inputs(controller, *arguments)
    if name == "console" and isinstance(arguments[0], str):
        return execute(controller, arguments[0])
    if name == "history":
        return controller.history.page(*arguments)
    if name == "log":
        events = controller.memory.events[arguments[0] : arguments[0] + _PAGE]
        return [{"time": time_text(day, second), "event": text} for day, second, text in events]
    raise ValueError("the controller is not on the bench; it may have been reset")
