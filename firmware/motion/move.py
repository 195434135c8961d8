"""What the servo is asked to do, and what came of it. Both are values: nothing changes one once it is made."""

from firmware.signals import NEVER
from shared_math.const import const

# Why a move ended. The first five are also the bits of what may stop one.
AT_END = const(1)  # The switch ahead closed, or an actuator's own cut its current.
NO_MOVEMENT = const(2)  # The sensor showed no movement for as long as a sound one could take.
BACKWARDS = const(4)  # The sensor ran the wrong way.
HEARD = const(8)  # The sensor showed a movement the right way.
UNSEEN = const(16)  # For all that anything has proved, it has been pushing a jam for as long as a motor may.
ARRIVED = const(32)
BROKEN_OFF = const(64)  # By an order, its time or the motor's heat.
DROPPED = const(128)  # The deadman timer switched the outputs off.
SWITCH_BEHIND = const(256)
STALLED = const(512)
OVERLOADED = const(1024)

BY_SENSOR = const(AT_END | NO_MOVEMENT | BACKWARDS)
BY_TIME = const(AT_END | BACKWARDS | HEARD)
# After any of these the motor may have been stalled, since a gust can rock a sensor.
UNPROVEN = const(STALLED | OVERLOADED | NO_MOVEMENT | BACKWARDS | HEARD)
UNFINISHED = const(UNSEEN | BROKEN_OFF | DROPPED)


class Move:
    """In counts. It creeps past `slow_from`, and ends once the model has gone `furthest`, whatever the sensor says.

    A stall or a switch closing behind it always stops it.
    """

    def __init__(self, target: int, slow_from: int, stops: int, longest_ms: int, furthest: int = NEVER) -> None:
        self.target = target
        self.slow_from = slow_from
        self.stops = stops
        self.longest_ms = longest_ms
        self.furthest = furthest


class Outcome:
    """`at` is where the power was cut. `sensed` is how far the sensor went, and `reckoned` the model, unsigned."""

    def __init__(
        self, why: int, way: int, at: int, sensed: int, reckoned: int, ran_ms: int, peak_ma: int, charge: int = 0
    ) -> None:
        self.why = why
        self.way = way
        self.at = at
        self.sensed = sensed
        self.reckoned = reckoned
        self.ran_ms = ran_ms
        self.peak_ma = peak_ma
        # In milliamperes for 1,024 ms.
        self.charge = charge
