"""Two drives: the first turns the platform about the vertical, and the second tilts it from the horizontal."""

from math import atan2, cos, radians, sin

from shared_math.angles import TURN, clamp
from shared_math.heading import setup_skew_deg
from shared_math.mounts import ONE_DRIVE, _platform
from shared_math.rotation import best_angle
from shared_math.sky import ACROSS, FACING, LIT, UPRIGHT

DRIVES = ONE_DRIVE + (("tilt_drive", "tilt_min_deg", "tilt_max_deg"),)
HAND_SET = None
# A tropical sun rises at most 26° on the pole's side of east, so this much travel can follow it past the pole's side.
_PAST_POLE_DEG = 240


def setup(settings: dict) -> list[float]:
    mount = settings["mount"]
    latitude = radians(abs(settings["site"]["latitude"]))
    skew_deg = setup_skew_deg(settings)
    low_deg, high_deg = mount["min_deg"] + skew_deg, mount["max_deg"] + skew_deg
    turn = TURN if high_deg >= _PAST_POLE_DEG else -TURN if low_deg <= -_PAST_POLE_DEG else 0.0
    tilts = [radians(mount["tilt_min_deg"]), radians(mount["tilt_max_deg"])]
    return tilts + [sin(latitude), cos(latitude), turn] + _platform.setup(settings)


def polewards(geometry: list[float], sun: list[float]) -> float:
    """The sine of the sun's declination, positive towards the nearer pole."""
    return sun[2] * geometry[2] - geometry[_platform.EQUATOR] * sun[1] * geometry[3]


def turn_past_pole(geometry: list[float]) -> float:
    """A whole turn towards the end of the travel that reaches well past the pole's side, or zero."""
    return geometry[4]


def limit_turn(geometry: list[float], low: float, high: float, reach: float) -> None:
    """To `reach` each way. The further that the gap in the travel lies from the pole's side, the less is given up."""
    middle = (low + high) / 2
    reach += abs(middle + geometry[_platform.SKEW])
    geometry[-2] = max(low, middle - reach)
    geometry[-1] = min(high, middle + reach)


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    # No sky model's diffuse light depends on the azimuth, so the sun's is always the best one.
    _platform.face_sun(geometry, sun, out)
    turn = geometry[4]
    if turn and polewards(geometry, sun) > geometry[2]:
        # The sun will pass on the pole's side, so the whole day is spent in that half of the travel.
        azimuth = atan2(-sun[0], geometry[_platform.EQUATOR] * sun[1])
        out[0] = clamp(azimuth + turn * (azimuth * turn < 0) - geometry[_platform.SKEW], out[1], out[2])
    ahead = _platform.sun_ahead(geometry, sun, out[0])
    low = out[4] = geometry[0]
    high = out[5] = geometry[1]
    sky[ACROSS], sky[FACING], sky[UPRIGHT] = ahead, sun[2], 1.0
    out[3] = best_angle(sky, low, high) if sky[LIT] else clamp(atan2(ahead, sun[2]), low, high)


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    _platform.normal(geometry, angles[0], angles[3], out)
