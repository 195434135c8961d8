"""The part of a wiring check that creeps a motor a little each way."""

import contextlib
from dataclasses import dataclass

from host_sim.errors import SunslewError
from host_sim.operation.calibrate import Person, do_step, seen_to_go, way_of
from host_sim.operation.check_inputs import ENDS, Report, feedback_roles, prefix_of, stuck_switch
from host_sim.operation.findings import Findings
from host_sim.operation.tracker import Tracker

_CREEP_DEG = 1.3
# A switch has let go after so many creeps away from it, if it ever will.
_MOST_CREEPS = 3
# Of what the running time and the configured speed make of a creep.
_LEAST_SHARE, _PLAUSIBLE_SHARES = 0.1, (0.4, 2.5)
_LEAST_A = 0.1
_UNPROVEN = "Not proved: run this again without --yes, and watch it."


@dataclass(frozen=True)
class Creep:
    way: int
    sensed_deg: float
    timed_deg: float
    peak_a: float
    stalled: bool
    # What a person saw the angle do, or None if nobody was asked.
    seen: str | None

    def followed(self) -> bool:
        return abs(self.sensed_deg) > max(0.1, _LEAST_SHARE * self.timed_deg)


class DriveCheck:
    """With no `person`, only the sensors bear witness."""

    def __init__(self, tracker: Tracker, findings: Findings, index: int, person: Person | None, poll_s: float) -> None:
        self._tracker, self._findings, self._person, self._poll_s = tracker, findings, person, poll_s
        self._index, self._prefix = index, prefix_of(index)
        self._axis: Report = tracker.status()["axes"][index]
        self._drive: Report = tracker.inputs()["axes"][index]
        self._motor = tuple(self._prefix + role for role in ("motor_a", "motor_b", "motor_enable"))

    def run(self) -> None:
        try:
            if "motor_reversed" in self._axis["faults"]:
                raise SunslewError("It stands on the switch that it ran to, with the hard stop behind it.")
            if self._tracker.status()["state"] in ("emergency_stop", "locked_out"):
                raise SunslewError("It is stopped or locked: mend that, and run sunslew unlock.")
            do_step(self._tracker, f"start {self._axis['name']}", self._poll_s)
            creeps = self._creep_each_way()
        except SunslewError as error:
            self._add("motor", self._motor, f"It could not be tested. {error}")
            return
        finally:
            with contextlib.suppress(SunslewError):
                self._tracker.command("calibrate cancel")
        if self._judge_motor(creeps):
            if self._drive["feedback"] != "none":
                self._judge_feedback(creeps)
            self._judge_current(creeps)
            self._judge_direction(creeps)

    def _add(self, name: str, roles: tuple[str, ...], problem: str | None, note: str = "") -> None:
        self._findings.add(self._prefix + name, roles, problem, note)

    def _closed(self) -> int:
        return int(self._tracker.inputs()["axes"][self._index]["closed"])

    def _creep_each_way(self) -> list[Creep]:
        """A closed switch forbids its own way, so the panel leaves that first."""
        closed = self._drive["closed"]
        if closed == sum(ENDS.values()):
            raise SunslewError("Both limit switches act.")
        end, way = ("high", -1) if closed == ENDS["high"] else ("low", 1)
        creeps = [self._creep(way)]
        while self._closed() and len(creeps) < _MOST_CREEPS:
            creeps.append(self._creep(way))
        if not self._closed():
            creeps.append(self._creep(-way))
            if self._drive["limits"] == "builtin" and not creeps[0].followed() and creeps[0].seen in (None, "stay"):
                # It may have stood on its own end switch, which it has now left.
                return [creeps[-1], self._creep(way)]
            return creeps
        if creeps[-1].followed():
            self._add(f"limit_{end}", (f"{self._prefix}limit_{end}",), stuck_switch(self._axis))
        return creeps

    def _creep(self, way: int) -> Creep:
        report = do_step(self._tracker, f"creep {way * _CREEP_DEG}", self._poll_s, may_stall=True)
        seen = seen_to_go(self._person, way_of(self._tracker, self._axis["name"])) if self._person else None
        # With no sensor, only the current can show that it turned.
        sensed_deg = report["jogged_deg"] * (self._drive["feedback"] != "none" or self._senses_load())
        return Creep(way, sensed_deg, report["timed_deg"], report["peak_a"], bool(report["error"]), seen)

    def _senses_load(self) -> bool:
        return bool(self._drive["current_sensor"] and self._drive["motor"] != "stepper")

    def _judge_motor(self, creeps: list[Creep]) -> bool:
        """True if it turns."""
        still = [creep for creep in creeps if not (creep.followed() or creep.seen in ("rise", "fall"))]
        problem = None
        if any(creep.stalled and creep.peak_a > _LEAST_A for creep in still):
            problem = "It draws current and does not turn: look for a jam or a brake, and check its supply."
        elif any(creep.seen or (self._senses_load() and creep.peak_a < _LEAST_A) for creep in still):
            problem = "It does not run: check its supply, its fuse, and the wires to the bridge and from it."
            if len(still) < len(creeps):
                problem = "It runs only one way: check the wire, or the relay, for the other."
        elif still and self._drive["feedback"] == "none":
            self._add("motor", self._motor, None, _UNPROVEN)
            return True
        elif still and not self._senses_load():
            problem = "No movement is sensed: either it does not run, or the position sensor is dead."
        self._add("motor", self._motor, problem)
        return problem is None

    def _judge_feedback(self, creeps: list[Creep]) -> None:
        name, share = self._axis["name"], abs(creeps[-1].sensed_deg) / max(creeps[-1].timed_deg, 0.01)
        problem = None
        if not all(creep.followed() for creep in creeps):
            problem = "The motor turns and the sensor does not follow: check its supply, its wires and its magnet."
        elif not _PLAUSIBLE_SHARES[0] <= share <= _PLAUSIBLE_SHARES[1]:
            problem = f"It shows {share:.1f} times the movement expected: check the counts and the speed in [{name}]."
        self._add("feedback", feedback_roles(self._index, self._drive), problem)

    def _judge_current(self, creeps: list[Creep]) -> None:
        name = self._axis["name"]
        if self._drive["current_sensor"]:
            peak_a = max(creep.peak_a for creep in creeps)
            problem = f"The motor turns and it reads nothing: check that it is in the motor's wire, and [{name}]."
            self._add("current", (self._prefix + "current",), problem if peak_a < _LEAST_A else None, f"{peak_a:.1f} A")

    def _judge_direction(self, creeps: list[Creep]) -> None:
        name, signed = self._axis["name"], self._drive["feedback"] not in ("pulse", "none")
        seen = [(creep.seen == "rise") == (creep.way > 0) for creep in creeps if creep.seen in ("rise", "fall")]
        sensed = [creep.sensed_deg * creep.way > 0 for creep in creeps if signed and creep.followed()]
        roles, problem = self._motor[:2], None
        if len(set(seen)) > 1 or len(set(sensed)) > 1:
            problem = "It goes the same way whichever way it is told: check the direction's wire."
        elif seen and not seen[0]:
            problem = f"The motor is crossed: swap its wires, or change {name}.motor_reversed."
        elif sensed and not sensed[0]:
            roles = feedback_roles(self._index, self._drive) + (() if seen else roles)
            problem = f"The sensor runs against the motor: change {name}.feedback_reversed"
            problem += "." if seen else f", or {name}.motor_reversed if the panel went the wrong way."
        unproven = not (seen or sensed or self._axis["direction_proven"])
        self._add("direction", roles, problem, _UNPROVEN * unproven)
