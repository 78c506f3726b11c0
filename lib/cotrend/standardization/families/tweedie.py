"""The Tweedie with a power between 1 and 2: a Poisson number of gamma lumps, so zero or any positive catch."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit, gammainc, gammaln, logit, xlogy

from cotrend.arrays import Array
from cotrend.standardization.families.counts import Overdispersed
from cotrend.standardization.families.family import Derivatives, Shape, Theta

LOWEST_POWER = 1.01
_TERMS = np.arange(36)[:, None]


def _power(working: Any) -> Any:
    return 1 + expit(working)


class Tweedie(Overdispersed):
    """Variance phi mu^power."""

    shapes = (Shape("phi", -40, 40, (), np.exp), Shape("power", logit(LOWEST_POWER - 1), logit(0.99), (), _power))
    exponential = True

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        # The series does not depend on the mean, so it is summed once for each distinct catch and pair of shapes.
        catches, which = np.unique(y, return_inverse=True)
        shapes = list(zip(np.ravel(theta[0]), _power(np.ravel(theta[1])), strict=True))
        sums = {pair: np.zeros(len(catches)) for pair in shapes}
        for pair, total in sums.items():
            total[catches > 0] = _log_series(catches[catches > 0], *pair)
        series = np.array([sums[pair][which] for pair in shapes])
        lumps, scaled = _in_lumps(y, eta, theta)
        power = _power(theta[1])
        return (series if np.ndim(theta[0]) else series[0]) - scaled / (power - 1) - lumps / (2 - power)

    def starts_given(self, y: Array, eta: Array) -> list[Array]:
        """For each power, the dispersion that gives about the right number of zeros, and Pearson's."""
        found = []
        for power in (1.3, 1.6):
            empty = np.clip(np.mean(y == 0), 0.02, 0.98)
            by_zeros = np.mean(np.exp((2 - power) * eta)) / ((power - 2) * np.log(empty))
            pearson = np.mean((y - np.exp(eta)) ** 2 * np.exp(-power * eta))
            found += [np.array([np.log(phi), logit(power - 1)]) for phi in (by_zeros, pearson + 1e-12)]
        return found

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        (lumps, scaled), power = _in_lumps(y, eta, theta), _power(theta[1])
        bend = (1 - power) * scaled - (2 - power) * lumps
        return -scaled / (power - 1) - lumps / (2 - power), (scaled - lumps)[None], bend[None, None]

    def probability_of(self, y: Array, eta: Array, theta: Theta) -> Array:
        return (y == 0) * np.exp(-_in_lumps(y, eta, theta)[0] / (2 - _power(theta[1])))

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        power, caught, total = _power(theta[1]), y > 0, np.zeros(len(y))
        lumps, scaled = _in_lumps(y[caught], eta[caught], theta)
        rate, shape = lumps / (2 - power), (2 - power) / (power - 1)
        counts, stride = _around(rate, np.sqrt(rate), 0)
        chances = stride * np.exp(xlogy(counts, rate) - rate - gammaln(counts + 1))
        total[caught] = np.sum(chances * gammainc(counts * shape, scaled / (power - 1)), axis=0)
        return total


def _in_lumps(y: Array, eta: Array, theta: Theta) -> tuple[Array, Array]:
    """mu^(2 - power) / phi and y mu^(1 - power) / phi."""
    factor = np.exp((1 - _power(theta[1])) * eta - theta[0])
    return factor * np.exp(eta), factor * y


def _around(centre: Array, sd: Array, least: int) -> tuple[Array, Array]:
    """Whole numbers that span a bell-shaped series. Where it is wide, every few terms give its sum as well as all."""
    stride = np.ceil(np.maximum(sd / 2.4, 1e-9))
    return np.maximum(np.rint(centre) - 16 * stride, least) + stride * _TERMS, stride


def _log_series(y: Array, log_phi: float, power: float) -> Array:
    """The part of the log density that sums over the number of lumps (Dunn and Smyth 2005)."""
    shape, log_y = (2 - power) / (power - 1), np.log(y)
    log_z = shape * (log_y - np.log(power - 1)) - (1 + shape) * log_phi - np.log(2 - power)
    centre = np.exp((2 - power) * log_y - log_phi) / (2 - power)
    counts, stride = _around(centre, np.sqrt(centre / (1 + shape)), 1)
    if (most := counts[-1].max(initial=1)) < counts.size:  # a table is then the cheaper way
        every = np.arange(most + 1)
        factorials = (gammaln(every + 1) + gammaln(every * shape)).take(counts.astype(int))
    else:
        factorials = gammaln(counts + 1) + gammaln(counts * shape)
    terms = counts * log_z - factorials
    largest = terms.max(axis=0)
    return largest + np.log(stride * np.exp(np.maximum(terms - largest, -60)).sum(axis=0)) - log_y
