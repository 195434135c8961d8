"""Scenarios of ordinary work. Each returns a few words on what it measured, or raises CheckError."""

import numpy as np

from firmware.control.pricing import LONGEST_STEP_DEG
from host_sim import reference
from host_sim.config import Settings
from host_sim.config.drive import INCREMENTAL
from host_sim.config.mounts import travel_deg
from host_sim.hil.rig import Rig, astronomical, check, needs, needs_frames, summer_s
from host_sim.simulation.angles import Query, angles
from host_sim.targets import EMULATED
from host_sim.targets.base import Target
from host_sim.weather import clear_sky

# What a fixed step of the usual size leaves. One that is sized by the light may leave more, if it keeps the first of
# these shares at every moment, and the second on the whole.
_POINTING_DEG = 1.5
_LEAST_SHARE, _MEAN_SHARE = 0.99, 0.997


def _with_schedule(settings: Settings, times_s: np.ndarray) -> Settings:
    """`angles` goes by the setting as it is now, and the reference by the season's: make them one."""
    values = reference.hand_setting(settings, times_s)
    if values is None:
        return settings
    key = "axis_tilt_deg" if "axis_tilt_deg" in settings["mount"] else "height_mm"
    return settings | {"mount": settings["mount"] | {key: float(values[0])}}


def _targets_angles(settings: Settings, target: Target, queries: list[Query]) -> tuple[np.ndarray, np.ndarray]:
    rows = angles(settings, target, queries)
    zenith, azimuth = (np.radians([row[key] for row in rows]) for key in ("sun_apparent_zenith_deg", "sun_azimuth_deg"))
    sun = np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])
    keys = ("angle_deg", "tilt_deg")[: len(travel_deg(settings))]
    return sun, np.array([[row[key] for row in rows] for key in keys]).reshape(len(keys), len(rows))


def mathematics(settings: Settings, target: Target) -> str:
    needs_frames(target)
    times_s = np.array([summer_s(settings, hour) for hour in (6.6, 7.5, 9, 11.3, 13, 15, 16.5, 17.3)], float)
    settings = _with_schedule(settings, times_s)
    scene = reference.scene_at(settings, clear_sky(settings), times_s)
    day = scene.clearance_deg > 1
    sun, angles_deg = _targets_angles(astronomical(settings), target, [Query(time_s) for time_s in times_s])
    sun_deg = np.degrees(np.linalg.norm(sun - scene.sun, axis=0)).max()
    angle_deg = np.abs(angles_deg - reference.ideal_angles(astronomical(settings), scene))[:, day].max(initial=0)
    check(sun_deg <= 0.003, f"The sun is {sun_deg:.4f}° from NREL's SPA.")
    check(angle_deg <= 0.05, f"An angle is {angle_deg:.3f}° from the reference's.")

    lights = zip(scene.dni.tolist(), scene.dhi.tolist(), scene.dni_extra.tolist(), strict=True)
    _, angles_deg = _targets_angles(
        settings, target, [Query(at, None, light) for at, light in zip(times_s, lights, strict=True)]
    )
    best, got = (
        reference.useful_light(settings, scene, a)[day] for a in (reference.ideal_angles(settings, scene), angles_deg)
    )
    loss = np.max(1 - got / best, initial=0)
    check(loss <= 0.002, f"An angle loses {loss:.2%} of the best irradiance.")
    return f"sun within {sun_deg:.4f}°, angles within {angle_deg:.4f}°, irradiance within {loss:.3%}"


def _follow(rig: Rig, minutes: int) -> tuple[float, float]:
    samples = []
    for _ in range(3 * minutes):
        rig.run(20)
        samples.append(rig.reference_now())
    check(rig.state == "tracking", f"The state is {rig.state}.")
    error_deg, shaded, _ = np.max(samples, axis=0)
    allowed_deg = 0.7 + max(
        rig.settings["tracking"][key] or LONGEST_STEP_DEG for key in ("deadband_deg", "backtrack_step_deg")
    )
    check(error_deg <= allowed_deg, f"The panel was {error_deg:.2f}° from the reference's angle.")
    if not rig.settings["tracking"]["deadband_deg"]:
        shares = [share if off_deg > _POINTING_DEG else 1 for off_deg, _, share in samples]
        check(min(shares) >= _LEAST_SHARE, f"A step left the panel with {min(shares):.1%} of the reference's light.")
        check(np.mean(shares) >= _MEAN_SHARE, f"The panel got {np.mean(shares):.2%} of the reference's light.")
    return error_deg, shaded


def tracking(settings: Settings, target: Target) -> str:
    rig = Rig(settings, target, hour=10.5)
    # Long enough for a panel that stood still to fail.
    minutes = 12 if settings["tracking"]["deadband_deg"] else 30
    error_deg, _ = _follow(rig, minutes)
    return f"within {error_deg:.2f}° for {minutes} minutes, in {sum(axis.starts for axis in rig.plant.axes)} moves"


def backtracking(settings: Settings, target: Target) -> str:
    needs("rows" in settings, "[rows]")
    hours = np.arange(12, 24, 0.25)
    scene = reference.scene_at(settings, clear_sky(settings), summer_s(settings, 0) + 3600 * hours)
    alone = {name: table for name, table in settings.items() if name != "rows"}
    would_shade = reference.shaded_fraction(settings, scene, reference.ideal_angles(alone, scene)) > 0.1
    can_clear = reference.shaded_fraction(settings, scene, reference.ideal_angles(settings, scene)) < 0.001
    evening = hours[would_shade & can_clear & (scene.clearance_deg > 6)]
    needs(evening.size, "rows close enough to shade each other")
    rig = Rig(settings, target, hour=evening[-1])
    error_deg, shaded = _follow(rig, 3)
    check(shaded <= 0.01, f"{shaded:.1%} of the row was shaded.")
    return f"within {error_deg:.2f}°, and {shaded:.2%} of the row shaded at most"


def near_home(settings: Settings, target: Target, placed: bool, away_deg: float = 0) -> Rig:
    low_deg = [(0.0, 0.0), *travel_deg(settings).values()][-1][0]
    return Rig(settings, target, angle_deg=low_deg + away_deg, placed=placed)


def homing(settings: Settings, target: Target) -> str:
    rig = near_home(settings, target, placed=False)
    needs(rig.drive["feedback"] in (*INCREMENTAL, "none"), "a counted or timed position")
    needs(not (rig.axis.feedback.timed and target.name in EMULATED), "a faster target, to run the whole stroke")
    rig.until_state("homing", 1)
    took_s = rig.until_state("tracking")
    return f"found in {took_s:.0f} s, to {rig.belief_error_deg():.2f}°"


def restart(settings: Settings, target: Target) -> str:
    """Power fails at rest, and then in a move."""
    rig = near_home(settings, target, placed=True, away_deg=1.5)
    rig.hold(rig.angle_deg)
    rig.run(5)
    rig.happen("power_cut", for_s=5)
    rig.run(6)
    check(rig.state == "manual", f"After a cut at rest the state is {rig.state}, not manual.")
    rig.belief_error_deg()
    rig.hold(rig.axis.travel_deg[0])
    rig.until(lambda: rig.axis.duty, "A move", 10)
    rig.happen("power_cut", for_s=5)
    rig.run(6)
    counted = rig.drive["feedback"] in INCREMENTAL
    check(rig.state == "homing" or not counted, "After a cut in mid-move the controller trusted its old position.")
    rig.until_state("manual")
    return f"kept at rest; after a cut in mid-move, right to {rig.belief_error_deg():.2f}°"
