"""A panel at a fixed tilt that turns about the vertical."""

from math import radians

from shared_math.mounts import ONE_DRIVE, _platform

DRIVES = ONE_DRIVE
HAND_SET = None


def setup(settings: dict) -> list[float]:
    return [radians(settings["mount"]["tilt_deg"])] + _platform.setup(settings)


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    # No sky model's diffuse light depends on the azimuth, so the sun's is always the best one.
    _platform.face_sun(geometry, sun, out)


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    _platform.normal(geometry, angles[0], geometry[0], out)
