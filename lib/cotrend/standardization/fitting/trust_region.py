"""The search for the maximum of a model with fields, where a gradient is dear and a Hessian many times dearer.

A rough Hessian is corrected by the last few steps' BFGS updates. The exact one confirms that the search has ended.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.likelihood import Expansion
from cotrend.standardization.fitting.newton import Maximum

_ITERATIONS = 150
_REMEMBERED = 6  # steps
_PATIENCE = 20  # steps, after which the exact Hessian is worth its cost
_WIDEST, _NARROWEST, _SMALL = 2.0, 1e-4, 0.05  # of a step in any one parameter


class Objective(Protocol):
    tolerance: float
    lower: Array
    upper: Array

    def expansion(self, x: Array, exact: bool = False) -> Expansion: ...


def maximize_in_region(model: Objective, start: Array) -> Maximum:
    x, radius = np.clip(start, model.lower, model.upper), _WIDEST
    value, gradient, hessian = model.expansion(x)
    steps: list[tuple[Array, Array]] = []  # since the last exact Hessian, each with its fall in the gradient
    was_exact = is_exact = False
    for _ in range(_ITERATIONS):
        if not (np.isfinite(value) and np.isfinite(hessian).all()):
            break
        information = corrected(-hessian, steps[-_REMEMBERED:])
        target = _best_within(x, gradient, information, *np.clip([x - radius, x + radius], model.lower, model.upper))
        step = target - x
        gain, length = float(gradient @ step), np.abs(step).max()
        settled = gain < model.tolerance or radius < _NARROWEST
        if settled and length < _SMALL:
            x = target  # costs nothing, and doubles the digits
        if settled and is_exact:
            free = (model.lower < x) & (x < model.upper)
            return Maximum(x, value, hessian, free, gain < 1e4 * model.tolerance, False)
        if settled or len(steps) >= _PATIENCE:
            value, gradient, hessian = model.expansion(x, exact=True)
            steps, radius, was_exact, is_exact = [], max(radius, _WIDEST / 4), True, True
            continue
        trial = model.expansion(target)
        if np.isfinite(trial[0]):
            steps.append((step, gradient - trial[1]))
        achieved = (trial[0] - value) / (gain - step @ information @ step / 2)
        radius = min(max(radius, 2 * length), _WIDEST) if achieved > 0.25 else length / 3
        if achieved > 0:
            x, value, gradient, is_exact = target, trial[0], trial[1], False
            hessian = hessian if was_exact else trial[2]
    return Maximum(x, value, hessian, np.ones(len(x), dtype=bool), False, False)


def corrected(information: Array, steps: list[tuple[Array, Array]]) -> Array:
    """Made positive definite, and updated by each step over which the likelihood curved downwards."""
    values, vectors = np.linalg.eigh(information)
    information = vectors * np.maximum(np.abs(values), 1e-7) @ vectors.T
    for step, fall in steps:
        expected = information @ step
        if step @ fall > 0 and step @ expected > 0:
            information += np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / (step @ expected)
    return information


def _best_within(x: Array, gradient: Array, information: Array, lower: Array, upper: Array) -> Array:
    """Follows Newton's direction to the first bound, holds that parameter there, and goes on with the others."""
    point, free = x.copy(), ~((x <= lower) & (gradient < 0) | (x >= upper) & (gradient > 0))
    while free.any():
        direction, slope = np.zeros(len(x)), gradient - information @ (point - x)
        direction[free] = np.linalg.solve(information[np.ix_(free, free)], slope[free])
        ends = np.where(direction > 0, upper, lower)
        room = np.divide(ends - point, direction, out=np.full(len(x), np.inf), where=direction != 0)
        first = room.argmin()
        if room[first] >= 1:
            return point + direction
        point += room[first] * direction
        point[first], free[first] = ends[first], False
    return point
