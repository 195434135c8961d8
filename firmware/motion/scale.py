"""One axis's angle as counts of its position sensor, from the configuration or from a calibration.

Counts always rise with the angle, and are linear in the drive's own travel between the two limit switches.
"""

from math import degrees, radians

from firmware.loader import load, on_demand
from firmware.signals import LEVEL_COUNTS
from shared_math.angles import clamp
from shared_math.const import const

# Kept between the travel and a switch that calibration found nearer than the configuration says.
_CLEARANCE = radians(0.5)
# Thousandths of its speed that a loaded DC motor loses to friction. A timing that does not name it took the second.
FRICTION = const(95)
_FIRST_FRICTION = const(125)
# A typical accelerometer's zero offset.
_OFFSET_DEG = 1.2
# With no sensor, a turn this wide loses more light to a wrong speed than to a trip to an end, if it crosses this fast.
_WIDE_DEG = const(180)
_SHORT_TRIP_S = const(200)


class Scale:
    @on_demand
    def __init__(self, drive: dict, low_deg: float, high_deg: float, calibration: dict) -> None:
        self.motor_sign = -1 if calibration.get("motor_reversed", drive["motor_reversed"]) else 1
        self.feedback_sign = -1 if calibration.get("feedback_reversed", drive["feedback_reversed"]) else 1
        self.timed = drive["feedback"] == "none"
        self.absolute = drive["feedback"] not in ("pulse", "quadrature", "none")
        # Whether the sensor shows which way the panel goes.
        self.signed = drive["feedback"] not in ("pulse", "none")
        self.down_percent = calibration.get("down_percent", drive.get("down_speed_percent", 100))
        self.calibrated = "low_deg" in calibration
        low_end = radians(calibration.get("low_deg", low_deg - drive["limit_margin_deg"]))
        high_end = radians(calibration.get("high_deg", high_deg + drive["limit_margin_deg"]))
        self.low = max(radians(low_deg), low_end + _CLEARANCE)
        self.high = min(radians(high_deg), high_end - _CLEARANCE)

        self._use(drive["kind"], drive)
        unit = self._drive.UNIT
        stroke = abs(self._travel(high_end) - self._travel(low_end))
        speed = drive["speed_%s_s" % unit]
        self.travel_s = int(stroke / speed) + 1
        # The end at which a count is the most degrees, so that an error shrinks away from it; or else the flatter end.
        steps = [abs(self._travel(end + 0.01) - self._travel(end)) for end in (low_end, high_end)]
        higher = low_deg + high_deg < 0 if abs(low_deg + high_deg) > 10 else steps[1] <= 1.001 * steps[0]
        # Or 0 for whichever end is nearer. That halves a long way, but costs a trip by day.
        wide = high_deg - low_deg > _WIDE_DEG and self.travel_s < _SHORT_TRIP_S
        self.home_side = 0 if wide else 1 if higher else -1
        self._own_drive = None
        if not self.absolute:
            ends = (0, round(stroke * drive["counts_per_" + unit]))
        elif drive["feedback"] == "potentiometer":
            low_mv, high_mv = round(drive["potentiometer_low_mv"]), round(drive["potentiometer_high_mv"])
            ends = (low_mv, high_mv) if self.feedback_sign > 0 else (-high_mv, -low_mv)
        else:
            # An inclinometer reads the angle itself, whatever moves the panel.
            self._own_drive = self._drive, self._geometry, 16 * speed
            self._use("slew", drive)
            level = self.feedback_sign * LEVEL_COUNTS + round(100 * drive.get("inclinometer_zero_deg", 0))
            ends = (level + round(100 * degrees(low_end)), level + round(100 * degrees(high_end)))
        self.low_counts: int = calibration.get("low_counts", ends[0])
        self.high_counts: int = calibration.get("high_counts", ends[1])
        if self.timed and self.calibrated:
            friction = calibration.get("friction", _FIRST_FRICTION)
            self.high_counts = self.high_counts * (1000 - FRICTION) // (1000 - friction)
        self.span = self.high_counts - self.low_counts
        # Counts in 16 s at full speed: fine enough for a slow sensor, and small enough never to make a big int.
        self.rate = max(1, round(16 * speed * (ends[1] if self.timed else self.span) / stroke))
        self._low_travel = self._travel(low_end)
        self._gain = self.span / (self._travel(high_end) - self._low_travel)
        # An average, for an actuator: it sizes margins and thresholds, never a position.
        self.per_deg = self.span / degrees(high_end - low_end)
        # How far past an end it can get.
        self.overrun = self.counts_in(0.5 if drive["limits"] == "builtin" else 5)
        # How far out a sound sensor may be, from play and from a careful owner's measurements.
        offset_deg = _OFFSET_DEG if self._own_drive and not self.calibrated else 0
        # An actuator's own switch shows only once it has coasted to a stop, and then to the nearest count.
        coast = (1 + self.rate // 100) * (drive["limits"] == "builtin")
        self.accuracy = self.counts_in(0.5 + offset_deg) + self.span // 250 + coast

    def _use(self, kind: str, drive: dict) -> None:
        self._drive = load("shared_math.drives." + kind)
        self._geometry = self._drive.setup(drive, (self.low + self.high) / 2)

    def _travel(self, angle: float) -> float:
        return self._drive.travel(self._geometry, angle)

    def counts(self, angle: float) -> int:
        return self.low_counts + round((self._drive.travel(self._geometry, angle) - self._low_travel) * self._gain)

    def angle(self, counts: float) -> float:
        return self._drive.angle(self._geometry, self._low_travel + (counts - self.low_counts) / self._gain)

    def rate_between(self, start: int, end: int) -> int:
        rate = float(self.rate)
        if self._own_drive:
            rate = load("firmware.motion.absolute").inclinometers_rate(self, self._own_drive, start, end)
        return max(1, round(rate * self.down_percent / 100 if end < start else rate))

    def within_travel(self, angle: float) -> float:
        return clamp(angle, self.low, self.high)

    def counts_in(self, size_deg: float, least: int = 1) -> int:
        return max(least, round(size_deg * self.per_deg))

    def counts_near(self, counts: int, size_deg: float) -> int:
        """The counts in so many degrees hereabouts. An actuator has a third fewer near its ends."""
        angle = clamp(self.angle(counts), self.low, self.high)
        travel = self._travel(angle + 0.01) - self._travel(angle - 0.01)
        return max(1, round(travel * self._gain * radians(size_deg) * 50))

    def end(self, side: int) -> int:
        return self.high_counts if side > 0 else self.low_counts
