"""`shared_math` for one instant or one sun, as `sunslew angles` prints it."""

from math import atan2, cos, degrees, radians, sin, sqrt

from firmware.control.aiming import Aiming
from firmware.control.narrowing import within_range
from firmware.loader import load
from shared_math import sky, sun


class Angles:
    def __init__(self, settings: dict) -> None:
        self._settings = settings
        self.aiming = Aiming(within_range(settings))
        self._drives = []
        for name, low, high in self.aiming.mount().DRIVES:
            drive = load("shared_math.drives." + settings[name]["kind"])
            middle = radians(settings["mount"][low] + settings["mount"][high]) / 2
            self._drives.append((drive, drive.setup(settings[name], middle)))

    def row(self, instant: "list | None", direction_deg: "list | None", light: "list | None") -> dict:
        """For a day and second, or else an apparent zenith and azimuth. `light` is DNI, DHI and DNI above the air."""
        vector = self.aiming.sun
        true_zenith_deg = None
        if instant:
            self.aiming.locate(instant[0], instant[1])
            true_zenith_deg = 90 - degrees(vector[sun.TRUE_ELEVATION])
        elif direction_deg:
            zenith, azimuth = radians(direction_deg[0]), radians(direction_deg[1])
            vector[:3] = [sin(zenith) * sin(azimuth), sin(zenith) * cos(azimuth), cos(zenith)]
        row = {
            "sun_zenith_deg": true_zenith_deg,
            "sun_apparent_zenith_deg": degrees(atan2(sqrt(vector[0] ** 2 + vector[1] ** 2), vector[2])),
            "sun_azimuth_deg": degrees(atan2(vector[0], vector[1])) % 360,
        }
        row.update(self._pose(self._aim(light)))
        return row

    def _aim(self, light: "list | None") -> list[float]:
        aiming = self.aiming
        if aiming.sun[sun.UP] <= 0:
            angles = [0.0] * len(aiming.angles)
            if angles:
                angles[0] = radians(self._settings["mount"].get("rest_deg", 0))
                angles[-3] = radians(self._settings["tracking"]["night_deg"])
            return angles
        aiming.sky[sky.LIT] = False
        if light and aiming.optimal:
            sky.weigh(aiming.sky, aiming.sun, light[0], light[1], light[2] or aiming.sun[sun.EXTRA_W_M2])
        return aiming.point()

    def _pose(self, angles: list[float]) -> dict:
        aiming = self.aiming
        normal = [0.0] * 3
        aiming.mount().normal(aiming.geometry, angles, normal)
        pose = {"angle_deg": degrees(angles[0]) if angles else 0.0, "aoi_deg": degrees(_between(normal, aiming.sun))}
        if len(angles) > 3:
            pose["tilt_deg"] = degrees(angles[3])
        for index, (drive, geometry) in enumerate(self._drives):
            if drive.UNIT == "mm":
                pose["tilt_stroke_mm" if index else "stroke_mm"] = drive.travel(geometry, angles[3 * index])
        for name, function in getattr(aiming.mount(), "ALSO_REPORTS", ()):
            pose[name] = degrees(function(aiming.geometry, angles[0]))
        return pose


def _between(first: list[float], second: list[float]) -> float:
    """From the chord, which keeps its precision where the arc cosine would lose it."""
    apart = sqrt(sum([(first[index] - second[index]) ** 2 for index in range(3)]))
    together = sqrt(sum([(first[index] + second[index]) ** 2 for index in range(3)]))
    return 2 * atan2(apart, together)
