from math import cos, degrees, radians

import numpy as np
import pytest

from host_sim.config import validate
from shared_math import linkage
from shared_math.drives import linear, slew
from tests.support import tracker


def test_an_actuators_stroke_is_the_distance_between_its_pivots(solve):
    got = solve(tracker(drive={"kind": "linear"}), zenith=[55, 30, 0, 30, 55], azimuth=[90, 90, 0, 270, 270])
    moving_pivot = 300 * np.exp(1j * np.radians(90 + np.array([-55, -30, 0, 30, 55])))
    assert got["stroke_mm"] == pytest.approx(np.abs(moving_pivot - 900) - 620, abs=0.002)


@pytest.mark.parametrize("offset_deg", [90, -90])
def test_an_actuators_forward_kinematics_undo_its_inverse(offset_deg):
    geometry = linear.setup({"base_mm": 400, "arm_mm": 300, "offset_deg": offset_deg, "retracted_mm": 100}, 0)
    assert linear.travel(geometry, 0) == pytest.approx(400)
    for angle in np.radians([-70, -10, 45, 70]):
        assert linear.angle(geometry, linear.travel(geometry, angle)) == pytest.approx(angle)


def test_a_slew_drives_travel_is_degrees():
    assert slew.travel([], np.pi / 4) == pytest.approx(45)
    assert slew.angle([], -90) == pytest.approx(-np.pi / 2)


@pytest.mark.parametrize("latitude", [45, -45])
def test_the_linkages_curve_in_both_hemispheres(solve, latitude):
    """Worked from the closure of the Brașov paper's linkage, with R = 3.4, L = 2.02 and H = 4.0167."""
    west_deg = np.array([0, 30, 60, 90, 120])
    settings = validate({"site": {"latitude": latitude, "longitude": 0}, "mount": {"kind": "azimuth_linkage"}})
    got = solve(settings, zenith=[47] * 5, azimuth=180 + west_deg if latitude > 0 else 360 - west_deg)
    elevation = np.array([43.000, 40.416, 33.684, 25.691, 19.493])
    assert got["angle_deg"] == pytest.approx(west_deg, abs=1e-3)
    assert got["elevation_deg"] == pytest.approx(elevation, abs=2e-3)
    assert got["aoi_deg"] == pytest.approx(43 - elevation, abs=2e-3)
    # The paper's equation 7.
    alpha, psi = np.radians(elevation), np.radians(west_deg)
    pressure = np.degrees(np.arccos((4.0167 * np.sin(alpha) - np.cos(alpha) * np.cos(psi)) / 2.02))
    assert got["pressure_angle_deg"] == pytest.approx(pressure, abs=0.03)


def test_the_linkages_inverse_kinematics():
    sizes = linkage.setup(100, 340, 202, 401.67)
    assert [degrees(linkage.azimuth(sizes, radians(a))) for a in (40.416, 25.691, 19.493)] == pytest.approx(
        [30, 90, 120], abs=0.01
    )
    assert degrees(linkage.elevation(sizes, cos(linkage.azimuth(sizes, radians(60))))) == pytest.approx(43, abs=0.001)


def test_a_dual_axis_faces_the_sun_and_a_fixed_panel_stays(solve):
    suns = {"zenith": [10, 50, 85], "azimuth": [20, 130, 290]}
    assert solve(tracker(mount={"kind": "dual_axis"}), **suns)["aoi_deg"] == pytest.approx(0, abs=1e-3)
    fixed = solve(tracker(mount={"kind": "fixed", "tilt_deg": 30, "azimuth_deg": 130}), **suns)
    assert fixed["aoi_deg"][1] == pytest.approx(20, abs=1e-3)


def test_a_hand_set_tilt_is_tracked_exactly(solve):
    """The Oviedo poster's closed form, for an axis tilted towards the equator."""
    latitude, tilt, declination, hour_angle = np.radians([38, 25, 15, 40])
    up = np.cos(hour_angle) * np.cos(declination) * np.cos(latitude) + np.sin(declination) * np.sin(latitude)
    west = np.sin(hour_angle) * np.cos(declination)
    south = np.cos(hour_angle) * np.cos(declination) * np.sin(latitude) - np.sin(declination) * np.cos(latitude)
    below = np.cos(hour_angle) * np.cos(declination) * np.cos(latitude - tilt) + np.sin(declination) * np.sin(
        latitude - tilt
    )
    settings = tracker(mount={"kind": "seasonal_tilt", "axis_tilt_deg": 25})
    got = solve(settings, zenith=[np.degrees(np.arccos(up))], azimuth=[180 + np.degrees(np.arctan2(west, south))])
    assert got["angle_deg"][0] == pytest.approx(np.degrees(np.arctan2(west, below)), abs=1e-3)
    assert np.cos(np.radians(got["aoi_deg"][0])) == pytest.approx(np.hypot(west, below), abs=1e-5)
