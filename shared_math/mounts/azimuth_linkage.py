"""The Brașov mount: one drive turns the platform, and a rod sets its elevation."""

from math import cos, pi, sin

from shared_math import linkage
from shared_math.mounts import ONE_DRIVE, _platform
from shared_math.search import maximise
from shared_math.sky import LIT, SCRATCH, irradiance

DRIVES = ONE_DRIVE
# Only the heights in the configuration were checked for closure, so none beyond them is taken.
HAND_SET = ("height_mm", "season_heights_mm", 0)


def setup(settings: dict) -> list[float]:
    """The geometry starts with the linkage's own, so it can be passed to `shared_math.linkage`."""
    mount = settings["mount"]
    sizes = linkage.setup(mount["base_mm"], mount["arm_mm"], mount["rod_mm"], mount["height_mm"])
    return sizes + _platform.setup(settings)


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    _platform.face_sun(geometry, sun, out)
    if sky[LIT]:
        sky[SCRATCH] = _platform.sun_ahead(geometry, sun, pi / 2)
        sky[SCRATCH + 1] = _platform.sun_ahead(geometry, sun, 0.0)
        sky[SCRATCH + 2] = sun[2]
        # The curve is symmetrical, so the sun's half of it is never the worse one. Keeping to that half saves time,
        # and stops an overcast sky, under which the halves tie, from sending the platform to and fro.
        low, high = out[1], out[2]
        if low < 0 < high and -low == high:
            if out[0] > 0:
                low = 0.0
            else:
                high = 0.0
        out[0] = maximise(_merit, geometry, sky, low, high)


def _merit(geometry: list[float], sky: list[float], azimuth: float) -> float:
    cosine = cos(azimuth)
    elevation = linkage.elevation(geometry, cosine)
    up = sin(elevation)
    ahead = sky[SCRATCH] * sin(azimuth) + sky[SCRATCH + 1] * cosine
    return irradiance(sky, cos(elevation) * ahead + up * sky[SCRATCH + 2], up)


def _elevation(geometry: list[float], azimuth: float) -> float:
    return linkage.elevation(geometry, cos(azimuth))


ALSO_REPORTS = (("elevation_deg", _elevation), ("pressure_angle_deg", linkage.pressure_angle))


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    _platform.normal(geometry, angles[0], pi / 2 - _elevation(geometry, angles[0]), out)
