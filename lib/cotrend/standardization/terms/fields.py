"""Matérn fields of smoothness 1, on a mesh with linear elements (Lindgren et al. 2011)."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array


class Matern:
    """The precision of a field's values at the vertices, for unit variance and any range.

    With the lumped mass matrix C, the stiffness matrix G and kappa = sqrt(8) / range, it is

        Q = (kappa^2 C + 2 G + G C^-1 G / kappa^2) / (4 pi).
    """

    def __init__(self, vertices: Array, corners: Array) -> None:
        sides = vertices[corners[:, [2, 0, 1]]] - vertices[corners[:, [1, 2, 0]]]
        areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
        self.size = len(vertices)
        mass = np.bincount(corners.ravel(), np.repeat(areas / 3, 3), self.size)
        stiffness = np.zeros((self.size, self.size))
        products = np.einsum("tik,tjk->tij", sides, sides) / (4 * areas[:, None, None])
        np.add.at(stiffness, (corners[:, :, None], corners[:, None, :]), products)
        self._terms = np.array([np.diag(mass), 2 * stiffness, stiffness / mass @ stiffness]) / (4 * np.pi)
        # With these eigenvalues the determinant needs no factoring at any range.
        self._roots = np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(mass, mass))).clip(0)
        self._log_mass = np.log(mass / (4 * np.pi)).sum()
        side, extent = np.median(np.linalg.norm(sides, axis=2)), np.hypot(*np.ptp(vertices, axis=0))
        # Beyond these ranges the field on this mesh no longer changes its shape.
        self.log_ranges = float(np.log(side / 10)), float(np.log(3 * extent))
        self.first_log_range = float(np.log(2.5 * side))

    def precision(self, log_range: float) -> tuple[Array, float]:
        """Q and the log of its determinant."""
        k2 = 8 * np.exp(-2 * log_range)
        log_determinant = self._log_mass + np.log((k2 + self._roots) ** 2 / k2).sum()
        return np.tensordot([k2, 1, 1 / k2], self._terms, 1), float(log_determinant)

    def slope(self, log_range: float) -> tuple[Array, float]:
        """How both change with the log of the range."""
        k2 = 8 * np.exp(-2 * log_range)
        of_determinant = 2 * np.sum((self._roots - k2) / (self._roots + k2))
        return np.tensordot([-2 * k2, 0, 2 / k2], self._terms, 1), float(of_determinant)
