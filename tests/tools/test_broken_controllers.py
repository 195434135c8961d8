"""Controllers broken on purpose. The ordinary campaign, on its first seeds, must catch each."""

import pytest

from firmware.control import states
from firmware.control.controller import Controller
from firmware.control.hazards import Hazards
from firmware.control.planner import Planner
from firmware.control.wind import Wind, _Cups
from firmware.motion import recovery
from firmware.motion.axis import Axis
from firmware.motion.health import Health
from firmware.motion.heat import Heat
from firmware.motion.homing import Homing
from firmware.motion.move import Move
from firmware.signals import NEVER
from tools import campaign


def wrapped(owner, name, change):
    """`change` gets the original, and then its arguments."""
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **options: change(original, *arguments, **options)


def with_gale_timer(**timer_s):
    def start(original, wind, *arguments):
        original(wind, *arguments)
        vars(wind.gale).update(timer_s)

    return wrapped(Wind, "__init__", start)


def without(state):
    return wrapped(Controller, "_sense", lambda original, *arguments: original(*arguments) & ~state)


def with_calm(ran_down):
    def update(original, cups, *arguments):
        original(cups, *arguments)
        cups.ran_down = ran_down

    return wrapped(_Cups, "update", update)


def deaf_while_calibrating(original, controller, *arguments):
    return original(controller, *arguments) & ~(states.WIND_STOW if controller.calibration else 0)


def crawling(original, axis, *arguments, **options):
    move = original(axis, *arguments, **options)
    return Move(move.target, axis.estimator.position, move.stops, move.longest_ms, move.furthest)


def hammering(original, health, urgency):
    health.strain_s = 0
    return min(original(health, urgency), health._waits_from_s + 30)


def six_degrees_off(original, planner, index, angle, now_s):
    goal = original(planner, index, angle - 0.105, now_s)
    return goal and goal + 0.105


HOME_FIRST = (recovery.ANY, recovery.BOUNDED, recovery.SOUND, recovery.AGREE, recovery.SEEK_END)
LATE, ASTRAY = {"late_stow"}, {"wrong_way", "left_early"}
BROKEN = {
    "deaf to wind": (without(states.WIND_STOW), LATE),
    "deaf to hail": (without(states.HAIL_STOW), LATE),
    "deaf to floods": (without(states.FLOOD_STOW), LATE),
    "deaf to the battery": (without(states.BATTERY_STOW), LATE),
    "slow to start": (with_gale_timer(on_s=90), LATE),
    "slow to move": (wrapped(Axis, "move", crawling), LATE),
    "leaves early": (with_gale_timer(off_s=0), {"left_early"}),
    "never resumes": (with_gale_timer(off_s=10**6), {"parked"}),
    "forgets a stow at a restart": ((Hazards, "keep", lambda *_: None), {"left_early"}),
    "forgets its position at a restart": ((Axis, "restore", lambda *_: None), ASTRAY),
    "homes first": ((recovery, "TABLE", (HOME_FIRST, *recovery.TABLE)), ASTRAY),
    "stows 5° short": (wrapped(Controller, "_stow_angle", lambda angle, *rest: angle(*rest) + 0.09), LATE | ASTRAY),
    "takes a cut wire for a calm": (with_calm(True), LATE),
    "takes a calm for a cut wire": (with_calm(False), {"parked"}),
    "hammers": (wrapped(Health, "due_s", hammering), {"hammering"}),
    "gives up": ((Health, "due_s", lambda health, _: NEVER if health.fault else 0), LATE),
    "runs under a lock": (without(states.LOCKED_OUT), {"lock"}),
    "runs under a stop": (without(states.EMERGENCY_STOP), {"lock"}),
    "ignores a snow stow": (without(states.bit("snow_stow")), LATE),
    "ignores a cleaning stow": (without(states.bit("cleaning_stow")), LATE),
    "ignores a manual stow": (without(states.MANUAL_STOW), LATE),
    "never goes to an end": ((Homing, "check", lambda _: None), {"not_homed"}),
    "deaf while calibrating": (wrapped(Controller, "_sense", deaf_while_calibrating), LATE),
    "keeps no heat in hand": (wrapped(Heat, "allows_a_move", lambda allows, heat, _: allows(heat, True)), {"duty"}),
    "tracks 6° off": (wrapped(Planner, "goal", six_degrees_off), {"off_target"}),
}
# Where to begin, to save time: the seeds before these lack the event that shows the fault.
BEGIN_AT = {
    "hammers": 17,
    "deaf to hail": 19,
    "runs under a stop": 15,
    "takes a cut wire for a calm": 6,
    "ignores a cleaning stow": 6,
    "never goes to an end": 7,
    "slow to move": 6,
    "ignores a manual stow": 3,
    "homes first": 6,
    "forgets a stow at a restart": 4,
    "deaf to floods": 3,
}


@pytest.mark.campaign
@pytest.mark.parametrize("name", BROKEN)
def test_the_campaign_catches_it(monkeypatch, name):
    change, kinds = BROKEN[name]
    monkeypatch.setattr(*change)
    seeds = sorted(campaign.FIRST_SEEDS, key=lambda seed: seed < BEGIN_AT.get(name, 0))
    assert any(kinds & campaign.run_trial(seed, until_any_of=kinds).violations for seed in seeds)
