"""`shared_math`, set up for one configuration."""

from firmware.loader import load
from shared_math import sky, sun


def with_frames(settings: dict) -> dict:
    """Where steps are sized by the light, a row is only as wide as its cells: a shadow may lie on the frame."""
    tracking = settings["tracking"]
    if tracking["deadband_deg"] or "rows" not in settings:
        return settings
    narrowed = dict(settings)
    rows = narrowed["rows"] = dict(settings["rows"])
    rows["width_m"] *= 1 - tracking["frame_percent"] / 100
    return narrowed


class Aiming:
    def __init__(self, settings: dict) -> None:
        site, terrain = settings["site"], settings["terrain"]
        self.mount = load("shared_math.mounts." + settings["mount"]["kind"])
        self._settings = dict(settings) if self.mount.HAND_SET else {}
        self.sun = sun.setup(site["latitude"], site["longitude"], site["altitude_m"])
        self.sky = sky.setup(
            settings["tracking"]["sky_model"], site["albedo"], terrain["slope_deg"], terrain["aspect_deg"]
        )
        self.albedo: float = site["albedo"]
        self.optimal: bool = settings["tracking"]["strategy"] == "optimal"
        self._array = load("shared_math.array") if "array" in settings else None
        self._sides = self._array.setup(settings) if self._array else None
        rows = settings.get("rows")
        uneven = rows and self.mount.DRIVES and not (rows["pitch_m"] or rows["spacing_m"])
        self._uneven = load("shared_math.uneven") if uneven else None
        self._grounds = self._uneven.setup(settings) if self._uneven else None
        self.geometry = self.mount.setup(settings)
        self.angles = [0.0] * (3 * len(self.mount.DRIVES))

    def adjust(self, value: float) -> None:
        """Take the tilt or height that a person has set."""
        settings = dict(self._settings)
        settings["mount"] = dict(settings["mount"])
        settings["mount"][self.mount.HAND_SET[0]] = value
        self.geometry = self.mount.setup(settings)

    def set_albedo(self, albedo: float) -> None:
        self.albedo = self.sky[sky.ALBEDO] = albedo

    def locate(self, day: int, second: int) -> bool:
        """Find the sun, and say whether it is up."""
        sun.locate(self.sun, day, second)
        return self.sun[sun.UP] > 0

    def aim(self, clearness: float) -> list[float]:
        """The mount's angles for the sun last found. With a clearness of zero, they are the astronomical ones."""
        if clearness and self.optimal:
            sky.weigh_clearness(self.sky, self.sun, clearness, self.sun[sun.EXTRA_W_M2])
        else:
            self.sky[sky.LIT] = False
        return self.point()

    def point(self) -> list[float]:
        """For the sun and the sky as they stand."""
        array = self._array if self.sky[sky.LIT] else None
        if array:
            array.add_rear(self._sides, self.sky)
        self.mount.aim(self.geometry, self.sun, self.sky, self.angles)
        if self._uneven:
            self._uneven.aim(self._grounds, self.geometry, self.sun, self.sky, self.angles)
        if array:
            array.add_rows(self._sides, self.sky, self.sun, self.angles)
        return self.angles
