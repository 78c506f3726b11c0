"""A parametric bootstrap that carries the loadings' uncertainty into the index.

Each replicate simulates data from the fitted model and refits it. The real data are then smoothed
with the refitted parameters, and each year's trend is drawn from that posterior.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cotrend.errors import FitError
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa.covariance import covariances
from cotrend.reconciliation.dfa.fit import Fit
from cotrend.reconciliation.dfa.kalman_smoother import FIRST_VARIANCE
from cotrend.reconciliation.log_index import LogIndex, with_se

_CHUNK = 250
_LEAST_CONVERGED = 0.9


@dataclass(frozen=True)
class Bootstrap:
    log_index: LogIndex
    index: pd.DataFrame
    loadings: pd.DataFrame
    replicates: int
    converged: int


def bootstrap(fit: Fit, replicates: int, seed: int) -> Bootstrap:
    rng = np.random.default_rng(seed)
    draws = [_draw(fit, min(_CHUNK, replicates - first), rng) for first in range(0, replicates, _CHUNK)]
    loadings, log_index, centres = (np.concatenate(each) for each in zip(*draws, strict=True))
    if len(loadings) < _LEAST_CONVERGED * replicates:
        raise FitError(
            f"only {len(loadings)} of {replicates} bootstrap fits converged. Use a simpler model, or 'bootstrap: 0'."
        )
    panel, se_log = fit.problem.panel, log_index.std(axis=0, ddof=1)
    index = np.exp(fit.log_index + se_log**2 / 2 if fit.problem.settings.bias_correction else fit.log_index)
    lower, upper = np.quantile(loadings, [0.025, 0.975], axis=0)
    table = {"survey": panel.surveys, "loading": fit.loadings[:, 0], "se": loadings.std(axis=0, ddof=1)}
    # A replicate's years are drawn apart, so the error that they share within it is taken from the reported fit.
    own, disagreement = covariances(fit)
    within = with_se(own, np.sqrt(np.mean((log_index - centres) ** 2, axis=0)))
    covariance = with_se(within + np.cov(centres.T), se_log)
    found = LogIndex(panel.years, fit.log_index, se_log, covariance, disagreement, panel.surveyed)
    return Bootstrap(
        found,
        found.table_of(index, *np.exp(np.quantile(log_index, [0.025, 0.975], axis=0))),
        pd.DataFrame(table | {"lower": lower, "upper": upper}),
        replicates,
        len(loadings),
    )


def _draw(fit: Fit, count: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Loadings, drawn log indices and their means, from the replicates that converged."""
    problem, model = fit.problem, fit.problem.model
    x = np.tile(fit.maximum.x, (count, 1))
    if model.parameters:
        found = model.maximize(x, _simulate(fit, count, rng))
        x = found.x[found.converged]
    loadings = model.unpack(x)[0][:, :, 0]
    _, _, mean, variance = model.evaluate(x, np.nan_to_num(problem.rescaling.z)[:, None])
    # The likelihood is blind to the sign, so each replicate takes the one nearer the reported fit.
    signs = np.where(loadings @ (fit.loadings[:, 0] * problem.panel.counts) < 0, -1, 1)[:, None]
    if any(problem.structure.fixed_loadings.values()):
        signs = np.ones_like(signs)
    trend = signs * mean[..., 0].T + np.sqrt(variance[..., 0, 0].T) * rng.standard_normal((len(x), len(mean)))
    gsd = np.array([problem.rescaling.gsd(each) for each in signs * loadings])
    return signs * loadings, gsd[:, None] * trend, gsd[:, None] * signs * mean[..., 0].T


def _simulate(fit: Fit, count: int, rng: np.random.Generator) -> Array:
    problem, (years, surveys) = fit.problem, fit.problem.panel.index.shape
    steps = rng.standard_normal((years, count, 1))
    steps[0] *= np.sqrt(FIRST_VARIANCE)
    noise = rng.standard_normal((years, count, surveys))[..., problem.panel.name_order]
    if (errors := fit.solution.error_covariance) is None:
        noise *= np.sqrt(np.nan_to_num(problem.variance))[:, None]
    else:
        values, vectors = np.linalg.eigh(errors)
        noise = noise @ (vectors * np.sqrt(values)) @ vectors.T
    regression = fit.fitted - fit.trend @ fit.loadings.T
    return steps.cumsum(axis=0) * fit.maximum.loadings[:, 0] + regression[:, None] + noise
