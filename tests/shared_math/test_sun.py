import datetime

import numpy as np
import pytest
from pvlib import atmosphere, spa

from host_sim.config import validate


def unit(zenith_deg, azimuth_deg):
    zenith, azimuth = np.radians(zenith_deg), np.radians(azimuth_deg)
    return np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])


def test_sun_is_within_three_thousandths_of_a_degree_of_spa(solve):
    chance = np.random.default_rng(1)
    for latitude in (-90, -66.6, -23.4, 0, 10, 37.75, 52, 78, 90):
        longitude, altitude_m = chance.uniform(-180, 180), chance.choice([0, 3000])
        times_s = chance.integers(1_577_836_800, 4_133_980_800, 400).astype(float)
        pressure_hpa = atmosphere.alt2pres(altitude_m) / 100
        apparent, true, _, _, azimuth, _ = spa.solar_position(
            times_s, latitude, longitude, altitude_m, pressure_hpa, 12, 69, 0.5667
        )
        got = solve(
            validate({"site": {"latitude": latitude, "longitude": longitude, "altitude_m": altitude_m}}), times_s
        )
        # SPA's refraction ends in a step, and either side of it is a fair answer there.
        smooth = np.abs(true - 90.83337) > 0.003
        for key, zenith in (("sun_zenith_deg", true), ("sun_apparent_zenith_deg", apparent)):
            error_deg = np.degrees(
                np.linalg.norm(unit(got[key], got["sun_azimuth_deg"]) - unit(zenith, azimuth), axis=0)
            )
            assert error_deg[smooth].max() < 0.003


def test_the_kept_ephemeris_gives_the_same_sun_in_any_order(solve):
    settings = validate({"site": {"latitude": 40, "longitude": 170}})
    times_s = 1_900_000_000 + 3000.0 * np.arange(100)
    forwards, backwards = solve(settings, times_s), solve(settings, times_s[::-1])
    assert forwards["sun_zenith_deg"] == pytest.approx(backwards["sun_zenith_deg"][::-1], abs=1e-5)


@pytest.mark.parametrize(
    ("latitude", "longitude", "time", "azimuth", "elevation"),
    [
        (45, 11, "2023-11-16T23:00:25Z", 359.7955, -63.852),
        (52.43115, 13.4337, "2016-06-23T16:09+02:00", 247.359, 45.2205),
    ],
)
def test_suns_that_other_libraries_got_wrong(solve, latitude, longitude, time, azimuth, elevation):
    settings = validate({"site": {"latitude": latitude, "longitude": longitude}})
    got = solve(settings, [datetime.datetime.fromisoformat(time).timestamp()])
    assert got["sun_azimuth_deg"][0] == pytest.approx(azimuth, abs=0.005)
    assert 90 - got["sun_zenith_deg"][0] == pytest.approx(elevation, abs=0.003)


def test_time_does_not_stand_still_in_32_bits(solve):
    """A Unix time in a 32-bit float changes only every 128 s."""
    got = solve(validate({"site": {"latitude": 0, "longitude": 0}}), 1_900_000_000.0 + np.arange(0, 130, 2))
    assert np.diff(got["sun_zenith_deg"]) == pytest.approx(2 * 360 / 86400, rel=0.03)
