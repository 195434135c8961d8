"""From a file's rows to weather: settle the clock, put the rows on even steps, and refuse what cannot be right."""

import datetime

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, HOUR_S, Array, in_pieces, month_day
from host_sim.reference.scene import Readings
from host_sim.reference.sun import extraterrestrial, mean_solar_s, sun_vectors
from host_sim.weather import checks, stamping
from host_sim.weather.base import TYPICAL_YEAR, completed
from host_sim.weather.closure import mend_closure
from host_sim.weather.columns import ELECTRIC, LIGHT
from host_sim.weather.gaps import fill_gaps, trim_ends
from host_sim.weather.options import STAMP_SHIFTS, Options
from host_sim.weather.record import MOST_ROWS, Record
from host_sim.weather.series import Series, in_typical_year, utc_text
from host_sim.weather.timing import lag_s, utc_or_solar_s

_LONGEST_STEP_S = 3 * HOUR_S


def assemble(record: Record, label: str, settings: Settings, options: Options) -> Series:
    record.columns = {
        name: values for name, values in record.columns.items() if options.electric or name not in ELECTRIC
    }
    step_s = record.step_s()
    checks.clean_values(record, step_s)
    if "ghi" not in record.columns and not {"dni", "dhi"} <= record.columns.keys():
        raise InputError(
            f"{record.source} has no ghi column with values in it; it needs ghi in W/m², or else both dni and dhi."
        )
    if step_s > _LONGEST_STEP_S:
        raise InputError(
            f"{record.source} has a row every {step_s / HOUR_S:g} hours; give rows at most 3 hours apart, "
            "or twelve monthly means."
        )
    if record.utc_or_solar and record.offset_s is None and options.timezone is None:
        _settle_zone(record, step_s, settings)
    record.clock_s, typical = _centres_s(record, step_s, settings, options)
    record.offset_s = 0.0
    _onto_even_steps(record, step_s)
    cos_zenith = _cos_zenith(settings, record.clock_s)
    if not typical:
        cos_zenith = cos_zenith[trim_ends(record, cos_zenith)]
    times_s, columns = record.clock_s, record.columns
    checks.check_against_sun(record, settings, times_s, cos_zenith, columns)
    record.warnings += fill_gaps(record.source, times_s, cos_zenith, columns, options.allow_gaps)
    own_site = checks.at_its_own_site(record, settings)
    own_cos_zenith = cos_zenith if own_site == settings else _cos_zenith(own_site, times_s)
    local_s = float(mean_solar_s(own_site, times_s[0]))
    record.warnings += mend_closure(record.source, local_s, step_s, own_cos_zenith, columns)
    split = "dni" in columns or "dhi" in columns
    series = Series(label, times_s[0] - step_s / 2, step_s, _completed(columns, cos_zenith, times_s), typical, split)
    series.fades_by_dni = record.instants
    series.date_from(settings)
    series.warnings = record.warnings + record.afterthoughts
    return series


def _cos_zenith(settings: Settings, times_s: Array) -> Array:
    cos_zenith = np.empty(len(times_s), np.float32)
    for rows in in_pieces(len(times_s)):
        cos_zenith[rows] = sun_vectors(settings, times_s[rows])[2]
    return cos_zenith


def _completed(columns: dict[str, Array], cos_zenith: Array, times_s: Array) -> Readings:
    whole = columns | {name: np.empty(len(times_s)) for name in LIGHT if name not in columns}
    for rows in in_pieces(len(times_s)) if whole.keys() != columns.keys() else ():
        some = {name: values[rows] for name, values in columns.items()}
        for name, values in zip(
            LIGHT, completed(some, cos_zenith[rows], extraterrestrial(times_s[rows])), strict=False
        ):
            whole[name][rows] = values
    return completed(whole, cos_zenith[:0], cos_zenith[:0])


def _settle_zone(record: Record, step_s: float, settings: Settings) -> None:
    middles_s = record.clock_s + STAMP_SHIFTS[record.stamps or "middle"] * step_s
    record.offset_s = utc_or_solar_s(checks.at_its_own_site(record, settings), middles_s, record.columns)
    record.warnings.append(
        f"{record.source} does not name its clock; its light fits UTC{record.offset_s / HOUR_S:+g}, "
        "so that is used (--timezone overrides it)."
    )


def _centres_s(record: Record, step_s: float, settings: Settings, options: Options) -> tuple[Array, bool]:
    """The middle of each row in UTC, and whether the rows are a typical year. 29 February of one becomes NaN."""
    offset_s = _offset_s(record, options)
    clock_s = record.clock_s
    if not (options.stamps or record.stamps) and step_s >= stamping.SHORTEST_STEP_S:
        record.stamps = stamping.placed(settings, clock_s - offset_s, step_s, record.columns)
        record.afterthoughts += stamping.advice(record.source, record.stamps, step_s)
    clock_s += STAMP_SHIFTS[options.stamps or record.stamps or "middle"] * step_s
    if record.start_or_middle and not options.stamps:
        lag, exact = lag_s(checks.at_its_own_site(record, settings), clock_s - offset_s, record.columns)
        clock_s -= step_s / 2 * (-step_s < lag < -step_s / 4 and (exact or len(clock_s) * step_s > 60 * DAY_S))
    if record.unknown_lag:
        lag, exact = lag_s(settings, clock_s - offset_s, record.columns)
        lag = lag if exact and abs(lag) <= HOUR_S else 0.0
        offset_s = offset_s - lag
        record.warnings.append(
            f"{record.source} does not state PVGIS's irradiance time offset; "
            f"{lag / 60:.0f} minutes is used, judged from its light."
        )
    whole_year = round(len(clock_s) * step_s / DAY_S, 3) in (365, 366)
    mixed_years = len(clock_s) * step_s < 367 * DAY_S and (np.abs(np.diff(clock_s)) > 300 * DAY_S).any()
    if mixed_years and not whole_year and record.site:
        clock_s = _in_one_year(record, clock_s, step_s)
    if not (whole_year and (record.typical or (mixed_years and np.ptp(clock_s) > 367 * DAY_S))):
        clock_s -= offset_s
        return clock_s, False
    # A second's grace keeps a row that is stamped at the midnight which ends it in its own month and year.
    grace_s = float(clock_s[0] % DAY_S == step_s)
    typical_s = in_typical_year(clock_s - grace_s) + grace_s
    return np.where(month_day(clock_s - grace_s) == 229, np.nan, typical_s - offset_s), True


def _in_one_year(record: Record, clock_s: Array, step_s: float) -> Array:
    """Part of a typical year, if its dates follow on from each other whatever their years."""
    typical_s = np.where(month_day(clock_s) == 229, np.nan, in_typical_year(clock_s))
    steps_s = np.diff(typical_s[~np.isnan(typical_s)])
    if (np.abs(steps_s % (365 * DAY_S) - step_s) > DAY_S).any():
        return clock_s
    typical_s[~np.isnan(typical_s)] += 365 * DAY_S * np.append(0, np.cumsum(steps_s < -300 * DAY_S))
    record.warnings.append(
        f"{record.source} is part of a year, with months from several; it is dated from {TYPICAL_YEAR}."
    )
    return typical_s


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
    if isinstance(zone, datetime.timezone):
        return zone.utcoffset(None).total_seconds()
    offset_s = np.empty(len(record.clock_s), np.float32)
    twice: dict[int, float] = {}
    for rows in in_pieces(len(offset_s)):
        offset_s[rows], second_s = _zone_offsets_s(zone, record.clock_s[rows])
        twice |= {rows.start + row: second_s[row] for row in np.flatnonzero(second_s != offset_s[rows]).tolist()}
    # When summer time ends an hour comes twice, and the second time round is in winter time.
    seen = set()
    for row, winter_s in twice.items():
        if record.clock_s[row] in seen:
            offset_s[row] = winter_s
        seen.add(record.clock_s[row])
    return offset_s


def _zone_offsets_s(zone: datetime.tzinfo, clock_s: Array) -> tuple[Array, Array]:
    """The first and the second time that a clock in this zone shows each time."""
    quarters, which = np.unique(clock_s // 900, return_inverse=True)
    moments = [
        datetime.datetime(1970, 1, 1) + datetime.timedelta(minutes=15 * quarter) for quarter in quarters.tolist()
    ]
    first_s, second_s = (
        np.array([(zone.utcoffset(m.replace(fold=fold)) or datetime.timedelta()).total_seconds() for m in moments])
        for fold in (0, 1)
    )
    return first_s[which], second_s[which]


def _onto_even_steps(record: Record, step_s: float) -> None:
    """Leaves the middle of each step as the clock, and each column's mean in every step: NaN where it has no value."""
    columns, times_s, order = record.columns, record.clock_s, None
    if not (times_s[1:] > times_s[:-1]).all():
        order = np.argsort(times_s, kind="stable")[: np.count_nonzero(~np.isnan(times_s))].astype(np.int32)
        record.clock_s = times_s = times_s[order]
    first_s, count = times_s[0], round((times_s[-1] - times_s[0]) / step_s) + 1
    if count > MOST_ROWS:
        raise InputError(
            f"{record.source} runs from {utc_text(first_s)} to {utc_text(times_s[-1])} in steps of {step_s:g} s, "
            f"which is over the limit of {MOST_ROWS:,} rows; check those two times, or shorten the file."
        )
    index = np.empty(len(times_s), np.int32)
    for rows in in_pieces(len(index)):
        index[rows] = np.round((times_s[rows] - first_s) / step_s)
    repeats = np.flatnonzero(times_s[1:] == times_s[:-1])
    shared = (index[1:] == index[:-1]).any()
    for name in columns if order is not None or shared or len(index) < count else ():
        values = columns[name] = columns[name] if order is None else columns[name][order]
        if name in LIGHT and (clash := repeats[np.abs(values[repeats + 1] - values[repeats]) > 5]).size:
            raise InputError(
                f"{record.source} has two different values of {name} for {utc_text(times_s[clash[0]])}; "
                "remove one, or give --timezone by name if the clock changed for summer."
            )
        columns[name] = _step_means(index, values, count)
    # Or this would be the peak of a long log's memory.
    del index
    record.clock_s = times_s = np.arange(count, dtype=float)
    times_s *= step_s
    times_s += first_s


def _step_means(index: Array, values: Array, count: int) -> Array:
    totals, counts = np.zeros(count), np.zeros(count, np.float32)
    for rows in in_pieces(len(index)):
        first, steps = index[rows.start], index[rows] - index[rows.start]
        reach = slice(first, first + steps[-1] + 1)
        totals[reach] += np.bincount(steps, np.nan_to_num(values[rows]))
        counts[reach] += np.bincount(steps, ~np.isnan(values[rows]))
    with np.errstate(invalid="ignore"):
        totals /= counts
    return totals
