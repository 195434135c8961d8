"""Two hinges at right angles on a post. The first angle is the rotation, to the west; the second tilts to the heading.

With the outer hinge at o and the inner at i, the normal has the parts sin i the way that the inner hinge leans,
cos i sin o the way that the outer one does, and cos i cos o upwards.
"""

from math import atan2, cos, pi, radians, sin, sqrt

from shared_math.angles import nearest_within
from shared_math.const import const
from shared_math.heading import setup_skew_deg
from shared_math.mounts import ONE_DRIVE
from shared_math.rotation import best_angle
from shared_math.search import maximise
from shared_math.sky import ACROSS, BEAM, FACING, HORIZON, LEVEL, LIT, UPRIGHT, irradiance

DRIVES = ONE_DRIVE + (("tilt_drive", "tilt_min_deg", "tilt_max_deg"),)
HAND_SET = None

# Each hinge's two limits.
_OUTER = const(0)
_INNER = const(2)
# +1 where the equator lies to the north, and −1 where it lies to the south.
_EQUATOR = const(4)
_TILT_IS_OUTER = const(5)
# The sun, along the way that each hinge leans, and upwards.
_SUN = const(6)
# The pose last tried, and the best so far with its irradiance.
_POSE = const(9)
_BEST = const(11)
_MOST = const(13)
# The cosine and sine of the heading's turn from the equator's direction. Only a mount that is turned has them.
_SKEW = const(14)


def setup(settings: dict) -> list[float]:
    mount = settings["mount"]
    rotation = [radians(mount["min_deg"]), radians(mount["max_deg"])]
    tilt = [radians(mount["tilt_min_deg"]), radians(mount["tilt_max_deg"])]
    tilt_is_outer = mount["outer"] == "tilt"
    limits = tilt + rotation if tilt_is_outer else rotation + tilt
    skew = radians(setup_skew_deg(settings))
    turned = [cos(skew), sin(skew)] if skew else []
    return limits + [-1.0 if settings["site"]["latitude"] >= 0 else 1.0, tilt_is_outer] + [0.0] * 8 + turned


def _turn(geometry: list[float], vector: list[float], first: int, second: int) -> None:
    """The parts of a vector towards the equator and the west become those along the heading and across it."""
    if len(geometry) > _SKEW:
        along = vector[first]
        vector[first] = along * geometry[_SKEW] + vector[second] * geometry[_SKEW + 1]
        vector[second] = vector[second] * geometry[_SKEW] - along * geometry[_SKEW + 1]


def aim(geometry: list[float], sun: list[float], sky: list[float], out: list[float]) -> None:
    tilt_at = 0 if geometry[_TILT_IS_OUTER] else 1
    geometry[_SUN + tilt_at] = geometry[_EQUATOR] * sun[1]
    geometry[_SUN + 1 - tilt_at] = -sun[0]
    geometry[_SUN + 2] = sun[2]
    _turn(geometry, geometry, _SUN + tilt_at, _SUN + 1 - tilt_at)
    if sky[LIT]:
        _seek_light(geometry, sky)
    else:
        _face(geometry, 1.0, sun[2])
    _write(geometry, 1 - tilt_at, out, 0)
    _write(geometry, tilt_at, out, 3)


def _write(geometry: list[float], hinge: int, out: list[float], at: int) -> None:
    out[at] = geometry[_POSE + hinge]
    out[at + 1] = geometry[2 * hinge]
    out[at + 2] = geometry[2 * hinge + 1]


def _face(geometry: list[float], level: float, up: float) -> None:
    """The pose nearest to a vector with `level` times the sun's level parts.

    The inner hinge never passes 90°, so the best outer angle does not depend on it. It then makes up what it can.
    """
    ahead = level * geometry[_SUN]
    outer = geometry[_POSE] = nearest_within(atan2(ahead, up), geometry[_OUTER], geometry[_OUTER + 1])
    facing = ahead * sin(outer) + up * cos(outer)
    geometry[_POSE + 1] = nearest_within(
        atan2(level * geometry[_SUN + 1], facing), geometry[_INNER], geometry[_INNER + 1]
    )


def _seek_light(geometry: list[float], sky: list[float]) -> None:
    if sky[HORIZON]:
        _face_best_slope(geometry, sky)
    else:
        _face(geometry, sky[BEAM], sky[BEAM] * geometry[_SUN + 2] + sky[LEVEL])
    geometry[_MOST] = -1e30
    _consider(geometry, sky)
    # With its back to the sun a panel gets no more than LEVEL, so this is nearly always the answer.
    if not sky[HORIZON] and geometry[_MOST] >= 0 and geometry[_MOST] >= sky[LEVEL]:
        return
    _face(geometry, 0.0, 1.0)
    _consider(geometry, sky)
    for edge in range(4):
        _search_edge(geometry, sky, edge)
    geometry[_POSE], geometry[_POSE + 1] = geometry[_BEST], geometry[_BEST + 1]


def _face_best_slope(geometry: list[float], sky: list[float]) -> None:
    """Diffuse light does not depend on the azimuth, so a free panel leans the sun's way."""
    level = sqrt(geometry[_SUN] * geometry[_SUN] + geometry[_SUN + 1] * geometry[_SUN + 1]) or 1e-9
    sky[ACROSS], sky[FACING], sky[UPRIGHT] = level, geometry[_SUN + 2], 1.0
    slope = best_angle(sky, 0.0, pi / 2)
    _face(geometry, sin(slope) / level, cos(slope))


def _search_edge(geometry: list[float], sky: list[float], edge: int) -> None:
    """One hinge is held at a limit, and the other is free."""
    geometry[_POSE + edge // 2] = geometry[edge]
    if edge < _INNER:
        geometry[_POSE + 1] = maximise(_with_inner, geometry, sky, geometry[_INNER], geometry[_INNER + 1])
    else:
        geometry[_POSE] = maximise(_with_outer, geometry, sky, geometry[_OUTER], geometry[_OUTER + 1])
    _consider(geometry, sky)


def _consider(geometry: list[float], sky: list[float]) -> None:
    value = _with_inner(geometry, sky, geometry[_POSE + 1])
    if value > geometry[_MOST]:
        geometry[_BEST], geometry[_BEST + 1], geometry[_MOST] = geometry[_POSE], geometry[_POSE + 1], value


def _with_outer(geometry: list[float], sky: list[float], outer: float) -> float:
    geometry[_POSE] = outer
    return _with_inner(geometry, sky, geometry[_POSE + 1])


def _with_inner(geometry: list[float], sky: list[float], inner: float) -> float:
    upright, cosine = cos(geometry[_POSE]), cos(inner)
    facing = geometry[_SUN] * sin(geometry[_POSE]) + geometry[_SUN + 2] * upright
    return irradiance(sky, geometry[_SUN + 1] * sin(inner) + facing * cosine, upright * cosine)


def normal(geometry: list[float], angles: list[float], out: list[float]) -> None:
    rotation, tilt = angles[0], angles[3]
    out[0] = sin(rotation) if geometry[_TILT_IS_OUTER] else sin(rotation) * cos(tilt)
    out[1] = sin(tilt) * cos(rotation) if geometry[_TILT_IS_OUTER] else sin(tilt)
    # With the two parts exchanged, the turn is undone.
    _turn(geometry, out, 0, 1)
    out[0], out[1] = -out[0], geometry[_EQUATOR] * out[1]
    out[2] = cos(rotation) * cos(tilt)
