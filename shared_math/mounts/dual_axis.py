"""Two drives: the first turns the platform about the vertical, and the second tilts it from the horizontal."""

from math import atan2, radians

from shared_math.angles import clamp
from shared_math.mounts import ONE_DRIVE, _platform
from shared_math.rotation import best_angle
from shared_math.sky import LIT

DRIVES = ONE_DRIVE + (("tilt_drive", "tilt_min_deg", "tilt_max_deg"),)
HAND_SET = None


def setup(settings: dict) -> list[float]:
    mount = settings["mount"]
    return [radians(mount["tilt_min_deg"]), radians(mount["tilt_max_deg"])] + _platform.setup(settings)


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    # No sky model's diffuse light depends on the azimuth, so the sun's is always the best one.
    _platform.face_sun(geometry, sun, out)
    ahead = _platform.sun_ahead(geometry, sun, out[0])
    low = out[4] = geometry[0]
    high = out[5] = geometry[1]
    out[3] = best_angle(sky, ahead, sun[2], 1.0, low, high) if sky[LIT] else clamp(atan2(ahead, sun[2]), low, high)


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    _platform.normal(geometry, angles[0], angles[3], out)
