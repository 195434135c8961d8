"""A short slice of each long campaign."""

import pytest

from tools import campaign, endurance, fuzz, power_cuts


# The last eight are rare: slips out of a stow, two faults while homing in a gale, a blind stow onto a dead switch,
# crossed sensors at the end of the travel, and a restart in a gale with a dead sensor.
@pytest.mark.parametrize("seed", [*range(16), 952, 999, 2107, 2143, 2636, 2918, 3747, 4530])
def test_random_overlapping_faults(seed):
    assert campaign.run_trial(seed).failures == []


@pytest.mark.parametrize("seed", range(6))
def test_power_cuts(seed):
    kinds, _, failures = power_cuts.run_trial(seed)
    assert failures == [] and len(kinds) == 3


@pytest.mark.parametrize("date", endurance.AWKWARD_DATES, ids=str)
def test_awkward_dates(date):
    outcome = endurance.across(date, "cpython")
    assert outcome.figures()["capture_ratio"] >= 0.997 and endurance.worst_drift_deg(outcome) < 0.5


def test_the_heap_does_not_shrink():
    first, later = endurance.free_heap_bytes((1, 3))
    assert later >= first


@pytest.mark.parametrize("parser", fuzz.PARSERS)
def test_fuzzing(parser):
    assert fuzz.fuzz(parser, 3000) < 0.5


def test_the_fuzzer_notices_a_parser_that_skips_its_checksum(monkeypatch):
    monkeypatch.setattr("firmware.modbus.rtu.requests", lambda data, _: [(data[:-2].ljust(2), True)])
    with pytest.raises(AssertionError, match="took an order"):
        fuzz.fuzz("modbus", 3000)
