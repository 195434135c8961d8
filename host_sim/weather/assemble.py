"""From a file's rows to weather: settle the clock, put the rows on even steps, and refuse what cannot be right."""

import datetime

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, month_day, ratio
from host_sim.reference.sun import extraterrestrial, sun_vectors
from host_sim.weather import checks
from host_sim.weather.base import completed
from host_sim.weather.gaps import fill_gaps
from host_sim.weather.options import STAMP_SHIFTS, Options
from host_sim.weather.record import Record
from host_sim.weather.series import Series, in_typical_year, utc_text
from host_sim.weather.timing import lag_s

# Over fifteen years of minutes.
MOST_ROWS = 8_000_000
_LONGEST_STEP_S = 3 * HOUR_S


def assemble(record: Record, label: str, settings: Settings, options: Options) -> Series:
    checks.clean_values(record)
    if "ghi" not in record.columns and not {"dni", "dhi"} <= record.columns.keys():
        raise InputError(
            f"{record.source} has no ghi column with values in it; it needs ghi in W/m², or else both dni and dhi."
        )
    step_s = record.step_s()
    if step_s > _LONGEST_STEP_S:
        raise InputError(
            f"{record.source} has a row every {step_s / HOUR_S:g} hours; give rows at most 3 hours apart, "
            "or twelve monthly means."
        )
    centres_s, typical = _centres_s(record, step_s, settings, options)
    first_s, columns = _on_even_steps(record, centres_s, step_s)
    times_s = first_s + step_s * np.arange(len(next(iter(columns.values()))))
    cos_zenith = sun_vectors(settings, times_s)[2]
    checks.check_against_sun(record, settings, times_s, cos_zenith, columns)
    record.warnings += fill_gaps(record.source, times_s, cos_zenith, columns, options.allow_gaps)
    rows = completed(columns, cos_zenith, extraterrestrial(times_s))
    series = Series(label, first_s - step_s / 2, step_s, rows, typical, split="dni" in columns or "dhi" in columns)
    series.date_from(settings)
    series.warnings = record.warnings
    return series


def _centres_s(record: Record, step_s: float, settings: Settings, options: Options) -> tuple[Array, bool]:
    """The middle of each row in UTC, and whether the rows are a typical year. 29 February of one becomes NaN."""
    offset_s = _offset_s(record, options)
    clock_s = record.clock_s + STAMP_SHIFTS[options.stamps or record.stamps or "middle"] * step_s
    if record.unknown_lag:
        lag, exact = lag_s(settings, clock_s - offset_s, record.columns)
        lag = lag if exact and abs(lag) <= HOUR_S else 0.0
        offset_s = offset_s - lag
        record.warnings.append(
            f"{record.source} does not state PVGIS's irradiance time offset; "
            f"{lag / 60:.0f} minutes is used, judged from its light."
        )
    whole_year = round(len(clock_s) * step_s / DAY_S, 3) in (365, 366)
    mixed_years = (np.abs(np.diff(clock_s)) > 300 * DAY_S).any() and np.ptp(clock_s) > 367 * DAY_S
    if not (whole_year and (record.typical or mixed_years)):
        return clock_s - offset_s, False
    # A second's grace keeps a row that is stamped at the midnight which ends it in its own month and year.
    grace_s = float(clock_s[0] % DAY_S == step_s)
    typical_s = in_typical_year(clock_s - grace_s) + grace_s
    return np.where(month_day(clock_s - grace_s) == 229, np.nan, typical_s - offset_s), True


def _offset_s(record: Record, options: Options) -> Array | float:
    zone = options.zone()
    if record.offset_s is not None:
        if zone is not None:
            record.warnings.append(f"{record.source} states its own time zone, so --timezone is not used.")
        return record.offset_s
    if zone is None:
        raise InputError(
            f"{record.source} has times without a time zone; give --timezone, such as +01:00 or Europe/Madrid, "
            "or add the offset to each time."
        )
    quarters, which = np.unique(record.clock_s // 900, return_inverse=True)
    moments = [
        datetime.datetime(1970, 1, 1) + datetime.timedelta(minutes=15 * quarter) for quarter in quarters.tolist()
    ]
    first_s, second_s = (
        np.array([(zone.utcoffset(m.replace(fold=fold)) or datetime.timedelta()).total_seconds() for m in moments])
        for fold in (0, 1)
    )
    # When summer time ends an hour comes twice, and the second time round is in winter time.
    again = np.ones(len(which), bool)
    again[np.unique(record.clock_s, return_index=True)[1]] = False
    return np.where(again, second_s[which], first_s[which])


def _on_even_steps(record: Record, centres_s: Array, step_s: float) -> tuple[float, dict[str, Array]]:
    """The first step's middle, and each column's mean in every step: NaN where it has no value."""
    order = np.argsort(centres_s, kind="stable")[: np.count_nonzero(~np.isnan(centres_s))]
    times_s = centres_s[order]
    if (times_s[-1] - times_s[0]) / step_s >= MOST_ROWS:
        raise InputError(
            f"{record.source} runs from {utc_text(times_s[0])} to {utc_text(times_s[-1])} in steps of {step_s:g} s, "
            f"which is over the limit of {MOST_ROWS:,} rows; check those two times, or shorten the file."
        )
    index = np.round((times_s - times_s[0]) / step_s).astype(int)
    columns = {}
    for name, unsorted in record.columns.items():
        values = unsorted[order]
        if name != "wind_m_s" and (clash := (np.diff(times_s) == 0) & (np.abs(np.diff(values)) > 5)).any():
            raise InputError(
                f"{record.source} has two different values of {name} for {utc_text(times_s[clash.argmax()])}; "
                "remove one, or give --timezone by name if the clock changed for summer."
            )
        counts = np.bincount(index, ~np.isnan(values))
        columns[name] = np.where(counts > 0, ratio(np.bincount(index, np.nan_to_num(values)), counts), np.nan)
    return float(times_s[0]), columns
