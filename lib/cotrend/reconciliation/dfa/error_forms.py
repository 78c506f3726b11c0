"""The estimated forms of the observation errors' covariance, R.

Variances are squares of the parameters plus a small floor, so that zero is a point that the
optimizer can reach and R can still be inverted there.
"""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array

FLOOR = 1e-6


class SumOfSquares:
    """R as a sum of fixed matrices, each times a variance."""

    def __init__(self, pieces: Array) -> None:
        self.pieces = pieces  # also R's derivatives, for the information matrix
        self.size = len(pieces)
        self.diagonal = not (pieces * (1 - np.eye(pieces.shape[1]))).any()

    def matrix(self, x: Array) -> Array:
        return np.tensordot(x**2 + FLOOR, self.pieces, 1)

    def gradient(self, x: Array, by_entry: Array) -> Array:
        return 2 * x * np.tensordot(by_entry, self.pieces, ((1, 2), (1, 2)))

    def start(self, variances: Array) -> Array:
        shares = np.diagonal(self.pieces, axis1=1, axis2=2)
        return np.sqrt(variances @ shares.T / shares.sum(axis=1))


class Cholesky:
    """Any covariance matrix."""

    diagonal = False

    def __init__(self, surveys: int) -> None:
        self.surveys = surveys
        self.rows, self.columns = np.tril_indices(surveys)
        self.size = len(self.rows)

    @property
    def pieces(self) -> Array:
        lower = self._factor(np.eye(self.size))
        return np.maximum(lower, lower.transpose(0, 2, 1))

    def _factor(self, x: Array) -> Array:
        factor = np.zeros((len(x), self.surveys, self.surveys))
        factor[:, self.rows, self.columns] = x
        return factor

    def matrix(self, x: Array) -> Array:
        factor = self._factor(x)
        return factor @ factor.transpose(0, 2, 1) + FLOOR * np.eye(self.surveys)

    def gradient(self, x: Array, by_entry: Array) -> Array:
        return 2 * (by_entry @ self._factor(x))[:, self.rows, self.columns]

    def start(self, variances: Array) -> Array:
        return np.sqrt(variances)[:, self.rows] * (self.rows == self.columns)


ErrorForm = SumOfSquares | Cholesky


def error_form(name: str, surveys: int) -> ErrorForm | None:
    """None for the forms that the CVs fix."""
    identity, common = np.eye(surveys), np.full((surveys, surveys), 1 / surveys)
    if name == "equal":
        return SumOfSquares(identity[None])
    if name == "unequal":
        return SumOfSquares(identity[:, :, None] * identity)
    if name == "equal_covariance":
        return SumOfSquares(np.array([identity - common, common]))
    return Cholesky(surveys) if name == "unconstrained" else None
