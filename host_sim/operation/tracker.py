"""A running controller, over its console line."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from host_sim.errors import InputError, SunslewError
from host_sim.line.connection import Connection
from host_sim.line.keys import find_key, is_remote
from host_sim.line.ports import find_port
from host_sim.times import utc_text

if TYPE_CHECKING:
    from host_sim.line.remote import RemoteConnection


class Line(Protocol):
    def call(self, operation: str, *arguments: Any) -> Any: ...


class Tracker:
    def __init__(self, connection: Line) -> None:
        self._connection = connection

    def status(self) -> dict[str, Any]:
        return self._connection.call("status")

    def inputs(self) -> dict[str, Any]:
        return self._connection.call("inputs")

    def table(self, name: str) -> dict[str, Any] | None:
        """Of its configuration. Raises KeyError for firmware that cannot tell."""
        return self._connection.call("inputs", name)[name]

    def log(self) -> list[dict[str, Any]]:
        events: list[dict[str, Any]] = []
        while page := self._connection.call("log", len(events)):
            events += page
        return events

    def undone_update(self, status: dict[str, Any]) -> str | None:
        """A sentence, if the board has gone back from its last update."""
        if "update_undone" not in [fault["name"] for fault in status["faults"]]:
            return None
        why = [entry["event"].partition(": ")[2] for entry in self.log() if entry["event"].startswith("start undone")]
        reason = "".join(why[-1:]) or "it hung, or was damaged"
        return f"The last update did not work ({reason}), so the board has gone back to what it had."

    def history_page(self, number: int) -> str:
        return self._connection.call("history", number)

    def command(self, line: str) -> str:
        """Type a console line, inside a frame so that noise cannot change it. Returns what follows the `ok`."""
        last = self._connection.call("console", line).splitlines()[-1]
        if last.startswith("ok"):
            return last[3:]
        reason = last.removeprefix("error: ")
        refused = SunslewError if reason.startswith(("halted", "cannot", "no calibration")) else InputError
        raise refused(f"The controller refused `{line}`: {reason}.")

    def set_time(self, time_s: float | None = None) -> None:
        """In UTC, whatever the laptop's time zone."""
        self.command(f"time {utc_text(time.time() + 0.5 if time_s is None else time_s)}")


def connect(port: str, key: Path | str | None = None, tries: int = 6) -> "Connection | RemoteConnection":
    """`key` is its file, which only a port on the network needs."""
    if not is_remote(port):
        return Connection(port, tries=tries)
    # Imported here, so that a command over USB starts sooner.
    from host_sim.line.remote import RemoteConnection

    return RemoteConnection(port, find_key(key), 1.7 * tries)


@contextmanager
def open_tracker(port: str | None, key: Path | None = None) -> Iterator[Tracker]:
    with connect(find_port(port), key) as connection:
        yield Tracker(connection)
