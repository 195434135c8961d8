"""A cup anemometer that gives pulses. Its reading is the three-second gust, renewed each second."""

import sys
from time import ticks_diff, ticks_ms

from firmware.drivers.edges import edge_counter
from firmware.loader import load, on_demand
from firmware.signals import COUNTS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_GUST_S = const(3)
# At 1 m/s a common anemometer gives nine edges in a gust, so a steady wind is timed for longer.
_STEADY_S = const(24)
# A sample that comes a little early is not put off for a whole second.
_NEARLY_A_SECOND_MS = const(950)
_LONGEST_SETTLE_US = const(1000)
_BOUNCE_US = const(600)


class Anemometer:
    @on_demand
    def __init__(self, number: int, m_s_per_hz: float, unit: int) -> None:
        # A twelfth of a pulse at 60 m/s. A switch may be closed for only a quarter of one, and bounce for part of that.
        settle_us = min(_LONGEST_SETTLE_US, round(1e6 / 60 / 12 * m_s_per_hz))
        self._paced = settle_us < _BOUNCE_US and sys.platform == "rp2"
        if self._paced:
            self._counter = load("firmware.drivers.paced").Paced(unit, number, settle_us, _LONGEST_SETTLE_US)
        else:
            self._counter = edge_counter(number, settle_us, unit)
        # Two edges a pulse.
        self._cm_s_per_edge_ms = round(50000 * m_s_per_hz)
        self._counts = [self._counter.value()] * _STEADY_S
        self._times_ms = [ticks_ms()] * _STEADY_S
        self._next = self._speed_cm_s = 0

    def read(self) -> int:
        now_ms, at = ticks_ms(), self._next
        if not 0 <= ticks_diff(now_ms, self._times_ms[at - 1]) < _NEARLY_A_SECOND_MS:
            count = self._counter.value()
            if self._paced:
                self._counter.pace(ticks_diff(now_ms, self._times_ms[at - 1]))
            gust_cm_s = self._since(at - _GUST_S, count, now_ms)
            steady_cm_s = self._since(at, count, now_ms)
            # The longer count stands only while the gust's own could be out by as much: an edge and a half.
            agree = gust_cm_s and abs(steady_cm_s - gust_cm_s) <= self._cm_s_per_edge_ms // (667 * _GUST_S)
            self._speed_cm_s = steady_cm_s if agree else gust_cm_s
            self._counts[at] = count
            self._times_ms[at] = now_ms
            self._next = (at + 1) % _STEADY_S
        return self._speed_cm_s

    def _since(self, at: int, count: int, now_ms: "Any") -> int:
        edges = (count - self._counts[at]) & COUNTS_MASK
        return edges * self._cm_s_per_edge_ms // max(_NEARLY_A_SECOND_MS, ticks_diff(now_ms, self._times_ms[at]))
