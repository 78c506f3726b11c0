"""The distributions of the delta models' parts."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from cotrend.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Theta, positive


class Bernoulli(Family):
    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return -np.logaddexp(0, (1 - 2 * y) * eta)

    def derivatives(self, y: Array, eta: Array, theta: Array, with_shapes: bool = True) -> Derivatives:
        p, q = expit(eta), expit(-eta)
        return self.log_density(y, eta, theta), np.where(y > 0, q, -p)[None], -(p * q)[None, None]


class Normal(Family):
    shapes = (positive("sigma"),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return -0.5 * (np.log(2 * np.pi) + ((y - eta) * np.exp(-theta[0])) ** 2) - theta[0]

    def derivatives(self, y: Array, eta: Array, theta: Array, with_shapes: bool = True) -> Derivatives:
        precision = np.full(len(y), np.exp(-2 * theta[0]))
        score = (y - eta) * precision
        squared = score * (y - eta)
        hessian = np.array([[-precision, -2 * score], [-2 * score, -2 * squared]])
        return self.log_density(y, eta, theta), np.array([score, squared - 1]), hessian
