"""What a distribution must provide, and numerical derivatives for those that give no others."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit

from cotrend.arrays import Array

Theta = Sequence[Any] | Array
Derivatives = tuple[Array, Array, Array]  # log density (n), gradient (d, n), Hessian (d, d, n)
_STEP = 1e-3
_CHUNK = 20_000


@dataclass(frozen=True)
class Shape:
    """A shape parameter. Bounds and starts are on the working scale, which `natural` undoes."""

    name: str
    lower: float
    upper: float
    starts: tuple[float, ...]
    natural: Callable[[Any], Any]


def positive(name: str, *starts: float) -> Shape:
    return Shape(name, -14, 14, starts, np.exp)


def probability(name: str, *starts: float) -> Shape:
    return Shape(name, -18, 18, starts, expit)


class Family:
    """A distribution with linear predictor eta and constant shapes theta.

    Arguments broadcast: eta may have a leading axis, matched by columns in theta.
    """

    shapes: tuple[Shape, ...] = ()
    has_zero = True

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        raise NotImplementedError

    def starts(self) -> list[Array]:
        return [np.array(start) for start in itertools.product(*(shape.starts for shape in self.shapes))]

    def start_predictor(self, mean: float) -> float:
        return float(np.log(mean))

    def derivatives(self, y: Array, eta: Array, theta: Array, with_shapes: bool = True) -> Derivatives:
        """With respect to eta and then each shape, by central differences."""
        points, first, second = _stencil(1 + len(theta) * with_shapes)
        moved = [value + points[:, [i + 1]] if with_shapes else value for i, value in enumerate(theta)]
        parts = []
        for start in range(0, len(y), _CHUNK):
            rows = slice(start, start + _CHUNK)
            values = self.log_density(y[rows], eta[rows] + points[:, [0]], moved)
            changes = values - values[0]
            parts.append((values[0], first @ changes, second @ changes))
        value, gradient, hessian = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return value, gradient, hessian

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        """P(Y < y) for each set, by summing the probabilities."""
        counts, total = y.astype(int), np.zeros(len(y))
        batches = np.cumsum(counts) // (20 * _CHUNK)
        for rows in np.split(np.arange(len(y)), np.flatnonzero(np.diff(batches)) + 1):
            owner = np.repeat(np.arange(len(rows)), counts[rows])
            below = np.arange(len(owner)) - (np.cumsum(counts[rows]) - counts[rows])[owner]
            terms = np.exp(self.log_density(below.astype(float), eta[rows][owner], theta))
            total[rows] = np.bincount(owner, terms, len(rows))
        return total


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Offsets to evaluate, and the weights that turn changes from the centre into derivatives."""
    unit = np.eye(size)
    pairs = list(itertools.combinations(range(size), 2))
    directions = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    points = np.vstack([np.zeros(size), directions, -directions])
    forward, backward = np.split(np.eye(len(points))[1:], 2)
    curvature = (forward + backward) / _STEP**2
    second = np.zeros((size, size, len(points)))
    second[range(size), range(size)] = curvature[:size]
    for along, (i, j) in zip(curvature[size:], pairs, strict=True):
        second[i, j] = second[j, i] = (along - curvature[i] - curvature[j]) / 2
    return points * _STEP, (forward - backward)[:size] / (2 * _STEP), second
