"""Where a real controller holds the panel, beside the ideal angle: with its own sensor, between steps, and stowed."""

from dataclasses import replace

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import tracking_range_deg, travel_deg
from host_sim.reference.arrays import Array
from host_sim.reference.panel import ideal_angles, shaded_fraction
from host_sim.reference.scene import Scene, split_ghi

# A clear day's light, and what a square radian of error costs in the open and a radian at the edge of shade.
_DAY_J_M2, _CURVE_W_M2, _SLOPE_W_M2 = 2.9e7, 750, 500
# Radians a second, of the ideal angle in the open and while backtracking.
_PACE, _BACKTRACKING_PACE = 7.3e-5, 2.5e-4
# The root mean square error of a drive that goes by time.
_TIMED_DEG = 2.0
# A motor's mean current over its limit, with its starts.
_MOTOR_SHARE = 0.22
# The sine of 6°, below which a level sensor says little about the beam, and is not heeded.
_LOW_SUN = 0.1045


def sensed_angles(settings: Settings, scene: Scene, ideal: Array) -> Array:
    """With one level sensor it guesses the beam, and with none it follows the sun wherever that is in sight."""
    if settings["tracking"]["strategy"] != "optimal" or not len(ideal):
        return ideal
    if settings["sensors"]["irradiance"] == "none":
        return _unguided(settings, scene, ideal)
    angles, low = ideal_angles(settings, _guessed(scene).in_32_bits()), scene.sun[2] < _LOW_SUN
    angles[:, low] = _unguided(settings, scene.select(low), ideal[:, low])
    return angles


def _unguided(settings: Settings, scene: Scene, ideal: Array) -> Array:
    plain = ideal_angles(settings | {"tracking": settings["tracking"] | {"strategy": "astronomical"}}, scene)
    return plain if scene.skyline_deg is None else np.where(scene.skyline_deg > 0, plain, ideal)


def _guessed(scene: Scene) -> Scene:
    """Erbs's split, on a clearness with the sun's height taken out (Perez, Ineichen, Seals and Zelenka 1990)."""
    up = scene.sun[2]
    transmittance = 1.031 * np.exp(-1.4 / (0.9 + 9.4 * np.maximum(up, 0))) + 0.1
    dni, dhi = split_ghi(scene.ghi, up, transmittance * scene.dni_extra)
    return replace(scene, dni=dni, dhi=dhi, albedo=None)


def stepped_angles(settings: Settings, scene: Scene, angles: Array) -> list[Array]:
    """Two poses whose mean light is that of a step, if a start is worth its price (Gauss's rule for two points)."""
    tracking, drives = settings["tracking"], travel_deg(settings)
    price_j_m2 = tracking["start_price_percent"] / 100 * _DAY_J_M2
    half_deg = tracking["deadband_deg"] or min(6, np.degrees((1.5 * price_j_m2 * _PACE / _CURVE_W_M2) ** (1 / 3)))
    timed_deg = np.array([[_TIMED_DEG * (settings[name]["feedback"] == "none")] for name in drives])
    off_deg, middle = np.hypot(half_deg / np.sqrt(3), timed_deg) * (scene.sun[2] > 0), angles
    if "rows" in settings:
        back_deg = tracking["backtrack_step_deg"] or np.degrees(
            np.sqrt(2 * price_j_m2 * _BACKTRACKING_PACE / _SLOPE_W_M2)
        )
        below, above = (shaded_fraction(settings, scene, angles + way * off_deg) > 0 for way in (-1, 1))
        middle = angles + (back_deg / 2 + tracking["shade_margin_deg"]) * (1.0 * below - above)
        off_deg = np.where(below | above, timed_deg, off_deg)
    low, high = np.array(
        [*travel_deg(settings | {"mount": settings["mount"] | tracking_range_deg(settings)}).values()]
    ).T[:, :, None]
    # Against a limit it takes no steps.
    off_deg = off_deg * (low + 0.01 < angles) * (angles < high - 0.01)
    return [middle - off_deg, middle + off_deg]


def stow_angles(settings: Settings, angles: Array) -> list[Array]:
    """On the side of the lower angles, and of the higher."""
    stow_deg, (low_deg, high_deg) = settings["stow"]["wind_deg"], [*travel_deg(settings).values()][-1]
    either = settings["stow"]["wind_side"] == "nearest" and low_deg <= -stow_deg <= high_deg
    poses = []
    for way in (-1, 1):
        pose = angles.copy()
        # A platform stays turned where the stow found it, which on average is halfway through the morning or afternoon.
        pose[0] = settings["mount"].get("rest_deg", 45 * way)
        pose[-1] = way * abs(stow_deg) if either else stow_deg
        poses.append(pose)
    return poses


def motor_j_per_deg(settings: Settings) -> Array:
    """For each axis."""
    costs = []
    for name, (low_deg, high_deg) in travel_deg(settings).items():
        drive = settings[name]
        deg_s = drive.get("speed_deg_s") or (high_deg - low_deg) * drive["speed_mm_s"] / drive["stroke_mm"]
        costs.append(settings["sensors"]["supply_v"] * _MOTOR_SHARE * drive["current_limit_a"] / deg_s)
    return np.array(costs)
