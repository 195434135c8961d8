"""A controller at the end of a line: a serial port, the network, or one address of a Modbus line."""

import contextlib
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from firmware.console.inputs import SHOWN
from host_sim.config import Settings, default_settings, validate
from host_sim.errors import InputError, SunslewError
from host_sim.line.connection import Connection, LostError, RefusedError
from host_sim.operation.tracker import Tracker
from host_sim.reference import scene_at
from host_sim.report.course import Course, course_html, timeline_of
from host_sim.times import solar_date, solar_midnight_s, unix_s
from host_sim.ui.source import Moment, Source
from host_sim.weather import clear_sky

_STALE_S = 3.0
_LOG_EVERY_S = 10.0
_ROW_EVERY_S, _MOST_ROWS = 30, 6000


class Attached(Source):
    """`settings` serve until the board has given its own. `opener` opens the line, at first and after it is lost."""

    pause_s = 0.4

    def __init__(
        self, port: str, settings: Settings | None, name: str, opener: Callable[[], Any] | None = None
    ) -> None:
        super().__init__(settings or default_settings(), name)
        self.port, self.guessed = port, settings is None
        self._open = opener or (lambda: Connection(port, tries=2))
        self._connection: Any = None
        # An older look than this is not shown.
        self.stale_s = _STALE_S
        self._tracker = Tracker(self)
        self._seen_s, self._last = time.monotonic(), Moment(f"Waiting for {port} to answer.")
        self._log_due_s = 0.0
        self._unread = SHOWN.split()
        self._tables: dict[str, Any] = {}
        # The state, and then the time, GHI, wind, and each axis's angle and target.
        self._rows: deque[tuple[str, list[Any]]] = deque(maxlen=_MOST_ROWS)

    def connect(self) -> None:
        self._connection = self._connection or self._open()

    def call(self, operation: str, *arguments: Any) -> Any:
        # An order is never kept for later: nobody may be watching by then.
        if not self._lock.acquire(timeout=_STALE_S):
            raise SunslewError(f"{self.port} does not answer, so nothing was sent.")
        try:
            if self._connection is None:
                raise SunslewError(f"{self.port} is not connected, so nothing was sent.")
            self._log_due_s *= operation != "console"
            return self._connection.call(operation, *arguments)
        finally:
            self._lock.release()

    def work(self) -> None:
        try:
            self.connect()
            self._last, self._seen_s = self._look(), time.monotonic()
            self._read_configuration()
        except LostError as error:
            self._lose(str(error))
            self.close()
        except SunslewError as error:
            # The port stays open, since opening it again would reset many an ESP32 while it starts.
            self._lose(str(error))
        except (KeyError, TypeError, ValueError, AttributeError):
            self._lose(f"{self.port} answers, but not as sunslew's firmware does; flash it again.")

    def _lose(self, why: str) -> None:
        self._last = Moment(why)
        # What comes back on this port may have been flashed meanwhile.
        self._unread, self._tables = SHOWN.split(), {}
        if self._rows and self._rows[-1][0] != "unseen":
            time_s, *values = self._rows[-1][1]
            self._rows.append(("unseen", [time_s] + [None] * len(values)))

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.__exit__()
            self._connection = None

    def _look(self) -> Moment:
        status, log = self._tracker.status(), self._last.log
        if status["state"] == "halted":
            return Moment(None, status)
        if status["mount"] != self.settings["mount"]["kind"]:
            self.settings = self.built = validate({"site": self.settings["site"], "mount": {"kind": status["mount"]}})
            self.guessed = True
        if time.monotonic() >= self._log_due_s or status["state"] != self._last.status.get("state"):
            log, self._log_due_s = self._tracker.log(), time.monotonic() + _LOG_EVERY_S
        scene = None
        if status["time"]:
            time_s = unix_s(status["time"], "The board's time")
            self._remember(time_s, status)
            scene = None if self.guessed else scene_at(self.settings, clear_sky(self.settings), time_s)
        return Moment(None, status, scene, [axis["angle_deg"] for axis in status["axes"]], log)

    def _read_configuration(self) -> None:
        """As much as there is time for between two looks. A board tells it only while it is at rest."""
        until_s = time.monotonic() + self.pause_s
        while self._unread and self._last.status.get("moving") is not None and time.monotonic() < until_s:
            try:
                self._tables[self._unread[0]] = self._tracker.table(self._unread[0])
            except RefusedError:
                return
            except KeyError:
                self._unread, self._tables = [], {}
                return
            self._unread.pop(0)
            if not self._unread:
                self._take_configuration()

    def _take_configuration(self) -> None:
        board = self._tables.pop("board") or {}
        if self._tables["modbus"]:
            self._tables["modbus"].pop("tcp_port", None)
        with contextlib.suppress(InputError):
            self.settings = self.built = validate(self._tables)
            self.guessed = False
            if board:
                self.board_name, self.pins = board["name"], self._tracker.inputs()["pins"]

    def _remember(self, time_s: float, status: dict[str, Any]) -> None:
        values = [time_s, status["ghi_w_m2"], status["wind_m_s"]]
        values += [axis[key] for axis in status["axes"] for key in ("angle_deg", "target_deg")]
        rows = self._rows
        if rows and (len(values) != len(rows[-1][1]) or not self._midnight_s(time_s) <= rows[-1][1][0] <= time_s):
            rows.clear()
        if len(rows) > 1 and rows[-1][0] == rows[-2][0] == status["state"] and time_s - rows[-2][1][0] < _ROW_EVERY_S:
            rows.pop()
        rows.append((status["state"], [None if value is None else float(value) for value in values]))

    def _midnight_s(self, time_s: float) -> int:
        longitude_deg = self.settings["site"]["longitude"]
        return solar_midnight_s(solar_date(time_s, longitude_deg), longitude_deg)

    def moment(self) -> Moment:
        last = self._last
        if last.lost is None and time.monotonic() - self._seen_s > self.stale_s:
            return Moment(f"{self.port} has stopped answering.")
        return last

    def day(self) -> tuple[str, list[tuple[str, str]]]:
        """A board keeps no history, so this is from when the page was started."""
        rows = list(self._rows)
        if len(rows) < 2:
            return "", []
        table = np.array([values for _, values in rows], float).T
        course = Course(table[0], table[3::2], table[4::2], table[1], table[2], [state for state, _ in rows], table[0])
        timeline = timeline_of(self.settings, course, table[0, 0], max(table[0, -1], table[0, 0] + 1800))
        starts = [axis["starts_today"] for axis in self.moment().status.get("axes", []) if "starts_today" in axis]
        # A guessed stow speed is not drawn.
        settings = self.settings | ({"sensors": {"wind": "none"}} if self.guessed else {})
        return course_html(settings, course, timeline), [("Motor starts", str(sum(starts)))] * bool(starts)
