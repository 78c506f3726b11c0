"""The likelihood with one random intercept, by adaptive Gauss-Hermite quadrature (exact for a normal response)."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import logsumexp

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.likelihood import Expansion, Likelihood, Response
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design

_NODES, _NODE_WEIGHTS = hermegauss(15)


class Quadrature(Likelihood):
    """The last parameter is the intercept's sd.

    The intercept is sd times a standard normal, so sd = 0 is an ordinary point and its sign is arbitrary.
    """

    def __init__(self, response: Response, fixed: Design, groups: Levels) -> None:
        super().__init__(response, fixed)
        self.lower, self.upper = np.append(self.lower, -20), np.append(self.upper, 20)
        self.groups, self.modes = groups, np.zeros(groups.width)

    def _shifted(self, eta: Array, intercepts: Array) -> Array:
        shifted = eta.copy()
        np.atleast_2d(shifted)[0] += self.groups.times(intercepts)
        return shifted

    def nodes(self, x: Array) -> tuple[Array, Array]:
        """Each group's nodes, centred on its posterior mode, and the log of their terms in the integral."""
        eta, theta = self.unpack(x)
        sd, modes, by_group = x[-1], self.modes, self.groups.total
        for _ in range(60):
            _, slope, bend = self.family.in_predictors(self.y, self._shifted(eta, sd * modes), theta)
            curvature = 1 + np.maximum(-(sd**2) * by_group(bend[0, 0]), 0)
            reach = 1 / max(abs(sd), 1e-3)
            step = np.clip((sd * by_group(slope[0]) - modes) / curvature, -reach, reach)
            modes = modes + step
            if not np.abs(step).max() > 1e-7:
                break
        if np.isfinite(modes).all():
            self.modes = modes
        nodes = modes + _NODES[:, None] / np.sqrt(curvature)
        terms = np.array([by_group(self.family.log_density(self.y, self._shifted(eta, sd * z), theta)) for z in nodes])
        log_weights = (np.log(_NODE_WEIGHTS) + _NODES**2 / 2)[:, None] - np.log(2 * np.pi * curvature) / 2
        return nodes, terms + log_weights - nodes**2 / 2

    def value(self, x: Array) -> float:
        return float(logsumexp(self.nodes(x)[1], axis=0).sum())

    def expansion(self, x: Array) -> Expansion:
        """By Louis's identity: the posterior mean of the Hessian plus the posterior variance of the score."""
        eta, theta = self.unpack(x)
        nodes, terms = self.nodes(x)
        totals = logsumexp(terms, axis=0)
        k = self.family.predictors
        size = k + len(theta) + 1
        mean_hessian = np.zeros((size, size, len(self.y)))
        mean_score, second_moment = np.zeros((self.groups.width, len(x))), np.zeros((len(x), len(x)))
        source = [*range(size - 1), 0]  # sd acts through the first predictor, with z as its covariate
        for z, posterior in zip(nodes, np.exp(terms - totals), strict=True):
            _, gradient, hessian = self.family.derivatives(self.y, self._shifted(eta, x[-1] * z), theta)
            chain = np.vstack([np.ones((size - 1, len(self.y))), self.groups.times(z)])
            mean_hessian += hessian[np.ix_(source, source)] * chain * chain[:, None] * self.groups.times(posterior)
            rest = [self.groups.total(row) for row in (gradient[source] * chain)[k:]]
            score = np.column_stack([self.design.total_by(self.groups, gradient[:k]), *rest])
            mean_score += posterior[:, None] * score
            second_moment += score.T @ (posterior[:, None] * score)
        hessian = self.assemble(mean_hessian) + second_moment - mean_score.T @ mean_score
        return float(totals.sum()), mean_score.sum(axis=0), hessian
