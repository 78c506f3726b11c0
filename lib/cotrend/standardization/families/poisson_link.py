"""Thorson's (2018) Poisson-link delta model."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives, Family, Theta
from cotrend.standardization.families.gamma import Gamma

_POSITIVE = Gamma()
# Where every set has a catch the data fix n w but not n. This faint pull on log n keeps the information invertible.
_ANCHOR = 1e-8


def _log_chance(log_groups: Array) -> Array:
    return np.log(-np.expm1(-np.exp(log_groups)))


class PoissonLink(Family):
    """The predictors are log(E n), the groups that a set can expect to meet, and log w, the catch from each.

    A set has a catch with probability p = 1 - exp(-E n), and that catch is gamma with mean E n w / p.
    """

    shapes = _POSITIVE.shapes
    predictor_names = ("group density", "catch per group")

    def log_density(self, y: Array, eta: Array, theta: Theta) -> Array:
        log_p = _log_chance(eta[0])
        caught = log_p + _POSITIVE.log_density(np.where(y > 0, y, 1), eta[0] + eta[1] - log_p, theta)
        return np.where(y > 0, caught, -np.exp(eta[0])) - _ANCHOR * eta[0] ** 2 / 2

    def log_mean(self, eta: Array, theta: Theta) -> tuple[Array, Array]:
        return eta[0] + eta[1], np.ones(eta.shape)

    def effect_on_mean(self, change: Array) -> Array:
        return change[0] + change[1]

    def guesses(self, y: Array, offset: Array) -> list[tuple[Array, Array]]:
        log_groups = np.log(-np.log1p(-np.minimum(((y > 0) + 3 * np.mean(y > 0)) / 4, 0.95)))
        log_catch = np.log((y + y.mean()) / 2)
        return [(np.array([log_groups - offset, log_catch - log_groups]), np.ones(len(y)))]

    def in_predictors(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        groups, log_p, caught = np.exp(eta[0]), _log_chance(eta[0]), y > 0
        rise = np.exp(eta[0] - groups - log_p)  # d log p / d eta[0]
        turn = rise * (1 - groups - rise)
        value, [slope], [[bend]] = (
            caught * each for each in _POSITIVE.in_predictors(y, eta.sum(axis=0) - log_p, theta)
        )
        gradient = [np.where(caught, rise + slope * (1 - rise), -groups) - _ANCHOR * eta[0], slope]
        first = np.where(caught, turn * (1 - slope) + bend * (1 - rise) ** 2, -groups) - _ANCHOR
        hessian = [[first, bend * (1 - rise)], [bend * (1 - rise), bend]]
        value = value + np.where(caught, log_p, -groups) - _ANCHOR * eta[0] ** 2 / 2
        return value, np.array(gradient), np.array(hessian)

    def derivatives(self, y: Array, eta: Array, theta: Array) -> Derivatives:
        value, gradient, hessian = super().derivatives(y, eta, theta)
        _, gradient[:2], hessian[:2, :2] = self.in_predictors(y, eta, theta)  # rounding would swamp the anchor
        return value, gradient, hessian

    def probability_of(self, y: Array, eta: Array, theta: Theta) -> Array:
        return (y == 0) * np.exp(-np.exp(eta[0]))

    def probability_below(self, y: Array, eta: Array, theta: Theta) -> Array:
        log_p = _log_chance(eta[0])
        smaller = _POSITIVE.probability_below(y, eta.sum(axis=0) - log_p, theta)
        return (y > 0) * (1 - np.exp(log_p) * (1 - smaller))
