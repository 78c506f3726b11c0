"""The precision of the coefficients that a fit integrates over, factored so that its inverse is never formed whole."""

from __future__ import annotations

from collections.abc import Sequence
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
        self._last = (
            _Scalars(matrix.diagonal, matrix.border)
            if matrix.diagonal.ndim == 1
            else _Years(matrix.diagonal, matrix.border, matrix.links)
        )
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
        return Bordered(corner, border, *self._last.inverse(border))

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

    def inverse(self, border: Array) -> tuple[Array, list[Array]]:
        """The diagonal and the links of the inverse of H, from that inverse's border."""
        return 1 / self._diagonal - np.einsum("ij,ij->i", border, self.slopes), []


class _Years:
    """The same for yearly fields, whose D has a block for each year. Its border is mostly zeros.

    The blocks are overwritten with their inverses. Where `links` tie the years, each year is eliminated into the
    next (the block Thomas algorithm), so time and memory grow in step with the years.
    """

    def __init__(self, blocks: Array, border: Array, links: Sequence[Any]) -> None:
        self._shape, self._links, self.log_determinant = blocks.shape, links, 0.0
        self._inverses = blocks.reshape(len(blocks), blocks.shape[1] * blocks.shape[2], -1)
        self._gains: list[Array] = []  # how a year's values follow the next year's, with the sign reversed
        for year, block in enumerate(self._inverses):
            if year and links:
                self._gains.append(np.ascontiguousarray((links[year - 1] @ self._inverses[year - 1]).T))
                block -= links[year - 1] @ self._gains[-1]
            self.log_determinant += _invert(block)
        border = self._by_year(border)
        (by_column, within_years), (years, size, width) = _sparse_transposes(border), border.shape
        if links:
            slopes = self._solve(border)
        else:
            stacked = within_years @ self._inverses.reshape(-1, size)
            slopes = np.ascontiguousarray(stacked.reshape(years, width, size).mT)
        self.explained = by_column @ slopes.reshape(years * size, width)
        self.slopes = self._by_field(slopes)

    def _by_year(self, rows: Array) -> Array:
        """From the coefficients' order, which is by field and then by year, to a matrix for each year."""
        years, fields, vertices = self._shape[:3]
        stack = rows.reshape(fields, years, vertices, rows.shape[1]).swapaxes(0, 1)
        return stack.reshape(years, fields * vertices, rows.shape[1])

    def _by_field(self, stack: Array) -> Array:
        years, size, columns = stack.shape
        return stack.reshape(*self._shape[:3], columns).swapaxes(0, 1).reshape(years * size, columns)

    def _solve(self, stack: Array) -> Array:
        if not self._links:
            return self._inverses @ stack
        found = np.empty(stack.shape)
        for year, inverse in enumerate(self._inverses):
            found[year] = inverse @ (stack[year] - self._links[year - 1] @ found[year - 1] if year else stack[year])
        return self._backwards(found)

    def _backwards(self, stack: Array) -> Array:
        for year, gain in reversed(list(enumerate(self._gains))):
            stack[year] -= gain @ stack[year + 1]
        return stack

    def solve(self, values: Array) -> Array:
        return self._by_field(self._solve(self._by_year(np.atleast_2d(values).T))).T.reshape(values.shape)

    def colour(self, noise: Array) -> Array:
        return self._by_field(
            self._backwards(np.linalg.cholesky(self._inverses) @ self._by_year(noise[:, None]))
        ).ravel()

    def inverse(self, border: Array) -> tuple[Array, list[Array]]:
        """By Takahashi's recursion, from the last year back. To that is added what the years share through the rest."""
        border, slopes, links = self._by_year(border), self._by_year(self.slopes), []
        within, own = border @ slopes.mT, self._inverses[-1]
        if not self._gains:
            return np.subtract(self._inverses, within, out=within).reshape(self._shape), []
        within[-1] = own - within[-1]
        for year, gain in reversed(list(enumerate(self._gains))):
            carried = gain @ own
            own = self._inverses[year] + carried @ gain.T
            within[year] = own - within[year]
            links.append(-(carried + border[year] @ slopes[year + 1].T))
        return within.reshape(self._shape), links[::-1]


def _invert(matrix: Array) -> float:
    """In place. Returns the log of the determinant that it had."""
    root, log_determinant = _cholesky(matrix)
    half = dpotri(root, lower=True, overwrite_c=True)[0]
    np.add(half, half.T, out=matrix)
    np.fill_diagonal(matrix, half.diagonal())
    return log_determinant


def _sparse_transposes(stack: Array) -> tuple[Any, Any]:
    """The transposes of a stack of matrices, side by side and then along a diagonal."""
    from scipy.sparse import csc_array

    count, height, width = stack.shape
    rows, columns = np.divmod(np.flatnonzero(stack != 0), width)
    values, starts = (
        stack.reshape(count * height, width)[rows, columns],
        np.searchsorted(rows, np.arange(count * height + 1)),
    )
    return (
        csc_array((values, columns, starts), (width, count * height)),
        csc_array((values, columns + rows // height * width, starts), (count * width, count * height)),
    )
