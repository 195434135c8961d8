"""A potentiometer or an inclinometer, smoothed as much as its own measured noise calls for. A tick uses small ints."""

from firmware.signals import COUNTS_MASK
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.scale import Scale

_MOST_SAMPLES = const(32)
# One sample may be spoilt by a knock or a wrong bit, but not so many in a row.
_SPOILT = const(4)
# One that is far from the mean is left out, until so many more have agreed with it.
_AGREEING = const(4)
# Its noise is not known, and so neither is what a change means, until it has given so many.
_SETTLING = const(10)
_SOON_MS = const(100)
_SHAKEN_MS = const(500)
_IDLE_MS = const(60000)


def inclinometers_rate(scale: "Scale", own_drive: tuple, start: int, end: int) -> float:
    """Its counts are not the drive's own travel, so their rate changes along it."""
    drive, geometry, speed = own_drive
    low, high = (scale.within_travel(scale.angle(counts)) for counts in sorted((start, end)))
    travel = abs(drive.travel(geometry, high + 0.01) - drive.travel(geometry, low - 0.01))
    return speed * (scale.counts(high + 0.01) - scale.counts(low - 0.01)) / travel


class Absolute:
    """`count` is the mean of the readings alone. `lag` is how far the model says that the mean trails the panel."""

    def __init__(self, scale: "Scale") -> None:
        self._sign, self._low, self._span = scale.feedback_sign, scale.low_counts, scale.span
        # From one hard stop to the other.
        self._reach = scale.span + 2 * scale.overrun
        self._tenth = scale.counts_in(0.1)
        self.accept_any(False)
        self.valid = False
        self.count = self.lag = self._spoilt = self.settling = 0
        # How far it has leapt since a move last bore it out. That may be a slip, or its wiring.
        self.leapt = 0
        # How far the last few samples were from the mean, beyond what noise explains. At first, how far one may be.
        self._miss = COUNTS_MASK
        # Near the top of the changes from one sample to the next, which a leap or a slow slip hardly adds to.
        self.noise = 0
        # In sixteenths of a count. The bias is the mean of the signed misses, in which noise cancels and a slip stays.
        self._mean = self._lag = self._noise = self._bias = 0
        self._taken = self._far = self._last = 0
        self.resolution, self.hold = 3 * self._tenth, 10 * self._tenth
        self.due_ms = _IDLE_MS

    def accept_any(self, any_reading: bool) -> None:
        """While calibrating, the ends are not known. Otherwise it allows for a hard stop and the worst offset."""
        beyond = COUNTS_MASK if any_reading else 100 * self._tenth
        self._lowest, self._highest = self._low - beyond, self._low + self._span + beyond

    def error(self) -> int:
        """How far the mean may be out. The panel can slip by about the noise before the bias shows it."""
        return self._miss * self.valid + self.noise + self.noise // max(1, self._taken) + abs(self.lag) // 2

    def start_afresh(self) -> None:
        """Someone may have moved it or mended its wires."""
        self._taken, self._miss = min(self._taken, 1), self._reach

    def forget_leap(self) -> int:
        """Returns its size."""
        size, self.leapt = abs(self.leapt), 0
        return size

    def shift(self, counts: int) -> None:
        """Only the last count of one that has failed can be corrected."""
        self.count += counts * (not self.valid)

    def read(self, raw: int, direction: int, reckoned: int) -> int:
        sample, noise, tenth = self._sign * raw, self.noise, self._tenth
        self._lag += 16 * reckoned
        if raw < 0 or not self._lowest - 2 * noise <= sample <= self._highest + 2 * noise:
            self._spoilt += self._spoilt < _SPOILT
            self.valid = self.valid and self._spoilt < _SPOILT
            self.due_ms = _SOON_MS if self.valid else _IDLE_MS
            return 0
        self._spoilt = 0
        if self.valid:
            noise = self._smooth(sample, sample - self._last - reckoned, noise, tenth)
            if self.settling:
                self.settling -= 1
        else:
            self._begin(sample)
        self._last, self.count = sample, (self._mean + 8) >> 4
        lag = self.lag = (self._lag + 8) >> 4
        settled = -tenth <= lag <= tenth and self._miss <= tenth
        if not settled or (noise > 3 * tenth and (direction or self._taken < 4)):
            self.due_ms = _SOON_MS
        else:
            self.due_ms = _SHAKEN_MS if noise > 10 * tenth else _IDLE_MS
        return 0

    def recall(self, noise: int, within: int) -> None:
        """From before a restart, as `count` is, which was right to `within`."""
        self.noise, self._noise, self._miss = noise, 16 * noise, within

    def _begin(self, sample: int) -> None:
        """One sample may be anything, until the next agrees with it. A sure stored place is better than one sample."""
        recalled = not self._taken and self._miss < self.noise and abs(sample - self.count) < 2 * self.noise
        within = COUNTS_MASK if self._taken else self._miss * (not recalled)
        self._start_from(max(self.count - within, min(sample, self.count + within)), self._reach)
        self._taken, self.settling = _SETTLING if recalled else 1, _SETTLING

    def _start_from(self, sample: int, miss: int) -> None:
        self.valid, self._mean, self._taken = True, 16 * sample, 1
        self._miss = miss
        self._lag = self._far = self._bias = 0

    def _smooth(self, sample: int, change: int, noise: int, tenth: int) -> int:
        """Returns the new noise. What `read` has fetched is passed on, since each field costs the tick 3 µs."""
        bias, samples = self._bias, self._taken
        lag, mean = self._lag, self._mean
        ahead = 16 * sample - mean
        change, miss = change if change > 0 else -change, ahead - lag
        off, gate = (miss if miss > 0 else -miss) >> 4, 2 * noise + 10 * tenth
        # Noise explains twice its own size in one sample, and a third of it in the bias. An older miss fades.
        leap, slip = off - 2 * noise, ((bias if bias > 0 else -bias) >> 4) - noise // 3
        unexplained, older = (leap if leap > slip else slip) - tenth, self._miss * 7 >> 3
        older = older if older < 100 * tenth else 100 * tenth
        self._miss = unexplained if unexplained > older else older
        self._far = self._far + 1 if off >= gate > change else 0
        if off < gate:
            self._bias = bias + ((miss - bias + 4) >> 3)
            # The place at which it settles is held until the next move, so that is worth more samples.
            most = 1 + noise // tenth + 4 * self.settling
            samples = self._taken = most if most <= samples else samples + (samples < _MOST_SAMPLES)
            half = samples >> 1
            self._mean = mean + (ahead + half) // samples
            self._lag = lag - (lag + half) // samples
        elif self._far == _AGREEING:
            self.leapt += sample - self.count
            self._start_from(sample, min(off, 100 * tenth))
            samples = 1
        noise = self._noise
        rise = 16 * (change if change < gate else gate) - noise
        noise = self._noise = noise + (rise >> 2 if rise > 0 else rise >> 5)
        noise = self.noise = noise >> 4
        # What is left of the noise in the mean.
        left = (noise >> 3) + noise // (2 * samples)
        self.resolution, self.hold = 3 * tenth + left, 10 * tenth + left
        return noise
