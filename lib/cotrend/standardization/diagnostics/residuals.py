"""Residual checks of a chosen model, as the numbers that the figures draw, and whether the model fails them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import bdtrc, expit, ndtri

from cotrend.numerics.arrays import Array
from cotrend.numerics.residual_tests import normal_quantiles
from cotrend.standardization.diagnostics.results import Extreme, Residuals
from cotrend.standardization.model import Model
from cotrend.standardization.parts import Count, Encounter, LogCpue
from cotrend.standardization.predictions import quantile_residuals

_MOST_POINTS = 2_500  # drawn in a scatter plot; statistics always use every set
# A check fails when the misfit is both beyond chance and large, since a big survey shows up any small one.
_MOST_OUTSIDE = 0.25
_LARGE_DEVIATION, _LARGE_BINNED = 0.08, 0.04
_EXTREME, _LARGE_SHARE = 1e-4, 0.1  # the tail probability of an extreme catch, and such catches' share of the total


def residual_checks(model: Model, seed: int) -> Residuals | None:
    if not model.fit:
        return None
    rng = np.random.default_rng(seed)
    # Fields and intercepts at their modes have absorbed some of the noise. Drawn ones leave it in.
    checks = _checks(model, model.fit.draw(rng) if model.fields else model.fit.coefficients, rng)
    if checks.failed and model.fit.sds and not model.fields:
        return replace(checks, failed=_checks(model, model.fit.draw(rng), rng).failed)
    return checks


def _checks(model: Model, coefficients: Array, rng: np.random.Generator) -> Residuals:
    (y, eta, theta), family = model.fitted(coefficients), model.part.family
    if isinstance(model.part, Encounter):
        return _binned(y, expit(eta))
    if isinstance(model.part, Count) and len(y) < len(model.part.y):  # a Poisson of the positive catches only
        kind, residuals = "Pearson", (y - np.exp(eta)) / np.exp(eta / 2)
    else:
        kind = "randomized quantile" if family.has_zero else "quantile"
        kind = "standardized" if isinstance(model.part, LogCpue) else kind
        residuals = quantile_residuals(model, coefficients, rng)
    shown, quantiles = np.sort(rng.permutation(len(y))[:_MOST_POINTS]), normal_quantiles(residuals)
    large = np.mean(np.abs(quantiles.observed - quantiles.expected)) > _LARGE_DEVIATION
    extreme, catch = residuals > -ndtri(_EXTREME), model.part.sample.catch[model.part.rows]
    share = catch[extreme].sum() / catch.sum()
    heavy_tail = share > _LARGE_SHARE and bdtrc(extreme.sum() - 1, len(y), _EXTREME) < 0.001
    misshapen = large and quantiles.share_outside > _MOST_OUTSIDE
    return Residuals(
        kind,
        fitted=(eta if family.predictors == 1 else family.log_mean(eta, theta)[0])[shown],
        residuals=residuals[shown],
        failed=bool(kind != "Pearson" and (misshapen or heavy_tail)),
        count=len(y),
        quantiles=quantiles,
        dispersion=np.sum(residuals**2) / model.residual_df if model.residual_df > 0 else None,
        extreme=Extreme(int(extreme.sum()), share) if heavy_tail else None,
        misshapen=bool(misshapen),
    )


def _binned(y: Array, p: Array) -> Residuals:
    """Gelman et al. (2000): the mean residual within bins of fitted probability, with bounds of two SEs."""
    bins = np.array_split(np.argsort(p, kind="stable"), min(40, max(1, int(np.sqrt(len(y))))))
    residuals = np.array([np.mean(y[rows] - p[rows]) for rows in bins])
    bounds = np.array([2 * np.sqrt(np.sum(p[rows] * (1 - p[rows]))) / len(rows) for rows in bins])
    outside = int((np.abs(residuals) > bounds).sum())
    unlikely = outside > _MOST_OUTSIDE * len(bins) and bdtrc(outside - 1, len(bins), 0.05) < 0.001
    failed = bool(unlikely and np.abs(residuals).mean() > _LARGE_BINNED)
    return Residuals("binned", np.array([p[rows].mean() for rows in bins]), residuals, failed, bounds, outside)
