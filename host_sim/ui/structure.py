"""A tracker as points in space: metres east, north and up from the foot of its post."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import heading_deg, travel_deg
from host_sim.reference.arrays import Array
from host_sim.reference.mounts._axis import Axis, ground_tilt_deg
from host_sim.reference.mounts._platform import platform_normal
from host_sim.reference.panel import normals
from host_sim.reference.scene import facing

UP = np.array([0.0, 0.0, 1.0])
# Where the configuration gives no size.
USUAL_WIDTH_M = 2.0
_CLEARANCE_M = 0.3
_PLATFORMS = ("dual_axis", "azimuth_linkage", "vertical_axis")


@dataclass(frozen=True)
class Pose:
    normal: Array
    # In the panel: the way that its last angle lowers, and along that angle's axis.
    across: Array
    along: Array


class Structure:
    def __init__(self, settings: Settings, time_s: float) -> None:
        self._settings, self._times_s = settings, np.array([time_s])
        mount = self._mount = settings["mount"]
        fixed_deg = mount["azimuth_deg"] - 90 if "azimuth_deg" in mount else heading_deg(settings)
        # It is seen from the end that its axis heads towards, or else from its heading.
        self.heading_deg: float = mount.get("axis_azimuth_deg", fixed_deg)
        self.to_viewer, self.right = facing(90, self.heading_deg), facing(90, self.heading_deg - 90)
        self.width_m: float = settings["rows"]["width_m"] if "rows" in settings else self._usual_width_m()
        self.length_m = self.width_m * (1.3 if "axis_azimuth_deg" in mount or "rows" in settings else 1)
        self.ground = facing(settings["terrain"]["slope_deg"], settings["terrain"]["aspect_deg"])
        self.pivot = UP * self._height_m()

    def _usual_width_m(self) -> float:
        return 3 * self._mount["arm_mm"] / 1000 if "arm_mm" in self._mount else USUAL_WIDTH_M

    def _height_m(self) -> float:
        if "array" in self._settings:
            return float(self._settings["array"]["height_m"])
        dip = abs(self.pose([0, 0]).along @ self.ground) if "axis_azimuth_deg" in self._mount else 0.3
        below_mm = [self._settings[name].get("base_mm", 0) for name in travel_deg(self._settings)]
        clear_m = (
            max(self.width_m + dip * self.length_m, 2 * max([*below_mm, self._mount.get("height_mm", 0)]) / 1000) / 2
        )
        return float(clear_m + _CLEARANCE_M)

    def _normal(self, *angles_deg: float) -> Array:
        return normals(self._settings, self._times_s, np.array(angles_deg, float).reshape(-1, 1))[:, 0]

    def pose(self, angles_deg: list[float]) -> Pose:
        angles_deg = angles_deg[: len(travel_deg(self._settings))]
        normal, kind = self._normal(*angles_deg), self._mount["kind"]
        if kind == "fixed":
            across = facing(self._mount["tilt_deg"] + 90, self._mount["azimuth_deg"])
        elif kind in _PLATFORMS:
            across = platform_normal(
                self._settings, np.array(angles_deg[0]), np.degrees(np.arccos(normal[2].clip(-1, 1))) + 90
            )
        elif self._mount.get("outer") == "rotation":
            across = self._normal(angles_deg[0], angles_deg[1] + 90)
        else:
            across = self._normal(angles_deg[0] + 90, *angles_deg[1:])
        return Pose(normal, across, np.cross(normal, across))

    def corners(self, pose: Pose, start: float = -0.5, end: float = 0.5) -> Array:
        """Of the panel, or of the strip between two shares of its width from the middle."""
        across, along = pose.across * self.width_m, pose.along * self.length_m / 2
        return self.pivot + np.array(
            [start * across + along, end * across + along, end * across - along, start * across - along]
        )

    def feet(self) -> list[Array]:
        """Of this row and its neighbours."""
        rows, feet = self._settings.get("rows"), [np.zeros(3)]
        level = self._settings | {"mount": {"axis_azimuth_deg": self.heading_deg}}
        axis = Axis(level, 0.0)
        for x, z in axis.neighbours() if rows else ():
            feet.append(self.width_m * (float(np.squeeze(x)) * axis.x[:, 0] + float(np.squeeze(z)) * UP))
        return sorted(feet, key=lambda foot: foot @ self.right)

    def on_ground(self, points: Array, ray: Array = UP) -> Array:
        """Where lines from these points, against `ray`, meet the ground: a plane from each row's foot to the next."""
        fall = np.tan(np.radians(ground_tilt_deg(self._settings | {"mount": {"axis_azimuth_deg": self.heading_deg}})))
        feet, reach = np.array(self.feet()), np.linspace(0, 40 * self.width_m + 4 * self.pivot[2], 161)
        if len(feet) == 1:
            return points - np.outer(points @ self.ground / (ray @ self.ground), ray)
        ends = [feet[0] + 100 * (feet[0] - feet[1]), *feet, feet[-1] + 100 * (feet[-1] - feet[-2])]
        along_ray = points[:, None] - (reach - reach[20])[:, None] * ray
        ground_m = np.interp(along_ray @ self.right, np.dot(ends, self.right), np.array(ends)[:, 2])
        above = along_ray[..., 2] - ground_m + fall * (along_ray @ self.to_viewer)
        # The last crossing from above to below the ground, or the end of the ray.
        at = np.where((above[:, 20:] <= 0).any(axis=1), 20 + (above[:, 20:] <= 0).argmax(axis=1), 160)
        at = np.where(above[:, 20] <= 0, np.maximum(1, (above <= 0).argmax(axis=1)), at)
        rows = np.arange(len(points))
        share = np.clip(above[rows, at - 1] / np.maximum(above[rows, at - 1] - above[rows, at], 1e-9), 0, 1)
        return along_ray[rows, at - 1] - np.outer(share * reach[1], ray)

    def actuators(self, angles_deg: list[float]) -> list[tuple[Array, Array, float]]:
        """For each: its fixed end, its moving end, and the share between them that is its body."""
        found = []
        for index, name in enumerate(travel_deg(self._settings)):
            if (drive := self._settings[name])["kind"] == "linear":
                found.append(self._triangle(drive, angles_deg[index], *self._hinge(index, angles_deg)))
        return found

    def _triangle(self, drive: dict[str, Any], angle_deg: float, z: Array, x: Array) -> tuple[Array, Array, float]:
        """The configuration does not say where the fixed pivot is, so it is put straight below the hinge."""
        opening = np.radians(angle_deg + drive["offset_deg"])
        fixed, moving = -z * drive["base_mm"], -drive["arm_mm"] * (z * np.cos(opening) + x * np.sin(opening))
        body = min(0.95, drive["retracted_mm"] / float(np.linalg.norm(moving - fixed)))
        return self.pivot + fixed / 1000, self.pivot + moving / 1000, 0.9 * body

    def _hinge(self, index: int, angles_deg: list[float]) -> tuple[Array, Array]:
        """Across one hinge: the way that it faces at 0°, and at 90°."""
        if self._mount["kind"] in _PLATFORMS and not index:
            return platform_normal(self._settings, np.array([0.0, 90]), np.array(90.0)).T  # type: ignore[return-value]
        outer = index == (self._mount.get("outer") == "tilt")
        others = [0.0 if outer else angle_deg for angle_deg in angles_deg]
        at_0, at_90 = (self._normal(*others[:index], turn_deg, *others[index + 1 :]) for turn_deg in (0, 90))
        return at_0, at_90

    def rod(self, pose: Pose, height_mm: float) -> tuple[Array, Array]:
        """The linkage's lower joint, and the one on its arm."""
        lower = self.pivot + (self._mount["base_mm"] * self.to_viewer - height_mm * UP) / 1000
        return lower, self.pivot + pose.across * self._mount["arm_mm"] / 1000
