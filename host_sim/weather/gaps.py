"""Rows and values that a file lacks."""

import numpy as np

from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, month_day
from host_sim.weather.columns import LIGHT
from host_sim.weather.record import Record
from host_sim.weather.series import utc_text

_LONGEST_BRIDGE_S = 2 * HOUR_S


def trim_ends(record: Record, cos_zenith: Array) -> slice:
    """Rows at either end with no value are not part of the file, unless they are only a night. Returns the rest."""
    known = np.any([~np.isnan(record.columns[name]) for name in LIGHT if name in record.columns], axis=0)
    start, stop = int(known.argmax()), len(known) - int(known[::-1].argmax())
    rows = slice(start * (cos_zenith[:start] > 0).any(), stop if (cos_zenith[stop:] > 0).any() else len(known))
    if rows.stop - rows.start < 2:
        raise InputError(f"{record.source} has only one row with a value of the light.")
    if rows.stop - rows.start < len(known):
        record.clock_s = record.clock_s[rows]
        record.columns = {name: values[rows] for name, values in record.columns.items()}
        first, last = (utc_text(time_s) for time_s in record.clock_s[[0, -1]])
        record.warnings.append(f"{record.source} gives no light outside {first} to {last}, so only that is counted.")
    return rows


def fill_gaps(source: str, times_s: Array, cos_zenith: Array, columns: dict[str, Array], allow: bool) -> list[str]:
    """Fills every NaN of irradiance in `columns`, and returns the warnings. Nothing is missed at night."""
    step_s = times_s[1] - times_s[0]
    light = [columns[name] for name in LIGHT if name in columns]
    warnings = _repeat_28_february(source, times_s, light)
    for values in light:
        values[np.isnan(values) & (cos_zenith <= 0)] = 0
    missing = np.any([np.isnan(values) for values in light], axis=0)
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    long = (ends - starts) * step_s > _LONGEST_BRIDGE_S
    if long.any():
        gap = (
            f"{source} has gaps of {(ends - starts)[long].sum() * step_s / HOUR_S:.0f} daylight hours in all, "
            f"the first from {utc_text(times_s[starts[long][0]] - step_s / 2)}"
        )
        if not allow:
            raise InputError(f"{gap}; fill them, or give --allow-gaps to count them as dark.")
        warnings.append(f"{gap}; they count as dark, so totals are too low.")
    for start, end in zip(starts[long], ends[long], strict=True):
        for values in light:
            values[start:end] = 0
    if not long.all():
        warnings.append(
            f"{source} has short gaps by day, {(ends - starts)[~long].sum()} rows in all, the first at "
            f"{utc_text(times_s[starts[~long][0]])}; they are filled from the rows on either side."
        )
    # Where a file has no albedo, the configured one is better than the last snow's.
    for name in columns.keys() - {"albedo"}:
        _bridge(columns[name])
    return warnings


def _bridge(values: Array) -> None:
    missing = np.isnan(values)
    beside = np.flatnonzero(~missing & (np.append(missing[1:], False) | np.append(False, missing[:-1])))
    if beside.size:
        values[missing] = np.interp(np.flatnonzero(missing), beside, values[beside])


def _repeat_28_february(source: str, times_s: Array, light: list[Array]) -> list[str]:
    """Providers leave the leap day out of a year unless asked for it."""
    day_rows = round(DAY_S / (times_s[1] - times_s[0]))
    missing = np.all([np.isnan(values) for values in light], axis=0)
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    leap = (ends - starts == day_rows) & (starts >= day_rows) & (month_day(times_s[(starts + ends) // 2]) == 229)
    for start in starts[leap]:
        for values in light:
            values[start : start + day_rows] = values[start - day_rows : start]
    return [f"{source} has no 29 February, so the 28th is repeated."] if leap.any() else []
