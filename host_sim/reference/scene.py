"""The sun, the light and the wind at a run of instants."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.reference.arrays import Array, ratio
from host_sim.reference.horizon import skyline_of
from host_sim.reference.sun import extraterrestrial, sun_vectors


class Readings(NamedTuple):
    """Irradiance in W/m², and the rest NaN or None where it is not known."""

    ghi: Array
    dni: Array
    dhi: Array
    wind_m_s: Array
    air_c: Array | None = None
    albedo: Array | None = None


class Source(Protocol):
    def readings_at(self, settings: Settings, times_s: Array, sun: Array) -> Readings: ...


@dataclass(frozen=True, eq=False)
class Scene:
    times_s: Array
    # Apparent unit vectors, 3 × n.
    sun: Array
    ghi: Array
    dni: Array
    dhi: Array
    dni_extra: Array
    wind_m_s: Array
    # The sun's height above the highest of the level, the skyline, the ground and the slope up to a neighbour.
    clearance_deg: Array
    # None where the weather does not give them.
    air_c: Array | None = None
    albedo: Array | None = None
    # The sun's height above the skyline of [horizon] alone. The light above is that of an open sky.
    skyline_deg: Array | None = None

    def from_ghi_alone(self) -> "Scene":
        """The same scene as a controller with one level sensor must guess it."""
        dni, dhi = split_ghi(self.ghi, self.sun[2], self.dni_extra)
        return replace(self, dni=dni, dhi=dhi)

    def select(self, which: Array | slice) -> "Scene":
        columns = (getattr(self, field.name) for field in fields(self))
        return Scene(*(column if column is None else column[..., which] for column in columns))  # type: ignore[arg-type]

    def in_32_bits(self) -> "Scene":
        """For which the best angle is sought only as closely as a yield needs, and several times as fast."""
        light = ("sun", "ghi", "dni", "dhi", "dni_extra") + ("albedo",) * (self.albedo is not None)
        return replace(self, **{name: getattr(self, name).astype(np.float32) for name in light})

    def on_ground(self, settings: Settings) -> "Scene":
        """The same sky over the terrain of other settings."""
        return replace(self, clearance_deg=_clearance_deg(settings, self.sun, self.skyline_deg))


def scene_at(settings: Settings, weather: Source, times_s: ArrayLike) -> Scene:
    times = np.atleast_1d(np.asarray(times_s, dtype=float))
    sun = sun_vectors(settings, times)
    return scene_of(settings, times, sun, weather.readings_at(settings, times, sun))


def scene_of(settings: Settings, times_s: Array, sun: Array, readings: Readings) -> Scene:
    ghi, dni, dhi, wind_m_s, air_c, albedo = readings
    skyline_deg = skyline.clearance_deg(sun) if (skyline := skyline_of(settings)) else None
    clearance_deg = _clearance_deg(settings, sun, skyline_deg)
    return Scene(
        times_s, sun, ghi, dni, dhi, extraterrestrial(times_s), wind_m_s, clearance_deg, air_c, albedo, skyline_deg
    )


def split_ghi(ghi: Array, cos_zenith: Array, dni_extra: Array) -> tuple[Array, Array]:
    """DNI and DHI from GHI (Erbs, Klein and Duffie, Solar Energy 28, 1982), with pvlib's guards for a low sun."""
    clearness = np.clip(ghi / (dni_extra * np.maximum(cos_zenith, 0.065)), 0, 1)
    middle = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    diffuse_share = np.select([clearness <= 0.22, clearness <= 0.8], [1 - 0.09 * clearness, middle], 0.165)
    dhi = np.where(cos_zenith < np.cos(np.radians(87)), ghi, diffuse_share * ghi)
    return ratio(ghi - dhi, cos_zenith), dhi


def facing(tilt_deg: ArrayLike, azimuth_deg: ArrayLike) -> Array:
    """The unit normal of a plane that is tilted towards a compass direction."""
    tilt, azimuth = np.broadcast_arrays(np.radians(tilt_deg), np.radians(azimuth_deg))
    return np.stack([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)])


def neighbours_grounds(settings: Settings) -> list[tuple[float, Array]]:
    """For each neighbour that is given by its own rise: that rise, and the unit normal of the ground towards it."""
    rows, mount, terrain = settings.get("rows", {}), settings["mount"], settings["terrain"]
    grounds = []
    for sign, side in ((1, "plus"), (-1, "minus")):
        if rows.get(f"{side}_pitch_m"):
            heading_deg = mount["axis_azimuth_deg"] if "axis_azimuth_deg" in mount else mount["azimuth_deg"] - 90
            fall = np.tan(np.radians(terrain["slope_deg"])) * np.cos(np.radians(heading_deg - terrain["aspect_deg"]))
            rise_m = rows[f"{side}_rise_m"]
            normal = fall * facing(90, heading_deg) - sign * rise_m / rows[f"{side}_pitch_m"] * facing(
                90, heading_deg + 90
            )
            normal[2] = 1
            grounds.append((rise_m, normal / np.linalg.norm(normal)))
    return grounds


def _clearance_deg(settings: Settings, sun: Array, skyline_deg: Array | None) -> Array:
    ground_deg = above_ground_deg(settings, sun)
    return ground_deg if skyline_deg is None else np.minimum(ground_deg, skyline_deg)


def above_ground_deg(settings: Settings, sun: Array) -> Array:
    hills = [normal for rise_m, normal in neighbours_grounds(settings) if rise_m > 0]
    height = sun[2]
    for ground in (facing(settings["terrain"]["slope_deg"], settings["terrain"]["aspect_deg"]), *hills):
        height = np.minimum(height, (ground[:, None] * sun).sum(axis=0))
    return np.degrees(np.arcsin(np.clip(height, -1, 1)))
