import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim.config import validate
from host_sim.reference import scene_at, sun_vectors
from host_sim.reference.scene import facing
from host_sim.weather import clear_sky, read_weather


def site(latitude, longitude, altitude_m=0, **tables):
    return validate({"site": {"latitude": latitude, "longitude": longitude, "altitude_m": altitude_m}, **tables})


@pytest.mark.parametrize("place", [(36.1, -79.95, 273), (-33.9, 179.99, 0), (0, 0, 4000), (90, 20, 0), (-78, -180, 0)])
def test_sun_is_pvlibs_spa(place):
    times_s = np.sort(np.random.default_rng(1).integers(1577836800, 4102444800, 500))
    spa = pvlib.solarposition.get_solarposition(pd.to_datetime(times_s, unit="s", utc=True), *place, delta_t=69)
    apart = np.linalg.norm(sun_vectors(site(*place), times_s) - facing(spa.apparent_zenith, spa.azimuth), axis=0)
    assert np.degrees(apart).max() < 1e-4


def test_sun_due_north_has_an_azimuth():
    east, north, up = sun_vectors(site(45, 11), pd.Timestamp("2023-11-16T23:00:25Z").timestamp())[:, 0]
    assert np.degrees([np.arctan2(east, north) % (2 * np.pi), np.arcsin(up)]) == pytest.approx(
        [359.7955, -63.852], abs=1e-3
    )


def test_clear_sky_is_pvlibs_ineichen():
    times = pd.date_range("2026-03-01", periods=2000, freq="97min", tz="UTC")
    settings = site(37.7, -5, 1500)
    scene = scene_at(settings, clear_sky(settings), [time.timestamp() for time in times])
    expected = pvlib.location.Location(37.7, -5, altitude=1500).get_clearsky(times, linke_turbidity=3)
    for name in ("ghi", "dni", "dhi"):
        np.testing.assert_allclose(getattr(scene, name), expected[name], atol=0.05)
    np.testing.assert_allclose(scene.dni_extra, pvlib.irradiance.get_extra_radiation(times))


def test_ghi_alone_is_split_as_pvlibs_erbs():
    settings = site(36.1, -79.95)
    scene = read_weather("greensboro", settings).samples(settings).scene
    times = pd.to_datetime(scene.times_s, unit="s", utc=True)
    expected = pvlib.irradiance.erbs(scene.ghi, np.degrees(np.arccos(scene.sun[2])), times)
    np.testing.assert_allclose(scene.from_ghi_alone().dni, expected.dni, atol=1e-6)
    np.testing.assert_allclose(scene.from_ghi_alone().dhi, expected.dhi, atol=1e-6)


def test_clearance_is_over_the_higher_of_horizon_and_hill():
    noon = pd.Timestamp("2026-03-20T12:07:30Z").timestamp()
    heights = []
    for aspect_deg in (180, 0):
        settings = site(40, 0, terrain={"slope_deg": 20, "aspect_deg": aspect_deg})
        heights += [scene_at(settings, clear_sky(settings), noon).clearance_deg[0]]
    assert heights == pytest.approx([50, 30], abs=0.1)


def test_reference_loads_none_of_what_it_measures():
    code = "import sunslew, sys; print([m for m in sys.modules if m.startswith(('firmware', 'shared_math', 'pandas'))])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
