"""Whether a set caught anything, with a logit link: the encounter part of the delta methods."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, log_expit

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Theta


class Bernoulli(Family):
    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return -np.logaddexp(0, (1 - 2 * y) * eta)

    def log_mean(self, eta: Array, theta: Theta) -> tuple[Array, Array]:
        return log_expit(eta), expit(-eta)

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        return [(2 * y - 1 - offset, np.ones(len(y)))]

    def derivatives(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        p, q = expit(eta), expit(-eta)
        return self.log_density(y, eta, theta), np.where(y > 0, q, -p)[None], -(p * q)[None, None]

    in_predictors = derivatives
