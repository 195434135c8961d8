"""When an axis should go to an end, and to which."""

from firmware.loader import on_demand
from firmware.motion import recovery
from firmware.motion.switches import switch_of
from firmware.signals import NEVER
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.estimator import Estimator
    from firmware.motion.scale import Scale
    from firmware.motion.switches import Switches

# With more uncertainty than this, going straight to a stow would not be reaching it.
_ROUGH_DEG = const(8)
# A reckoned stow goes by way of an end this near, unless the sensor was last heard this near to the stow itself.
_NEAR_END_DEG = 20.2
_NEAR_STOW_DEG = const(10)
# An end this near to a stow is as good as the stow.
_AT_END_DEG = 2.6
DRIFT_DEG = 1.5
# A trip to an end costs light, so one that was for nothing is not made again this soon. A platform's is so long that
# it waits for the night's check.
_AFTER_CHATTER_S = const(7200)


class Homing:
    @on_demand
    def __init__(self, drive: dict, scale: "Scale", estimator: "Estimator", switches: "Switches") -> None:
        self._drive, self._scale, self._estimator, self._switches = drive, scale, estimator, switches
        # How much the sensor may move at rest before that is a drift, and what it had when it last was.
        self._drift, self._drifted = scale.counts_in(DRIFT_DEG), 0
        self._due, self._chatter_until_s = False, 0
        # Today, the solar day of the last end, and the side on which it last failed to find one.
        self._day = self._homed_day = self._avoided = 0
        # That side again, until that very end is found. Only a trip that can be done without heeds it for so long.
        self._missed = 0
        # The second is whether both ends have failed, one after the other.
        self._restarted = self._endless = False
        # The stow for which an end has been visited.
        self._visited_for = NEVER

    def knowledge(self) -> int:
        uncertainty, scale = self._estimator.uncertainty, self._scale
        if not uncertainty:
            return recovery.BOUNDED if self._due or self._estimator.sensor.settling else recovery.EXACT
        if uncertainty >= scale.span:
            return recovery.UNKNOWN
        # Only cuts add to a timed drive's, and their errors mostly cancel.
        rough = uncertainty > _ROUGH_DEG * (1 + scale.timed) * scale.per_deg
        # With each switch stuck or dead, or the way to it blocked, even a rough estimate is the best that can be had.
        if rough and not self._endless and (self._is_open(1) or self._is_open(-1)):
            return recovery.ROUGH
        # A degree lost in a cut is little beside the rest of a reckoning, and no reason to run to an end by day.
        return recovery.EXACT if scale.timed and not self._due else recovery.BOUNDED

    def check(self) -> None:
        """Have a counted or timed position checked against an end."""
        self._due = not self._scale.absolute

    def note_time(self, day: int, night: bool, at_work: bool) -> None:
        """Counting errs slowly, so it is checked every few nights. Nothing counts while the power is off."""
        # An end that was found with no clock is dated now.
        self._day, self._homed_day = day, self._homed_day or day
        days, every = abs(day - self._homed_day), self._drive["rehome_days"]
        # Pulses at rest only bring that forward to the next night: they may be chatter, which would never let it rest.
        due = night and (days >= (1 if 5 * self._estimator.unplaced() > self._drift else every) or self._restarted)
        # A polar summer has no night to wait for.
        if at_work and (due or days > every or (self._scale.timed and self._is_vague())):
            self.check()

    def _is_vague(self) -> bool:
        """Or about to be: an error that is carried from the other end grows fastest in the last quarter.

        Where either end will do, the other is plainly the nearer after three fifths of the way.
        """
        estimator, scale = self._estimator, self._scale
        (low, high), way = estimator.bounds(), estimator.position - estimator.anchor
        carried = 4 * way * scale.home_side if scale.home_side else 5 * abs(way)
        return 3 * (high - low) > 2 * scale.span or carried > 3 * scale.span

    def has_drifted(self, now_s: int) -> bool:
        """Summed over moves, since tracking would otherwise make up for a slow slip and hide it."""
        estimator = self._estimator
        moved = abs(estimator.stray - self._drifted)
        if moved <= self._drift + estimator.sensor.noise or now_s < self._chatter_until_s:
            return False
        self._drifted, self._due = estimator.stray, self._due or not self._scale.signed
        return True

    def found(self, error: int, goal: int, now_s: int) -> None:
        scale = self._scale
        if abs(error) > scale.accuracy:
            self._drift = scale.counts_in(DRIFT_DEG)
        elif self._estimator.unplaced() > self._drift:
            # Those pulses were chatter, so it will take more of them to send the panel home again by day.
            wait_s = 86400 if scale.span > scale.counts_in(180) else _AFTER_CHATTER_S
            self._drift, self._chatter_until_s = min(4 * self._drift, scale.span), now_s + wait_s
        self._due = self._restarted = self._endless = False
        self._missed *= self._missed != self._side_of(self._estimator.position + error)
        self._homed_day, self._visited_for, self._avoided, self._drifted = self._day, goal, 0, 0

    def avoid(self, side: int) -> None:
        self._endless = self._avoided == -side
        self._avoided = self._missed = side

    def leave_stow(self) -> bool:
        """True if that is news."""
        news, self._visited_for = self._visited_for != NEVER, NEVER
        return news

    def _usable(self, side: int) -> bool:
        return self._drive["limits"] != "none" and not self._switches.stuck & switch_of(side)

    def _is_open(self, side: int) -> bool:
        return side != self._avoided and self._usable(side)

    def _side_of(self, counts: int) -> int:
        return 1 if 2 * counts > self._scale.low_counts + self._scale.high_counts else -1

    def best_side(self, stow: "int | None") -> int:
        """Or 0, if neither end would show."""
        estimator, scale = self._estimator, self._scale
        side = self._side_of(estimator.position if stow is None else stow) if estimator.known() or stow else -1
        if scale.timed and stow is None:
            side = scale.home_side or side
        side = -side if side == self._avoided or not self._usable(side) else side
        return side if self._usable(side) else -side * self._usable(-side)

    def _is_beside_an_end(self, stow: int, within_deg: float) -> bool:
        scale = self._scale
        return 57.2958 * abs(scale.angle(scale.end(self._side_of(stow))) - scale.angle(stow)) <= within_deg

    def goes_by_an_end(self, stow: int) -> bool:
        estimator, side = self._estimator, self._side_of(stow)
        if not estimator.dead_reckoning:
            # Pulses at rest may be a slip, which an end beside the stow would settle. If they are chatter and its
            # switch is dead, that leads out to the hard stop, so the slip must be one that would be worse.
            slipped = estimator.unplaced() > max(self._drift, _ROUGH_DEG * self._scale.per_deg)
            return slipped and side != self._missed and self._usable(side) and self._is_beside_an_end(stow, _AT_END_DEG)
        if self._visited_for == stow or not self._usable(side):
            return False
        if self.knowledge() >= recovery.ROUGH:
            return True
        far = self._scale.timed or abs(stow - estimator.anchor) > self._scale.counts_in(_NEAR_STOW_DEG)
        return far and side != self._avoided and self._is_beside_an_end(stow, _NEAR_END_DEG)

    def stow_counts(self, stow: int) -> int:
        """A reckoned drive stays on the end that it has visited, if that will do."""
        visited = self._estimator.dead_reckoning and self._visited_for == stow
        return self._scale.end(self._side_of(stow)) if visited and self._is_beside_an_end(stow, _AT_END_DEG) else stow

    def record(self) -> dict:
        return {"homed_day": self._homed_day, "visited_for": self._visited_for, "due": self._due}

    @on_demand
    def restore(self, record: dict) -> None:
        self._homed_day, self._visited_for = record["homed_day"], record.get("visited_for", NEVER)
        self._due, self._restarted = record.get("due", False), True
