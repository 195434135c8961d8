"""A short slice of each long campaign."""

import pytest

from tools import campaign, endurance, fuzz, hazards, power_cuts, storms, stow_cuts

# Faults that meet rarely, in the dense campaign.
RARE = {
    "a reversed sensor beside a closed switch": 200006,
    "a jam under a shaken inclinometer, just after a restart": 200038,
    "a second stow against a load that the first could not move": 200165,
    "a wrong bit in the first sample": 200184,
    "a calibration against a jam": 200191,
    "a slip past an actuator's own switch": 200289,
    "a shaken inclinometer that is reversed": 200481,
    "a potentiometer that dies in a jam": 200735,
    "probes with a reversed sensor at the hard stop": 200838,
    "a jam in a stepper's creep": 201046,
    "a load that slows a jack to a crawl": 201083,
    "a stow after a dead switch was missed": 201367,
    "an overload with a dead sensor": 201516,
    "a welded relay that runs against the model": 201539,
    "a welded relay that leaves a timed drive at the other end": 201629,
    "a stow that ends a calibration during a switch's test": 203405,
    "an absolute sensor's stale mean after clear": 203477,
    "a reed switch that dies in a jam, with no current sensor": 210085,
    "a second reason for a timed stow that is under way": 210225,
    "a creep into the hard stop, under a shaken inclinometer": 210327,
    "a potentiometer that leaps and then dies": 210513,
    "a potentiometer that dies at the hard stop": 210983,
    "a restart between two timed stows, with no move between them": 211030,
    "a jog beside an end that has no switch": 211126,
    "a count that comes back as a probe stops": 212277,
    "a start in a gale, with a shaken inclinometer": 212524,
    "a shaken inclinometer that is reversed and then dies": 212702,
    "a slip that passes for the coast of a jack": 212816,
    "one switch stuck, and the panel at the hard stop behind the other": 214980,
    "an inclinometer that leaps in a move and then dies": 215006,
    "many short tries against an overload": 215124,
    "a leap, and then a death whose record is torn": 216704,
    "an overload at a jack's own switch": 216669,
    "a welded relay that is counted as backing off a switch": 216578,
    "a stuck switch that bars a stow, under a shaken inclinometer": 216970,
    "a battery that sags under a jam that nothing senses": 216452,
    "a snow stow in two legs, while the other hinge homes": 230981,
    "a switch that only the model has left": 230137,
    "a jack that has slipped past its own switch, and then a gale": 235570,
    "a fast actuator with no sensor, and a gale behind it": 210343,
    "a jam on a weak supply that is not measured": 1000404,
    "a stepper that is overloaded with its sensor dead": 1000626,
}


@pytest.mark.campaign
@pytest.mark.parametrize("seed", campaign.FIRST_SEEDS)
def test_random_overlapping_faults(seed):
    assert campaign.run_trial(seed).failures == []


@pytest.mark.campaign
@pytest.mark.parametrize(
    "seed", [139, 260, 270, 406, 223, 479, 629, 561, 915, 1837, 20736, 20663, 20963, 21376, 30129, 30818]
)
def test_more_faults_with_fixed_steps(seed):
    assert campaign.run_trial(seed, owners=False).failures == []


@pytest.mark.campaign
@pytest.mark.parametrize(
    "seed",
    [
        307,
        1077,
        60174,
        60805,
        70910,
        80444,
        120362,
        300042,
        310024,
        362445,
        362942,
        373046,
        370345,
        379122,
        382213,
        391225,
        391440,
        391832,
        410477,
        420212,
        420294,
        432286,
        440481,
        440569,
        450013,
        461796,
        470514,
        481106,
        481607,
        490109,
        510593,
        540807,
        550012,
        550200,
        550300,
        601947,
        602219,
    ],
)
def test_more_faults_on_the_trackers_that_owners_have(seed):
    assert campaign.run_trial(seed, turned=False).failures == []


TELLING = {
    "a cut while it backs off an actuator's own switch does not shorten the way": 710623,
    "a move too short to show a reversed sensor does not bear out its leap": 720198,
    "a stow does not go back to a switch that agreed with the count": 751701,
    "a count that has run past an end is no place to stow from": 770638,
    "a slip does not show that a motor which was held has turned": 781879,
    "a torn write in a burst does not lose the heat since the last record": 790103,
    "the uncertainty allows for an actuator's coast past its own switch": 831392,
    "a probe heads for the end that a lost position will be sought at": 870685,
    "a touch that cannot be made again is given up": 871189,
    "a speed that was learnt under a passing load is not said to be sure": 871794,
    "a probe that was held does not come back by too short a way to show that": 890383,
    "a second touch that comes late is not believed": 920909,
    "a head wind does not make a drive that is too fast any better known": 921039,
}


@pytest.mark.campaign
@pytest.mark.parametrize("name", TELLING)
def test_telling_faults(name):
    assert campaign.run_trial(TELLING[name]).failures == []


@pytest.mark.campaign
def test_a_search_from_a_rough_position_does_not_give_up_short_of_the_end():
    assert campaign.run_trial(942300, span=hazards.DENSE).failures == []


@pytest.mark.campaign
@pytest.mark.parametrize("name", RARE)
def test_rare_faults(name):
    assert campaign.run_trial(RARE[name], span=hazards.DENSE, turned=False).failures == []


@pytest.mark.campaign
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7021])
def test_ordinary_troubles_in_a_storm(seed):
    assert set(storms.run_tracker(seed).values()) == {""}


@pytest.mark.parametrize("number", range(len(stow_cuts.CASES)), ids=[" ".join(case) for case in stow_cuts.CASES])
def test_a_cut_in_a_stow(number):
    cuts, added_s, further_deg = stow_cuts.run_case(number, every_s=19)
    assert cuts > 2 and added_s <= stow_cuts.MOST_ADDED_S and further_deg <= stow_cuts.MOST_FURTHER_DEG


@pytest.mark.parametrize("seed", [*range(6), 10, 59, 220, 230, 388])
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
    monkeypatch.setattr("firmware.modbus.rtu.crc", lambda _: 0)
    with pytest.raises(AssertionError, match="took an order"):
        fuzz.fuzz("modbus", 3000)
