"""A panel that does not move."""

from math import cos, radians, sin

DRIVES = ()
HAND_SET = None


def setup(settings: dict) -> list[float]:
    tilt, azimuth = radians(settings["mount"]["tilt_deg"]), radians(settings["mount"]["azimuth_deg"])
    return [sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)]


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    """There is no axis to aim."""


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    for index in range(3):
        out[index] = geometry[index]
