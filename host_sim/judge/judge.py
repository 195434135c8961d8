"""The judge of one run."""

from array import array
from collections.abc import Sequence

import numpy as np

from host_sim.judge import facts, light, rules
from host_sim.judge.battery import BatteryWatch
from host_sim.judge.journey import Stowing
from host_sim.judge.motor import MotorWatch
from host_sim.judge.orders import Orders
from host_sim.judge.wind import WindWatch
from host_sim.plant.plant import Plant
from host_sim.reference import Scene

_HOLDS, _WIND = frozenset(("lock", "stop")), frozenset(("wind",))
# Events that leave a sound controller no reason to stop tracking.
_HARMLESS = frozenset(("wind", "cloud", "battery", "battery_sensor_lost", "chatter", "vibration", "loop_hang"))


class Judge:
    """For a mount that moves. Call `look` at each minute and change in the world, and at each step while `alert`."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        mount, verdict = plant.built["mount"], plant.verdict
        self._wind, self._battery, self._orders = WindWatch(plant), BatteryWatch(plant), Orders(plant)
        self._misled, self._misinformed = facts.Misled(plant), facts.misinformed(plant)
        motors = self._motors = [MotorWatch(axis, verdict) for axis in plant.axes]
        stow, self._in_turn = plant.built["stow"], mount.get("one_motor_at_a_time")
        self._stowing = [Stowing(motors[-1], rules.Stows(stow, plant.axes[-1].travel_deg), verdict)] + [
            Stowing(motor, rules.FirstStows(stow, motor.axis.travel_deg, mount.get("rest_deg")), verdict)
            for motor in motors[:-1]
        ]
        # When each was last so: the last look, no lock, a safety stow that was possible, and a cause not to track.
        self._looked_s = self._unlocked_s = self._safety_s = self._cause_s = 0.0
        self._powered = self._locked = self._safety = self._cause = self._caused = False
        self._away_deg, self._limit = 0.0, ""
        self.alert = True
        # Seconds for which a safety stow was needed and the panel was further from it than so many degrees.
        self.exposed_s = dict.fromkeys(rules.EXPOSURE_DEG, 0.0)
        self._minutes = array("d")

    def typed(self, line: str, cut_short: bool = False) -> None:
        """The console has accepted this line, or lost its power while it stored it."""
        words, now_s = line.lower().split(), self._plant.now_ms / 1000
        self._orders.typed(now_s, words, cut_short)
        if words[0] in ("clear", "time"):
            self._misled.look(afresh=True)
        elif words[0] == "wind":
            self._wind.typed(now_s, float(words[1]))
        self.look()

    def look(self) -> None:
        plant, wind, battery, orders = self._plant, self._wind, self._battery, self._orders
        now_s = plant.now_ms / 1000
        elapsed_s, self._looked_s = now_s - self._looked_s, now_s
        if self._away_deg:
            self._count_exposure(elapsed_s)
        self._misled.look(afresh=plant.powered and not self._powered)
        self._powered = plant.powered
        wind.look(now_s)
        battery.look(now_s, elapsed_s)
        orders.look(now_s, self._misled.timeless)
        possible = orders.standing | orders.unsure
        if wind.possible or battery.possible:
            possible.update(("wind",) * wind.possible, ("battery",) * battery.possible)
        self._watch_motors(now_s, elapsed_s, possible)
        self.alert = bool(possible or wind.needed or battery.needed)
        self._away_deg = 0.0
        if self.alert:
            self._watch_stows(now_s, possible)
        else:
            for stowing in self._stowing:
                stowing.rest(plant.powered and not self._misled.timeless)

    def _watch_motors(self, now_s: float, elapsed_s: float, possible: set[str]) -> None:
        plant, misled = self._plant, self._misled
        locked, safety = not _HOLDS.isdisjoint(self._orders.standing), not rules.SAFETY.isdisjoint(possible)
        # A sensor or a calm that only might be at fault is no true cause.
        self._caused = bool(
            not possible <= _WIND
            or self._wind.caused
            or not _HARMLESS.issuperset(plant.active)
            or misled.timeless
            or self._misinformed
            or any(misled.crossed)
            or self._orders.by_hand(now_s)
        )
        cause = self._caused or self._wind.possible
        self._unlocked_s = self._unlocked_s if locked and self._locked else now_s
        self._safety_s = now_s if safety or self._safety else self._safety_s
        self._cause_s = now_s if cause or self._cause else self._cause_s
        self._locked, self._safety, self._cause = locked, safety, cause
        troubled = not facts.DRIVE_FAULTS.isdisjoint(plant.active)
        for motor in self._motors:
            motor.look(
                elapsed_s, now_s - self._unlocked_s > rules.STOPPING_S, now_s - self._safety_s < rules.STOPPING_S
            )
            motor.watch_ends(elapsed_s, troubled, locked or not plant.powered, now_s > self._cause_s)

    def _watch_stows(self, now_s: float, possible: set[str]) -> None:
        plant, wind, orders = self._plant, self._wind, self._orders
        plant.feel_wind()
        ordered = orders.standing.intersection(rules.REASONS) - ({"manual"} if orders.by_hand(now_s) else set())
        owed = frozenset((*ordered, *filter(None, [wind.owed]), *["battery"] * self._battery.owed))
        causes = frozenset(possible.intersection(rules.REASONS))
        reasons = frozenset((*ordered & rules.SAFETY, *["wind"] * wind.needed, *["battery"] * self._battery.needed))
        held = "no_power" if not plant.powered else "locked_out" * self._locked
        held = held or "order_cut_short" * bool(_HOLDS & orders.unsure)
        for stowing in self._stowing:
            axis = stowing.motor.axis
            fault = facts.hindrance(axis, self._misled.crossed[plant.axes.index(axis)])
            if stows := stowing.stows.right(owed, causes):
                stowing.look(
                    now_s, stows, self._ahead_of(stowing, causes), bool(owed & rules.SAFETY), bool(held), bool(fault)
                )
            else:
                stowing.rest(not (held or self._misled.timeless) and not causes)
            for stow in stowing.stows.right(reasons, reasons):
                away_deg = min(abs(goal_deg - axis.train.angle_deg()) for goal_deg in stow)
                if away_deg > self._away_deg:
                    self._away_deg = away_deg
                    self._limit = held or fault or self._unknowable(reasons - owed, stowing.motor, away_deg)

    def _ahead_of(self, stowing: Stowing, causes: frozenset[str]) -> list[MotorWatch]:
        """Where the motors take turns, the other one if it may have a stow of its own to reach."""
        alone = [frozenset((cause,)) for cause in causes] if self._in_turn else []
        others = (other for other in self._stowing if other is not stowing)
        return [other.motor for other in others if any(other.stows.right(cause, cause) for cause in alone)]

    def _unknowable(self, unseen: frozenset[str], motor: MotorWatch, away_deg: float) -> str:
        """The known limit, if any, that leaves a sound drive this far from the stow that it needs."""
        if unseen or self._orders.unsure & rules.SAFETY:
            return "wind_unseen" if "wind" in unseen else "battery_unseen" if unseen else "order_cut_short"
        axis = motor.axis
        if away_deg > motor.promise().tolerance_deg + axis.unsensed.spread_deg():
            return ""
        if not axis.unsensed.placed:
            return "position_unknown"
        return "timed_position" if axis.feedback.timed else "no_feedback" if axis.feedback.lost else "unsensed_movement"

    def _count_exposure(self, elapsed_s: float) -> None:
        for least_deg in rules.EXPOSURE_DEG:
            self.exposed_s[least_deg] += elapsed_s * (self._away_deg > least_deg)
        if self._limit and self._away_deg > rules.EXPOSURE_DEG[0]:
            self._plant.verdict.excuse(self._limit, elapsed_s)

    def check_beliefs(self, beliefs: Sequence[Sequence[float | None]]) -> None:
        """For each axis, the angle, target and uncertainty that the controller reports. They count only against it."""
        for index, (believed_deg, _, uncertainty_deg) in enumerate(beliefs):
            if not (self._misled.crossed[index] or self._misinformed):
                self._motors[index].check_belief(believed_deg, uncertainty_deg)

    def note_minute(self) -> None:
        """Call after `look`, on the minute."""
        row = [self._caused, self._looked_s - self._cause_s]
        for motor in self._motors:
            row += (motor.promise().tolerance_deg + motor.axis.unsensed.spread_deg(), motor.axis.train.angle_deg())
        self._minutes.fromlist(row)

    def forget_minutes(self) -> None:
        """The next review begins with the next minute."""
        del self._minutes[:]

    def review(self, scene: Scene, ideal_deg: light.Array, stowed: light.Minutes) -> light.Minutes:
        """Judge the tracking in the minutes of `scene`. Returns those of `stowed` that were needless."""
        built, violations = self._plant.built, self._plant.violations
        table = np.array(self._minutes).reshape(-1, 2 + 2 * len(self._motors))[: len(scene.times_s)].T
        record = light.Record(table[0] > 0, table[1], table[2::2], table[3::2])
        fair_deg = light.fair_angles(built, scene, ideal_deg)
        search_s = max(motor.search_s for motor in self._motors)
        turn = self._motors[0]
        unwinding_s = turn.lasting_s(turn.promise().pace * turn.crossing_s, turn.axis.run_limit_s / 2)
        found = light.parked(scene, record, fair_deg)
        found += light.off_target(built, scene, record, fair_deg, search_s, unwinding_s)
        kept = [violation for violation in violations if violation.kind not in light.KINDS]
        violations[:] = sorted(kept + found, key=lambda violation: violation.time_s)
        return light.needless(stowed, record, fair_deg)
