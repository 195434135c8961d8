"""The trackers that the page shows: one, or a whole site at a glance."""

import statistics
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from host_sim.errors import InputError, SunslewError
from host_sim.operation.tracker import Tracker
from host_sim.ui.source import Moment, Source
from host_sim.ui.steps import Steps

_HELD = ("halted", "emergency_stop", "locked_out", "safe_stop")
# Further from the others than the longest steps would put it.
_ASTRAY_DEG = 15
# Between two requests on a shared line, so that an order gets its turn.
_GAP_S = 0.002


class Shown:
    """One tracker. There is none until a file that is being set up has been saved."""

    def __init__(self, source: Source | None) -> None:
        self.source: Source | None = None
        self.steps: Steps | None = None
        self.watched_s = self.worked_s = 0.0
        self.replace(source)

    def replace(self, source: Source | None) -> None:
        old_source, old_steps = self.source, self.steps
        self.source, self.steps = source, Steps(source) if source else None
        if old_source and old_steps:
            old_steps.cancel()
            old_source.close()

    def work(self) -> None:
        if source := self.source:
            source.work()
        self.worked_s = time.monotonic()

    def moment(self) -> Moment:
        return self.source.moment() if self.source else Moment("There is no tracker yet.")


class Site:
    """Those on one of the `lines` take turns to be asked."""

    def __init__(self, lines: list[list[Shown]]) -> None:
        self.lines, self.trackers = lines, [shown for line in lines for shown in line]

    def tracker(self, number: Any) -> Shown:
        if str(number) not in map(str, range(len(self.trackers))):
            raise InputError("There is no such tracker.")
        shown = self.trackers[int(number)]
        shown.watched_s = time.monotonic()
        return shown

    def keep_up(self, line: list[Shown], over: threading.Event) -> None:
        while not over.is_set():
            # A silent one costs a time-out, so only one of those is tried again in each round.
            silent = [shown for shown in line if len(line) > 1 and shown.worked_s and shown.moment().lost]
            passed = sorted(silent, key=lambda shown: shown.worked_s)[1:]
            for shown in (shown for shown in line if shown not in passed and not over.wait(_GAP_S * (len(line) > 1))):
                shown.work()
                for other in line:
                    if other.watched_s > other.worked_s + 0.5 and other not in silent:
                        other.work()
            source = line[0].source
            over.wait(source.pause_s if source else 0.1)

    def glance(self, _: dict[str, Any]) -> Any:
        """The odd ones first."""
        moments = [shown.moment() for shown in self.trackers]
        statuses = [moment.status for moment in moments if not moment.lost]
        usual = Counter(status["state"] for status in statuses).most_common(1)
        angles_deg = [status["angle_deg"] for status in statuses if status.get("angle_deg") is not None]
        crowd = (usual[0][0], statistics.median(angles_deg) if angles_deg else None) if len(statuses) > 2 else None
        tiles = [
            {"number": number, "name": shown.source.name if shown.source else "", **_tile(moment, crowd)}
            for number, (shown, moment) in enumerate(zip(self.trackers, moments, strict=True))
        ]
        odd, counts = sum(bool(tile["why"]) for tile in tiles), Counter(tile["state"] for tile in tiles)
        summary = ", ".join(f"{count} {state}" for state, count in counts.most_common())
        heading = f"{odd} of {len(tiles)} need{'s' * (odd == 1)} a look" if odd else f"All {len(tiles)} are in order"
        return {"heading": heading, "summary": summary, "tiles": sorted(tiles, key=lambda tile: tile["rank"])}

    def everyone(self, line: str) -> None:
        """Those that answer are told first, and no failure keeps the rest from being told."""

        def tell(group: list[Shown]) -> list[str]:
            sources = [shown.source for shown in sorted(group, key=lambda shown: bool(shown.moment().lost))]
            return [source.name for source in sources if source and not _obeys(source, line)]

        with ThreadPoolExecutor(len(self.lines)) as pool:
            failed = [name for names in pool.map(tell, self.lines) for name in names]
        if failed:
            done = len(self.trackers) - len(failed)
            raise SunslewError(f"{done} of {len(self.trackers)} took the order. These did not: {', '.join(failed)}.")

    def close(self) -> None:
        for shown in self.trackers:
            shown.replace(None)


def _obeys(source: Source, line: str) -> bool:
    try:
        Tracker(source).command(line)
    except SunslewError:
        return False
    return True


def _tile(moment: Moment, crowd: tuple[str, float | None] | None) -> dict[str, Any]:
    """A lower rank is odder. `crowd` is the usual state and angle."""
    if moment.lost:
        return {"rank": 0, "state": "silent", "angle_deg": None, "why": moment.lost}
    status, angle_deg = moment.status, moment.status.get("angle_deg")
    usual_deg = crowd[1] if crowd else None
    astray = usual_deg is not None and angle_deg is not None and abs(angle_deg - usual_deg) > _ASTRAY_DEG
    reasons = [
        ", ".join(fault["name"].replace("_", " ") for fault in status["faults"]),
        "It cannot stow." * (status["state"] in _HELD),
        f"Most are in {crowd[0].replace('_', ' ')}." if crowd and status["state"] != crowd[0] else "",
        f"Most are near {usual_deg:z.0f}°." if astray else "",
    ]
    rank = next((rank for rank, reason in enumerate(reasons, 1) if reason), len(reasons) + 1)
    return {
        "rank": rank,
        "state": status["state"].replace("_", " "),
        "angle_deg": angle_deg,
        "why": [*reasons, ""][rank - 1],
    }
