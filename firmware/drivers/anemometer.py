"""A cup anemometer that closes a switch. Its reading is the three-second gust, renewed each second."""

from time import ticks_diff, ticks_ms

from firmware.drivers.edges import edge_counter
from firmware.signals import COUNTS_MASK
from shared_math.const import const

# Short enough for 60 m/s at two thirds of a metre a pulse, with the switch closed for a quarter of each turn.
_SETTLE_US = const(1000)


class Anemometer:
    def __init__(self, number: int, m_s_per_hz: float, unit: "int | None") -> None:
        self._counter = edge_counter(number, _SETTLE_US, unit)
        # Two edges a pulse.
        self._cm_s_per_edge_ms = round(50000 * m_s_per_hz)
        self._counts = [self._counter.value()] * 3
        self._times_ms = [ticks_ms()] * 3
        self._oldest = 0
        self._speed_cm_s = 0

    def read(self) -> int:
        now_ms, oldest, count = ticks_ms(), self._oldest, self._counter.value()
        if not 0 <= ticks_diff(now_ms, self._times_ms[oldest - 1]) < 1000:
            edges = min(2000, (count - self._counts[oldest]) & COUNTS_MASK)
            self._speed_cm_s = edges * self._cm_s_per_edge_ms // max(1000, ticks_diff(now_ms, self._times_ms[oldest]))
            self._counts[oldest] = count
            self._times_ms[oldest] = now_ms
            self._oldest = (oldest + 1) % 3
        return self._speed_cm_s
