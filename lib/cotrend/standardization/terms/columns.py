"""A term's columns of the design matrix X, in the three forms that make its products cheap.

A factor is held as level codes, and its products are sums within levels. So no sets-by-coefficients
matrix is ever formed, and time and memory grow with the number of sets alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array


@dataclass(frozen=True)
class Levels:
    """An indicator for each level."""

    codes: Array
    width: int

    def times(self, coefficients: Array) -> Array:
        """X b, for one b or for each row of a matrix."""
        return coefficients.take(self.codes, axis=-1)

    def total(self, values: Array) -> Array:
        """X' values."""
        return np.bincount(self.codes, values, self.width)

    def total_by(self, groups: Levels, values: Array) -> Array:
        """X' values within each group, as a row for each group."""
        cells = groups.codes * self.width + self.codes
        return np.bincount(cells, values, groups.width * self.width).reshape(groups.width, self.width)


@dataclass(frozen=True)
class Numbers:
    """A few dense columns, stored as the rows of `matrix`."""

    matrix: Array

    @property
    def width(self) -> int:
        return len(self.matrix)

    def times(self, coefficients: Array) -> Array:
        return coefficients @ self.matrix

    def total(self, values: Array) -> Array:
        return self.matrix @ values

    def total_by(self, groups: Levels, values: Array) -> Array:
        return np.column_stack([groups.total(row * values) for row in self.matrix])


@dataclass(frozen=True)
class Corners:
    """A field at each set: the weighted values at the three corners of its triangle. Each array has a row a corner."""

    codes: Array
    weights: Array
    width: int

    def times(self, coefficients: Array) -> Array:
        return (coefficients.take(self.codes, axis=-1) * self.weights).sum(axis=-2)

    def total(self, values: Array) -> Array:
        return np.bincount(self.codes.ravel(), (self.weights * values).ravel(), self.width)

    def total_by(self, groups: Levels, values: Array) -> Array:
        cells = Corners(groups.codes * self.width + self.codes, self.weights, groups.width * self.width)
        return cells.total(values).reshape(groups.width, self.width)

    def pairs(self, other: Corners) -> Corners:
        """Each set's nine products of a column here and one of `other`, as the columns of a flattened matrix."""
        codes, weights = self.codes[:, None] * other.width + other.codes, self.weights[:, None] * other.weights
        return Corners(codes.reshape(9, -1), weights.reshape(9, -1), self.width * other.width)

    def one_copy(self, vertices: int) -> Corners:
        """Of a field with a copy for each year: the same corners, with no regard to year."""
        return Corners(self.codes % vertices, self.weights, vertices)


Columns = Levels | Numbers | Corners


def cross(left: Columns, right: Columns, weights: Array) -> Array:
    """left' diag(weights) right."""
    if isinstance(left, Levels):
        return np.diag(left.total(weights)) if left is right else right.total_by(left, weights)
    if isinstance(right, Levels):
        return left.total_by(right, weights).T
    if isinstance(left, Corners):
        if isinstance(right, Corners):
            return left.pairs(right).total(weights).reshape(left.width, right.width)
        return np.column_stack([left.total(row * weights) for row in right.matrix])
    if isinstance(right, Corners):
        return cross(right, left, weights).T
    return (left.matrix * weights) @ right.matrix.T


def quadratic(left: Columns, matrix: Array, right: Columns) -> Array:
    """The diagonal of left matrix right', which has a value for each set."""
    if isinstance(right, Numbers):
        return np.einsum("ij,ij->j", left.times(matrix.T), right.matrix)
    if isinstance(left, Numbers):
        return quadratic(right, matrix.T, left)
    if isinstance(left, Levels) and isinstance(right, Levels):
        return matrix[left.codes, right.codes]
    first, second = (each.weights if isinstance(each, Corners) else np.ones((1, 1)) for each in (left, right))
    entries = matrix[np.atleast_2d(left.codes)[:, None], np.atleast_2d(right.codes)]
    return (entries * first[:, None] * second).sum(axis=(0, 1))
