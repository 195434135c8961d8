"""The wind, the cups, the battery and the sensors, and the tracker as built."""

import csv
import json
import math

import numpy as np
import pytest
from scipy import integrate, signal

from firmware import signals
from host_sim.plant.built import as_built
from host_sim.plant.cups import speeds_m_s
from host_sim.plant.gusts import Gusts
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import event
from host_sim.simulation.loop import Simulation
from host_sim.targets.local import LocalTarget
from tests.support import MIDNIGHT_S, ROOT, tracker

CONFIG = ROOT / "examples/greensboro.toml"


def hours_of_wind(mean_m_s, hours, seed=0):
    gusts = Gusts(seed)
    return np.concatenate([gusts.minute(mean_m_s) for _ in range(60 * hours)])


def test_gusts_have_the_spectrum_and_the_gust_factor_of_open_country():
    wind = hours_of_wind(10, 7)
    assert (wind.mean(), wind.std()) == pytest.approx((10, 1.9), rel=0.03)
    # IEC 61400-1's Kaimal spectrum, with its length scale of 56.7 m at 10 m up.
    hertz, power = signal.welch(wind, nperseg=512)
    for low, high in ((0.004, 0.02), (0.02, 0.1)):
        band = (low < hertz) & (hertz < high)
        expected = 4 * 1.9**2 * 5.67 / (1 + 6 * hertz[band] * 5.67) ** (5 / 3)
        assert power[band].mean() == pytest.approx(expected.mean(), rel=0.2)
    # The strongest three seconds of an hour are about half as much again as its mean.
    peaks = np.convolve(wind, np.ones(3) / 3, "same").reshape(-1, 3600).max(axis=1)
    assert peaks.mean() == pytest.approx(15.2, rel=0.05)


def test_gusts_are_seeded_and_a_calm_has_none():
    assert (hours_of_wind(5, 1) == hours_of_wind(5, 1)).all() and (hours_of_wind(5, 1) != hours_of_wind(5, 1, 1)).any()
    assert not hours_of_wind(0, 1).any()


@pytest.mark.parametrize(("speed", "wind"), [(0, 25), (25, 0), (8, 2), (0.6, 0.2), (0, 0.4), (0, 0.6), (3, 0.4714)])
def test_the_cups_follow_their_differential_equation(speed, wind):
    solved = integrate.solve_ivp(lambda _, v: ((wind - v) * (wind + v / 2) - 0.25) / 4.5, (0, 1), [speed], rtol=1e-9)
    assert speeds_m_s(speed, [wind], 0.5) == pytest.approx([max(0, solved.y[0, -1])], abs=1e-4)


def wind_readings(events, seconds):
    plant = Plant(tracker(), MIDNIGHT_S)
    plant.new_minute(0, 8)
    plant.impose([event(0, "wind", 8)])
    plant.advance(5000)
    plant.impose(events)
    return [plant.advance(5000 + 1000 * second) or plant.readings()[signals.WIND_CM_S] for second in range(seconds)]


def test_cups_run_down_in_a_calm_and_a_cut_wire_stops_dead():
    assert wind_readings([event(0, "wind", 8), event(0, "wind_sensor_lost")], 5) == [800, 534, 267, 0, 0]
    calm = wind_readings([event(0, "wind", 0)], 54)
    assert calm == sorted(calm, reverse=True) and 12 < calm.index(0) < 45


@pytest.mark.parametrize("right_for", [0, 45, 100])
def test_a_forecast_changes_no_gust_even_where_it_is_wrong(right_for):
    means_m_s = np.random.default_rng(0).uniform(0, 200, 120).tolist()
    plain, foreseeing = Gusts(1), Gusts(1)
    foreseeing.foresee([*means_m_s[:right_for], 3.0, *means_m_s[right_for + 1 : 100]])
    assert [foreseeing.minute(mean) for mean in means_m_s] == [plain.minute(mean) for mean in means_m_s]


def test_skipping_between_gusts_misses_nothing(monkeypatch):
    """A board looks at the wind all the time. Stepping it every second must give the same stows."""

    def stows():
        settings, means = tracker(drive={"feedback": "adxl345"}), ([13] * 10 + [9.5] * 30 + [0.7] * 20 + [0] * 5) * 4
        simulation = Simulation(settings, LocalTarget(), Plant(settings, MIDNIGHT_S), lambda minute: (0, means[minute]))
        simulation.run_until(60_000 * (len(means) - 1))
        return [line for line in simulation.command("log").splitlines() if "state" in line or "fault" in line]

    skipping = stows()
    monkeypatch.setattr(Plant, "next_change_ms", lambda plant: plant.now_ms // 1000 * 1000 + 1000)
    assert len(skipping) > 5 and stows() == skipping


def test_the_battery_sags_by_ohms_law():
    plant = Plant(tracker(), MIDNIGHT_S)
    plant.new_minute(0, 0)
    plant.impose([event(0, "weak_battery", 2), event(0, "jam")])
    plant.drive([1000]), plant.advance(1000)
    # 24 V across the battery's 2 Ω and the motor's.
    readings = plant.readings()
    assert (readings[signals.BATTERY_MV], readings[signals.CURRENT_MA]) == pytest.approx((12000, 6000), rel=0.03)


def test_sensors_read_as_built_with_noise_and_an_error_of_their_own():
    settings = tracker()
    changes = {"drive": {"current_zero_mv": 20}, "sensors": {"battery_divider": 20, "irradiance_w_m2_per_v": 1200}}
    means = []
    for seed in range(6):
        plant = Plant(settings, MIDNIGHT_S, seed, built=as_built(settings, changes))
        plant.new_minute(800, 3)
        at = (signals.CURRENT_MA, signals.BATTERY_MV, signals.GHI_W_M2)
        samples = np.array([[plant.readings()[index] for index in at] for _ in range(200)])
        assert (samples.std(axis=0)[:2] > 3).all()
        means.append(samples.mean(axis=0))
        assert (np.abs(means[-1] - (100, 19200, 400)) < (22, 70, 12)).all()
    assert np.ptp(means, axis=0).min() > 2


def test_a_default_that_no_longer_fits_follows_the_key_that_was_replaced():
    stows = [as_built(tracker(), {"stow": {"wind_m_s": wind_m_s}})["stow"] for wind_m_s in (15, 12)]
    assert [stow["wind_release_m_s"] for stow in stows] == [13.5, 9]
    assert as_built(tracker(), {"drive": {"kind": "linear"}})["drive"]["speed_mm_s"] == 2.5


def test_a_short_run_begins_on_target(sunslew, tmp_path):
    (tmp_path / "slow.toml").write_text("[built.drive]\nspeed_deg_s = 0.25")
    runs = [
        json.loads(
            sunslew("simulate", CONFIG, "--start", "2026-06-21T10:00-05:00", "--minutes", 20, "--json", *more)[1]
        )
        for more in (("--scenario", "slow.toml"), ())
    ]
    with (tmp_path / "sunslew-out/trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["time"], rows[-1]["time"]) == ("2026-06-21T15:00:00Z", "2026-06-21T15:20:00Z")
    assert {row["state"] for row in rows} == {"tracking"}
    assert math.isclose(float(rows[0]["true_deg"]), float(rows[0]["target_deg"]), abs_tol=0.3)
    assert runs[0]["motor_on_s"] == pytest.approx(2 * runs[1]["motor_on_s"], rel=0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[built.drive]\nspeed_deg = 1", "did you mean speed_deg_s"),
        ("[built.drvie]\nspeed_deg_s = 1", "did you mean drive"),
        ("[built.drive]\nspeed_deg_s = 100", "must be from"),
        ("[built]\nspeed_deg_s = 1", "such as [built.drive]"),
        ("built = 3", "such as [built.drive]"),
        ('[built.mount]\nkind = "fixed"', "built"),
        ("[drive]\nspeed_deg_s = 1", "[built.TABLE]"),
    ],
)
def test_a_bad_build_is_named(sunslew, tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    status, _, err = sunslew("simulate", "--scenario", "bad.toml")
    assert status == 2 and words in err and "built" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--start", "2026-06-21T10:00"), "has no offset"),
        (("--minutes", 0), "--minutes is 0"),
        (("--minutes", 5, "--days", 1), "not both"),
    ],
)
def test_a_bad_short_run_is_named(sunslew, arguments, words):
    status, _, err = sunslew("simulate", *arguments)
    assert status == 2 and words in err
