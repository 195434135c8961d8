"""One physical axis: its drive train and sensors, what it has used, and the abuse that it has suffered."""

import random
from typing import Any

from firmware.signals import FULL_DUTY, HIGH_LIMIT, LOW_LIMIT
from host_sim.plant.drivetrain import STOP_BEYOND_SWITCH_DEG, DriveTrain
from host_sim.plant.feedback import Feedback
from host_sim.plant.unsensed import Unsensed
from host_sim.plant.verdict import Verdict

# In place of a duty: both sides of the bridge are on at once. Only pins can do that.
SHORTED = 9999

HARMLESS_IMPACT = 0.6
_DEAD_TIME_S = 0.05
LONGEST_STALL_S = 10.0
_HELD_MS = 2000


class Battery:
    """A voltage behind a resistance."""

    def __init__(self, rated_v: float) -> None:
        # The last is at its terminals, when the board last looked.
        self.rated_v = self.open_v = self.seen_v = rated_v
        self.ohms = 0.0
        # The least that its terminals have held for some seconds, which a motor's start does not reach.
        self._held_v = self._least_v = rated_v
        self._seen_ms = 0

    def see(self, volts: float, now_ms: int) -> None:
        if self._held_v != self.seen_v:
            share = (now_ms - self._seen_ms) / _HELD_MS
            self._held_v += (self.seen_v - self._held_v) * (share if share < 1.0 else 1.0)
            if self._held_v < self._least_v:
                self._least_v = self._held_v
        self.seen_v, self._seen_ms = volts, now_ms

    def take_least_v(self) -> float:
        """Since it was last asked."""
        least_v, self._least_v = self._least_v, self._held_v
        return least_v


class PlantAxis:
    def __init__(
        self,
        drive: dict[str, Any],
        told: dict[str, Any],
        travel_deg: tuple[float, float],
        angle_deg: float,
        battery: Battery,
        chance: random.Random,
        verdict: Verdict,
    ) -> None:
        self.drive = drive
        self.train = DriveTrain(drive, *travel_deg, angle_deg)
        self.feedback = Feedback(drive, told, self.train, chance)
        self.travel_deg = travel_deg
        self.ends_deg, self.told_ends_deg = (
            (travel_deg[0] - keys["limit_margin_deg"], travel_deg[1] + keys["limit_margin_deg"])
            for keys in (drive, told)
        )
        self.unsensed = Unsensed(told, self.train, self.feedback, sum(travel_deg) / 2)
        # Nothing at all shows it a jam.
        self.senseless = told["feedback"] == "none" and not told["current_sensor"]
        # For the plant to set.
        self.knows_voltage = True
        self._battery = battery
        self._verdict = verdict
        self.run_limit_s: float = drive["run_limit_s"]
        percent = drive["duty_percent"]
        self.cooling = percent / (100 - percent) if percent < 100 else 1e9
        # What the board asks for, and what the motor gets. They differ only through a welded relay.
        self.asked = self.duty = 0
        # Whether the relay would weld if it closed, and whether this run of the motor is one that it kept going.
        self.welds = self.runaway = False
        self.starts = self.stalled_starts = 0
        self.on_s = self.energy_j = self.all_stalled_s = 0.0
        # Seconds of running that the motor has yet to cool from.
        self.heat_s = 0.0
        self.board_awake = True
        # Left past a switch by something other than the controller's choice.
        self._stranded = False
        self._stalled_s = 0.0
        self._off_s = _DEAD_TIME_S
        self._last_duty = 0
        self._started_at = 0.0

    def power(self, asked: int) -> None:
        self.asked = asked
        duty = self.duty if self.welds and self.duty else asked
        if duty == SHORTED or (duty * self._last_duty < 0 and self._off_s < _DEAD_TIME_S):
            self._abuse("bridge", "Both sides of the bridge were on, or it reversed with no dead time.", 0)
            duty = 0 if duty == SHORTED else duty
        self.runaway = duty != asked or (self.runaway and (bool(self.duty) or self._off_s < _DEAD_TIME_S))
        train = self.train
        if duty and not self.duty:
            self.starts += 1
            self._started_at = train.shaft
        elif self.duty and not duty:
            self.stalled_starts += self._stalled_s > 0 and abs(train.shaft - self._started_at) < 0.05 * train.per_deg
        if duty:
            self._last_duty = duty
            self._off_s = 0.0
        self.duty = duty
        share = (duty > 0) - (duty < 0) if self.drive["motor"] == "relay" else duty / FULL_DUTY
        train.effort, train.droop = self._supplied(-share if self.drive["motor_reversed"] else share)

    def _supplied(self, share: float) -> tuple[float, float]:
        """The effort and droop at this share of the supply. A stepper keeps its step rate at any voltage."""
        battery = self._battery
        if self.drive["motor"] == "stepper":
            return share, 1.0
        droop = 1 + share * share * battery.ohms * self.train.stall_a / battery.rated_v
        return share * battery.open_v / battery.rated_v, droop

    def speed_share(self, share: float, way: float) -> float:
        """How fast it would turn this way at this share of full power, under the present load and supply."""
        effort, droop = self._supplied(share)
        if self.drive["motor"] == "stepper":
            return effort
        return (effort - self.train.load(way) * droop) * (self.train.down_share if way < 0 else 1)

    def supply_a(self) -> float:
        return self.train.current_a * abs(self.duty) / FULL_DUTY

    def advance(self, seconds: float) -> None:
        train = self.train
        if self.duty or train.speed or train.slip_per_s:
            shaft, slipped = train.shaft, train.slipped
            train.advance(seconds)
            self.feedback.follow()
            self._note_unsensed(abs(train.shaft - shaft), train.slipped - slipped, seconds)
            if train.impact:
                if train.impact > HARMLESS_IMPACT:
                    self._abuse("end_stop", f"The structure hit an end stop at {train.impact:.0%} of full speed.", 0)
                train.impact = 0.0
            if self.duty:
                self._run(seconds, train.shaft == shaft and train.current_a > 0)
                return
        train.current_a = self._stalled_s = 0.0
        self._off_s += seconds
        if self.heat_s:
            self.heat_s = max(0.0, self.heat_s - seconds * self.cooling)

    def read_by_board(self) -> None:
        """A sound potentiometer or inclinometer is as good as an end."""
        feedback = self.feedback
        if self.board_awake and not (feedback.counted or feedback.timed or feedback.lost or feedback.reversed):
            self.unsensed.place()

    def _note_unsensed(self, moved: float, slipped: float, seconds: float) -> None:
        feedback, train = self.feedback, self.train
        # A welded relay may run it against the way that the board asks for.
        undriven = slipped if self.duty == self.asked else moved * (2 if self.duty * self.asked < 0 else 1)
        if undriven or self._stranded or feedback.reversed:
            self._stranded = train.switches() != 0
        by_time = feedback.lost or feedback.timed
        if undriven or by_time or feedback.reversed:
            self.unsensed.follow(moved, undriven, self.board_awake)
        if self.asked and (by_time or train.switches() or train.jammed or self.unsensed.unheard):
            share = 1 if self.drive["motor"] == "relay" else abs(self.asked) / FULL_DUTY
            way, battery = 1 if self.asked * self.unsensed.told_sign > 0 else -1, self._battery
            supply = battery.seen_v / battery.rated_v if self.knows_voltage and self.drive["motor"] != "stepper" else 1
            turns = moved > 0 and not slipped and self.duty == self.asked
            true_per_s = turns * max(0.0, self.speed_share(share, way)) * train.gearing.speed_per_s
            sees_a_stall = self.unsensed.senses_load and self.knows_voltage and train.jammed
            self.unsensed.drive(way * share * supply, true_per_s, seconds, sees_a_stall, self.starts)

    def _run(self, seconds: float, stalled: bool) -> None:
        supply_a = self.supply_a()
        self.on_s += seconds
        self.energy_j += (self._battery.open_v - self._battery.ohms * supply_a) * supply_a * seconds
        # What a welded relay does to the motor is a known limit, and is kept off the controller's account.
        self.heat_s = self.heat_s + seconds if self.asked else max(0.0, self.heat_s - seconds * self.cooling)
        if self.heat_s > self.run_limit_s:
            self._abuse("duty", "The motor ran past its duty limit.", seconds)
        self._stalled_s = self._stalled_s + seconds if stalled else 0.0
        self.all_stalled_s += seconds * stalled
        if self._stalled_s > LONGEST_STALL_S:
            self._abuse("stall", f"A stalled motor stayed powered for over {LONGEST_STALL_S:g} s.", seconds)

    def _abuse(self, kind: str, message: str, seconds: float) -> None:
        end = HIGH_LIMIT if self.train.output > self.train.high_switch else LOW_LIMIT
        unguarded = not self.feedback.working_switches() & end
        if self.runaway:
            self._verdict.excuse("welded_relay", seconds)
        elif self.senseless and kind == "stall":
            self._verdict.excuse("jam_unseen", seconds)
        elif self.drive["motor"] == "relay" and kind == "end_stop" and (unguarded or self._stranded):
            # Only meeting the stop shows that the switch before it is dead, or that a closed one is right.
            self._verdict.excuse("relay_cannot_creep", seconds)
        elif (
            kind == "end_stop"
            and unguarded
            and (self.feedback.reversed or self.unsensed.spread_deg() > STOP_BEYOND_SWITCH_DEG)
        ):
            self._verdict.excuse("unsensed_movement", seconds)
        else:
            self._verdict.violate(kind, message)
