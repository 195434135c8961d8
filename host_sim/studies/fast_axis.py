"""The yields of many single-axis layouts at once."""

import numpy as np

from host_sim.config import Settings
from host_sim.config.mounts import tracking_range_deg
from host_sim.reference import hand_setting
from host_sim.reference.arrays import Array, in_pieces
from host_sim.reference.horizon import skyline_of
from host_sim.reference.mounts.single_axis import axis_of
from host_sim.reference.scene import facing
from host_sim.reference.sky import light_of
from host_sim.studies import axis_forms as forms
from host_sim.studies import perez_sky, plain_sky
from host_sim.studies.axis_forms import Layouts, Sky
from host_sim.studies.cores import FORKS
from host_sim.studies.covered import Covered
from host_sim.weather import Samples

KEYS = (
    *("terrain.slope_deg", "terrain.aspect_deg"),
    *("mount.axis_azimuth_deg", "mount.axis_tilt_deg", "mount.min_deg", "mount.max_deg"),
    *("rows.width_m", "rows.pitch_m", "rows.spacing_m"),
)
# Layouts times samples in one step: small enough for the cache, or long enough for threads to share the interpreter.
_BLOCK = 24_000 if FORKS else 70_000


def applies(settings: Settings) -> bool:
    rows = settings.get("rows")
    return (
        settings["mount"]["kind"] in ("single_axis", "seasonal_tilt")
        and "array" not in settings
        and not tracking_range_deg(settings)
        and (rows is None or rows["pitch_m"] is not None or rows["spacing_m"] is not None)
    )


class Yields:
    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings = settings
        level = samples.scene.on_ground(settings | {"terrain": {"slope_deg": 0, "aspect_deg": 0}})
        light, hours = light_of(settings, level), samples.hours
        self._constant = ((light.dome + light.ground) / 2 * hours).sum()
        brightening = None if light.brightening is None else light.dome * light.brightening
        weights = (light.beam + light.circumsolar, (light.dome - light.ground) / 2, light.horizon, brightening)
        self._sky = Sky(level.sun, *(weight if weight is None else weight * hours for weight in weights))  # type: ignore[arg-type]
        tilts_deg = hand_setting(settings, level.times_s)
        # Each tilt that is set by hand, and when. None stands for the layout's own.
        self._seasons: dict[float | None, Array] = {None: np.full(len(hours), True)}
        if tilts_deg is not None:
            self._seasons = {tilt_deg: tilts_deg == tilt_deg for tilt_deg in set(tilts_deg.tolist())}
        self._skyline = skyline_of(settings)
        self._dome = light.dome * hours
        # glibc hands freed blocks of this size back to the system, and faults them in again, until it has seen a larger
        # one freed. Without this line that takes longer than the arithmetic.
        np.empty(12_000_000, np.uint8)

    def __call__(self, varied: dict[str, Array]) -> Array:
        """kWh/m² for each layout. `varied` gives some of KEYS a value for each."""
        total = np.full(len(next(iter(varied.values()))), self._constant)
        day = self._sky.sun[2] > 0
        for tilt_deg, season in self._seasons.items():
            by_hand = {} if tilt_deg is None else {"mount.axis_tilt_deg": np.full(len(total), tilt_deg)}
            layouts = _layouts(self._settings, by_hand | varied)
            dark = np.flatnonzero(season & ~day)
            total += self._by_night(layouts, dark)
            lit = np.flatnonzero(season & day)
            for part in in_pieces(len(lit), _BLOCK) if len(lit) else ():
                total += self._by_day(layouts, lit[part])
        return total / 1000

    def _some(self, which: Array) -> Sky:
        columns = (column if column is None else column.take(which, -1).astype(np.float32) for column in self._sky)
        return Sky(*columns)  # type: ignore[arg-type]

    def _by_night(self, layouts: Layouts, which: Array) -> Array:
        sky = self._some(which)
        angle = np.clip(forms.half_tangent(self._settings["tracking"]["night_deg"]), layouts.low, layouts.high)
        cos_tilt = (layouts.cos_tilt * forms.cos_of(angle))[:, 0]
        horizon, brightening = (weight if weight is None else weight.sum() for weight in sky[3:])
        total = sky.upward.sum() * cos_tilt + sky._replace(horizon=horizon, brightening=brightening).band(cos_tilt)
        if self._skyline:
            summed = sky._replace(horizon=horizon, brightening=brightening)
            total -= Covered(self._skyline, layouts).hidden(slice(None), angle, summed, self._dome[which].sum())[:, 0]
        return total

    def _by_day(self, layouts: Layouts, which: Array) -> Array:
        sky = self._some(which)
        in_rows, step = "rows" in self._settings, _BLOCK // len(sky.direct)
        optimal = self._settings["tracking"]["strategy"] == "optimal"
        if self._skyline:
            covered, dome, totals = Covered(self._skyline, layouts), self._dome[which].astype(np.float32), []
            for rows in in_pieces(len(layouts.high), step):
                light, angle = forms.aimed(Layouts(*(column[rows] for column in layouts)), sky, in_rows, optimal)
                totals.append((light - covered.hidden(rows, angle, sky, dome)).sum(axis=1))
            return np.concatenate(totals)
        if optimal and sky.brightening is None and (layouts.low == -layouts.high).all() and layouts.high.max() < 1.001:
            return (plain_sky if sky.horizon is None else perez_sky).optimal(layouts, sky, in_rows, _BLOCK)
        capture = forms.optimal if optimal else forms.astronomical
        blocks = (Layouts(*(column[rows] for column in layouts)) for rows in in_pieces(len(layouts.high), step))
        return np.concatenate([capture(block, sky, in_rows) for block in blocks])


def _layouts(settings: Settings, varied: dict[str, Array]) -> Layouts:
    spread = {name: dict(table) for name, table in settings.items()}
    for name, values in varied.items():
        table, key = name.split(".")
        spread[table][key] = values
    axis = axis_of(spread)
    # On a plane, both neighbours leave the same gap.
    across, up = (axis.neighbours() or [(0, 0)])[0]
    ground = facing(np.atleast_1d(spread["terrain"]["slope_deg"]), spread["terrain"]["aspect_deg"])
    angles_deg = (spread["mount"]["min_deg"], spread["mount"]["max_deg"], np.degrees(axis.cross_slope))
    columns = (axis.x, axis.z, ground, across * axis.z - up * axis.x, axis.z[2], *map(forms.half_tangent, angles_deg))
    count = len(next(iter(varied.values())))
    rows = (np.atleast_2d(column).T for column in columns)
    return Layouts(*(np.broadcast_to(row, (count, row.shape[1])).astype(np.float32, order="C") for row in rows))
