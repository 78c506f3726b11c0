"""Between degrees and kilometres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Array


@dataclass(frozen=True)
class Projection:
    """Lambert's azimuthal equal-area projection. It has no seam at the date line or at a pole."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, positions: Array) -> Projection:
        """Centred on the nearest whole degrees, so that one more year of sets seldom moves it."""
        east, north = np.radians(positions.T)
        x, y, z = np.median([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
        return cls(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round().tolist())

    @cached_property
    def _proj(self) -> Any:
        from pyproj import Proj

        return Proj(proj="laea", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84", units="km")

    def to_km(self, positions: Array) -> Array:
        """The one point opposite the centre has no place, and lands far off."""
        return np.clip(np.column_stack(self._proj(*positions.T.copy())), -2e4, 2e4)

    def to_degrees(self, km: Array) -> Array:
        return np.column_stack(self._proj(*km.T.copy(), inverse=True))


class OwnProjection:
    """A file's own x and y in km, tied to the globe through the sets that have both kinds of position."""

    def __init__(self, km: Array, positions: Array) -> None:
        self._projection, self._centre = Projection.around(positions), km.mean(axis=0)
        self._size = float(km.std(axis=0).max()) or 1.0
        target, terms, kept = self._projection.to_km(positions), self._terms(km), np.ones(len(km), dtype=bool)
        for _ in range(4):  # a mistyped position must not bend the rest
            self._coefficients = np.linalg.lstsq(terms[kept], target[kept], rcond=1e-3)[0]
            self.errors = np.hypot(*(terms @ self._coefficients - target).T)
            kept = self.errors <= 5 * np.median(self.errors) + 0.1
        self.km_per_unit = float(np.linalg.norm(self._coefficients[1:3], 2)) / self._size

    def _terms(self, km: Array) -> Array:
        x, y = ((km - self._centre) / self._size).T
        return np.column_stack([np.ones(len(x)), x, y, x * x / 10, x * y / 10, y * y / 10])

    def to_degrees(self, km: Array) -> Array:
        return self._projection.to_degrees(self._terms(km) @ self._coefficients)
