"""Every combination of the recovery table, against the rules that it is meant to keep."""

import itertools
from typing import NamedTuple

import pytest

from firmware.control import states
from firmware.motion import recovery as r


class Case(NamedTuple):
    ask: int
    known: int
    drive: int
    switches: int


CASES = [
    Case(*values)
    for values in itertools.product(
        (r.FOLLOW, r.STOW, r.STOW_BY_END, r.PARKED, r.STOWED),
        (r.EXACT, r.BOUNDED, r.ROUGH, r.UNKNOWN),
        (r.SOUND, r.TIMED, r.SENSOR_FAULT, r.UNMOVED, r.BLOCKED, r.REVERSED, r.CROSSED),
        (r.AGREE, r.CLOSED, r.STUCK, r.EXPECTED),
    )
]
PLACED, HELD = r.EXACT | r.BOUNDED, r.BLOCKED | r.REVERSED | r.CROSSED
AGREEING = (r.EXACT, r.BOUNDED), (r.SOUND,), (r.EXPECTED,)


def first_row(case):
    return next(index for index, row in enumerate(r.TABLE) if all(map(int.__and__, row, case)))


def test_every_case_has_a_row_and_every_row_a_case():
    assert {first_row(case) for case in CASES} == set(range(len(r.TABLE)))
    assert all(r.action(*case) == r.TABLE[first_row(case)][4] for case in CASES)


RULES = {
    "stow first, with a sensor or without": (
        lambda c: c.ask == r.STOW and c.known & PLACED and not c.drive & HELD and c.switches & (r.AGREE | r.STUCK),
        {r.GO},
    ),
    "stow first, before the test of a switch that agrees with a sound sensor": (
        lambda c: c.ask & (r.STOW | r.PARKED | r.STOWED) and c[1:] in itertools.product(*AGREEING),
        {r.GO, r.HOLD},
    ),
    "do no harm: no homing from a stow or on the way to one": (
        lambda c: c.ask & (r.STOW | r.PARKED | r.STOWED) and c.known & PLACED,
        {r.GO, r.PROBE, r.TEST_SWITCH, r.HOLD},
    ),
    "do no harm: no tracking on a failed sensor": (
        lambda c: c.ask == r.FOLLOW and not c.drive & (r.SOUND | r.TIMED),
        {r.PROBE, r.HOLD},
    ),
    "do no harm: no move by an estimate that there is not": (
        lambda c: c.known == r.UNKNOWN,
        {r.SEEK_END, r.TEST_SWITCH, r.PROBE, r.HOLD},
    ),
    "do no harm: no tracking on an uncertain position": (
        lambda c: c.ask == r.FOLLOW and (c.known != r.EXACT or c.switches != r.AGREE),
        {r.SEEK_END, r.TEST_SWITCH, r.PROBE, r.HOLD},
    ),
    "never give up a stow": (
        lambda c: c.ask & (r.STOW | r.STOW_BY_END) and c.drive != r.CROSSED,
        {r.GO, r.SEEK_END, r.TEST_SWITCH, r.PROBE},
    ),
    "never hammer": (lambda c: c.drive & HELD, {r.PROBE, r.HOLD}),
    "unproven wiring is not trusted": (lambda c: c.drive == r.CROSSED, {r.HOLD}),
    "an end is the only measurement": (
        lambda c: c.ask == r.STOW_BY_END and not c.drive & HELD,
        {r.SEEK_END, r.TEST_SWITCH},
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_rules_hold_in_every_case(rule):
    applies, allowed = RULES[rule]
    actions = {r.action(*case) for case in CASES if applies(case)}
    assert actions and actions <= allowed


def test_each_states_constant_is_its_place_in_the_table():
    named = {name: getattr(states, name.upper()) for name in states.NAMES if hasattr(states, name.upper())}
    assert len(named) == 18 and named == {name: states.bit(name) for name in named}
