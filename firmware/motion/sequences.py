"""The actions of the recovery table. Each yields a Move, and is sent its Outcome. A fault ends all but a probe.

An end holds a reckoned position back, so a loop that waits on the position also counts the way that it has driven.
"""

from firmware import faults
from firmware.motion import move as why
from firmware.motion import recovery
from firmware.motion.estimator import EVIDENCE
from firmware.motion.switches import CLOSED_BEHIND, OPENED_AGAIN, SAME_DEG, switch_of
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from firmware.motion.axis import Axis
    from firmware.motion.move import Move, Outcome

    Sequence = Generator[Move, Outcome, None]
    Test = Generator[Move, Outcome, bool]

# A hard stop lies about 2° beyond its switch, so a switch that is still closed this far back is stuck.
_FREEING_DEG = 2.3
_BACK_OFF_DEG = 0.8
# In tenths of the way: enough for a motor at 60% of the speed that it is taken to have.
_SURELY = const(17)
_CRAWL = const(3)


def go(axis: "Axis", target: int) -> "Sequence":
    """The planner counts on the whole of a step, however often it must pause for the sensor."""
    outcome = yield axis.move(target)
    while outcome.why == why.UNSEEN and (target - axis.estimator.position) * outcome.way > axis.servo.coast:
        outcome = yield axis.move(target)


def probe(axis: "Axis", towards: int) -> "Sequence":
    """Out, and as far back unless that has shown the drive to be sound or to be held."""
    estimator = axis.estimator
    if not estimator.sensor.valid and axis.health.fault == faults.FEEDBACK_LOST:
        # This sensor will say by itself when it is back.
        return
    way = 1 if towards > estimator.position else -1
    # Away from a switch that is closed or has cut the current, unless the way from it is shut too. After a move that
    # ran backwards the place is unknown, and only the way that it came is known to be clear.
    last = axis.outcome
    barred = axis.switches.closed & switch_of(way) or (last.why & (why.AT_END | why.BACKWARDS) and last.way == way)
    shut = axis.switches.acting & switch_of(-way) or (last.why == why.STALLED and last.way == -way)
    way = -way if barred and not shut else way
    # It takes more to show which way a sensor runs than that it runs.
    size = estimator.sensor.resolution * (2 * EVIDENCE if axis.scale.signed else 2) + axis.servo.coast
    heard = why.HEARD * (axis.health.fault != faults.FEEDBACK_REVERSED)
    out = yield axis.move(estimator.position + way * size, why.BY_SENSOR | heard)
    if out.reckoned and out.why != why.STALLED and (axis.health.fault or estimator.dead_reckoning):
        yield axis.move(estimator.position - way * axis.scale.span, why.AT_END | heard, out.reckoned)


def seek_end(axis: "Axis", side: int, spare: int) -> "Sequence":
    """Until a switch acts, or should have. The end may be `spare` counts nearer or further than it seems."""
    estimator, scale = axis.estimator, axis.scale
    by_time, unwired = estimator.dead_reckoning, axis.drive["limits"] == "builtin" and not axis.motor.senses_load
    left = max(0, (scale.end(side) - estimator.position) * side) + spare + scale.counts_in(1)
    if by_time:
        # With no sensor at all, a jam or a slip may have gone unseen.
        left = _SURELY * (scale.span if scale.timed else min(left, scale.span)) // 10
    elif axis.homing.knowledge() >= recovery.ROUGH:
        # What spoilt the count so far may have spoilt its bounds too, and a miss would rule this end out.
        left = max(left, scale.span + scale.overrun)
    least = 2 * EVIDENCE * estimator.sensor.resolution
    while left > 0:
        outcome = yield axis.move(estimator.position + side * (left + least), spare=spare)
        # Pulses that stop are an actuator's own switch only where one could be.
        near = abs(estimator.sensor.count - scale.end(side)) <= spare + scale.counts_in(4)
        if unwired and near and estimator.dead_reckoning and not by_time:
            estimator.take_count(estimator.sensor.count)
            axis.switches.touch(side, estimator.position)
            return
        if outcome.why in (why.AT_END, why.SWITCH_BEHIND):
            return
        if estimator.dead_reckoning != by_time:
            if not by_time:
                # That may be the hard stop behind a dead switch.
                axis.homing.avoid(side)
            return
        left -= outcome.reckoned if by_time else outcome.sensed * side
    axis.run_out(side)


def test_switch(axis: "Axis") -> "Test":
    """True after a second touch, which a glitch on the cable or a switch stuck shut cannot give.

    It takes a third to overturn an estimate that puts that end elsewhere.
    """
    estimator, switches, scale = axis.estimator, axis.switches, axis.scale
    side, wired = switches.touched, axis.drive["limits"] == "switches"
    least = 2 * EVIDENCE * estimator.sensor.resolution * (not (wired or axis.motor.senses_load))
    # Nothing shows that an actuator's own switch has opened, and it may have slipped as far as the hard stop.
    step = max(6, least, scale.counts_near(scale.end(side), _BACK_OFF_DEG if wired else _FREEING_DEG))
    if switches.crossing == CLOSED_BEHIND:
        # With a crossed motor, backing off would go deeper.
        yield axis.move(estimator.position + side * step, why.BY_SENSOR & ~why.AT_END, creep=True)
        if not switches.acting:
            switches.tested(OPENED_AGAIN)
            return False
        switches.retraced()
    for _ in range(1 if switches.could_be_at(side) else 2):
        if not ((yield from _back_off(axis, side, step)) and (yield from _touch_again(axis, side, step))):
            return False
    axis.found(side, axis.outcome.at if axis.outcome.why == why.AT_END else estimator.position)
    return True


def _back_off(axis: "Axis", side: int, step: int) -> "Test":
    estimator, switches, wired = axis.estimator, axis.switches, axis.drive["limits"] == "switches"
    freeing = axis.scale.counts_near(axis.scale.end(side), _FREEING_DEG)
    # A way that a cut or a fault broke off counts only when it is whole.
    reckoned, enough = 0, step
    while True:
        gone = max((switches.touched_at - estimator.position) * side, reckoned)
        if not switches.acting & switch_of(side) and (wired or gone > enough):
            return True
        left = freeing - gone
        if wired and left <= 0:
            switches.distrust(switches.stuck | switch_of(side))
            switches.tested()
            return False
        enough = step // 2
        way = min(step, left + 6) if wired else max(step - gone, enough)
        outcome = yield axis.move(estimator.position - side * way, creep=wired)
        reckoned += outcome.reckoned * estimator.dead_reckoning
        if outcome.why == why.AT_END or (estimator.dead_reckoning and not (wired or axis.motor.senses_load)):
            # Neither way moves it: a stuck switch, a fuse, a jam or a dead sensor. Or else this is the other end.
            if wired or outcome.why != why.AT_END:
                switches.tested()
            axis.fail(faults.LIMIT_STUCK if wired else faults.STALL)
            return False


def _touch_again(axis: "Axis", side: int, step: int) -> "Test":
    estimator, switches, wired = axis.estimator, axis.switches, axis.drive["limits"] == "switches"
    first, same = switches.touched_at, axis.scale.counts_in(SAME_DEG, 6)
    target = first + side * 2 * step
    left = (target - estimator.position) * side
    outcome = yield axis.move(target, creep=wired)
    while outcome.why & why.UNFINISHED and (target - estimator.position) * side > 0:
        left -= outcome.reckoned * estimator.dead_reckoning
        outcome = yield axis.move(target, furthest=max(0, left), creep=wired)
    if outcome.why == why.AT_END:
        # A switch that acts late has failed for a while, or else the first was a glitch. This touch is then the first.
        return estimator.dead_reckoning or (outcome.at - first) * side <= same + estimator.sensor.noise or not wired
    if estimator.dead_reckoning and not (wired or axis.motor.senses_load):
        # A switch stops it dead, where a load slows it to a crawl.
        crawled = outcome.reckoned - abs(estimator.position - estimator.anchor) > _CRAWL * abs(outcome.sensed)
        short = (switches.touched_at - estimator.sensor.count) * side
        switches.tested()
        if (
            not crawled
            and short >= -same - estimator.unplaced()
            and outcome.sensed * side >= estimator.sensor.resolution
        ):
            estimator.take_count(estimator.sensor.count)
            switches.touch(side, estimator.position)
            # It may have slipped past its switch before the first touch, or off it since. This one is then the first.
            return abs(short) <= same
    elif outcome.why == why.ARRIVED:
        switches.tested()
    return False
