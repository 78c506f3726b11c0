"""The chance of a catch, times a generalized gamma model of the positive catches (Prentice 1974)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import exprel, gammainc, gammaincc, gammaln, ndtr

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Shape, Theta, positive
from cotrend.standardization.methods import ModelPart, SurveyMethod

_TEXT = r"""
The **delta generalized gamma** index is the product of two parts. A binomial model with a logit link and no offset
gives the probability that a set has a catch. The positive catches follow the generalized gamma distribution
{{ cite("prentice1974") }}, with a log link for their mean and log effort as an offset. Its shapes $\sigma$ and $Q$ are
estimated with the coefficients. It is the gamma where $Q = \sigma$ and the lognormal where $Q = 0$, and has a heavier
tail than either where $Q$ is negative.
"""
_SHAPES = "Its $\\sigma$ was {{ shapes.sigma | fixed }}, and $Q$ was {{ (shapes.sigma_q / shapes.sigma) | fixed }}."
_PRENTICE = "Prentice, R.L. 1974. A log gamma model and its maximum likelihood estimation. *Biometrika* 61:539–544."
_SHARPEST = 4  # the largest size of Q
_HEAVIEST = -0.95  # the mean exists only where sigma Q is above -1


class GeneralizedGamma(Family):
    """exp(eta) is the mean. With k = 1 / Q^2, w = (log y - m) / sigma is log(Gamma(k) / k) / Q.

    The second shape is sigma Q, so that a simple bound keeps the mean finite. Every term is written so that it is
    smooth through Q = 0.
    """

    shapes = (positive("sigma"), Shape("sigma_q", _HEAVIEST, 20, (), float))
    has_zero = False

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        w, sigma, q = _standardized(y, eta, theta)
        return -np.log(np.sqrt(2 * np.pi) * sigma * y) - _stirling_error(q**2) - w**2 * _exp_remainder(q * w)

    def degenerate(self, theta: Theta) -> str | None:
        """With few catches Q can run away. Each year's level then sits on its most extreme catch, and seems exact."""
        is_sharp = abs(theta[1]) > _SHARPEST * np.exp(theta[0])
        return "its density ran to a hard edge, as it can with few catches" if is_sharp else None

    def at_limit(self, theta: Theta) -> str | None:
        return "its tail ran to the limit at which it has no mean" if theta[1] < _HEAVIEST + 1e-6 else None

    def level_variance(self, theta: Theta, sets: int) -> float:
        """The fitter takes a bound shape as known. But the mean goes as 1 / (1 + sigma Q), and Var Q is near 6 / n."""
        return 6 * np.exp(2 * theta[0]) / sets / (1 + theta[1]) ** 2 if self.at_limit(theta) else 0.0

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        rate = np.log(y) - offset
        return [(rate + np.log(np.mean(np.exp(rate - rate.mean()))), np.ones(len(y)))]

    def starts_given(self, y: Array, eta: Array) -> list[Array]:
        sigma = np.std(np.log(y) - eta) + 1e-4
        return [np.array([np.log(sigma), q * min(sigma, 2)]) for q in (-0.2, 0, 0.5)]

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        w, sigma, q = _standardized(y, eta, theta)
        return -(w**2) * _exp_remainder(q * w), (w * exprel(q * w) / sigma)[None], -np.exp(q * w)[None, None] / sigma**2

    def information(self, y: Array, eta: Array, theta: Array) -> Array:
        return np.full((1, 1, len(y)), np.exp(-2 * theta[0]))

    def probability_of(self, y: Array, eta: Array, theta: Theta) -> Array:
        return np.zeros(len(y))

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        w, _, q = _standardized(y, eta, theta)
        if abs(q) < 1e-4:
            return ndtr(w)
        return (gammainc if q > 0 else gammaincc)(q**-2, np.exp(q * w) / q**2)


def _standardized(y: Array, eta: Array, theta: Theta) -> tuple[Array, Any, Any]:
    """w, sigma and Q. `above` is log E(y) - m, by Stirling's formula and its error."""
    sigma, r = np.exp(theta[0]), theta[1]
    q = r / sigma
    above = sigma**2 * _log_remainder(r) - np.log1p(r) / 2 + _stirling_error(q**2 / (1 + r)) - _stirling_error(q**2)
    return (np.log(y) - eta + above) / sigma, sigma, q


def _stirling_error(inverse: Any) -> Array:
    """log Gamma(k) less Stirling's approximation, at k = 1 / inverse."""
    k, series = 1 / np.maximum(inverse, 0.05), np.polyval([1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12], inverse**2)
    return np.where(inverse < 0.05, inverse * series, gammaln(k) - (k - 0.5) * np.log(k) + k - np.log(2 * np.pi) / 2)


def _exp_remainder(x: Array) -> Array:
    """(exp(x) - 1 - x) / x^2."""
    far, series = np.where(np.abs(x) < 0.01, 1, x), 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))
    return np.where(np.abs(x) < 0.01, series, (np.expm1(far) - far) / far**2)


def _log_remainder(r: Any) -> Array:
    """((1 + r) log(1 + r) - r) / r^2."""
    far, n = np.where(np.abs(r) < 0.05, 1, r), np.arange(12, 1, -1)
    return np.where(np.abs(r) < 0.05, np.polyval(1 / (n * (n - 1)), -r), ((1 + far) * np.log1p(far) - far) / far**2)


METHOD = SurveyMethod(
    title="delta generalized gamma",
    text=_TEXT,
    brief="a delta model multiplies the probability of a catch by the mean of a generalized gamma distribution.",
    sources={"prentice1974": {"by": "Prentice", "year": 1974, "text": _PRENTICE}},
    parts=(
        ModelPart("binomial", "encounter", own_key="delta_generalized_gamma_binomial"),
        ModelPart("generalized_gamma", "positive catch", GeneralizedGamma, shapes_text=_SHAPES),
    ),
    spatial=True,
    follows_typical_catch=True,
)
