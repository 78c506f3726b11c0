"""Zero inflation and zero alteration of any count family."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, log_expit

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.counts import Overdispersed
from cotrend.standardization.families.family import Family, Theta, probability


class _ExtraZeros(Overdispersed):
    """The last shape is the logit of the zero probability."""

    def __init__(self, base: Family) -> None:
        self.base = base
        self.shapes = (*base.shapes, probability("zero_probability"))

    def starts(self) -> list[Array]:
        return [np.append(start, zeros) for start in self.base.starts() for zeros in (-2.0, 0.0)]

    def start_predictor(self, mean: float) -> float:
        return self.base.start_predictor(mean)


class ZeroInflated(_ExtraZeros):
    """exp(eta) is the overall mean, extra zeros included, so it is the index."""

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        log_rest = log_expit(-theta[-1])
        from_base = log_rest + self.base.log_density(y, eta - log_rest, theta[:-1])
        return np.where(y == 0, np.logaddexp(log_expit(theta[-1]), from_base), from_base)

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        from_base = self.base.probability_below(y, eta - log_expit(-theta[-1]), theta[:-1])
        return expit(theta[-1]) * (y > 0) + expit(-theta[-1]) * from_base


class ZeroModelled(Family):
    """Zero inflation with terms of its own. The predictors are the base family's log mean, and the zeros' logit."""

    predictor_names = ("count", "extra zeros")

    def __init__(self, base: Family) -> None:
        self.base, self.shapes = base, base.shapes

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        from_base = log_expit(-eta[1]) + self.base.log_density(y, eta[0], theta)
        return np.where(y == 0, np.logaddexp(log_expit(eta[1]), from_base), from_base)

    def log_mean(self, eta: Array, theta: Theta) -> tuple[Array, Array]:
        return eta[0] + log_expit(-eta[1]), np.array([np.ones(eta[0].shape), -expit(eta[1])])

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        """Few extra zeros, and many: the likelihood can have a maximum near each."""
        [(counts, weights)] = self.base.guesses(y, offset)
        zeros = [np.full(len(y), -2.0), np.where(y == 0, 1.0, -1.0)]
        return [(np.array([counts, each]), np.array([weights, np.ones(len(y))])) for each in zeros]

    def starts(self) -> list[Array]:
        return self.base.starts()

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        return expit(eta[1]) * (y > 0) + expit(-eta[1]) * self.base.probability_below(y, eta[0], theta)


class ZeroAltered(_ExtraZeros):
    """A hurdle. eta belongs to the base family, which is truncated at zero."""

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        positive = log_expit(-theta[-1]) + self.base.log_density(y, eta, theta[:-1])
        if self.base.has_zero:
            above_zero = -np.expm1(self.base.log_density(0 * y, eta, theta[:-1]))
            # Below this the quotient is rounding error, which an optimizer would take for a better fit.
            positive = positive - np.log(np.where(above_zero > 1e-7, above_zero, np.nan))
        return np.where(y == 0, log_expit(theta[-1]), positive)
