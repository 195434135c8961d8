import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim.config import validate
from host_sim.errors import InputError
from host_sim.reference import hand_setting, ideal_angles, plane_of_array, shaded_fraction
from host_sim.reference.mounts.azimuth_linkage import elevation_deg
from host_sim.reference.panel import normals
from host_sim.reference.scene import Readings, facing, scene_of
from host_sim.weather import read_weather

SKIES = {"isotropic": "isotropic", "haydavies": "haydavies", "hdkr": "reindl", "perez": "perez"}
ROWS = {"width_m": 3, "pitch_m": 6}


def tracker(strategy="astronomical", sky="haydavies", latitude=36.1, albedo=0.2, **tables):
    site = {"latitude": latitude, "longitude": -79.95, "albedo": albedo}
    return validate({"site": site, "tracking": {"strategy": strategy, "sky_model": sky}, **tables})


def sun_at(settings, zenith, azimuth):
    sun = facing(np.atleast_1d(zenith), azimuth)
    ones = np.ones(sun.shape[1])
    return scene_of(settings, 0 * ones, sun, Readings(100 + 700 * sun[2], 700 * ones, 100 * ones, np.nan * ones))


def zenith_azimuth(scene):
    return np.degrees(np.arccos(scene.sun[2])), np.degrees(np.arctan2(scene.sun[0], scene.sun[1])) % 360


@pytest.fixture(scope="module")
def daylight():
    scene = read_weather("greensboro", tracker()).samples(tracker()).scene
    return scene.select((scene.sun[2] > 0) & (scene.dhi > 0))


@pytest.mark.parametrize("sky", SKIES)
@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 200), (90, 10)])
def test_each_sky_is_pvlibs(daylight, sky, tilt, azimuth):
    settings = tracker(sky=sky, mount={"kind": "fixed", "tilt_deg": tilt, "azimuth_deg": azimuth})
    light = (daylight.dni, daylight.ghi, daylight.dhi, daylight.dni_extra)
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, *zenith_azimuth(daylight), *light, albedo=0.2, model=SKIES[sky]
    )
    angles = ideal_angles(settings, daylight)
    assert angles.shape == (0, len(daylight.ghi))
    np.testing.assert_allclose(plane_of_array(settings, daylight, angles), expected["poa_global"], atol=1e-5)


@pytest.mark.parametrize(("slope", "aspect", "heading"), [(0, 180, 180), (10, 180, 195), (25, 290, 170), (15, 20, 90)])
def test_astronomical_is_pvlibs_singleaxis(daylight, slope, aspect, heading):
    terrain, mount = {"slope_deg": slope, "aspect_deg": aspect}, {"axis_azimuth_deg": heading, "min_deg": -45}
    settings = tracker(terrain=terrain, mount=mount, rows=ROWS)
    scene = daylight.on_ground(settings)
    tilt = pvlib.tracking.calc_axis_tilt(aspect, slope, heading)
    cross = pvlib.tracking.calc_cross_axis_tilt(aspect, slope, heading, tilt)
    expected = pvlib.tracking.singleaxis(*zenith_azimuth(scene), tilt, heading, (-45, 60), True, 0.5, cross)
    angles = ideal_angles(settings, scene)
    np.testing.assert_allclose(
        angles[0], np.where(scene.clearance_deg > 0, expected["tracker_theta"], cross), atol=1e-5
    )
    assert shaded_fraction(settings, scene, angles).max() < 1e-6


@pytest.mark.parametrize(
    ("sun", "axis", "limit", "gcr", "angle", "incidence"),
    [
        ((80, 338), (30, 180), 60, 0.35, 60, 80.421),
        ((45, 359), (90, 180), 180, None, 179, 45),
        ((45, 270), (10, 0), 90, None, -45.4385, 7.053),
        ((45, 270), (-10, 180), 90, None, 45.4385, 7.053),
    ],
)
def test_geometry_that_other_trackers_got_wrong(sun, axis, limit, gcr, angle, incidence):
    mount = {"axis_tilt_deg": axis[0], "axis_azimuth_deg": axis[1], "min_deg": -limit, "max_deg": limit}
    settings = tracker(mount=mount, rows=gcr and {"width_m": gcr, "pitch_m": 1})
    scene = sun_at(settings, *sun)
    angles = ideal_angles(settings, scene)
    cosine = (normals(settings, scene.times_s, angles) * scene.sun).sum()
    assert (angles[0, 0], np.degrees(np.arccos(cosine))) == pytest.approx((angle, incidence), abs=1e-3)


@pytest.mark.parametrize("rows", [ROWS, {"width_m": 3, "spacing_m": 6 / np.cos(np.radians(2.576))}])
def test_nrels_slope_aware_backtracking(rows):
    mount = {"axis_azimuth_deg": 195, "min_deg": -90, "max_deg": 90}
    settings = tracker(terrain={"slope_deg": 10}, mount=mount, rows=rows)
    scene = sun_at(settings, 90 - np.array([2.404287, 18.733558, 9.461862]), [122.79177, 145.285552, 229.102218])
    assert ideal_angles(settings, scene)[0] == pytest.approx([-10.899, -59.861, 32.339], abs=2e-3)


def test_shade_is_pvlibs_and_takes_the_suns_light_with_it(daylight):
    settings = tracker(rows=ROWS, terrain={"slope_deg": 10, "aspect_deg": 270})
    scene = daylight.on_ground(settings)
    scene = scene.select(scene.clearance_deg > 0)
    lone = tracker(terrain=settings["terrain"])
    angles, sun = ideal_angles(lone, scene), zenith_azimuth(scene)
    expected = pvlib.shading.shaded_fraction1d(*sun, 180, angles[0], collector_width=3, pitch=6, cross_axis_slope=10)
    assert expected.max() > 0.9
    np.testing.assert_allclose(shaded_fraction(settings, scene, angles), expected, atol=1e-6)
    plane = (np.abs(angles[0]), np.where(angles[0] > 0, 270, 90))
    sky = pvlib.irradiance.haydavies(*plane, scene.dhi, scene.dni, scene.dni_extra, *sun, return_components=True)
    direct = pvlib.irradiance.beam_component(*plane, *sun, scene.dni) + sky["poa_circumsolar"]
    lost = plane_of_array(lone, scene, angles) - plane_of_array(settings, scene, angles)
    np.testing.assert_allclose(lost, expected * direct, atol=1e-4)


def test_no_sun_from_behind_the_hill_and_rest_at_night():
    settings = tracker("optimal", "isotropic", terrain={"slope_deg": 20, "aspect_deg": 270}, rows=ROWS)
    settings["tracking"]["night_deg"] = -25
    scene = sun_at(settings, [80, 100], 90)
    angles = ideal_angles(settings, scene)
    assert angles[0] == pytest.approx([0, -25], abs=0.01)
    assert plane_of_array(settings, scene, angles)[0] == pytest.approx(100)


def test_an_end_row_keeps_to_the_gap_to_its_one_neighbour():
    settings = tracker(rows={"width_m": 3, "plus_pitch_m": 6, "plus_rise_m": 1})
    scene = sun_at(settings, 75, [90, 270])
    # Facing east, the higher row behind leaves 6 cos 75° + sin 75°; facing west, that much less.
    gaps = (6 * np.cos(np.radians(75)) + np.array([1, -1]) * np.sin(np.radians(75))) / 3
    expected = np.array([-1, 1]) * (75 - np.degrees(np.arccos(gaps)))
    assert ideal_angles(settings, scene)[0] == pytest.approx(expected)
    assert shaded_fraction(settings, scene, [[-60, 60]]) == pytest.approx([0, 1 - gaps[1] / np.cos(np.radians(15))])


@pytest.mark.parametrize("sky", SKIES)
@pytest.mark.parametrize("albedo", [0.2, 0.9])
@pytest.mark.parametrize(
    "tables",
    [
        {"mount": {"axis_tilt_deg": 35, "min_deg": -80}},
        {"rows": ROWS},
        {"mount": {"kind": "seasonal_tilt"}},
        {"mount": {"kind": "azimuth_linkage"}},
    ],
)
def test_optimal_is_as_good_as_a_search_of_every_angle(daylight, sky, albedo, tables):
    settings = tracker("optimal", sky, albedo=albedo, **tables)
    scene = daylight.select(slice(0, None, 41))
    trials = np.linspace(settings["mount"]["min_deg"], settings["mount"]["max_deg"], 281)
    every = scene.select(np.repeat(np.arange(len(scene.ghi)), len(trials)))
    tried = np.tile(trials, len(scene.ghi))
    allowed = shaded_fraction(settings, every, tried) == 0
    most = (plane_of_array(settings, every, tried) * allowed).reshape(-1, len(trials)).max(axis=1)
    angles = ideal_angles(settings, scene)
    assert (plane_of_array(settings, scene, angles) >= most * (1 - 2e-4)).all()
    assert trials[0] - 1e-9 <= angles.min() and angles.max() <= trials[-1] + 1e-9
    assert shaded_fraction(settings, scene, angles).max() < 1e-9


@pytest.mark.parametrize(("latitude", "expected"), [(36, 60), (-36, 120)])
def test_platform_angles_run_from_the_equator_to_the_west(latitude, expected):
    settings = tracker(latitude=latitude, mount={"kind": "dual_axis"})
    scene = sun_at(settings, [50], 240)
    angles = ideal_angles(settings, scene)
    assert angles[:, 0] == pytest.approx([expected, 50])
    np.testing.assert_allclose(normals(settings, scene.times_s, angles), scene.sun, atol=1e-12)


def test_optimal_dual_axis_beats_a_grid_of_both_angles(daylight):
    settings = tracker(
        "optimal", "perez", mount={"kind": "dual_axis", "min_deg": -70, "max_deg": 70, "tilt_max_deg": 70}
    )
    scene = daylight.select(slice(0, None, 97))
    grid = np.array(np.meshgrid(np.arange(-70, 71, 5), np.arange(0, 71, 2))).reshape(2, -1)
    every = scene.select(np.repeat(np.arange(len(scene.ghi)), grid.shape[1]))
    most = plane_of_array(settings, every, np.tile(grid, len(scene.ghi))).reshape(len(scene.ghi), -1).max(axis=1)
    assert (plane_of_array(settings, scene, ideal_angles(settings, scene)) >= most * (1 - 2e-4)).all()


def test_a_season_begins_at_midnight_utc_in_leap_years_too():
    mount = {"kind": "seasonal_tilt", "season_starts": ["03-01", "10-01"], "season_tilts_deg": [10, 50]}
    settings = tracker(mount=mount)
    moments = ["2028-01-01", "2028-02-29T23:59:59", "2028-03-01", "2028-10-01"]
    times_s = np.array([pd.Timestamp(moment, tz="UTC").timestamp() for moment in moments])
    assert hand_setting(settings, times_s).tolist() == [50, 50, 10, 50]
    assert np.degrees(np.arccos(normals(settings, times_s, np.zeros(4))[2])) == pytest.approx([50, 50, 10, 50])
    assert hand_setting(tracker(), times_s) is None
    assert hand_setting(tracker(mount={"kind": "azimuth_linkage"}), times_s) is None


def test_linkage_follows_its_seasonal_heights():
    mount = {"kind": "azimuth_linkage", "season_starts": ["01-01", "07-01"], "season_heights_mm": [416.79, 401.67]}
    up = normals(tracker(mount=mount), np.array([0, 200 * 86400]), np.zeros(2))[2]
    assert np.degrees(np.arcsin(up)) == pytest.approx([41, 43], abs=1e-3)


def test_linkage_keeps_its_rod_the_same_length():
    azimuth = np.radians(np.arange(-120, 121, 7))
    elevation = np.radians(elevation_deg(tracker(mount={"kind": "azimuth_linkage"}), 380, np.degrees(azimuth)))
    tip = 340 * np.array([np.sin(elevation) * np.cos(azimuth), np.sin(elevation) * np.sin(azimuth), -np.cos(elevation)])
    np.testing.assert_allclose(np.linalg.norm(tip - [[100], [0], [-380]], axis=0), 202)


@pytest.mark.parametrize(("height_mm", "reach_deg"), [(220, 90), (380, 90), (470, 56), (220, 120), (470, 120)])
def test_the_papers_heights_are_accepted(height_mm, reach_deg):
    mount = {"kind": "azimuth_linkage", "height_mm": height_mm, "min_deg": -reach_deg, "max_deg": reach_deg}
    assert tracker(mount=mount)["mount"]["height_mm"] == height_mm


@pytest.mark.parametrize(
    ("mount", "words"),
    [
        ({"height_mm": 600}, "cannot close.*too short"),
        ({"rod_mm": 900}, "cannot close.*too long"),
        ({"height_mm": 512}, "would bind"),
        ({"rod_mm": 600}, "past level"),
        ({"season_heights_mm": [400, 400, 100, 400]}, "season_heights_mm of 100"),
    ],
)
def test_a_linkage_that_cannot_work_is_refused(mount, words):
    with pytest.raises(InputError, match=words):
        tracker(mount={"kind": "azimuth_linkage", **mount})
