"""Hold a file's light against the sun, to find or to check its clock."""

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, HOUR_S, Array
from host_sim.reference.sun import solar_s, sun_vectors
from host_sim.weather.options import STAMP_SHIFTS
from host_sim.weather.record import Record

# Enough rows to judge a clock by.
_MOST_ROWS = 3000


def lag_s(settings: Settings, times_s: Array, columns: dict[str, Array]) -> tuple[float, bool]:
    """How much later the times must be for the light to follow the sun, and whether that is good to a few minutes.

    Beam on the level is both DNI cos(zenith) and GHI − DHI, which holds at only one time whatever the clouds do.
    Without all three, the middle of the day's light is taken for noon, and cloudy afternoons mislead that.
    """
    ghi = columns.get("ghi", columns.get("dhi", np.zeros(len(times_s))))
    lit = np.flatnonzero(ghi > 0)
    if not lit.size:
        return 0.0, False
    lit = np.random.default_rng(0).permutation(lit)[:_MOST_ROWS]
    centre = (ghi[lit] * np.exp(2j * np.pi * (solar_s(settings, times_s[lit]) % DAY_S / DAY_S - 0.5))).sum()
    rough_s = float(-np.angle(centre) / (2 * np.pi) * DAY_S)
    if not {"ghi", "dni", "dhi"} <= columns.keys():
        return rough_s, False
    sunny = lit[(columns["dni"][lit] > 100) & (columns["dhi"][lit] >= 0)][:300]
    if len(sunny) < 20:
        return rough_s, False
    lags_s = np.round(rough_s / 60) * 60 + np.arange(-90, 91) * 60.0
    up = sun_vectors(settings, (times_s[sunny] + lags_s[:, None]).ravel())[2].reshape(len(lags_s), -1)
    misfit = ((columns["dni"][sunny] * np.maximum(up, 0) + columns["dhi"][sunny] - ghi[sunny]) ** 2).sum(axis=1)
    return float(lags_s[misfit.argmin()]), True


def guess_offset_s(settings: Settings, record: Record) -> float:
    """The whole number of hours from UTC at which the file's light follows the site's sun."""
    # Starting from the site's own meridian puts the answer on the right side of the date line.
    solar_offset_s = settings["site"]["longitude"] * DAY_S / 360
    shift_s = STAMP_SHIFTS[record.stamps or "middle"] * record.step_s()
    offset_s = solar_offset_s - lag_s(settings, record.clock_s + shift_s - solar_offset_s, record.columns)[0]
    whole_s = float(round(offset_s / HOUR_S) * HOUR_S)
    if abs(offset_s - whole_s) > 1200:
        raise InputError(
            f"{record.source} names no site or time zone, and its light fits no whole hour from UTC at this site; "
            "check site.longitude, or give --timezone."
        )
    return whole_s


def solar_zone_s(longitude: float) -> float:
    """The time of the nearest multiple of 15°."""
    return float(HOUR_S * round(longitude / 15))


def utc_or_solar_s(settings: Settings, times_s: Array, columns: dict[str, Array]) -> float:
    """Whichever of those two clocks the light follows more nearly."""
    zone_s = solar_zone_s(settings["site"]["longitude"])
    return min((zone_s, 0.0), key=lambda offset_s: abs(lag_s(settings, times_s - offset_s, columns)[0]))


def night_share(ghi: Array, cos_zenith: Array, step_s: float) -> float:
    """The share of the light that falls in rows which are dark from end to end."""
    depth_deg = 4 + step_s / 2 * 360 / DAY_S
    # A sensor's offset in the dark is no sign of a wrong clock.
    light = np.maximum(ghi - 10, 0)
    return float(light[cos_zenith < -np.sin(np.radians(depth_deg))].sum() / max(light.sum(), 1e-9))
