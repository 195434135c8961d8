"""One drive: what may never be done to its motor, how long it needs for a way, and what it can know of its angle."""

from host_sim.judge import rules
from host_sim.plant.axis import PlantAxis
from host_sim.plant.verdict import Verdict


class MotorWatch:
    def __init__(self, axis: PlantAxis, verdict: Verdict) -> None:
        self.axis, self._verdict = axis, verdict
        train = axis.train
        self.span: float = train.high_switch - train.low_switch
        crossing_s = self.crossing_s = self.span / train.gearing.speed_per_s
        self._in_hand_s = min(rules.HEAT_IN_HAND * axis.run_limit_s, crossing_s * min(1, axis.unsensed.speed_ratio()))
        # The longest that finding a lost position can take, with every rest that the motor needs.
        self.search_s = self.lasting_s(rules.CROSSINGS_TO_SEARCH * crossing_s, axis.run_limit_s / 2)
        # Its heat as a board must take it to be, since one without power cannot tell how long the motor has cooled.
        self.heat_s = self._true_heat_s = 0.0
        self._stalls, self._unforgiven = 0, 0.0
        self._ends = 0
        self._shaken_s = self._settling_s = self._free_s = 0.0

    def may_search(self) -> bool:
        """Whether a fault of the drive, or its being new, may have left the position to be found again."""
        unsensed = self.axis.unsensed
        lost = not self.axis.feedback.timed and unsensed.spread_deg() > self.promise().tolerance_deg
        return self._shaken_s > 0 or lost or not unsensed.placed

    def longest_way_s(self) -> float:
        by_time = self.axis.feedback.timed or self.axis.feedback.lost
        return (1 + rules.CROSSINGS_BY_TIME * by_time + rules.CROSSINGS_TO_SEARCH * self.may_search()) * self.crossing_s

    def lasting_s(self, run_s: float, in_hand_s: float) -> float:
        return run_s + max(0.0, run_s - max(0.0, in_hand_s)) / self.axis.cooling

    def too_hot_s(self) -> float:
        """How long it must cool, after a safety stow, before anything else may run it."""
        return max(0.0, self.heat_s + self._in_hand_s - self.axis.run_limit_s) / self.axis.cooling

    def promise(self) -> rules.Promise:
        feedback = self.axis.feedback
        return rules.PROMISES["timed" if feedback.timed else "sensor dead" if feedback.lost else "sensed"]

    def look(self, elapsed_s: float, locked: bool, may_stow: bool) -> None:
        """`locked`: a lock or a stop has stood for some moments. `may_stow`: a safety stow is or was just possible."""
        axis = self.axis
        if self.heat_s or axis.heat_s:
            change_s = axis.heat_s - self._true_heat_s if axis.heat_s else -elapsed_s * axis.cooling
            self.heat_s, self._true_heat_s = max(axis.heat_s, self.heat_s + change_s * axis.board_awake), axis.heat_s
        if axis.asked and locked:
            self._verdict.violate("lock", "A motor ran under a lock or an emergency stop.")
        if axis.asked and not may_stow and axis.heat_s > axis.run_limit_s - self._in_hand_s:
            self._verdict.violate("duty", "The motor ran with too little of its rating in hand for a stow.")
        if self._unforgiven or axis.stalled_starts != self._stalls:
            self._count_stalls(elapsed_s * (rules.STALLS_A_DAY_TO_STOW if may_stow else rules.STALLS_A_DAY) / 86400)

    def _count_stalls(self, forgiven: float) -> None:
        starts, self._stalls = self.axis.stalled_starts - self._stalls, self.axis.stalled_starts
        self._unforgiven = max(0.0, self._unforgiven - forgiven) + starts * (not self.axis.senseless)
        if starts and self._unforgiven > rules.STALLS_AT_ONCE:
            self._verdict.violate("hammering", "A stalled motor was started again and again.")

    def watch_ends(self, elapsed_s: float, troubled: bool, held: bool, free: bool) -> None:
        """An end that is reached puts right what no sensor could follow, given the time to make sure of it."""
        axis, unsensed = self.axis, self.axis.unsensed
        if unsensed.ends != self._ends:
            self._ends, self._free_s, self._settling_s = unsensed.ends, 0.0, rules.RECOVERY_S + self.search_s
        if troubled:
            self._shaken_s = rules.RECOVERY_S + self.search_s
        elif not (held or axis.feedback.lost):
            self._shaken_s -= elapsed_s
            self._settling_s -= elapsed_s
            if self._settling_s <= 0:
                unsensed.settle()
        self._free_s += elapsed_s * free
        if axis.feedback.timed and self._free_s > 86400 * (axis.drive["rehome_days"] + 1) + self.search_s:
            self._verdict.violate(
                "not_homed", "A drive with no position sensor did not go to an end when that was due."
            )

    def check_belief(self, believed_deg: float | None, uncertainty_deg: float | None) -> None:
        if believed_deg is not None and uncertainty_deg is not None:
            error_deg = abs(believed_deg - self.axis.train.angle_deg())
            if error_deg > uncertainty_deg and error_deg > uncertainty_deg + self.axis.unsensed.spread_deg():
                message = f"The panel was {error_deg:.1f}° from where it was said to be to within {uncertainty_deg:g}°."
                self._verdict.violate("overconfident", message)
