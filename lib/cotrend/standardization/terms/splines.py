"""Penalized cubic regression splines, natural or cyclic, with knots at quantiles."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array

KNOTS = 10
FEWEST_VALUES = 4


class Spline:
    """The curved part of a smooth, in columns whose integrated squared curvature is the sum of squared coefficients.

    A smooth is then a random effect: its penalty is a precision, and a precision of infinity leaves the
    straight line that the design holds beside these columns. A cyclic smooth has no such line.
    """

    def __init__(self, x: Array, period: float | None) -> None:
        from scipy.interpolate import CubicSpline  # slow to load, and most surveys have no smooth

        self.period = period
        distinct, counts = np.unique(x % period if period else x, return_counts=True)
        knots = np.quantile(distinct, np.linspace(0, 1, min(KNOTS, len(distinct))))
        heights = np.eye(len(knots))
        if period:
            knots, heights = np.append(knots, knots[0] + period), np.vstack([heights, heights[0]])
        self.ends = knots[0], knots[-1]
        self._cardinal = CubicSpline(knots, heights, bc_type="periodic" if period else "natural")

        bends, gaps = self._cardinal(knots, 2), np.diff(knots)[:, None]  # f'' is linear between knots
        middle, change = (bends[1:] + bends[:-1]) / 2, np.diff(bends, axis=0)
        sizes, shapes = np.linalg.eigh(middle.T @ (gaps * middle) + change.T @ (gaps * change) / 12)
        unpenalized = 1 if period else 2
        self._mixing = shapes[:, unpenalized:] / np.sqrt(sizes[unpenalized:])

        # Without the part that the unpenalized columns can take, and of unit size, so that one start suits all.
        weights = np.sqrt(counts / counts.sum())[:, None]
        curves, lines = self._curves(distinct), self._lines(distinct)
        self._overlap = np.linalg.lstsq(weights * lines, weights * curves)[0]
        self._size = np.linalg.norm(weights * (curves - lines @ self._overlap))

    def _curves(self, x: Array) -> Array:
        if self.period:
            return self._cardinal(x) @ self._mixing
        inside = np.clip(x, *self.ends)
        heights, beyond = self._cardinal(inside), np.flatnonzero(x != inside)
        heights[beyond] += self._cardinal(inside[beyond], 1) * (x - inside)[beyond, None]  # straight past the ends
        return heights @ self._mixing

    def _lines(self, x: Array) -> Array:
        scaled = (x - self.ends[0]) / (self.ends[1] - self.ends[0])
        return np.vander(scaled, 1 if self.period else 2, increasing=True)

    def __call__(self, x: Array) -> Array:
        """A row for each column."""
        return np.ascontiguousarray(((self._curves(x) - self._lines(x) @ self._overlap) / self._size).T)
