"""Time and memory, measured on the target. On CPython only the times mean anything, and the rest is None."""

import gc
import sys
import time

from firmware.control.aiming import Aiming
from firmware.motion.scale import Scale

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.motion.servo import Servo

_RENEWING_CALLS = 16
_MICROPYTHON = sys.implementation.name == "micropython"
if _MICROPYTHON:
    from micropython import heap_lock, heap_unlock

# Bound directly, because a wrapper's own call would add a fifth to the time of a tick.
_now_us: "Callable[[], int]" = getattr(time, "ticks_us", None) or (lambda: int(time.perf_counter() * 1e6))  # type: ignore
_elapsed_us: "Callable[[int, int], int]" = getattr(time, "ticks_diff", None) or (lambda end, start: end - start)


def free_heap() -> "int | None":
    if not _MICROPYTHON:
        return None
    gc.collect()
    return gc.mem_free()


class TickMeter:
    """Stands in for a servo's `tick`, and runs each one with the heap locked, so that one byte is a MemoryError."""

    def __init__(self, servo: "Servo", totals: list[int]) -> None:
        self._servo = servo
        self._tick = servo.tick
        # Ticks of a moving motor, their microseconds, the longest, and how many ticks tried to allocate.
        self._totals = totals

    def tick(self, elapsed_ms: int, raw: int, limits: int, current_ma: int) -> int:
        tick, totals, moving = self._tick, self._totals, self._servo.phase
        if _MICROPYTHON:
            heap_lock()
        try:
            start_us = _now_us()
            wait_ms = tick(elapsed_ms, raw, limits, current_ma)
            took_us = _elapsed_us(_now_us(), start_us)
        except MemoryError:
            totals[3] += 1
            # Not at once, or a tick that always allocates would stop time.
            wait_ms, took_us = 10, 0
        finally:
            if _MICROPYTHON:
                heap_unlock()
        if moving:
            totals[0] += 1
            totals[1] += took_us
            totals[2] = max(totals[2], took_us)
        return wait_ms


def cost(work: "Callable[[int], object]", calls: int) -> "tuple[float, float | None]":
    """Mean microseconds and heap bytes a call."""
    free_heap()
    gc.disable()
    try:
        before = gc.mem_alloc() if _MICROPYTHON else 0
        start_us = _now_us()
        for index in range(calls):
            work(index)
        took_us = _elapsed_us(_now_us(), start_us)
        used = gc.mem_alloc() - before if _MICROPYTHON else None
    finally:
        gc.enable()
    return took_us / calls, None if used is None else used / calls


def _count(scales: "list[Scale]", angles: list[float]) -> None:
    index = len(scales)
    while index:
        index -= 1
        scales[index].counts(angles[3 * index])


def setpoint_cost(settings: dict, day: int, second: int) -> dict:
    """The sun, the split of GHI, the best angle, backtracking and the drive's linkage, minute after minute."""
    aiming = Aiming(settings)
    scales = [
        Scale(settings[name], settings["mount"][a], settings["mount"][b], {}) for name, a, b in aiming.mount().DRIVES
    ]

    def setpoint(minute: int) -> None:
        # Kept small, or the meter's own frame would come from the heap and be timed too.
        aiming.locate(day, second + 60 * minute)
        _count(scales, aiming.aim(0.6))

    for _ in range(_RENEWING_CALLS):
        aiming.locate(day, second - 21600)
    # Four times a day the ephemeris is renewed, a piece in each call, and one of those is the dearest.
    renewal_us, renewal_bytes = max([cost(setpoint, 1) for _ in range(_RENEWING_CALLS)])
    usual_us, usual_bytes = cost(setpoint, 2)
    sun_us, sun_bytes = cost(lambda minute: aiming.locate(day, second + 60 * minute), 2)
    return {
        "sun_us": sun_us,
        "sun_bytes": sun_bytes,
        "setpoint_us": usual_us,
        "setpoint_bytes": usual_bytes,
        "renewal_us": renewal_us,
        "renewal_bytes": renewal_bytes,
    }
