"""The precision of the coefficients that a fit integrates over, factored so that its inverse is never formed whole."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dtrtri

from cotrend.arrays import Array
from cotrend.standardization.terms.design import Bordered


class Precision:
    """H = the rows and columns of `gram` from `start` on, plus the penalties' precisions on the diagonal.

    The diagonal block is eliminated first. Raises LinAlgError unless H is positive definite.
    """

    def __init__(self, gram: Bordered, penalty: Array, start: int) -> None:
        self._inner = len(gram.corner) - start
        self._diagonal = gram.diagonal + penalty[len(gram.corner) :]
        if not (self._diagonal > 0).all():
            raise np.linalg.LinAlgError
        border = gram.border[:, start:]
        self._slopes = border / self._diagonal[:, None]
        rest = gram.corner[start:, start:] + np.diag(penalty[start : len(gram.corner)]) - border.T @ self._slopes
        root = np.linalg.cholesky(rest)
        self.log_determinant = float(np.log(self._diagonal).sum() + 2 * np.log(root.diagonal()).sum())
        if not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError
        self._whitening = dtrtri(root, lower=True)[0] if len(root) else root

    def solve(self, values: Array) -> Array:
        """values times the inverse of H, for one vector or for each row of a matrix."""
        first, last = values[..., : self._inner], values[..., self._inner :]
        first = (first - last @ self._slopes) @ self._whitening.T @ self._whitening
        return np.concatenate([first, last / self._diagonal - first @ self._slopes.T], axis=-1)

    def inverse(self) -> Bordered:
        corner = self._whitening.T @ self._whitening
        border = -self._slopes @ corner
        return Bordered(corner, border, 1 / self._diagonal - np.einsum("ij,ij->i", border, self._slopes))

    def draw(self, rng: np.random.Generator) -> Array:
        """One normal vector with this precision."""
        first = rng.standard_normal(self._inner) @ self._whitening
        last = rng.standard_normal(len(self._diagonal)) / np.sqrt(self._diagonal) - self._slopes @ first
        return np.concatenate([first, last])
