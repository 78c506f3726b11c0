"""Count distributions with a closed form. Unless a docstring says otherwise, the mean is exp(eta)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import betainc, expit, gammaln, logsumexp, xlogy, zeta

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Shape, Theta, positive
from cotrend.standardization.families.special import log_rising


class Poisson(Family):
    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return y * eta - np.exp(eta) - gammaln(y + 1)

    def derivatives(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        return self.log_density(y, eta, theta), *self.in_predictors(y, eta, theta)[1:]

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        mean = np.exp(eta)
        return y * eta - mean, (y - mean)[None], -mean[None, None]


class Overdispersed(Family):
    """A family with a log link, whose coefficients start from a Poisson fit."""

    pilot = Poisson()


def _negative_binomial(y: Array, eta: Array, log_dispersion: Any) -> Array:
    size, log_odds = np.exp(-log_dispersion), eta + log_dispersion
    return log_rising(size, y) - gammaln(y + 1) + y * log_odds - (y + size) * np.log1p(np.exp(log_odds))


class Geometric(Overdispersed):
    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return y * eta - (y + 1) * np.logaddexp(0, eta)


class NegativeBinomial(Overdispersed):
    """Variance mu + sigma mu^2."""

    shapes = (positive("sigma", -2.5, -1, 0, 1.5),)
    exponential = True

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _negative_binomial(y, eta, theta[0])

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        trials, odds = y + np.exp(-theta[0]), np.exp(eta + theta[0])
        expected = trials * odds / (1 + odds)
        return y * eta - trials * np.log1p(odds), (y - expected)[None], (-expected / (1 + odds))[None, None]

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        return np.where(y > 0, 1 - betainc(np.maximum(y, 1), np.exp(-theta[0]), expit(eta + theta[0])), 0)


class NegativeBinomialII(Overdispersed):
    """Variance mu + sigma mu."""

    shapes = (positive("sigma", -1, 1, 3, 5),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _negative_binomial(y, eta, theta[0] - eta)


class NegativeBinomialFamily(Overdispersed):
    """Variance mu + sigma mu^nu."""

    shapes = (positive("sigma", -1, 1), Shape("nu", -5, 2, (0.0, 0.7), np.exp))

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _negative_binomial(y, eta, theta[0] + (np.exp(theta[1]) - 2) * eta)


class GeneralizedPoisson(Overdispersed):
    shapes = (positive("sigma", -4, -2, 0),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        sigma = np.exp(theta[0])
        log_rate = eta - np.log1p(sigma * np.exp(eta))
        return y * log_rate + (y - 1) * np.log1p(sigma * y) - gammaln(y + 1) - np.exp(log_rate) * (1 + sigma * y)


def _beta_negative_binomial(y: Array, eta: Array, log_sigma: Any, log_nu: Any) -> Array:
    m, n, k = np.exp(-log_sigma) + 1, np.exp(eta + log_nu - log_sigma), np.exp(-log_nu)
    small, large = np.minimum(n, k), np.maximum(n, k)  # the density is symmetric in n and k
    at_zero = log_rising(m, small) - log_rising(m + large, small)
    return at_zero + log_rising(k, y) + log_rising(n, y) - log_rising(n + m + k, y) - gammaln(y + 1)


class BetaNegativeBinomial(Overdispersed):
    shapes = (Shape("sigma", -9, 9, (-3, -1), np.exp), Shape("nu", -7, 9, (-1, 1), np.exp))

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _beta_negative_binomial(y, eta, theta[0], theta[1])


class Waring(Overdispersed):
    shapes = (positive("sigma", -3, -1, 0),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _beta_negative_binomial(y, eta, theta[0], 0.0)


class Yule(Overdispersed):
    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _beta_negative_binomial(y, eta, eta, 0.0)


class DoublePoisson(Overdispersed):
    """Its mean is only roughly exp(eta). The normalizing constant is summed, not approximated."""

    shapes = (Shape("sigma", -4, 9, (0.5, 3), np.exp),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        eta, sigma = np.broadcast_arrays(eta, np.exp(theta[0]))
        pairs, which = np.unique(np.stack([eta.ravel(), sigma.ravel()], axis=1), axis=0, return_inverse=True)
        constants = np.array([self._log_constant(*pair) for pair in pairs])
        return self._kernel(y, eta, sigma) - constants[which.ravel()].reshape(eta.shape)

    @staticmethod
    def _kernel(y: Array, eta: Any, sigma: Any) -> Array:
        return xlogy(y, y) - y - gammaln(y + 1) + (y * (1 + eta) - xlogy(y, y) - np.exp(eta)) / sigma

    def _log_constant(self, eta: float, sigma: float) -> float:
        mean = np.exp(eta)
        reach = 50 + mean + 12 * np.sqrt(mean * sigma) + 40 * sigma / max(1, np.log(sigma) - eta)
        return float(logsumexp(self._kernel(np.arange(reach), eta, sigma))) if reach < 3e6 else np.nan


class Logarithmic(Overdispersed):
    """On 1, 2, ..., with eta the logit of its parameter."""

    has_zero = False

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return -y * np.logaddexp(0, -eta) - np.log(np.maximum(y, 1)) - np.log(np.logaddexp(0, eta))


class Zipf(Overdispersed):
    """On 1, 2, ..., with exponent 1 + exp(eta)."""

    has_zero = False

    def start_predictor(self, mean: float) -> float:
        return 0.0

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        power = 1 + np.exp(eta)
        return -power * np.log(np.maximum(y, 1)) - np.log(zeta(power))
