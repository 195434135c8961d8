"""Mounts with a heading of their own, against a search of every pose under pvlib's sky.

The poses are made by scipy's rotations, one hinge at a time, and owe nothing to either side's formulas.
"""

import numpy as np
import pytest
from pvlib import irradiance
from scipy.spatial.transform import Rotation

from host_sim import reference
from host_sim.config import validate
from host_sim.reference.mounts.azimuth_linkage import elevation_deg
from host_sim.weather import clear_sky
from tests.support import MIDNIGHT_S

MOUNTS = {
    "carousel": {"kind": "vertical_axis", "tilt_deg": 40, "min_deg": -70, "max_deg": 150},
    "platform": {"kind": "dual_axis", "min_deg": -150, "max_deg": 70, "tilt_max_deg": 75},
    "linkage": {"kind": "azimuth_linkage", "min_deg": -100, "max_deg": 100},
    "kit": {"kind": "tip_tilt", "outer": "tilt"},
    "kit, rotation outermost": {"kind": "tip_tilt", "outer": "rotation", "min_deg": -30},
}
# A latitude, and a heading there.
PLACES = [(45, 200), (45, 125), (45, None), (-34, 25), (-34, 310), (-34, None)]
RANGE = {"min_deg": -25, "max_deg": 35}


def normals(settings, first_deg, second_deg):
    """East, north and up. The mount is built facing south, mirrored in the south, and then turned to its heading."""
    mount, north = settings["mount"], settings["site"]["latitude"] > 0
    if "outer" in mount:
        west, south = (
            Rotation.from_euler("y", -first_deg[:, None], True),
            Rotation.from_euler("x", second_deg[:, None], True),
        )
        pose = south * west if mount["outer"] == "tilt" else west * south
    else:
        if "rod_mm" in mount:
            second_deg = 90 - elevation_deg(settings, mount["height_mm"], first_deg)
        tilt_deg = np.broadcast_to(mount.get("tilt_deg", second_deg), first_deg.shape)
        pose = Rotation.from_euler("xz", np.stack([tilt_deg, -first_deg], axis=1), True)
    turn_deg = 0 if mount["heading_deg"] is None else mount["heading_deg"] - 180 * north
    return Rotation.from_euler("z", -turn_deg, True).apply(pose.apply([0, 0, 1]) * [1, 1 if north else -1, 1]).T


def bearings(vectors):
    return np.degrees(np.arccos(vectors[2].clip(-1, 1))), np.degrees(np.arctan2(vectors[0], vectors[1]))


def light(scene, vectors):
    parts = irradiance.get_total_irradiance(
        *bearings(vectors),
        *bearings(scene.sun),
        scene.dni,
        scene.ghi,
        scene.dhi,
        scene.dni_extra,
        albedo=0.2,
        model="haydavies",
    )
    return parts["poa_global"]


@pytest.mark.parametrize("name", MOUNTS)
@pytest.mark.parametrize("tracking", [{}, RANGE], ids=["whole travel", "narrower"])
def test_the_board_and_the_reference_find_the_best_pose(solve, name, tracking):
    for latitude, heading_deg in PLACES:
        site, mount = {"latitude": latitude, "longitude": 0}, MOUNTS[name] | {"heading_deg": heading_deg}
        settings = validate({"site": site, "mount": mount, "tracking": tracking})
        times_s = MIDNIGHT_S + 86400.0 * np.repeat([0, 92, 183], 16) + 3600 * np.tile(np.arange(4.5, 20), 3)
        scene = reference.scene_at(settings, clear_sky(settings), times_s)
        scene = scene.select(scene.sun[2] > 0.1)
        ends = settings["mount"] | tracking
        tilts_deg = np.linspace(ends["tilt_min_deg"], ends["tilt_max_deg"], 51) if "tilt_min_deg" in ends else 0.0
        grid = (each.ravel() for each in np.meshgrid(np.linspace(ends["min_deg"], ends["max_deg"], 111), tilts_deg))
        most = light(scene, normals(settings, *grid)[:, :, None]).max(axis=0)

        zenith, azimuth = bearings(scene.sun)
        got = solve(settings, zenith=zenith, azimuth=azimuth % 360, light=(scene.dni, scene.dhi, scene.dni_extra))
        board_deg = np.array([got["angle_deg"], got.get("tilt_deg", got["angle_deg"])])
        ideal_deg = reference.ideal_angles(settings, scene)
        for angles_deg in (board_deg, ideal_deg):
            assert (light(scene, normals(settings, angles_deg[0], angles_deg[-1])) / most).min() > 0.999
            assert ends["min_deg"] - 1e-3 <= angles_deg[0].min() and angles_deg[0].max() <= ends["max_deg"] + 1e-3
        facing = (normals(settings, *board_deg) * scene.sun).sum(axis=0)
        assert np.cos(np.radians(got["aoi_deg"])) == pytest.approx(facing, abs=1e-4)
        poa_w_m2 = reference.plane_of_array(settings, scene, ideal_deg)
        assert poa_w_m2 == pytest.approx(light(scene, normals(settings, ideal_deg[0], ideal_deg[-1])), rel=1e-3)


@pytest.mark.parametrize("name", ["platform", "kit", "kit, rotation outermost"])
def test_two_axes_that_cannot_face_the_sun_come_as_near_to_it_as_they_can(solve, name):
    site, tracking = {"latitude": 45, "longitude": 0}, RANGE | {"strategy": "astronomical"}
    settings = validate({"site": site, "mount": MOUNTS[name] | {"heading_deg": 200}, "tracking": tracking})
    scene = reference.scene_at(settings, clear_sky(settings), MIDNIGHT_S + 3600 * np.arange(5.5, 19))
    tilts_deg = np.linspace(settings["mount"]["tilt_min_deg"], settings["mount"]["tilt_max_deg"], 151)
    grid = (each.ravel() for each in np.meshgrid(np.linspace(RANGE["min_deg"], RANGE["max_deg"], 121), tilts_deg))
    nearest = (normals(settings, *grid).T @ scene.sun).max(axis=0)

    zenith, azimuth = bearings(scene.sun)
    got = solve(settings, zenith=zenith, azimuth=azimuth % 360)
    for angles_deg in (np.array([got["angle_deg"], got["tilt_deg"]]), reference.ideal_angles(settings, scene)):
        assert (normals(settings, *angles_deg) * scene.sun).sum(axis=0) == pytest.approx(nearest, abs=1e-4)
