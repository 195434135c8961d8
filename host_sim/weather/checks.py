"""Signs that a file is in other units, on another clock or from another place."""

import math

import numpy as np

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import DAY_S, Array
from host_sim.weather.columns import LIGHT
from host_sim.weather.record import Record
from host_sim.weather.series import utc_text
from host_sim.weather.timing import lag_s, night_share

# The edge of a cloud can lift GHI well above the solar constant for a minute.
_BRIGHTEST_W_M2 = 2200.0
_RARE_W_M2, _RARE_SHARE = 1500.0, 0.01
_FAR_KM = 100
_RANGES = {"wind_m_s": (0, 120, "m/s"), "air_c": (-90, 65, "°C"), "albedo": (0, 1, "a share")}
_MOST_ROWS = 600_000


def clean_values(record: Record, step_s: float) -> None:
    """Turns an energy a row into a power, a sensor's offset in the dark into zero, and a rare spike into NaN."""
    for name, values in record.columns.items():
        if name in record.per_row:
            values /= step_s
        least, most, unit = _RANGES.get(name, (0, _BRIGHTEST_W_M2, "W/m²"))
        np.maximum(values, least, out=values)
        if (high := values > most).any():
            found = f"{record.source} gives {name} as {values[high][0]:g} at {utc_text(record.clock_s[high][0])[:-1]}"
            # Light in a wrong unit has many values on the way up to the impossible ones.
            doubtful = np.count_nonzero(values > (_RARE_W_M2 if name in LIGHT else most))
            if doubtful > _RARE_SHARE * np.count_nonzero(values > least):
                raise InputError(f"{found}, which is too high for {unit}; check its units.")
            values[high] = np.nan
            record.warnings.append(f"{found}, which cannot be; it is taken as missing ({high.sum()} such in all).")
    # A logger with an empty column has no such sensor.
    record.columns = {name: values for name, values in record.columns.items() if not np.isnan(values).all()}


def check_against_sun(
    record: Record, settings: Settings, times_s: Array, cos_zenith: Array, columns: dict[str, Array]
) -> None:
    """Raises for light that cannot belong to this site, and adds warnings for light that is doubtful."""
    step_s, days = times_s[1] - times_s[0], (times_s[-1] - times_s[0]) / DAY_S
    # Of a long file, rows that fall at every time of day.
    some = np.sort(np.random.default_rng(0).integers(0, len(times_s), _MOST_ROWS)) if len(times_s) > _MOST_ROWS else ...
    times_s, cos_zenith = times_s[some], cos_zenith[some]
    columns = {name: columns[name][some] for name in LIGHT if name in columns}
    ghi = columns["ghi"] if "ghi" in columns else columns["dhi"] + columns["dni"] * np.maximum(cos_zenith, 0)
    if ((cos_zenith > 0.2) & ~np.isnan(ghi)).any() and np.nanmax(ghi) < 5:
        raise InputError(
            f"{record.source} never gives more than {np.nanmax(ghi):g} for ghi, which is too low for W/m²; "
            "check its units, and if they are kW/m², multiply by 1000."
        )
    far = _far_from_site(record, settings)
    if (share := night_share(np.nan_to_num(ghi), cos_zenith, step_s)) > 0.01:
        night = f"{share:.0%} of its light falls in this site's night"
        if far:
            raise InputError(f"{far}, and {night}; correct site.latitude and site.longitude, or use local weather.")
        raise InputError(f"{record.source} does not fit the sun: {night}; check its time zone, and site.longitude.")
    if far:
        record.warnings.append(f"{far}; its light may not fit this site's sun.")
    lag, exact = lag_s(at_its_own_site(record, settings), times_s, columns)
    # A few hours of light have no noon to go by, nor has a day that is cut short in broad daylight.
    has_noon = days > 1 or ((days > 0.5 or not record.site) and not (ghi[[0, -1]] > np.nanmax(ghi) / 2).any())
    if abs(lag) > (900 if exact else 1500 if days > 60 else 5400) and (exact or has_noon):
        record.warnings.append(
            f"The light in {record.source} comes about {abs(lag) / 60:.0f} minutes "
            f"{'before' if lag > 0 else 'after'} the sun; check its time zone, --stamps and site.longitude."
        )


def at_its_own_site(record: Record, settings: Settings) -> Settings:
    if record.site is None:
        return settings
    return settings | {"site": settings["site"] | {"latitude": record.site[0], "longitude": record.site[1]}}


def _far_from_site(record: Record, settings: Settings) -> str | None:
    if record.site is None:
        return None
    here, there = math.radians(settings["site"]["latitude"]), math.radians(record.site[0])
    apart = math.radians(settings["site"]["longitude"] - record.site[1])
    cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(apart)
    distance_km = 6371 * math.acos(max(-1, min(1, cosine)))
    if distance_km <= _FAR_KM:
        return None
    place = f"latitude {record.site[0]:g}, longitude {record.site[1]:g}"
    return f"{record.source} is for {place}, {distance_km:.0f} km from the configured site"
