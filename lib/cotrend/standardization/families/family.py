"""What a distribution must provide, and numerical derivatives for those that give no others."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit

from cotrend.numerics.arrays import Array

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

    A new family needs `log_density` and its `shapes`. The rest suits counts with a log link, and is there to be
    replaced where it does not suit, or where a closed form is faster.

    Arguments broadcast: eta may have a leading axis, matched by columns in theta. With two predictors, eta is a pair.
    """

    shapes: tuple[Shape, ...] = ()
    predictor_names: tuple[str, ...] = ("",)
    has_zero = True
    exponential = False  # given its shapes, an exponential family with a log link
    pilot: Family | None = None  # a simpler family, whose fit starts this one's coefficients

    @property
    def predictors(self) -> int:
        return len(self.predictor_names)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        raise NotImplementedError

    # What the index needs

    def log_mean(self, eta: Array, theta: Theta) -> tuple[Array, Array]:
        """The log of the mean, and its slope in each predictor."""
        return eta, np.ones(eta.shape)

    def level_variance(self, theta: Theta, sets: int) -> float:
        """What the shapes' own uncertainty adds to the variance of the log mean."""
        return 0.0

    def degenerate(self, theta: Theta) -> str | None:
        """Why a fit with these shapes cannot be used at all."""
        return None

    def at_limit(self, theta: Theta) -> str | None:
        """Why a fit with these shapes should not win a choice among families, whatever its AIC."""
        return None

    def effect_on_mean(self, change: Array) -> Array:
        """The part of a change in the predictors that must stay finite for the index to be."""
        return change

    # Where the fitter starts

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        """Rough values of each set's predictors, less the offset, with their weights. Each is fitted from."""
        rough = (y + y.mean()) / 2
        return [(np.log(rough) - offset + (y - rough) / rough, rough)]

    def starts(self) -> list[Array]:
        return [np.array(start) for start in itertools.product(*(shape.starts for shape in self.shapes))]

    def starts_given(self, y: Array, eta: Array) -> list[Array]:
        return self.starts()

    def start_predictor(self, mean: float) -> float:
        return float(np.log(mean))

    # Derivatives, by central differences

    def derivatives(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        """With respect to the predictors and then each shape."""
        return self._differences(y, eta, theta, True)

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        """With respect to the predictors alone. The log density may lack terms that do not depend on them."""
        return self._differences(y, eta, theta, False)

    def information(self, y: Array, eta: Array, theta: Array) -> Array:
        """Of each set about its predictors: the expected where that is known, and otherwise the observed."""
        return -self.in_predictors(np.exp(eta) if self.exponential else y, eta, theta)[2]

    def third_derivatives(self, y: Array, eta: Array, theta: Array) -> Array:
        """How the Hessian of `in_predictors` changes with each predictor."""
        moves = _STEP * np.eye(self.predictors)[:, :, None] if self.predictors > 1 else [_STEP]
        ends = [[self.in_predictors(y, eta + sign * move, theta)[2] for move in moves] for sign in (1, -1)]
        return np.subtract(ends[0], ends[1]) / (2 * _STEP)

    def _differences(self, y: Array, eta: Array, theta: Array, with_shapes: bool) -> Derivatives:
        k = self.predictors
        points, first, second = _stencil(k + len(theta) * with_shapes)
        moved = [value + points[:, [k + i]] if with_shapes else value for i, value in enumerate(theta)]
        shifts = points.T[:k, :, None] if k > 1 else points[:, :1]
        parts = []
        for start in range(0, len(y), _CHUNK):
            rows = slice(start, start + _CHUNK)
            values = self.log_density(y[rows], eta[..., None, rows] + shifts, moved)
            changes = values - values[0]
            parts.append((values[0], first @ changes, second @ changes))
        value, gradient, hessian = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return value, gradient, hessian

    # What the residuals need

    def probability_of(self, y: Array, eta: Array, theta: Theta) -> Array:
        """P(Y = y) for each set, which is zero where the distribution is continuous."""
        return np.exp(self.log_density(y, eta, theta))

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
