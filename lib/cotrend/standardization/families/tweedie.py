"""The Tweedie with a power between 1 and 2: a Poisson number of gamma lumps, so zero or any positive catch."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit, gammainc, gammaln, logit, xlogy

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.counts import Overdispersed
from cotrend.standardization.families.family import Derivatives, Shape, Theta

_LOWEST_POWER = 1.01
_TERMS = np.arange(40)[:, None]
_FEW_LUMPS = 8  # below this, the terms past the 40th are under 1e-15 of the sum


def _power(working: Any) -> Any:
    return 1 + expit(working)


class Tweedie(Overdispersed):
    """Variance phi mu^power."""

    shapes = (Shape("phi", -40, 40, (), np.exp), Shape("power", logit(_LOWEST_POWER - 1), logit(0.99), (), _power))
    exponential = True

    def __init__(self) -> None:
        self._series = _Series(np.zeros(0))

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        if not np.array_equal(y, self._series.y):
            self._series = _Series(y)
        series = np.array([self._series.at(*pair) for pair in zip(np.ravel(theta[0]), np.ravel(theta[1]), strict=True)])
        lumps, scaled = _in_lumps(y, eta, theta)
        power = _power(theta[1])
        return (series if np.ndim(theta[0]) else series[0]) - scaled / (power - 1) - lumps / (2 - power)

    def at_limit(self, theta: Theta) -> str | None:
        at_one = _power(theta[1]) < _LOWEST_POWER + 0.02
        return "its power ran to 1, where its density rewards rounded catches and not a good fit" if at_one else None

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
        fineness = int(np.ceil(np.sqrt(1 + shape)))  # the gamma's probability turns faster than the Poisson's
        first, stride = _around(rate, np.sqrt(rate), 0, fineness)
        for counts in (first + block * len(_TERMS) * stride for block in range(fineness)):
            chances = stride * np.exp(xlogy(counts, rate) - rate - gammaln(counts + 1))
            term, own = np.nonzero(chances > 1e-16)  # the gamma's probability is dear, and the rest add nothing
            below = chances[term, own] * gammainc(counts[term, own] * shape, scaled[own] / (power - 1))
            total[caught] += np.bincount(own, below, len(rate))
        return total


class _Series:
    """The series does not depend on the mean, so it is summed once for each distinct catch and pair of shapes."""

    def __init__(self, y: Array) -> None:
        self.y = y
        self._catches, self._which = np.unique(y, return_inverse=True)
        self._sums = lru_cache(16)(self._sum)

    def _sum(self, log_phi: float, working_power: float) -> Array:
        sums, caught = np.zeros(len(self._catches)), self._catches > 0
        sums[caught] = _log_series(self._catches[caught], log_phi, _power(working_power))
        return sums

    def at(self, log_phi: float, working_power: float) -> Array:
        return self._sums(log_phi, working_power)[self._which]


def _in_lumps(y: Array, eta: Array, theta: Theta) -> tuple[Array, Array]:
    """mu^(2 - power) / phi and y mu^(1 - power) / phi."""
    factor = np.exp((1 - _power(theta[1])) * eta - theta[0])
    return factor * np.exp(eta), factor * y


def _around(centre: Array, sd: Array, least: int, blocks: int = 1) -> tuple[Array, Array]:
    """The first of `blocks` runs of whole numbers that span a bell-shaped series, and their stride.

    Where the bell is wide, every few terms give its sum as well as all of them do.
    """
    stride = np.ceil(np.maximum(sd / (2.4 * blocks), 1e-9))
    return np.maximum(np.rint(centre) - 18 * blocks * stride, least) + stride * _TERMS, stride


def _log_series(y: Array, log_phi: float, power: float) -> Array:
    """The part of the log density that sums over the number of lumps (Dunn and Smyth 2005)."""
    shape, log_y = (2 - power) / (power - 1), np.log(y)
    log_z = shape * (log_y - np.log(power - 1)) - (1 + shape) * log_phi - np.log(2 - power)
    centre = np.exp((2 - power) * log_y - log_phi) / (2 - power)
    few, sums = (centre < _FEW_LUMPS) & (shape < 30), np.empty(len(y))  # a larger shape could overflow
    sums[few] = _from_one(log_z[few], shape)
    if not few.all():
        sums[~few] = _about_the_largest(log_z[~few], shape, centre[~few])
    return sums - log_y


def _log_divisors(counts: Array, shape: float) -> Array:
    return gammaln(counts + 1) + gammaln(counts * shape)


def _from_one(log_z: Array, shape: float) -> Array:
    """By Horner's rule, which needs no exponential for each term."""
    divisors, z, total = _log_divisors(np.arange(len(_TERMS)) + 1, shape), np.exp(log_z), np.ones(len(log_z))
    for ratio in np.exp(-np.diff(divisors))[::-1]:
        total = 1 + ratio * z * total
    return log_z - divisors[0] + np.log(total)


def _about_the_largest(log_z: Array, shape: float, centre: Array) -> Array:
    counts, stride = _around(centre, np.sqrt(centre / (1 + shape)), 1)
    if (most := counts[-1].max()) < counts.size:  # a table is then the cheaper way
        terms = counts * log_z - _log_divisors(np.arange(most + 1), shape).take(counts.astype(int))
    else:
        terms = counts * log_z - _log_divisors(counts, shape)
    largest = terms.max(axis=0)
    return largest + np.log(stride * np.exp(np.maximum(terms - largest, -60)).sum(axis=0))
