"""The state-space model, averaged over which surveys' catchability drifts.

A survey that drifts disagrees with the rest in its long-run slope. Giving every survey a slope would
leave the stock's own slope unknown, so each is taken to be steady unless the others contradict it.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from cotrend.reconciliation.panel import Panel, check_size, index_table
from cotrend.reconciliation.state_space.random_walk import fit_walk

DRIFT_SD = 0.03  # of a drifting survey's annual change in log catchability
DRIFT_PROBABILITY = 0.2


def drift(panel: Panel, bias_correction: bool) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Fits once with every slope free. Each simpler model is that posterior with some slopes held at zero."""
    check_size(panel, "drift")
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
    variance = np.diag(walk.covariance) + np.sum(link @ (between - np.tensordot(weights, inverse, 1)) * link, axis=1)
    summary = walk.summary | {
        "drift_probability": dict(zip(panel.surveys, weights @ ~steady, strict=True)),
        "drift_per_year": dict(zip(panel.surveys, DRIFT_SD * mean[years:], strict=True)),
    }
    return index_table(panel.years, mean[:years], np.sqrt(variance[:years]), bias_correction), summary
