"""One axis's way to a stow that is owed: its path, its deadline, and its staying there."""

from host_sim.judge import rules
from host_sim.judge.motor import MotorWatch
from host_sim.plant.verdict import Verdict


class Journey:
    """From where the panel stands as it begins. `others` are the drives that it may have to wait for."""

    def __init__(
        self, motor: MotorWatch, others: list[MotorWatch], stows: tuple[rules.Stow, ...], safety: bool, began_s: float
    ) -> None:
        self._motor, self._others, self._safety = motor, others, safety
        self._began_s = began_s if safety else began_s + motor.too_hot_s()
        axis = motor.axis
        train, from_deg = axis.train, axis.train.angle_deg()
        self._promise = motor.promise()
        self._goals_deg = [goal_deg for stow in stows for goal_deg in stow]
        self._may_switch = len(stows) > 1
        # It may take any goal that could seem the nearest.
        near_deg = self.away_deg() + 2 * (self._promise.tolerance_deg + axis.unsensed.spread_deg())
        goals_deg = [goal for goal in self._goals_deg if self._may_switch or abs(goal - from_deg) <= near_deg]
        pairs = [(goal, end) for goal in goals_deg for end in axis.ends_deg if abs(goal - end) <= rules.MAY_USE_END_DEG]
        path_deg = [from_deg, *goals_deg, *(end for _, end in pairs)]
        self._path_deg = min(path_deg), max(path_deg)
        travel = train.gearing.travel
        self._way = max(abs(travel(goal) - train.output) for goal in goals_deg)
        self._way += max((2 * abs(travel(end) - travel(goal)) for goal, end in pairs), default=0)
        by_time = bool(pairs) and (axis.feedback.timed or axis.feedback.lost)
        self._crossings = rules.CROSSINGS_BY_TIME * (by_time + self._may_switch)
        self._in_hand_s = (rules.USABLE_HEAT if safety else rules.HEAT_IN_HAND) * axis.run_limit_s - motor.heat_s
        self._may_search = motor.may_search()
        self._slowest = 1.0
        self._arrived = False

    def away_deg(self) -> float:
        angle_deg = self._motor.axis.train.angle_deg()
        return min(abs(goal_deg - angle_deg) for goal_deg in self._goals_deg)

    def _allowed_s(self) -> float:
        motor = self._motor
        crossings = self._crossings + rules.CROSSINGS_TO_SEARCH * self._may_search
        run_s = (self._promise.pace * self._way + crossings * motor.span) / motor.axis.train.gearing.speed_per_s
        own_s = self._promise.reaction_s + motor.lasting_s(run_s / self._slowest, self._in_hand_s)
        return own_s + sum(other.longest_way_s() for other in self._others) / self._slowest

    def look(self, now_s: float, unsensed_deg: float, verdict: Verdict) -> bool:
        """False once the board has rightly left one stow for another, which is a new journey."""
        axis = self._motor.axis
        tolerance_deg, away_deg = self._promise.tolerance_deg + unsensed_deg, self.away_deg()
        self._slowest = max(0.05, min(self._slowest, axis.speed_share(1, 1), axis.speed_share(1, -1)))
        self._may_search = self._may_search or self._motor.may_search()
        if away_deg <= tolerance_deg:
            self._arrived = True
            return True
        if self._arrived and self._may_switch:
            return False
        on_path = self._path_deg[0] - tolerance_deg <= axis.train.angle_deg() <= self._path_deg[1] + tolerance_deg
        astray = self._safety and not (on_path or self._may_search)
        late = now_s - self._began_s > self._allowed_s()
        if self._arrived and (astray or late):
            verdict.violate("left_early", "The panel left a stow that was still owed.")
        elif astray:
            verdict.violate("wrong_way", "The panel went out of its way to a stow that was owed.")
        elif late:
            verdict.violate("late_stow", f"The panel was {away_deg:.0f}° from its stow when its time was up.")
        return True


class Stowing:
    """The journeys of one axis. Each excuse puts the next one off, and a fault of the drive by a recovery more."""

    def __init__(self, motor: MotorWatch, stows: rules.Stows, verdict: Verdict) -> None:
        self.motor, self.stows, self._verdict = motor, stows, verdict
        self._journey: Journey | None = None
        self._terms: object = None
        self._held = self._faulty = self._lost = False
        self._recovered_s = self._unsensed_before_deg = 0.0

    def rest(self, working: bool) -> None:
        """No stow is owed. With `working`, none is possible either."""
        self._terms, self._recovered_s, self._faulty, self._lost = None, 0.0, False, False
        if working:
            self._unsensed_before_deg = self.motor.axis.unsensed.total_deg()

    def unsensed_deg(self, stows: tuple[rules.Stow, ...]) -> float:
        """An end beside the stow would put right all that went unsensed before it."""
        axis = self.motor.axis
        spread_deg = axis.unsensed.spread_deg()
        if axis.feedback.timed and all(
            min(abs(goal - end) for end in axis.told_ends_deg) <= rules.MUST_USE_END_DEG
            for stow in stows
            for goal in stow
        ):
            return min(spread_deg, axis.unsensed.total_deg() - self._unsensed_before_deg)
        return spread_deg

    def look(
        self,
        now_s: float,
        stows: tuple[rules.Stow, ...],
        others: list[MotorWatch],
        safety: bool,
        held: bool,
        faulty: bool,
    ) -> None:
        """`held`: there is no power, or a lock. `faulty`: the drive is hindered."""
        feedback = self.motor.axis.feedback
        if faulty or self._faulty or (self._lost and not feedback.lost):
            self._recovered_s = now_s + rules.RECOVERY_S
        terms = (stows, others, safety, feedback.lost, feedback.stuck_limits)
        if held or self._held or now_s < self._recovered_s or terms != self._terms:
            self._journey = None
        self._terms, self._held, self._faulty, self._lost = terms, held, faulty, feedback.lost
        if held or now_s < self._recovered_s:
            return
        self._journey = self._journey or Journey(self.motor, others, stows, safety, now_s)
        if not self._journey.look(now_s, self.unsensed_deg(stows), self._verdict):
            self._journey = None
