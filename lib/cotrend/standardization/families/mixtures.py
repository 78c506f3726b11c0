"""Poisson mixtures that need Bessel functions or a recurrence. The mean is exp(eta)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.counts import Overdispersed
from cotrend.standardization.families.family import Shape, Theta, positive, probability
from cotrend.standardization.families.special import log_scaled_bessel, log_scaled_bessel_of_counts


def _sichel(y: Array, eta: Array, log_sigma: Any, nu: Any) -> Array:
    omega = np.exp(-log_sigma)
    normalizer = log_scaled_bessel(nu, omega)
    log_rate = eta - (log_scaled_bessel(nu + 1, omega) - normalizer)  # log(mu / c)
    rate = np.exp(log_rate)
    alpha = np.sqrt(omega * (omega + 2 * rate))
    return (
        y * log_rate
        - gammaln(y + 1)
        - (y + nu) / 2 * np.log1p(2 * rate / omega)
        + log_scaled_bessel_of_counts(y, nu, alpha)
        - normalizer
        - 2 * rate * omega / (alpha + omega)  # alpha - omega, without the cancellation
    )


class Sichel(Overdispersed):
    """As sigma grows, it tends to the negative binomial for positive nu; as sigma shrinks, to the Poisson."""

    shapes = (positive("sigma"), Shape("nu", -6, 6, (), np.sinh))

    def starts(self) -> list[Array]:
        return [np.array(start) for start in [(-2.0, -0.5), (0.0, -0.5), (1.0, -0.2), (3.0, 0.3)]]

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _sichel(y, eta, theta[0], np.sinh(theta[1]))


class PoissonInverseGaussian(Overdispersed):
    shapes = (positive("sigma", -2, 0, 2),)

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        return _sichel(y, eta, theta[0], -0.5)


class Delaporte(Overdispersed):
    """The sum of a Poisson with mean mu nu and a negative binomial with the rest of the mean."""

    shapes = (positive("sigma", -1, 1), probability("nu", -3, -1))

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        *_, (_, final) = self._climb(y, eta, theta)
        result = np.empty(final.shape)
        result[..., np.argsort(-y, kind="stable")] = final
        return result

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        total = np.zeros(len(y))
        for larger, log_probability in self._climb(y, eta, theta):
            total[:larger] += np.exp(log_probability[:larger])
        return total[np.argsort(np.argsort(-y, kind="stable"))]

    def _climb(self, y: Array, eta: Array, theta: Theta) -> Iterator[tuple[int, Array]]:
        """Steps from P(0) up to each set's catch, with the sets in falling order of catch.

        For each k, yields how many catches exceed it, and log P(min(k, catch)). With q the negative
        binomial's odds and S(k) = P(k) + q S(k - 1), (k + 1) P(k + 1) = rate P(k) + q S(k) / sigma.
        All terms are positive, so the recurrence is stable.
        """
        order = np.argsort(-y, kind="stable")
        sigma, share = np.exp(theta[0]), self.shapes[1].natural(theta[1])
        mean = np.exp(eta[..., order])
        rate, spread = mean * share, mean * sigma * (1 - share)
        odds = spread / (1 + spread)
        weight = odds / sigma
        log_probability = -rate - np.log1p(spread) / sigma
        ratio = np.ones(log_probability.shape)  # S / P
        for count, larger in enumerate(len(y) - np.cumsum(np.bincount(y.astype(int)))):
            yield larger, log_probability
            live = np.s_[..., :larger]
            step = (rate[live] + weight[live] * ratio[live]) / (count + 1)
            log_probability[live] += np.log(step)
            ratio[live] = 1 + odds[live] * ratio[live] / step
