"""A geared slew drive. Its travel is the angle itself, in degrees."""

from math import degrees, radians

UNIT = "deg"


def setup(drive: dict, middle: float) -> list[float]:
    return []


def travel(geometry: list[float], angle: float) -> float:
    return degrees(angle)


def angle(geometry: list[float], travel: float) -> float:
    return radians(travel)
