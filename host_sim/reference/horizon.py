"""What a skyline hides. It is far off, so it is the same for the whole panel, and it reflects nothing."""

import functools
from typing import NamedTuple

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array

# Of the bearing and of the tilt in the table of what is covered, and of the bearing in the sum behind it.
_STEP_DEG, _SECTOR_DEG = 7.5, 2
# The height of Perez's band.
_BAND_DEG = 6.5


class Cover(NamedTuple):
    """Of a plane: the view of the dome that is hidden, where a level plane's whole view is 1; and the band's share."""

    dome: Array | float = 0.0
    band: Array | float = 0.0


class Skyline:
    def __init__(self, azimuth_deg: tuple[float, ...], elevation_deg: tuple[float, ...]) -> None:
        # Two points at one azimuth are a wall's edge, so their order is kept; and 360 stays after 0.
        order = np.argsort(azimuth_deg, kind="stable")
        azimuths, elevations = np.array(azimuth_deg)[order], np.array(elevation_deg)[order]
        self._azimuth_deg = np.concatenate([azimuths[-1:] - 360, azimuths, azimuths[:1] + 360])
        self._elevation_deg = np.concatenate([elevations[-1:], elevations, elevations[:1]])
        fine_deg = self.height_deg(np.arange(0.05, 360, 0.1))
        # For a level plane; and the mean of the band's share, for a plane whose bearing is not known.
        self.level = Cover(float((np.sin(np.radians(fine_deg)) ** 2).mean()), float(_band_share(fine_deg).mean()))

    def height_deg(self, azimuth_deg: Array) -> Array:
        return np.maximum(np.interp(azimuth_deg % 360, self._azimuth_deg, self._elevation_deg), 0)

    def clearance_deg(self, sun: Array) -> Array:
        """The sun's height above it."""
        return np.degrees(np.arcsin(np.clip(sun[2], -1, 1))) - self.height_deg(np.degrees(np.arctan2(*sun[:2])))

    def cover(self, normal: Array) -> Cover:
        """For planes with these unit normals, 3 × any shape."""
        dome, band = self._tables
        bearing = np.degrees(np.arctan2(normal[0], normal[1])) % 360 / _STEP_DEG
        tilt = np.degrees(np.arccos(np.clip(normal[2], -1, 1))) / _STEP_DEG
        row, column = (
            np.minimum(place.astype(int), size - 2) for place, size in zip((bearing, tilt), dome.shape, strict=True)
        )
        near, far = (
            dome[at, column] + (dome[at, column + 1] - dome[at, column]) * (tilt - column) for at in (row, row + 1)
        )
        return Cover(near + (far - near) * (bearing - row), np.interp(bearing, np.arange(len(band)), band))

    @functools.cached_property
    def _tables(self) -> tuple[Array, Array]:
        """In a sector, the cosine of incidence at elevation e is a cos e + b sin e, which is integrated exactly."""
        sectors_deg = np.arange(_SECTOR_DEG / 2, 360, _SECTOR_DEG)
        heights_deg = self.height_deg(sectors_deg[:, None] + np.linspace(-0.45, 0.45, 10) * _SECTOR_DEG).mean(axis=1)
        ahead = np.cos(np.radians(np.arange(0, 361, _STEP_DEG)[:, None] - sectors_deg)).astype(np.float32)
        tilt = np.radians(np.arange(0, 181, _STEP_DEG, dtype=np.float32))[:, None]
        a, b, top = ahead[:, None] * np.abs(np.sin(tilt)), np.cos(tilt), np.radians(heights_deg).astype(np.float32)
        # Where the plane itself cuts the sector.
        edge = np.clip(np.arctan2(-a * np.sign(b), np.abs(b)), 0, top)

        def up_to(e: Array) -> Array:
            return a * (e / 2 + np.sin(2 * e) / 4) + b * np.sin(e) ** 2 / 2

        seen = np.where(b > 0, up_to(top) - up_to(edge), up_to(edge))
        weights = np.maximum(ahead, 0)
        return 2 * seen.mean(axis=2), weights @ _band_share(heights_deg) / weights.sum(axis=1)


def _band_share(height_deg: Array) -> Array:
    return np.minimum(height_deg / _BAND_DEG, 1)


_skyline = functools.lru_cache(maxsize=8)(Skyline)


def skyline_of(settings: Settings) -> Skyline | None:
    horizon = settings.get("horizon")
    return _skyline(tuple(horizon["azimuth_deg"]), tuple(horizon["elevation_deg"])) if horizon else None
