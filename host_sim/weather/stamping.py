"""Where in its row a stamp lies, when the file does not say: the light must rise and set with the sun.

Clouds can move the middle of a day's light by an hour, but not its ends. With the wrong stamps the sky seems to clear
suddenly at one end of every day and to darken at the other, so the right ones give the steadiest clearness there.
"""

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import DAY_S, Array
from host_sim.reference.sun import mean_solar_s, sun_vectors
from host_sim.weather.options import STAMP_SHIFTS
from host_sim.weather.timing import lag_s

# Under this, half a row is no more than the error of a logger's clock.
SHORTEST_STEP_S = 900
_MOST_PAIRS, _PARTS = 4000, 6
# Twilight and a sensor's offset, which would rule a ratio of small numbers.
_FLOOR_W_M2 = 10
# The sine of the elevation up to which the light changes faster with the time than with the clouds.
_LOW_SUN = 0.35
# The best must beat the next by so many standard errors between days; or, with few days, by this factor.
_SURE, _FEW_DAYS, _PLAIN = 3, 10, 3


def placed(settings: Settings, times_s: Array, step_s: float, columns: dict[str, Array]) -> str | None:
    """A key of STAMP_SHIFTS, or None if the light cannot tell."""
    lag, exact = lag_s(settings, times_s, columns)
    if exact:
        return next((word for word, shift in STAMP_SHIFTS.items() if abs(lag / step_s - shift) <= 0.25), None)
    light = columns.get("ghi", columns.get("dhi", np.zeros(len(times_s))))
    # A whole row either way stands for a wrong clock, which no stamp explains.
    shifts = {**STAMP_SHIFTS, "early": 1.0, "late": -1.0}
    misfits = _misfits(settings, times_s, step_s, light, np.array([*shifts.values()]))
    best, second = np.argsort(misfits.sum(axis=1))[:2]
    margins = misfits[second] - misfits[best]
    if len(margins) < _FEW_DAYS:
        sure = misfits[second].sum() > _PLAIN * misfits[best].sum() + 0.1
    else:
        sure = margins.mean() > _SURE * margins.std() / np.sqrt(len(margins))
    return [*shifts][best] if sure and best < len(STAMP_SHIFTS) else None


def _misfits(settings: Settings, times_s: Array, step_s: float, light: Array, shifts: Array) -> Array:
    """For each shift and each day, how much the clearness jumps between rows under a low sun."""
    follows = np.flatnonzero((np.diff(times_s) == step_s) & (light[1:] + light[:-1] > 0))
    follows = follows[:: 1 + len(follows) // (4 * _MOST_PAIRS)]
    first = follows[sun_vectors(settings, times_s[follows] + step_s / 2)[2] < _LOW_SUN][:_MOST_PAIRS]
    rows = np.stack([first, first + 1])
    within = (np.arange(_PARTS) + 0.5) / _PARTS - 0.5
    instants_s = times_s[rows][None, :, :, None] + step_s * (shifts[:, None, None, None] + within)
    up = np.maximum(sun_vectors(settings, instants_s.ravel())[2], 0).reshape(instants_s.shape)
    # A sky of middling clearness, which fades a little faster than the sine.
    clearness = np.log((light[rows] + _FLOOR_W_M2) / ((800 * up**1.2).mean(axis=-1) + _FLOOR_W_M2))
    days, day = np.unique(mean_solar_s(settings, times_s[first]) // DAY_S, return_inverse=True)
    return np.array([np.bincount(day, jumps**2, len(days)) for jumps in clearness[:, 1] - clearness[:, 0]])


def advice(source: str, word: str | None, step_s: float) -> list[str]:
    if word is None:
        return [
            f"{source} does not say where in each {step_s / 60:.0f} minutes its times lie, and its light cannot tell. "
            "They are taken as the middle; a wrong guess can put a yield several percent out, so give --stamps."
        ]
    said = f"The light in {source} shows that each time is the {word} of its row, so it is read so; --stamps overrides."
    return [said] * (word != "middle")
