"""The lognormal part of the delta-lognormal, as a normal model of log CPUE."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Theta, positive


class LogNormal(Family):
    """y is the log already, and its likelihood is that of the log (DW05)."""

    shapes = (positive("sigma"),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return -0.5 * (np.log(2 * np.pi) + ((y - eta) * np.exp(-theta[0])) ** 2) - theta[0]

    def log_mean(self, eta: Array, theta: Theta) -> tuple[Array, Array]:
        return eta + np.exp(2 * theta[0]) / 2, np.ones(eta.shape)

    def level_variance(self, theta: Theta, sets: int) -> float:
        return float(np.exp(4 * theta[0]) / (2 * sets))

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        return [(y - offset, np.ones(len(y)))]

    def starts_given(self, y: Array, eta: Array) -> list[Array]:
        return [np.array([np.log(np.mean((y - eta) ** 2) + 1e-30) / 2])]

    def derivatives(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        precision = np.full(len(y), np.exp(-2 * theta[0]))
        score = (y - eta) * precision
        squared = score * (y - eta)
        hessian = np.array([[-precision, -2 * score], [-2 * score, -2 * squared]])
        return self.log_density(y, eta, theta), np.array([score, squared - 1]), hessian

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        value, gradient, hessian = self.derivatives(y, eta, theta)
        return value, gradient[:1], hessian[:1, :1]
