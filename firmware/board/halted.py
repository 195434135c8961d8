"""The safe stop for a board that cannot run its controller: motor off, no watchdog, and a console that says why.

It imports next to nothing, because what failed may be an import.
"""

from time import sleep_ms

from firmware import VERSION
from firmware.board.terminal import Terminal


class Halted:
    def __init__(self, fault: str, advice: str) -> None:
        self._fault = fault
        self._advice = advice
        self._cleared = False

    def console(self, line: str) -> str:
        word = line.strip().lower()
        self._cleared = word == "clear"
        if self._cleared:
            return "ok"
        return self._advice + ("\nok halted" if word == "status" else "\nerror: halted; only status and clear work")

    def operate(self, name: str, arguments: list) -> object:
        if name == "console" and isinstance(arguments[0], str):
            return self.console(arguments[0])
        if name == "status":
            faults = [{"name": self._fault, "advice": self._advice}]
            return {"version": VERSION, "state": "halted", "faults": faults, "axes": []}
        raise ValueError("halted. " + self._advice[:-1])

    def wait_for_clear(self) -> None:
        terminal = Terminal(self)
        while True:
            if not terminal.poll(False):
                if self._cleared:
                    return
                sleep_ms(10)
