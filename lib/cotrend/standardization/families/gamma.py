"""The gamma, with a log link: the positive part of the delta-gamma."""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc, gammaln

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Theta, positive


class Gamma(Family):
    """Variance mu^2 / shape."""

    shapes = (positive("shape", -1, 1, 3),)
    has_zero = False
    exponential = True

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        shape, log_ratio = np.exp(theta[0]), np.log(y) - eta
        return shape * (theta[0] + log_ratio - np.exp(log_ratio)) - gammaln(shape) - np.log(y)

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        rough = (y + y.mean()) / 2
        return [(np.log(rough) - offset, np.ones(len(y)))]

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        shape = np.exp(theta[0])
        scaled = shape * y * np.exp(-eta)
        return -shape * eta - scaled, (scaled - shape)[None], -scaled[None, None]

    def probability_of(self, y: Array, eta: Array, theta: Theta) -> Array:
        return np.zeros(len(y))

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        return gammainc(np.exp(theta[0]), y * np.exp(theta[0] - eta))
