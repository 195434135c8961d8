"""What the mounts that turn about the vertical share. Azimuth is from the heading, positive to the west."""

from math import atan2, cos, radians, sin

from shared_math.angles import nearest_within
from shared_math.const import const
from shared_math.heading import setup_skew_deg

# Counted from the end, so that a mount can keep what it likes at the start of its geometry.
SKEW = const(-4)
# +1 where the equator lies to the north, and −1 where it lies to the south.
EQUATOR = const(-3)
_LOW = const(-2)
_HIGH = const(-1)


def setup(settings: dict) -> list[float]:
    mount, equator = settings["mount"], -1.0 if settings["site"]["latitude"] >= 0 else 1.0
    return [radians(setup_skew_deg(settings)) or 0, equator, radians(mount["min_deg"]), radians(mount["max_deg"])]


def face_sun(geometry: list[float], sun: list[float], out: list[float]) -> None:
    out[1] = geometry[_LOW]
    out[2] = geometry[_HIGH]
    out[0] = nearest_within(atan2(-sun[0], geometry[EQUATOR] * sun[1]) - geometry[SKEW], out[1], out[2])


def sun_ahead(geometry: list[float], sun: list[float], azimuth: float) -> float:
    """The part of the sun's vector that lies level and along this azimuth."""
    azimuth += geometry[SKEW]
    return geometry[EQUATOR] * sun[1] * cos(azimuth) - sun[0] * sin(azimuth)


def normal(geometry: list[float], azimuth: float, tilt: float, out: list[float]) -> None:
    azimuth += geometry[SKEW]
    out[0] = -sin(tilt) * sin(azimuth)
    out[1] = sin(tilt) * cos(azimuth) * geometry[EQUATOR]
    out[2] = cos(tilt)
