"""The smoothing of an inclinometer, on made-up samples whose truth is known."""

import random
import statistics

import pytest

from firmware.motion.absolute import Absolute
from firmware.motion.scale import Scale
from tests.support import tracker

# 0.06 g rms, as an angle.
SHAKE_DEG = 3.4


@pytest.mark.parametrize(("sure_deg", "believed"), [(0, "stored"), (0.75, "sample")])
def test_a_stored_place_outweighs_the_first_sample_only_if_it_is_the_surer(sure_deg, believed):
    scale = Scale(tracker(drive={"feedback": "adxl345"})["drive"], -60, 60, {})
    sensor, places = Absolute(scale), {"stored": scale.counts(0), "sample": scale.counts(0) + scale.counts_in(0.5)}
    sensor.shift(places["stored"])
    sensor.recall(scale.counts_in(0.3), scale.counts_in(sure_deg, 0))
    sensor.read(places["sample"], 0, 0)
    assert sensor.count == places[believed]


@pytest.mark.parametrize("slip_deg_s", [0, 0.3, 0.6, 1])
def test_a_shaken_mean_owns_up_to_a_movement_that_nothing_asked_for(slip_deg_s):
    scale = Scale(tracker(drive={"feedback": "adxl345"})["drive"], -60, 60, {})
    chance = random.Random(0)
    for _ in range(20):
        sensor, now_s = Absolute(scale), -100.0
        while now_s < 60:
            true = scale.low_counts + scale.per_deg * (30 + max(0, now_s) * slip_deg_s)
            sensor.read(round(true + scale.per_deg * chance.gauss(0, SHAKE_DEG)), 0, 0)
            assert now_s < -60 or abs(sensor.count - true) <= sensor.error() + scale.counts_in(0.9)
            now_s += min(1, sensor.due_ms / 1000)


def test_the_place_at_which_a_quiet_sensor_settles_is_better_than_one_sample():
    scale = Scale(tracker(drive={"feedback": "adxl345"})["drive"], -60, 60, {})
    chance, true, noise = random.Random(0), scale.counts(0), 0.05 * scale.per_deg
    misses = []
    for _ in range(200):
        sensor = Absolute(scale)
        while sensor.settling or not sensor.valid:
            sensor.read(round(chance.gauss(true, noise)), 0, 0)
        misses.append(sensor.count - true)
    assert statistics.pstdev(misses) < noise / 2
