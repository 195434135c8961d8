"""Where an axis is believed to be, and how far that may be out, whatever its feedback.

A model of the drive always runs, and the sensor and the ends correct it. While the sensor shows nothing, dead reckoning
gives the position, and the count is kept too, since a jam and a dead sensor can look alike. `reckon` and `read` use
small ints.
"""

from math import degrees, radians

from firmware.loader import load, on_demand
from firmware.motion.counter import Counter
from firmware.signals import FULL_DUTY
from shared_math.angles import clamp
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.motor import Motor
    from firmware.motion.scale import Scale

# It takes this many times a sensor's resolution to call it dead or reversed.
EVIDENCE = const(4)
# Percent by which the model's speed may be wrong. That error is undone by going back.
_SPEED = const(8)
# Thousandths by which the configured speed may be wrong. With no sensor that is allowed for, whatever has been learnt.
_CONFIGURED = const(60)
# Thousandths of all the way that is reckoned, for what is not: friction that differs each way, and each coast.
_WANDER = const(5)
# Percent by which a move may be off the configured speed and still be learnt from. Beyond that, something held it.
_LEARNABLE = const(25)
# A crossing from end to end may hide a slip or a jam, so each moves the speed by this many percent at most.
_LESSON = const(3)
_NOT_HELD = (0, 0)


class Estimator:
    dead_reckoning: bool

    @on_demand
    def __init__(self, scale: "Scale", senses_load: bool) -> None:
        self._scale, self._senses_load = scale, senses_load
        self.sensor: Counter = load("firmware.motion.absolute").Absolute(scale) if scale.absolute else Counter(scale)
        # In counts, apart from the reckoning's own. Zero is exact, and under the span still leaves a best estimate.
        self.uncertainty = 4 * scale.span
        # How far the sensor has gone at rest, and how far every end that was found has moved the count.
        self.stray = self.shifted = self._part = self._step = 0
        # The drive's speed as the sensor or the ends have measured it, in thousandths of the configured one.
        self.speed = 1000
        self.take_count((scale.low_counts + scale.high_counts) // 2)

    def _start_from(self, counts: int) -> None:
        self.sensor.shift(counts - self.sensor.count)
        self._reckon_from(counts)
        # The count when the sensor last showed a movement.
        self._heard_at = self.sensor.count

    def _reckon_from(self, counts: int) -> None:
        self.position = self.anchor = counts
        # The model's travel from there, and thousandths of wander.
        self._reckoned = self._wander = 0
        # How the ends have moved the accounts of the slowest drive and the fastest, beside the model's.
        self._held_back = _NOT_HELD

    def reckon(self, motor: "Motor", rate: int, elapsed_ms: int, vagueness: int) -> int:
        """Run the model, whose full speed is `rate`, give or take so many thousandths more. Returns how far."""
        if motor.load:
            return 0
        run = rate * motor.pace() // FULL_DUTY * (elapsed_ms if elapsed_ms < 2000 else 2000)
        parts = self._part + run
        counts, self._part = parts // 16000, parts % 16000
        self._step += motor.direction * counts
        if (wander := self._wander) < 1 << 29:
            self._wander = wander + (run // 1000 * (_WANDER + vagueness + 4 * motor.wind_load) >> 4)
        return counts

    def read(self, raw: int, direction: int) -> int:
        """Returns 1 if the sensor has shown a movement this way, and -1 if it has plainly gone the other."""
        sensor, step, self._step = self.sensor, self._step, 0
        was_valid = sensor.valid and not sensor.settling
        reckoned = self._reckoned = self._reckoned + step
        if direction:
            sensor.read(raw, direction, step)
        else:
            self._read_at_rest(raw, step)
        news, change, least = 0, sensor.count - self._heard_at, sensor.resolution
        enough = EVIDENCE * least
        # At rest, a sensor that lags is still telling of the last move.
        backwards = change * (direction or self.dead_reckoning * (1 if reckoned > 0 else -1)) < 0
        least = enough if backwards else least if direction or least > sensor.hold else sensor.hold
        if not sensor.valid:
            self._do_without(was_valid)
        elif not (was_valid and -least < change < least):
            news = -1 if was_valid and backwards else 1
            self._hear(news, direction or not was_valid)
        elif not -enough < self.anchor + reckoned - sensor.lag - self._heard_at < enough:
            # By the model, that is what it should have shown by now.
            self.dead_reckoning = True
        if self.dead_reckoning:
            self.position = self.anchor + self._reckoned
        elif direction or not was_valid:
            self.position = sensor.count + sensor.lag
        elif not -sensor.hold < (change := sensor.count + sensor.lag - self.position) < sensor.hold:
            # Held against less, so that noise and wind cannot start a move.
            self.position += change
            self.stray += change
        return news

    def _read_at_rest(self, raw: int, step: int) -> None:
        sensor, before = self.sensor, self.sensor.count + self.sensor.lag
        self.stray += sensor.read(raw, 0, step)
        # A slip at rest is no evidence about the next move.
        slip = 0 if self.dead_reckoning else sensor.count + sensor.lag - before
        self._heard_at += slip
        self.anchor += slip

    def _do_without(self, was_valid: bool) -> None:
        sensor = self.sensor
        if was_valid and self.dead_reckoning:
            # It says when it is dead, so until now it was right to show no movement.
            self._reckon_from(sensor.count + sensor.lag)
        self.dead_reckoning = True
        if sensor.leapt:
            self.widen(sensor.forget_leap())

    def _hear(self, news: int, moving: int) -> None:
        sensor = self.sensor
        if self._scale.absolute:
            self.uncertainty = 0
        elif self.dead_reckoning or news < 0:
            gap = self._within_ends(self.anchor + self._reckoned) - sensor.count
            if self._senses_load and news > 0:
                # The current said that it was turning, so the model was right and the count has missed that.
                sensor.shift(gap)
                gap = abs(self._reckoned) * _SPEED // 100 + max(abs(self._held_back[0]), abs(self._held_back[1]))
            self.widen(abs(gap) + self._wander // 1000 + 1)
        count = self._heard_at = sensor.count
        if moving or self.dead_reckoning:
            self.position = count
        self.anchor = count + sensor.lag
        self._reckoned = self._wander = 0
        self._held_back = _NOT_HELD
        self.dead_reckoning = False

    def _within_ends(self, counts: int) -> int:
        """An end stops a reckoning, but does not take back what a sensor has measured beyond it."""
        return max(min(self._scale.low_counts, self.anchor), min(counts, max(self._scale.high_counts, self.anchor)))

    def widen(self, counts: int) -> None:
        """However much uncertainty piles up, the estimate is still the best there is."""
        if self.uncertainty < self._scale.span:
            self.uncertainty = min(self.uncertainty + counts, self._scale.span - 1)

    def held(self, sensed: int, reckoned: int) -> None:
        """After a move that a fault ended, the last of it may never have happened."""
        if self.dead_reckoning:
            self.widen(min(reckoned, self._scale.rate >> 4))
        else:
            self._reckoned = 0
            # One channel cannot tell the last pulses from the wind rocking it.
            self.widen(min(abs(sensed), self.sensor.resolution) * (not self._scale.signed))

    def borne_out(self, sensed: int, reckoned: int) -> None:
        """After a sound move that was long enough to show a reversed sensor, unless the leap was in that very move."""
        enough = EVIDENCE * self.sensor.resolution
        if reckoned >= enough and abs(sensed) <= 2 * reckoned + enough:
            self.sensor.forget_leap()

    def learn(self, sensed: int, reckoned: int) -> None:
        """From a sound move in a light wind, so that a sensor which dies leaves the model right."""
        speed, half = self.speed * sensed // max(1, reckoned), self._scale.span // 2
        if abs(speed - 1000) > 10 * _LEARNABLE:
            # It can still take back an earlier lesson that it contradicts.
            speed = min(self.speed, 1000) if speed < 1000 else max(self.speed, 1000)
        if 16 * abs(self.sensor.lag) < reckoned:
            self.speed += ((speed - self.speed) * min(reckoned, half) + half // 2) // half

    def known(self) -> bool:
        return self.uncertainty < self._scale.span

    def unplaced(self) -> int:
        """The pulses at rest that may or may not have been a movement."""
        return 0 if self._scale.signed else self.stray

    def settle(self, target: int) -> None:
        """After a move. An end stops the panel, though the model runs on."""
        scale, sensor = self._scale, self.sensor
        if self.dead_reckoning:
            slowest, fastest = map(self._within_ends, self._accounts())
            position = self.position = self._within_ends(self.position)
            self._reckoned = position - self.anchor
            off = self._speed_error()
            self._held_back = slowest - position + off, fastest - position - off
        elif scale.absolute and abs(self.position - target) <= 2 * sensor.resolution:
            # The difference is noise or rocking, and chasing it is how a motor hunts.
            self.position = target

    def _speed_error(self) -> int:
        """Over the way reckoned. A lesson from the ends may be of a load that has passed, and takes days to unlearn."""
        learnt = (abs(self.speed - 1000) + _CONFIGURED) * 1000 // self.speed * self._scale.timed
        return self._reckoned * max(10 * _SPEED, learnt) // 1000

    def _accounts(self) -> "list[int]":
        """Where the slowest drive would be, and the fastest."""
        off = self._speed_error()
        return [self.position - off + self._held_back[0], self.position + off + self._held_back[1]]

    def take_count(self, counts: int) -> None:
        """The count is right after all."""
        self._start_from(counts)
        self.dead_reckoning = not self.sensor.valid

    def place(self, counts: int) -> None:
        self.take_count(counts)
        self.uncertainty = 0

    def found(self, side: int, at: int) -> None:
        """This side's end was met, for certain, at what was taken to be `at`."""
        end = self._scale.end(side)
        if self._scale.timed and not self._scale.calibrated:
            self._learn_from_crossing(abs(end - self.anchor))
        if not (self._scale.absolute and self.sensor.valid):
            self.shifted += end - at
            self._start_from(end if self.dead_reckoning else self.position + end - at)
        self.uncertainty = self.stray = 0

    def move_by(self, counts: int) -> None:
        """On evidence short of certainty, so the old estimate stays within the bounds."""
        self.shifted += counts
        self._start_from(self.position + counts)
        self.widen(abs(counts))

    def keep_within_ends(self) -> None:
        """No panel can be far past an end, so a count that is has missed at least that much."""
        scale = self._scale
        if scale.low_counts <= self.position <= scale.high_counts:
            return
        gap = max(scale.low_counts, min(self.position, scale.high_counts)) - self.position
        if abs(gap) > scale.overrun + scale.accuracy and self.known() and not (self.dead_reckoning or scale.absolute):
            self.move_by(gap)

    def _learn_from_crossing(self, way: int) -> None:
        """With no sensor, nothing else measures the speed. Cuts and wind must have blurred it by less than a lesson."""
        reckoned = abs(self._reckoned + self._held_back[0])
        most = reckoned * _LESSON // 100
        if 2 * way > self._scale.span and self.uncertainty + self._wander // 1000 < most:
            self.learn(max(reckoned - most, min(way, reckoned + most)), reckoned)

    def assume_end(self, side: int) -> None:
        """It has run for long enough to be there, unless it is jammed."""
        self._reckon_from(self._scale.end(side))
        self.uncertainty = min(self.uncertainty, self._scale.span - 1) * self.sensor.valid

    def bounds(self) -> "tuple[float, float]":
        """The lowest and the highest count at which it may be."""
        sensor, position = self.sensor, self.position
        spare = self.uncertainty + self.unplaced() + self._scale.accuracy + sensor.error()
        if not self.dead_reckoning:
            sensed = sensor.count + sensor.lag
            return (position - spare, sensed + spare) if position < sensed else (sensed - spare, position + spare)
        # The current outranks a count only while that stands still. A reading in range is a sign of life too.
        alive = abs(sensor.count - self._heard_at) >= sensor.resolution or (self._scale.absolute and sensor.valid)
        counted = alive or not (self._scale.timed or self._senses_load)
        places = self._accounts() + [position, sensor.count if counted else position]
        spare += self._wander // 1000
        return min(places) - spare, max(places) + spare

    def angle(self) -> float:
        return self._scale.angle(self._within_ends(self.position) if self.dead_reckoning else self.position)

    def uncertainty_deg(self, here: float) -> float:
        """About `here`, which is its angle."""
        scale, (low, high) = self._scale, self.bounds()
        if not scale.absolute or self.dead_reckoning:
            lowest, highest = scale.low_counts - scale.overrun, scale.high_counts + scale.overrun
            low, high = clamp(low, lowest, highest), clamp(high, lowest, highest)
        return degrees(max(here - scale.angle(low), scale.angle(high) - here))

    def record(self, ahead: int, spare: int) -> dict:
        """What a restart must know, of a place that far ahead and that much less sure."""
        scale, uncertainty = self._scale, self.uncertainty
        position = self.position + ahead
        if self.known():
            uncertainty = min(uncertainty + spare + abs(self.sensor.leapt), scale.span - 2)
        if self.dead_reckoning:
            position = self._within_ends(position)
        record: dict = {
            "angle_mdeg": round(1000 * degrees(scale.angle(position))),
            "doubt_mdeg": int(1000.0 * uncertainty / scale.per_deg) + (uncertainty > 0),
        }
        # In thousandths of a count in 16 s, which still holds if the configured speed is put right.
        record["rate"] = scale.rate * self.speed * (self.speed != 1000)
        if self.sensor.noise:
            record["noise"] = self.sensor.noise
        if self.dead_reckoning or self.unplaced():
            # A sensor that is heard goes on with the panel.
            count, anchor = (self.sensor.count, self.anchor) if self.dead_reckoning else (position, position)
            accounts = count - position, position - anchor, self._held_back[1], self._wander
            record["reckoning"] = accounts + (self.dead_reckoning, self.unplaced(), self._held_back[0])
        return record

    @on_demand
    def restore(self, record: dict, stale_deg: float) -> None:
        """An absolute sensor's first good readings replace this."""
        scale = self._scale
        position = scale.counts(radians(record["angle_mdeg"] / 1000))
        # Format 2 first had only the last end of a timed drive, and its way since.
        side, way = record.get("since_end", (0, 0))
        reckoning = record.get("reckoning") or (0, side and position - scale.end(side), 0, 30 * way, 0, 0)
        self._start_from(position + reckoning[0])
        self.position, self.anchor, self._reckoned = position, position - reckoning[1], reckoning[1]
        self._wander, by_time, self.stray = reckoning[3:6]
        self._held_back = sum(reckoning[6:]), reckoning[2]
        speed = record.get("rate", 0) // scale.rate
        # A timing by hand has the speed in it already.
        self.speed = speed if abs(speed - 1000) <= 10 * _LEARNABLE and not (scale.timed and scale.calibrated) else 1000
        self.dead_reckoning = bool(by_time) or not self.sensor.valid
        if record["doubt_mdeg"] / 1000 * scale.per_deg < 1.5 * scale.span:
            uncertainty_deg = record["doubt_mdeg"] / 1000 + stale_deg
            self.uncertainty = min(scale.counts_in(uncertainty_deg, uncertainty_deg > 0), scale.span - 1)
        self.sensor.recall(record.get("noise", 0), 4 * scale.span if by_time else self.uncertainty)
