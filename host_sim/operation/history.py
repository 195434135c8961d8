"""A controller's record of its days, in the units that a person reads."""

import datetime
import json
import statistics
from binascii import crc32
from collections.abc import Iterable, Iterator
from typing import Any

from firmware import faults
from firmware.control import history as tallies
from firmware.signals import NEVER
from host_sim.errors import SunslewError
from host_sim.line.connection import RefusedError
from host_sim.operation.tracker import Tracker

_DAY_0 = datetime.date(2000, 1, 1)
# Less travel than this says nothing of the drive.
_LEAST_DEG = 10
Tally = list[int]


def history(tracker: Tracker) -> list[dict[str, Any]]:
    try:
        return days_in(tracker.history_page(number) for number in range(tallies.FILES + 1))
    except RefusedError:
        raise SunslewError("This controller keeps no history: it has halted, or needs newer firmware.") from None


def days_in(pages: Iterable[str]) -> list[dict[str, Any]]:
    """Oldest first. A date that came twice, as after a clock was set back, has the sum of both."""
    # A cut may leave one day written twice, and then the later is the fuller.
    by_number = {tally[tallies.NUMBER]: tally for page in pages for tally in _whole_lines(page)}
    by_day: dict[int, list[Tally]] = {}
    for tally in (tally for tally in by_number.values() if tally[tallies.DAY]):
        by_day.setdefault(tally[tallies.DAY], []).append(tally)
    return [_entry(day, [*zip(*by_day[day], strict=True)]) for day in sorted(by_day)]


def _whole_lines(page: str) -> Iterator[Tally]:
    return (
        json.loads(line[9:]) for line in page.split("\n") if line[9:] and line[:9] == f"{crc32(line[9:].encode()):08x} "
    )


def _entry(day: int, columns: list[tuple[int, ...]]) -> dict[str, Any]:
    first, second = ([*map(sum, columns[at : at + 4])] for at in (tallies.WORK, tallies.WORK + 4))
    wind_cm_s, battery_mv = max(columns[tallies.MAX_WIND_CM_S]), min(columns[tallies.MIN_BATTERY_MV])
    return {
        "date": str(_DAY_0 + datetime.timedelta(days=day)),
        "motor_starts": first[0] + second[0],
        "motor_on_s": round((first[1] + second[1]) / 1000, 1),
        "stowed_s": sum(columns[tallies.STOWED_S]),
        "max_wind_m_s": None if wind_cm_s < 0 else wind_cm_s / 100,
        "min_battery_v": None if battery_mv == NEVER else round(battery_mv / 1000, 2),
        "restarts": sum(columns[tallies.RESTARTS]),
        "faults": [*dict.fromkeys(name for codes in columns[tallies.FAULTS] for name in faults.named(codes))],
        **_effort("", *first[1:]),
        **_effort("tilt_", *second[1:]),
    }


def _effort(prefix: str, ran_ms: int, hundredths: int, charge_ma_s: int) -> dict[str, float | None]:
    """What grows as a drive wears: its time for a degree, and its mean current."""
    travel_deg = hundredths / 100
    return {
        f"{prefix}travel_deg": round(travel_deg, 1) if travel_deg else None,
        f"{prefix}s_per_deg": round(ran_ms / 1000 / travel_deg, 3) if travel_deg >= _LEAST_DEG else None,
        f"{prefix}mean_current_a": round(charge_ma_s / ran_ms, 3) if charge_ma_s > 0 and ran_ms else None,
    }


KEYS = [*_entry(0, [(0,)] * (tallies.WORK + 8))]


def wear(days: list[dict[str, Any]]) -> list[str]:
    """A sentence for each figure of effort whose last week is a tenth above its first."""
    sentences = []
    for prefix, drive in (("", "The drive"), ("tilt_", "The tilt drive")):
        for key, more in (("s_per_deg", "longer over each degree"), ("mean_current_a", "more current")):
            known = [day for day in days if day[prefix + key]]
            first, last = (
                statistics.median(day[prefix + key] for day in week) if len(known) >= 14 else 1
                for week in (known[:7], known[-7:])
            )
            if last > 1.1 * first:
                sentences.append(
                    f"{drive} takes {last / first - 1:.0%} {more} than in the week from {known[0]['date']}."
                )
    return sentences
