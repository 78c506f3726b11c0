"""Matérn fields of smoothness 1, on a mesh with linear elements (Lindgren et al. 2011)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Array

ISOTROPIC = (0.0, 0.0)
Anisotropy = tuple[float, float]  # (a, b), where distance is measured through A = exp([[a, b], [b, -a]])


@dataclass(frozen=True)
class Ellipse:
    """How the range varies with direction."""

    longest: float  # in km
    shortest: float
    bearing: float  # of the longest, in degrees clockwise from the y axis

    @classmethod
    def of(cls, mean_range: float, anisotropy: Anisotropy) -> Ellipse:
        (a, b), stretch = anisotropy, float(np.exp(np.hypot(*anisotropy) / 2))
        return cls(mean_range * stretch, mean_range / stretch, float(90 - np.degrees(np.arctan2(b, a)) / 2) % 180)


class Matern:
    """What a field's precision needs of the mesh. `anisotropy` is None where a fit is to estimate it."""

    def __init__(self, vertices: Array, corners: Array, anisotropy: Anisotropy | None = ISOTROPIC) -> None:
        sides = vertices[corners[:, [2, 0, 1]]] - vertices[corners[:, [1, 2, 0]]]
        self.size, self.anisotropy, areas = len(vertices), anisotropy, np.abs(np.linalg.det(sides[:, :2])) / 2
        self.mass = np.bincount(corners.ravel(), np.repeat(areas / 3, 3), self.size)
        self._slopes = sides[:, :, ::-1] * [-1, 1] / np.sqrt(4 * areas)[:, None, None]  # times the root of the area
        self._pairs = (corners[:, :, None] * self.size + corners[:, None, :]).ravel()
        adjacent = np.bincount(self._pairs, minlength=self.size**2).reshape(self.size, -1).astype(float)
        self.pattern = np.nonzero(adjacent @ adjacent)  # the entries of a precision that can differ from zero
        side, extent = np.median(np.linalg.norm(sides, axis=2)), np.hypot(*np.ptp(vertices, axis=0))
        # Beyond these ranges the field on this mesh no longer changes its shape.
        self.log_ranges = float(np.log(side / 10)), float(np.log(3 * extent))
        self.first_log_range = float(np.log(2.5 * side))

    def stiffness(self, metric: Array) -> Array:
        """G, the integral of each pair of elements' gradients, multiplied through the 2 by 2 matrix `metric`."""
        products = self._slopes @ metric @ self._slopes.mT
        return np.bincount(self._pairs, products.ravel(), self.size**2).reshape(self.size, -1)


class FieldPrecision:
    """Of a field's values at the vertices, for unit variance.

    With the lumped mass matrix C, the stiffness matrix G and kappa = sqrt(8) / range, it is

        Q = K C^-1 K / (4 pi kappa^2),   where K = kappa^2 C + G.
    """

    def __init__(self, matern: Matern, log_range: float, anisotropy: Anisotropy = ISOTROPIC) -> None:
        from scipy.sparse import csr_array

        self._matern, self._anisotropy, self._kappa2 = matern, np.array(anisotropy), 8 * np.exp(-2 * log_range)
        self._k = self._kappa2 * np.diag(matern.mass) + matern.stiffness(_metric(self._anisotropy))
        self._scale = 4 * np.pi * self._kappa2 * matern.mass
        rows, columns = matern.pattern
        self._left: Any = csr_array((self._k[rows, columns] / self._scale[columns], (rows, columns)))
        self._left.eliminate_zeros()
        self.matrix: Array = self._left @ self._k

    @cached_property
    def log_determinant(self) -> float:
        return float(4 * np.log(np.linalg.cholesky(self._k).diagonal()).sum() - np.log(self._scale).sum())

    @cached_property
    def inverse_of_k(self) -> Array:
        return np.linalg.inv(self._k)

    def solve(self, rows: Array) -> Array:
        """Each row times the inverse of Q."""
        return (rows @ self.inverse_of_k * self._scale) @ self.inverse_of_k

    def by_range(self) -> tuple[Array, float]:
        """How Q and the log of its determinant change with the log of the range."""
        of_determinant = 2 * len(self._k) - 4 * self._kappa2 * self.inverse_of_k.diagonal() @ self._matern.mass
        return 2 * self.matrix - self._k / np.pi, float(of_determinant)

    def by_anisotropy(self, axis: int) -> tuple[Array, float]:
        """How both change with one of the anisotropy's two numbers."""
        step = 1e-5 * np.eye(2)[axis]
        change = self._matern.stiffness((_metric(self._anisotropy + step) - _metric(self._anisotropy - step)) / 2e-5)
        half = self._left @ change
        return half + half.T, float(2 * np.vdot(self.inverse_of_k, change))


def _metric(anisotropy: Array) -> Array:
    """The matrix exponential, which is symmetric and has a determinant of 1."""
    (a, b), size = anisotropy, np.hypot(*anisotropy)
    return np.cosh(size) * np.eye(2) + (np.sinh(size) / size if size else 1) * np.array([[a, b], [b, -a]])
