"""`shared_math`, set up for one configuration. A board holds its buffers, and borrows its code to plan."""

from firmware.loader import borrow, on_demand
from shared_math import sky, sun

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Aiming:
    @on_demand
    def __init__(self, settings: dict) -> None:
        site, terrain = settings["site"], settings["terrain"]
        self._mount = "shared_math.mounts." + settings["mount"]["kind"]
        mount = borrow(self._mount)
        self._settings = dict(settings) if mount.HAND_SET else {}
        self.sun = sun.setup(site["latitude"], site["longitude"], site["altitude_m"])
        self.sky = sky.setup(
            settings["tracking"]["sky_model"], site["albedo"], terrain["slope_deg"], terrain["aspect_deg"]
        )
        self.albedo: float = site["albedo"]
        self.optimal: bool = settings["tracking"]["strategy"] == "optimal"
        self._sides = borrow("shared_math.array").setup(settings) if "array" in settings else None
        rows = settings.get("rows")
        uneven = rows and mount.DRIVES and not (rows["pitch_m"] or rows["spacing_m"])
        self._grounds = borrow("shared_math.uneven").setup(settings) if uneven else None
        self.geometry = mount.setup(settings)
        self.angles = [0.0] * (3 * len(mount.DRIVES))

    def mount(self) -> "Any":
        return borrow(self._mount)

    @on_demand
    def adjust(self, value: float) -> None:
        """Take the tilt or height that a person has set."""
        settings = dict(self._settings)
        settings["mount"] = dict(settings["mount"])
        settings["mount"][self.mount().HAND_SET[0]] = value
        self.geometry = self.mount().setup(settings)

    def set_albedo(self, albedo: float) -> None:
        self.albedo = self.sky[sky.ALBEDO] = albedo

    def locate(self, day: int, second: int) -> bool:
        """Find the sun, and say whether it is up."""
        borrow("shared_math.sun").locate(self.sun, day, second)
        return self.sun[sun.UP] > 0

    def aim(self, clearness: float) -> list[float]:
        """The mount's angles for the sun last found. With a clearness of zero, they are the astronomical ones."""
        if clearness and self.optimal:
            borrow("shared_math.sky").weigh_clearness(self.sky, self.sun, clearness, self.sun[sun.EXTRA_W_M2])
        else:
            self.sky[sky.LIT] = False
        return self.point()

    def point(self) -> list[float]:
        """For the sun and the sky as they stand."""
        array = borrow("shared_math.array") if self._sides and self.sky[sky.LIT] else None
        if array:
            array.add_rear(self._sides, self.sky)
        borrow(self._mount).aim(self.geometry, self.sun, self.sky, self.angles)
        if self._grounds:
            borrow("shared_math.uneven").aim(self._grounds, self.geometry, self.sun, self.sky, self.angles)
        if array:
            array.add_rows(self._sides, self.sky, self.sun, self.angles)
        return self.angles
