"""From GHI readings to the clearness of sky that the planner aims for, without chasing clouds.

Light adds up, so the best angle for a changing sky is the best for its mean beam and its mean diffuse light. With fixed
steps the planner is given the brightest of the last few minutes instead: it leaves the sun late, and returns at once.
"""

from firmware import faults
from firmware.loader import on_demand
from firmware.signals import NO_READING
from shared_math.sky import clearness_of, diffuse_fraction

# Below 6° a level sensor's reading says little about the beam.
_LOW_SUN = 0.1045
_HIGH_SUN = 0.26
_NIGHT = -0.05
# Smaller changes of clearness are not worth a move.
_HYSTERESIS = 0.02
_BRIGHTEST_W_M2 = 1500
# Daylight at the wrong hour explains a dark noon too, so it is remembered for a day.
_MISMATCH_MIN = 1440


class Daylight:
    @on_demand
    def __init__(self, settings: dict) -> None:
        self._has_sensor = settings["sensors"]["irradiance"] != "none"
        self._stale_s: int = settings["tracking"]["irradiance_stale_s"]
        hold_min = settings["tracking"]["cloud_hold_s"] // 60
        self._minutes = [0.0] * hold_min if settings["tracking"]["deadband_deg"] else None
        self._weight = 1 / (1.6 * hold_min)
        # The running means of the clearness's two parts.
        self._beam = self._diffuse = 0.0
        self._next = 0
        self._fed_w_m2 = self._peak_w_m2 = self.ghi_w_m2 = NO_READING
        self._fed_until_s = 0
        self._feed_waiting = False
        # Zero while there is none to go by.
        self.clearness = 0.0
        self.fault = self._implausible = self._mismatch_min = 0
        self._last_w_m2 = NO_READING

    def forget_mismatch(self) -> None:
        self._mismatch_min = 0

    def feed(self, ghi_w_m2: int) -> None:
        self._fed_w_m2 = ghi_w_m2
        self._feed_waiting = True

    def note(self, measured_w_m2: int, now_s: int) -> None:
        if self._feed_waiting:
            self._feed_waiting = False
            self._fed_until_s = now_s + self._stale_s
        if now_s < self._fed_until_s:
            self.ghi_w_m2 = self._fed_w_m2
        else:
            self.ghi_w_m2 = measured_w_m2 if self._has_sensor else NO_READING
        if self.ghi_w_m2 > self._peak_w_m2:
            self._peak_w_m2 = self.ghi_w_m2

    @on_demand
    def end_minute(self, sun_up: float, extra_w_m2: float) -> bool:
        """Take in the minute's readings. True if the clearness has changed."""
        peak_w_m2, self._peak_w_m2 = self._peak_w_m2, NO_READING
        before = self.clearness
        self._judge(peak_w_m2, sun_up, extra_w_m2)
        if peak_w_m2 < 0 or self._implausible or sun_up <= 0:
            self.clearness = 0.0
        elif sun_up > _LOW_SUN and peak_w_m2:
            self._remember(min(1.0, clearness_of(peak_w_m2, sun_up, extra_w_m2)))
        return self.clearness != before

    def _judge(self, peak_w_m2: int, sun_up: float, extra_w_m2: float) -> None:
        was_implausible, last_w_m2, self._last_w_m2 = self._implausible, self._last_w_m2, peak_w_m2
        if peak_w_m2 < 0:
            self._implausible = self._has_sensor
        elif sun_up > _HIGH_SUN:
            # Cloud edges can add half to the light above the air; the darkest storm leaves a few watts.
            self._implausible = not 2 < peak_w_m2 < 1.5 * extra_w_m2 * sun_up + 100
        elif sun_up < _NIGHT:
            self._implausible = peak_w_m2 > 50
        # A broken sensor jumps to a value and stays there. One that creeps is watching a sky, but not the computed one.
        creeps = 0 < abs(peak_w_m2 - last_w_m2) <= 5 + last_w_m2 // 10 and last_w_m2 > 2
        night_light = sun_up < _NIGHT and peak_w_m2 < _BRIGHTEST_W_M2
        if (
            self._implausible
            and creeps
            and (night_light or (peak_w_m2 >= 0 and sun_up > _HIGH_SUN and not was_implausible))
        ):
            self._mismatch_min = _MISMATCH_MIN
        elif self._mismatch_min:
            self._mismatch_min -= 1
        self.fault = faults.SUN_MISMATCH if self._mismatch_min else faults.IRRADIANCE_SENSOR * self._implausible

    def _remember(self, clearness: float) -> None:
        expected = self._brightest(self._minutes, clearness) if self._minutes else self._mean(clearness)
        if not self.clearness or abs(expected - self.clearness) > (_HYSTERESIS if self._minutes else 0.004):
            self.clearness = expected

    def _brightest(self, minutes: list[float], clearness: float) -> float:
        if not self.clearness:
            for index in range(len(minutes)):
                minutes[index] = clearness
        minutes[self._next] = clearness
        self._next = (self._next + 1) % len(minutes)
        return max(minutes)

    def _mean(self, clearness: float) -> float:
        """The clearness of a steady sky with as large a share of diffuse light as the mean has."""
        weight = self._weight if self.clearness else 1.0
        diffuse = clearness * diffuse_fraction(clearness)
        self._diffuse += weight * (diffuse - self._diffuse)
        # Erbs takes a bright cloud for some beam, so a beam is slower to be believed than to be given up.
        more = clearness - diffuse - self._beam
        self._beam += weight * more * (0.6 if more > 0 and self.clearness else 1)
        steady, step = self._beam + self._diffuse, 0.4
        share = self._diffuse / steady
        while step > 0.005:
            if steady + step < 0.8 and diffuse_fraction(steady + step) > share:
                steady += step
            step /= 2
        return steady
