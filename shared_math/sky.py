"""Irradiance on a tilted plane under four sky models, and the split of a GHI reading.

Every model has one shape. With i the cosine of incidence and c the cosine of the plane's tilt, irradiance is

    BEAM · max(i, 0) + LEVEL · c + a horizon term in c + a constant,

so `weigh` reduces a model to those weights once, and a search then costs a few products an angle.
Sources: Hay and Davies 1980; Reindl, Beckman and Duffie 1990 (HDKR); Perez et al. 1990; Erbs, Klein and Duffie 1982.
"""

from math import acos, cos, exp, radians, sin, sqrt

from shared_math.const import const

MODELS = ("isotropic", "haydavies", "hdkr", "perez")
_ISOTROPIC = const(0)
_HAY_DAVIES = const(1)
_HDKR = const(2)
PEREZ = const(3)

BEAM = const(0)
LEVEL = const(1)
HORIZON = const(2)
# Whether there is light to weigh. Without it, mounts point at the sun.
LIT = const(3)
# Three places for what a mount's search needs at every angle, and what `rotation` calls them.
SCRATCH = const(4)
ACROSS = const(4)
FACING = const(5)
UPRIGHT = const(6)
# The even part of the sky, on the level and to the scale of the weights.
DOME = const(7)
MODEL = const(8)
ALBEDO = const(9)
_GROUND = const(10)

# The upper edge of each clearness bin, then F11, F12, F13, F21, F22 and F23 (Perez et al. 1990, all sites).
_PEREZ_BINS = (
    (1.065, -0.008, 0.588, -0.062, -0.060, 0.072, -0.022),
    (1.230, 0.130, 0.683, -0.151, -0.019, 0.066, -0.029),
    (1.500, 0.330, 0.487, -0.221, 0.055, -0.064, -0.026),
    (1.950, 0.568, 0.187, -0.295, 0.109, -0.152, -0.014),
    (2.800, 0.873, -0.392, -0.362, 0.226, -0.462, 0.001),
    (4.500, 1.132, -1.237, -0.412, 0.288, -0.823, 0.056),
    (6.200, 1.060, -1.600, -0.359, 0.264, -1.127, 0.131),
    (1e30, 0.678, -0.327, -0.250, 0.156, -1.377, 0.251),
)


def setup(model: str, albedo: float, slope_deg: float, aspect_deg: float) -> list[float]:
    lean, aspect = sin(radians(slope_deg)), radians(aspect_deg)
    return [0.0] * MODEL + [
        MODELS.index(model),
        albedo,
        lean * sin(aspect),
        lean * cos(aspect),
        cos(radians(slope_deg)),
    ]


def behind_hill(sky: list[float], sun: list[float]) -> bool:
    if sky[_GROUND + 2] == 1:
        return sun[2] <= 0
    return sky[_GROUND] * sun[0] + sky[_GROUND + 1] * sun[1] + sky[_GROUND + 2] * sun[2] <= 0


def _transmittance(up: float) -> float:
    """How the clearness of one and the same sky falls as the sun sinks (Perez, Ineichen, Seals and Zelenka 1990)."""
    # 1.031 exp(−1.4 / (0.9 + 9.4 up)) + 0.1, with one product fewer.
    return 1.031 * exp(-0.14893617 / (0.09574468 + up)) + 0.1


def clearness_of(ghi: float, up: float, extra_w_m2: float) -> float:
    """GHI over its value above the air, with the sun's height taken out: about 0.75 on any cloudless day.

    Erbs's own index reads a low sun in a clear sky as cloud, which on a winter's day mispoints a panel by 8° or more.
    """
    return ghi / (extra_w_m2 * up * _transmittance(up))


def diffuse_fraction(clearness: float) -> float:
    """Erbs's share of GHI that is diffuse."""
    if clearness <= 0.22:
        return 1 - 0.09 * clearness
    if clearness > 0.8:
        return 0.165
    return 0.9511 + clearness * (-0.1604 + clearness * (4.388 + clearness * (-16.638 + clearness * 12.336)))


def weigh_clearness(sky: list[float], sun: list[float], clearness: float, extra_w_m2: float) -> None:
    """`weigh`, to any scale, for a risen sun in a sky of which only `clearness_of` a GHI reading is known."""
    passed = clearness * _transmittance(sun[2])
    if sky[MODEL] != _HAY_DAVIES or sun[2] < 0.01745:
        _weigh_parts(sky, sun, passed * extra_w_m2, clearness, extra_w_m2)
    else:
        _weigh_shares(sky, sun, passed, diffuse_fraction(clearness))


def _weigh_parts(sky: list[float], sun: list[float], normal_w_m2: float, clearness: float, extra_w_m2: float) -> None:
    diffuse = diffuse_fraction(clearness)
    weigh(sky, sun, normal_w_m2 * (1 - diffuse), normal_w_m2 * diffuse * sun[2], extra_w_m2)


def _weigh_shares(sky: list[float], sun: list[float], passed: float, diffuse: float) -> None:
    """The default sky, in shares of GHI over the sine of the sun's height. That spares a board a third of the work."""
    even = diffuse - diffuse * (1 - diffuse) * passed
    sky[LIT] = True
    sky[HORIZON] = 0
    sky[BEAM] = 0 if behind_hill(sky, sun) else 1 - even
    sky[DOME] = even * sun[2]
    sky[LEVEL] = 0.5 * sun[2] * (even - sky[ALBEDO])


def weigh(sky: list[float], sun: list[float], dni: float, dhi: float, extra_w_m2: float) -> None:
    """Write the model's weights for this light, in W/m²."""
    up = sun[2]
    sky[LIT] = up > 0 and (dni > 0 or dhi > 0)
    if not sky[LIT]:
        return
    model = sky[MODEL]
    ghi = dni * up + dhi
    sky[HORIZON] = 0
    if model == _ISOTROPIC:
        circumsolar = 0.0
    elif model == PEREZ:
        circumsolar = _perez(sky, up, dni, dhi, extra_w_m2)
    else:
        circumsolar = dhi * dni / extra_w_m2 if dni < extra_w_m2 else dhi
        if model == _HDKR and ghi > 0:
            sky[HORIZON] = (dhi - circumsolar) * sqrt(dni * up / ghi)
    # The floors, 85° and 89° from the zenith, are the ones that pvlib uses.
    floor = 0.0871557 if model == PEREZ else 0.01745
    sky[BEAM] = 0 if behind_hill(sky, sun) else dni + circumsolar / (up if up > floor else floor)
    sky[DOME] = dhi - circumsolar
    sky[LEVEL] = 0.5 * (sky[DOME] - sky[ALBEDO] * ghi)


def _perez(sky: list[float], up: float, dni: float, dhi: float, extra_w_m2: float) -> float:
    """Write the horizon band's weight, and return the circumsolar part of DHI."""
    if dhi <= 0:
        return 0.0
    zenith = acos(up) if up < 1 else 0.0
    # Kasten and Young 1989.
    air_mass = 1 / (up + 0.50572 * (96.07995 - 57.29578 * zenith) ** -1.6364)
    brightness = dhi * air_mass / extra_w_m2
    lean = 1.041 * zenith * zenith * zenith
    clearness = ((dhi + dni) / dhi + lean) / (1 + lean)
    for row in _PEREZ_BINS:
        if clearness < row[0]:
            break
    sky[HORIZON] = dhi * (row[4] + row[5] * brightness + row[6] * zenith)
    share = row[1] + row[2] * brightness + row[3] * zenith
    return dhi * share if share > 0 else 0.0


def irradiance(sky: list[float], cos_incidence: float, cos_tilt: float) -> float:
    """Irradiance on a plane, less the part that is the same for every plane."""
    total = sky[LEVEL] * cos_tilt
    if cos_incidence > 0:
        total += sky[BEAM] * cos_incidence
    if sky[HORIZON] and -1 < cos_tilt < 1:
        sin_tilt = sqrt(1 - cos_tilt * cos_tilt)
        if sky[MODEL] == PEREZ:
            return total + sky[HORIZON] * sin_tilt
        # (1 + c) / 2 · sin³(β / 2), as sin² β · sin(β / 2) / 4.
        return total + sky[HORIZON] * 0.25 * sin_tilt * sin_tilt * sqrt(0.5 - 0.5 * cos_tilt)
    return total
