"""BFGS for many small problems at once. No problem's path depends on the others in its batch."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array

# Takes parameters (a row for each problem) and the problems' numbers; gives values and gradients.
Objective = Callable[[Array, Array], tuple[Array, Array]]
_TOLERANCE = 1e-11  # on the gain in log-likelihood that a further step would bring
_CONVERGED = 1e-6
_LONGEST_STEP = 0.5


@dataclass(frozen=True)
class Maxima:
    x: Array
    value: Array
    converged: Array


def climb(objective: Objective, start: Array, curvature: Array, iterations: int = 1500) -> Maxima:
    """Maximizes from each row of `start`. `curvature` is a guess at minus the Hessian's diagonal."""
    count, size = start.shape
    found = Maxima(start.copy(), np.empty(count), np.zeros(count, dtype=bool))
    rows, x, length = np.arange(count), start.copy(), np.ones(count)
    guess = 1 / np.broadcast_to(curvature, start.shape)
    inverse = guess[:, :, None] * np.eye(size)
    with np.errstate(all="ignore"):
        value, gradient = objective(x, rows)
        for iteration in range(iterations + 1):
            direction = (inverse @ gradient[..., None])[..., 0]
            # Both measures of the remaining gain must vanish, in case the inverse Hessian has collapsed.
            gain = np.maximum((gradient * direction).sum(axis=1), 1e-3 * (guess[rows] * gradient**2).sum(axis=1))
            done = ~(gain > _TOLERANCE) | (length < 1e-9) | (iteration == iterations)
            if done.any():
                finished = rows[done]
                found.x[finished], found.value[finished] = x[done], np.nan_to_num(value[done], nan=-np.inf)
                found.converged[finished] = gain[done] < _CONVERGED
                if done.all():
                    break
                rows, x, value, gradient, inverse, direction, length = (
                    each[~done] for each in (rows, x, value, gradient, inverse, direction, length)
                )
            step = direction * (length / np.maximum(1, np.abs(direction).max(axis=1) / _LONGEST_STEP))[:, None]
            trial_value, trial_gradient = objective(x + step, rows)
            accept = trial_value >= value + 1e-4 * (gradient * step).sum(axis=1) - 1e-13 * np.abs(value)
            change = gradient - trial_gradient
            bend = (change * step).sum(axis=1)
            update = accept & (bend > 0)
            inverse[update] = _updated(inverse[update], step[update], change[update], bend[update])
            inverse[accept & ~update] *= 2  # the surface curves upward here, so lengthen the stride
            x[accept] += step[accept]
            value[accept], gradient[accept] = trial_value[accept], trial_gradient[accept]
            length = np.where(accept, 1, length * 0.3)
    return found


def _updated(inverse: Array, step: Array, change: Array, bend: Array) -> Array:
    moved = (inverse @ change[..., None])[..., 0] / bend[:, None]
    half = step * ((1 + (change * moved).sum(axis=1)) / (2 * bend))[:, None] - moved
    product = half[:, :, None] * step[:, None, :]
    return inverse + product + product.transpose(0, 2, 1)
