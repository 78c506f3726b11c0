"""Stocks that follow a Schaefer model, and an assessment of them whose posterior is exact.

The assessment's prior for log B/K is the normal with the moments of many Schaefer paths, and the true path is one
draw from it. So the assessment is right in all but what it is told about the indices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.panel import Panel
from simulated.panels import FAULTS, observe

# The median growth rate r, and the sd of the process error.
LIFE_HISTORIES = {"long-lived": (0.08, 0.03), "medium": (0.3, 0.08), "short-lived": (0.7, 0.18)}
_PATHS, _SURVEYS = 2000, 6
Index = tuple[Array, Array, Array]  # the rows of its years, its logs, and their covariance


@dataclass(frozen=True)
class Stock:
    life_history: str
    prior_mean: Array  # of log B/K
    prior_covariance: Array
    truth: Array
    panel: Panel


def simulate_stock(number: int, seed: int, held_out: bool) -> Stock:
    """Each 30 numbers cross the life histories with the surveys' faults, and with gaps or none."""
    rng, life_history = np.random.default_rng([seed, number]), list(LIFE_HISTORIES)[number % 3]
    paths = _schaefer_paths(*LIFE_HISTORIES[life_history], int(rng.integers(25, 41)), rng)
    mean, covariance = paths.mean(axis=0), np.cov(paths.T)
    truth = mean + np.linalg.cholesky(covariance) @ rng.normal(size=len(mean))
    panel = observe(truth, _SURVEYS, FAULTS[number % 5], bool(number % 2), held_out, rng)
    return Stock(life_history, mean, covariance, truth, panel)


def _schaefer_paths(growth: float, process_sd: float, years: int, rng: np.random.Generator) -> Array:
    """Fishing rises to a peak and may then ease. Its pattern is known, but not its scale, r or the first B/K."""
    effort = np.interp(range(years), [0, rng.uniform(0.3, 0.8) * years, years], [0.2, 1, rng.uniform(0.2, 1)])
    rates = growth * np.exp(rng.normal(0, 0.3, _PATHS))
    fishing = (0.55 * growth + 0.02) * np.exp(rng.normal(0, rng.uniform(0.3, 0.5), _PATHS))
    paths = [rng.normal(np.log(0.9), rng.uniform(0.05, 0.2), _PATHS)]
    for each in effort[:-1]:
        surplus = np.log(np.maximum(1 + rates * (1 - np.exp(paths[-1])), 0.2))
        paths.append(np.maximum(paths[-1] + surplus - fishing * each + rng.normal(0, process_sd, _PATHS), -4))
    return np.array(paths).T


def assess(stock: Stock, indices: Sequence[Index]) -> tuple[float, float]:
    """The mean and sd of the last log B/K. Each index has its own unknown catchability."""
    precision = np.linalg.inv(stock.prior_covariance)
    total = precision @ stock.prior_mean
    for rows, logs, covariance in indices:
        contrasts = np.diff(np.eye(len(rows)), axis=0)
        weights = contrasts.T @ np.linalg.solve(contrasts @ covariance @ contrasts.T, contrasts)
        precision[np.ix_(rows, rows)] += weights
        total[rows] += weights @ logs
    posterior = np.linalg.inv(precision)
    return float(posterior[-1] @ total), float(np.sqrt(posterior[-1, -1]))
