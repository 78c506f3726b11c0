"""The covariance of a DFA's log index between years, for its effective SEs and for the intervals of its changes.

The DFA's own standard errors take the loadings as known and each survey's errors as independent. Most of the error in
its long-run change lies outside them, and shows in how the surveys disagree.
"""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa.fit import Fit
from cotrend.reconciliation.dfa.kalman_smoother import trend_covariance


def covariances(fit: Fit) -> tuple[Array, Array]:
    """That of the model itself, and what the surveys' disagreement adds."""
    loadings, weights = fit.loadings[:, 0], _weights(fit)
    smoother = trend_covariance(weights @ loadings)
    # How far each survey's residuals pull the index: a sandwich estimate, with the surveys as clusters.
    pulls = fit.gsd * smoother @ (weights * np.nan_to_num(fit.residuals))
    # The size of the index's changes is as uncertain as the surveys' own responses to the trend are varied.
    responses, centred = fit.problem.rescaling.log_per_z * loadings / fit.gsd, fit.log_index - fit.log_index.mean()
    size = np.mean((responses - 1) ** 2) * np.outer(centred, centred)
    return fit.gsd**2 * smoother, pulls @ pulls.T * len(loadings) / (len(loadings) - 1) + size


def _weights(fit: Fit) -> Array:
    """Each year's error precision times the loadings, with zero where a survey has no value."""
    seen, loadings, errors = fit.problem.panel.observed, fit.loadings[:, 0], fit.solution.error_covariance
    if errors is None:
        return np.where(seen, loadings / fit.problem.variance, 0)
    weights = np.zeros(seen.shape)
    for row, own in zip(weights, seen, strict=True):
        row[own] = np.linalg.solve(errors[np.ix_(own, own)], loadings[own])
    return weights
