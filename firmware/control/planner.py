"""Where each axis should be, a minute at a time.

Around the ideal angle lies a window, of a fixed width or one sized by the light, cut back to the clear side of any
shade. The planner works it out at both ends of a minute. An axis rests until the window is about to leave it, then
steps to the far edge, so its steps straddle the ideal angle in the open and stay clear while backtracking.
"""

from math import radians

from firmware.control import states
from firmware.control.daylight import Daylight
from firmware.control.narrowing import within_range
from firmware.loader import load, on_demand
from shared_math import sun
from shared_math.angles import clamp
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.aiming import Aiming
    from firmware.motion.axis import Axis

_PERIOD_S = const(60)
# Time for a step to get under way.
_LEAD_S = const(3)
# A change of more than this in a minute is a leap, not a drift: go to where it ends.
_LEAP = radians(20)
_AT_LIMIT = radians(0.15)
_DAWN_SPARE_S = const(300)
# A step is priced for an angle that crosses its window. One that lingers this far from its best is worth another.
_LINGERING = radians(1.5)
_LINGERING_S = const(2400)


class Planner:
    @on_demand
    def __init__(self, settings: dict, aiming: "Aiming", axes: "list[Axis]") -> None:
        tracking = settings["tracking"]
        self._aiming = aiming
        self._axes = axes
        shaded = "horizon" in settings
        self.daylight = (
            load("firmware.control.horizon").ShadedDaylight(settings, aiming) if shaded else Daylight(settings)
        )
        self._fixed_deg = (tracking["deadband_deg"], tracking["backtrack_step_deg"])
        self._pricing = None
        if not tracking["deadband_deg"]:
            self._pricing = load("firmware.control.pricing").Pricing(settings, aiming, self.daylight)
        self._margin = radians(tracking["shade_margin_deg"])
        # Where each axis spends the night. A platform's azimuth stays where it is.
        self._night_deg = [settings["mount"].get("rest_deg")] * (len(axes) - 1) + [tracking["night_deg"]]
        self._dawn_s = _DAWN_SPARE_S + 5 * max([0] + [axis.scale.travel_s for axis in axes]) // 4
        # Three places an axis: the ideal angle, and the window's lower and upper edge.
        self._start = [0.0] * (3 * len(axes))
        self._end = [0.0] * (3 * len(axes))
        self._start_s = 0
        # The solar day of the last plan, or 0.
        self.today = 0
        # When each axis last stepped, or was near the best angle in its window.
        self._fresh_s = [0] * len(axes)
        self._ahead_s = round(240 * settings["site"]["longitude"])
        tropical = settings["mount"]["kind"] == "dual_axis" and abs(settings["site"]["latitude"]) < 24
        self._noon = load("firmware.control.noon").Noon(within_range(settings)) if tropical else None
        # For each axis, the two ends of the range for tracking, where any is short of the travel's.
        tracked = within_range(settings)["mount"]
        drives = aiming.mount().DRIVES if tracked != settings["mount"] else ()
        self._ranges = tuple([(radians(tracked[low]), radians(tracked[high])) for _, low, high in drives])
        self.state = states.NIGHT
        self.restart()

    def restart(self) -> None:
        """Drop the plan, because the time or the geometry has changed."""
        self._ends_s = self.due_s = -_PERIOD_S

    def has_run_out(self, now_s: int) -> bool:
        self.due_s = self._ends_s
        return now_s >= self._ends_s

    @on_demand
    def plan_a_minute(self, day: int, second: int, now_s: int) -> None:
        self._count_days(day + (second + self._ahead_s) // 86400)
        aiming = self._aiming
        # Borrowed here, where the stack has room for its imports.
        aiming.mount()
        follows = now_s < self._ends_s + _PERIOD_S // 2
        if not follows:
            aiming.locate(day, second)
        # Otherwise the sun was last found for the end of the old minute, which is about now.
        changed = self.daylight.end_minute(aiming.sun[sun.UP], aiming.sun[sun.EXTRA_W_M2])
        # Steps sized by the light keep to the clock's minutes, so that a move's length shifts none that follow it.
        self._start_s = self._ends_s if follows else now_s - (second % _PERIOD_S if self._pricing else 0)
        self.due_s = self._ends_s = self._start_s + _PERIOD_S
        second += self._start_s - now_s
        self._start, self._end = self._end, self._start
        if changed or not follows:
            self._plan(day, second, self._start)
        self.state = self._plan(day, second + _PERIOD_S, self._end)
        for index in range(0, len(self._end), 3):
            if abs(self._end[index] - self._start[index]) > _LEAP or self.state != states.TRACKING:
                self._start[index : index + 3] = self._end[index : index + 3]

    def _count_days(self, today: int) -> None:
        for axis in self._axes if today != self.today else ():
            axis.begin_day()
        self.today = today

    def _plan(self, day: int, second: int, windows: list[float]) -> int:
        aiming = self._aiming
        if aiming.locate(day, second):
            self._narrow()
            self._fill(aiming.aim(self.daylight.clearness), windows)
            return states.TRACKING
        # The sun climbs a quarter of a degree a minute at most.
        if aiming.sun[sun.UP] > -7.3e-5 * self._dawn_s and aiming.locate(day, second + self._dawn_s):
            self._find_sunrise(day, second)
            self._narrow()
            self._fill(aiming.aim(0.0), windows)
            return states.DAWN
        for axis in range(len(self._axes)):
            if self._night_deg[axis] is not None:
                night = radians(self._night_deg[axis])
                windows[3 * axis : 3 * axis + 3] = [night, night - _AT_LIMIT, night + _AT_LIMIT]
        return states.NIGHT

    def _narrow(self) -> None:
        if self._noon:
            self._noon.narrow(self._aiming.geometry, self._aiming.sun)

    def _find_sunrise(self, day: int, dark_s: int) -> None:
        light_s = dark_s + self._dawn_s
        while light_s - dark_s > 10:
            middle_s = (dark_s + light_s) // 2
            if self._aiming.locate(day, middle_s):
                light_s = middle_s
            else:
                dark_s = middle_s
        self._aiming.locate(day, light_s)

    def _fill(self, angles: list[float], windows: list[float]) -> None:
        step = self._pricing.step if self._pricing else self._fixed_step
        for index in range(0, len(angles), 3):
            scale = self._axes[index // 3].scale
            low, high = map(scale.within_travel, self._ranges[index // 3]) if self._ranges else (scale.low, scale.high)
            shade_below = angles[index + 1] > low + 1e-5
            shade_above = angles[index + 2] < high - 1e-5
            low = angles[index + 1] + self._margin if shade_below else low
            high = angles[index + 2] - self._margin if shade_above else high
            if low > high:
                low = high = scale.within_travel((low + high) / 2)
            ideal = windows[index] = angles[index]
            if self._pricing and windows is self._end and abs(ideal - self._start[index]) < _LEAP:
                self._pricing.note_pace(index // 3, (ideal - self._start[index]) / _PERIOD_S)
            if ideal >= high - 1e-5:
                ideal, width = high, step(index // 3, -1) if shade_above else _AT_LIMIT
            elif ideal <= low + 1e-5:
                ideal, width = low, step(index // 3, 1) if shade_below else _AT_LIMIT
            else:
                width = step(index // 3, 0)
            windows[index + 1] = max(low, ideal - width)
            windows[index + 2] = min(high, ideal + width)

    def _fixed_step(self, _axis: int, clear_side: int) -> float:
        return radians(self._fixed_deg[clear_side != 0])

    def ideal(self, axis: int, now_s: int) -> "float | None":
        """None for an axis that has nowhere to be."""
        if self.state == states.NIGHT and self._night_deg[axis] is None:
            return None
        start = self._start[3 * axis]
        return start + (self._end[3 * axis] - start) * clamp((now_s - self._start_s) / _PERIOD_S, 0.0, 1.5)

    def goal(self, axis: int, angle: float, now_s: int) -> "float | None":
        """Where an axis resting at `angle` should step to, or None. Brings `due_s` forward to its next step."""
        if self.state == states.NIGHT and self._night_deg[axis] is None:
            return None
        index = 3 * axis
        start, end = self._start, self._end
        low_rate = (end[index + 1] - start[index + 1]) / _PERIOD_S
        high_rate = (end[index + 2] - start[index + 2]) / _PERIOD_S
        low = start[index + 1] + low_rate * (now_s - self._start_s)
        high = start[index + 2] + high_rate * (now_s - self._start_s)
        # Only the edges that are closing in are looked ahead to.
        if low_rate > 0:
            low += low_rate * _LEAD_S
        if high_rate < 0:
            high += high_rate * _LEAD_S
        drift = end[index] - start[index]
        if angle < low or angle > high:
            self.due_s, self._fresh_s[axis] = min(self.due_s, now_s + _LEAD_S), now_s
            return (low + high) / 2 if drift * (high - angle) <= 0 or low > high else high if drift > 0 else low
        # Not the middle, which an end of the travel moves.
        best = clamp(end[index], low, high)
        if -_LINGERING < angle - best < _LINGERING:
            self._fresh_s[axis] = now_s
        elif self._pricing and now_s - self._fresh_s[axis] > _LINGERING_S:
            return best
        for room, closing in ((angle - low, low_rate), (high - angle, -high_rate)):
            if room < closing * _PERIOD_S:
                self.due_s = min(self.due_s, now_s + int(room / closing) + 1)
        return None
