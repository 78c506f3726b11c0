"""Averages the state-space model over every set of drifting surveys."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass

import numpy as np

from cotrend.reconciliation.findings import Finding
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.result import Reconciled, from_normal
from cotrend.reconciliation.state_space.random_walk import PROCESS_VARIANCE, Estimates, fit_walk

DRIFT_SD = 0.03  # of a drifting survey's annual change in log catchability
DRIFT_PROBABILITY = 0.2


@dataclass(frozen=True)
class DriftEstimates(Estimates):
    drift_probability: dict[str, float]
    drift_per_year: dict[str, float]


def fit_drift(panel: Panel, bias_correction: bool) -> Reconciled:
    """Fits once with every slope free. Each simpler model is that posterior with some slopes held at zero."""
    walk, years = fit_walk(panel, DRIFT_SD), len(panel.years)
    slopes, spread = walk.mean[years:], walk.covariance[years:, years:]
    steady = np.array(list(itertools.product((False, True), repeat=len(slopes))))
    both = steady[:, :, None] & steady[:, None, :]
    held = np.where(both, spread, np.eye(len(slopes)))
    inverse = np.linalg.inv(held) * both
    pull = inverse @ slopes
    # The Savage-Dickey ratio: the posterior density of the held slopes at zero, over their prior density.
    prior = steady.sum(axis=1) * np.log((1 - DRIFT_PROBABILITY) / DRIFT_PROBABILITY)
    log_weights = prior - 0.5 * (pull @ slopes + np.linalg.slogdet(held)[1])
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()

    mean_pull, link = weights @ pull, walk.covariance[:, years:]
    between = (weights[:, None] * pull).T @ pull - np.outer(mean_pull, mean_pull)
    mean = walk.mean - link @ mean_pull
    covariance = walk.covariance + link @ (between - np.tensordot(weights, inverse, 1)) @ link.T
    estimates = DriftEstimates(
        **asdict(walk.estimates),
        drift_probability=panel.by_survey(weights @ ~steady),
        drift_per_year=panel.by_survey(DRIFT_SD * mean[years:]),
    )
    line = Finding("The drift index is a straight line on the log scale.", "Its intervals are probably too narrow.")
    return from_normal(
        "drift", panel.years, mean[:years], covariance[:years, :years], bias_correction, panel.surveyed,
        estimates=estimates, converged=walk.converged, findings={PROCESS_VARIANCE: line if walk.is_flat else None},
    )  # fmt: skip
