"""The precision of the coefficients that a fit integrates over, factored so that its inverse is never formed whole."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dtrtri

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.design import Bordered


class Precision:
    """The diagonal part of H is eliminated first, which for a yearly field is year by year.

    Raises LinAlgError unless H is positive definite.
    """

    def __init__(self, matrix: Bordered) -> None:
        self._inner = len(matrix.corner)
        self._last = (_Scalars if matrix.diagonal.ndim == 1 else _Blocks)(matrix.diagonal, matrix.border)
        root, log_determinant = _cholesky(matrix.corner - self._last.explained)
        self.log_determinant = self._last.log_determinant + log_determinant
        if not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError
        self._whitening = dtrtri(root, lower=True)[0] if len(root) else root

    def solve(self, values: Array) -> Array:
        """values times the inverse of H, for one vector or for each row of a matrix."""
        first, last, slopes = values[..., : self._inner], values[..., self._inner :], self._last.slopes
        first = (first - last @ slopes) @ self._whitening.T @ self._whitening
        return np.concatenate([first, self._last.solve(last) - first @ slopes.T], axis=-1)

    def inverse(self) -> Bordered:
        corner = self._whitening.T @ self._whitening
        border = self._last.slopes @ -corner
        return Bordered(corner, border, self._last.inverse(border))

    def draw(self, rng: np.random.Generator) -> Array:
        """One normal vector with this precision."""
        first = rng.standard_normal(self._inner) @ self._whitening
        last = self._last.colour(rng.standard_normal(len(self._last.slopes)))
        return np.concatenate([first, last - self._last.slopes @ first])


def _cholesky(matrix: Array) -> tuple[Array, float]:
    """The lower factor, and the log of the matrix's determinant."""
    root, failed = dpotrf(matrix.T, lower=True) if len(matrix) else (matrix, 0)
    if failed:
        raise np.linalg.LinAlgError
    return root, 2 * float(np.log(root.diagonal()).sum())


class _Scalars:
    """A random intercept's part D of H, with its border B. `slopes` is B / D, and `explained` is B' B / D."""

    def __init__(self, diagonal: Array, border: Array) -> None:
        if not (diagonal > 0).all():
            raise np.linalg.LinAlgError
        self._diagonal, self.log_determinant = diagonal, float(np.log(diagonal).sum())
        self.slopes = border / diagonal[:, None]
        self.explained = border.T @ self.slopes

    def solve(self, values: Array) -> Array:
        return values / self._diagonal

    def colour(self, noise: Array) -> Array:
        return noise / np.sqrt(self._diagonal)

    def inverse(self, border: Array) -> Array:
        """This part of the inverse of H, from that inverse's border."""
        return 1 / self._diagonal - np.einsum("ij,ij->i", border, self.slopes)


class _Blocks:
    """The same for a yearly field, whose D has a block for each year. Its border is mostly zeros."""

    def __init__(self, blocks: Array, border: Array) -> None:
        from scipy.sparse import csr_array

        self._inverses, self.log_determinant = np.empty(blocks.shape), 0.0
        self.slopes, self.explained = np.empty(border.shape), np.zeros((border.shape[1],) * 2)
        for block, inverse, own, slopes in zip(
            blocks, self._inverses, *map(self._by_year, (border, self.slopes)), strict=True
        ):
            root, log_determinant = _cholesky(block)
            half = dpotri(root, lower=True, overwrite_c=True)[0]
            np.add(half, half.T, out=inverse)
            np.fill_diagonal(inverse, half.diagonal())
            rows, columns = np.divmod(np.flatnonzero(own != 0), own.shape[1])
            sparse: Any = csr_array((own[rows, columns], (columns, rows)), shape=own.shape[::-1])
            slopes[:] = (sparse @ inverse).T
            self.explained += sparse @ slopes
            self.log_determinant += log_determinant

    def _by_year(self, rows: Array) -> Array:
        return rows.reshape(*self._inverses.shape[:2], rows.shape[1])

    def solve(self, values: Array) -> Array:
        columns = np.atleast_2d(values).T
        return (self._inverses @ self._by_year(columns)).reshape(columns.shape).T.reshape(values.shape)

    def colour(self, noise: Array) -> Array:
        return (np.linalg.cholesky(self._inverses) @ self._by_year(noise[:, None])).ravel()

    def inverse(self, border: Array) -> Array:
        shared = self._by_year(border) @ self._by_year(self.slopes).mT
        return np.subtract(self._inverses, shared, out=shared)
