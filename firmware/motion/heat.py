"""A motor's allowance of running time: counting it, spending it, and carrying it through a restart."""

from firmware.loader import on_demand
from shared_math.const import const

# Time enough to back off a limit switch and touch it again.
_USEFUL_MS = const(12000)
# The heat is stored again once the motor has run, or cooled, for this long.
_RUN_MS = const(6000)
_COOLED_MS = const(15000)


class Heat:
    @on_demand
    def __init__(self, drive: dict, travel_s: int) -> None:
        self._limit_s: int = drive["run_limit_s"]
        self._percent: int = drive["duty_percent"]
        # Ordinary moves leave enough to cross the whole travel in a storm.
        self._reserve_s = min(3 * travel_s // 2, self._limit_s // 2)
        self.heat_ms = self._stored_ms = self._most_ms = 0
        self._run_ms = _RUN_MS
        self.resting = False

    def run(self, elapsed_ms: int) -> None:
        self.heat_ms += elapsed_ms

    def cool(self, elapsed_ms: int) -> None:
        if self.heat_ms:
            percent = self._percent
            cooled_ms = min(elapsed_ms, 1000000) * percent // (100 - percent) if percent < 100 else self.heat_ms
            self.heat_ms = max(0, self.heat_ms - cooled_ms)

    def left_ms(self) -> int:
        return self._most_ms - self.heat_ms

    def allows_a_move(self, for_safety: bool) -> bool:
        self._most_ms = 1000 * (self._limit_s - (4 if for_safety else self._reserve_s))
        # Once resting, rest until a useful move is possible. On the way to a safety stow a short one is.
        useful_ms = max(0 if for_safety else self._most_ms // 20, _USEFUL_MS) if self.resting else 1000
        self.resting = self.left_ms() <= useful_ms
        return not self.resting

    def record(self, moving: bool) -> float:
        """Seconds. In a move, that is most of the way to the latest that the next may come, so a cut loses little."""
        ran_ms, self._stored_ms = self.heat_ms - self._stored_ms, self.heat_ms
        self._run_ms = min(_RUN_MS, self._run_ms + max(0, ran_ms) // 16)
        return round((self.heat_ms + moving * 3 * self._run_ms // 4) / 1000, 1)

    def needs_storing(self) -> bool:
        return not -_COOLED_MS < self.heat_ms - self._stored_ms < self._run_ms

    def restore(self, heat_s: float, stale: bool) -> None:
        """With `stale`, a later record has been lost. No clock is trusted to say how long the motor has cooled."""
        self.heat_ms = self._stored_ms = min(int(1000 * heat_s) + _RUN_MS * stale, 1000 * self._limit_s)
        # One cut often brings more.
        self._run_ms = _RUN_MS // 6
