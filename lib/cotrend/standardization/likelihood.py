"""The likelihood of a regression, with fixed effects alone or with a random intercept.

The parameter vector is the coefficients, the family's shapes, and then any random sd.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import logsumexp

from cotrend.arrays import Array
from cotrend.standardization.design import Design
from cotrend.standardization.families.family import Family

Expansion = tuple[float, Array, Array]  # value, gradient, Hessian
_NODES, _NODE_WEIGHTS = hermegauss(15)


class Regression:
    def __init__(self, family: Family, design: Design, y: Array, offset: Array, weights: Array | float = 1.0) -> None:
        self.family, self.design, self.y, self.offset, self.weights = family, design, y, offset, weights
        self.lower = np.array([-np.inf] * design.rank + [shape.lower for shape in family.shapes])
        self.upper = np.array([np.inf] * design.rank + [shape.upper for shape in family.shapes])

    def unpack(self, x: Array) -> tuple[Array, Array]:
        """Each set's linear predictor, and the shapes."""
        rank = self.design.rank
        return self.design.predict(x[:rank]) + self.offset, x[rank : rank + len(self.family.shapes)]

    def value(self, x: Array) -> float:
        return float(np.sum(self.weights * self.family.log_density(self.y, *self.unpack(x))))

    def expansion(self, x: Array) -> Expansion:
        value, gradient, hessian = (self.weights * each for each in self.family.derivatives(self.y, *self.unpack(x)))
        score = np.concatenate([self.design.total(gradient[0]), gradient[1:].sum(axis=1)])
        return float(value.sum()), score, self._assemble(hessian)

    def _assemble(self, hessian: Array) -> Array:
        """The parameters' Hessian, from each set's in terms of its predictor and the other parameters."""
        cross = np.array([self.design.total(row) for row in hessian[0, 1:]]).reshape(-1, self.design.rank)
        return np.block([[self.design.gram(hessian[0, 0]), cross.T], [cross, hessian[1:, 1:].sum(axis=2)]])


class MixedRegression(Regression):
    """A normal random intercept, integrated by adaptive Gauss-Hermite quadrature (exact for a normal response).

    The intercept is sd times a standard normal, so sd = 0 is an ordinary point and its sign is arbitrary.
    """

    def __init__(self, fixed: Regression, groups: Array) -> None:
        super().__init__(fixed.family, fixed.design, fixed.y, fixed.offset)
        self.lower, self.upper = np.append(self.lower, -20), np.append(self.upper, 20)
        self.groups = np.unique(groups, return_inverse=True)[1]
        self.count = int(self.groups.max()) + 1
        self.modes = np.zeros(self.count)

    def by_group(self, values: Array) -> Array:
        return np.bincount(self.groups, values, self.count)

    def quadrature(self, x: Array) -> tuple[Array, Array]:
        """Each group's nodes, centred on its posterior mode, and the log of their terms in the integral."""
        eta, theta = self.unpack(x)
        sd, modes = x[-1], self.modes
        for _ in range(60):
            _, slope, bend = self.family.derivatives(self.y, eta + sd * modes[self.groups], theta, False)
            curvature = 1 + np.maximum(-(sd**2) * self.by_group(bend[0, 0]), 0)
            reach = 1 / max(abs(sd), 1e-3)
            step = np.clip((sd * self.by_group(slope[0]) - modes) / curvature, -reach, reach)
            modes = modes + step
            if not np.abs(step).max() > 1e-7:
                break
        if np.isfinite(modes).all():
            self.modes = modes
        nodes = modes + _NODES[:, None] / np.sqrt(curvature)
        terms = np.array(
            [self.by_group(self.family.log_density(self.y, eta + sd * z[self.groups], theta)) for z in nodes]
        )
        log_weights = (np.log(_NODE_WEIGHTS) + _NODES**2 / 2)[:, None] - np.log(2 * np.pi * curvature) / 2
        return nodes, terms + log_weights - nodes**2 / 2

    def value(self, x: Array) -> float:
        return float(logsumexp(self.quadrature(x)[1], axis=0).sum())

    def expansion(self, x: Array) -> Expansion:
        """By Louis's identity: the posterior mean of the Hessian plus the posterior variance of the score."""
        eta, theta = self.unpack(x)
        nodes, terms = self.quadrature(x)
        totals = logsumexp(terms, axis=0)
        size = 2 + len(theta)
        mean_hessian = np.zeros((size, size, len(self.y)))
        mean_score, second_moment = np.zeros((self.count, len(x))), np.zeros((len(x), len(x)))
        source = [*range(size - 1), 0]  # sd acts through the predictor, with z as its covariate
        for z, posterior in zip(nodes[:, self.groups], np.exp(terms - totals), strict=True):
            _, gradient, hessian = self.family.derivatives(self.y, eta + x[-1] * z, theta)
            chain = np.vstack([np.ones((size - 1, len(z))), z])
            mean_hessian += hessian[np.ix_(source, source)] * chain * chain[:, None] * posterior[self.groups]
            rest = [self.by_group(row) for row in (gradient[source] * chain)[1:]]
            score = np.column_stack([self.design.total_by(self.groups, self.count, gradient[0]), *rest])
            mean_score += posterior[:, None] * score
            second_moment += score.T @ (posterior[:, None] * score)
        hessian = self._assemble(mean_hessian) + second_moment - mean_score.T @ mean_score
        return float(totals.sum()), mean_score.sum(axis=0), hessian
