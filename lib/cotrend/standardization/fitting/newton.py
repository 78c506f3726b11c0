"""Newton's method, with bounds on the shapes and the variances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.likelihood import Likelihood

_ITERATIONS = 150
_LONGEST_STEP = 3.0
_FLAT = 1e-4  # curvature under which the data say nothing about a combination of shapes


@dataclass(frozen=True)
class Maximum:
    x: Array
    log_likelihood: float
    hessian: Array
    free: Array  # parameters not held at a bound
    converged: bool
    unbounded: bool  # the likelihood has levelled off while some predictor still runs to infinity

    @property
    def usable(self) -> bool:
        return self.converged and not self.unbounded

    def spread(self, rank: int) -> Array:
        """S such that S'S is the covariance of the parameters, from their observed information.

        The first `rank` are coefficients. Any other at its bound or on a flat ridge, where the family has
        become a simpler one, counts as known.
        """
        information = -self.hessian[np.ix_(self.free, self.free)]
        whitening = np.linalg.inv(np.linalg.cholesky(information[:rank, :rank]))
        slopes = whitening.T @ whitening @ information[:rank, rank:]
        values, vectors = np.linalg.eigh(information[rank:, rank:] - information[rank:, :rank] @ slopes)
        others = vectors[:, values > _FLAT] / np.sqrt(values[values > _FLAT])
        spread = np.zeros((rank + others.shape[1], len(self.x)))
        spread[:rank, :rank], spread[rank:, self.free] = whitening, np.vstack([-slopes @ others, others]).T
        return spread


def maximize(model: Likelihood, start: Array) -> Maximum:
    rank, tolerance = model.rank, model.tolerance
    x = np.clip(start, model.lower, model.upper)
    free = np.ones(len(x), dtype=bool)
    with np.errstate(all="ignore"):
        value, gradient, hessian = model.expansion(x)
        for _ in range(_ITERATIONS):
            if not (np.isfinite(value) and np.isfinite(hessian).all()):
                break
            step, free = _direction(model, x, gradient, hessian)
            gain = float(gradient @ step)
            movement = model.movement(step)
            if gain < tolerance:
                if max([movement, *np.abs(step[rank:])]) < 0.05:
                    x = np.clip(x + step, model.lower, model.upper)  # costs nothing, and doubles the digits
                return Maximum(x, value, hessian, free, True, movement > 0.3)
            step /= max(1, max([movement, *np.abs(step[rank:])]) / _LONGEST_STEP)
            for halvings in range(25):
                trial = np.clip(x + step / 2**halvings, model.lower, model.upper)
                # The full step nearly always succeeds, so its derivatives are worth computing at once.
                expansion = None if halvings else model.expansion(trial)
                if (expansion[0] if expansion else model.value(trial)) > value:
                    break
            else:  # rounding error is now as large as what is left to gain
                return Maximum(x, value, hessian, free, gain < 1e4 * tolerance, False)
            x = trial
            value, gradient, hessian = expansion or model.expansion(x)
    return Maximum(x, value, hessian, free, False, False)


def _direction(model: Likelihood, x: Array, gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """An uphill Newton step in the parameters that a bound does not block."""
    at_lower, at_upper = x <= model.lower, x >= model.upper
    free = ~(at_lower & (gradient < 0) | at_upper & (gradient > 0))
    while True:
        step = np.zeros(len(x))
        information = -hessian[np.ix_(free, free)]
        try:
            np.linalg.cholesky(information)
            step[free] = np.linalg.solve(information, gradient[free])
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(information)
            step[free] = vectors @ (gradient[free] @ vectors / np.maximum(np.abs(values), 1e-7))
        blocked = at_lower & (step < 0) | at_upper & (step > 0)
        if not blocked.any():
            return step, free
        free &= ~blocked
