"""Ranks every count distribution on the raw catches, to shortlist families for the regressions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.count_families import count_family
from cotrend.standardization.families.count_names import REGRESSION_FAMILIES, SCREENED_FAMILIES
from cotrend.standardization.fitting.likelihood import Likelihood, Response
from cotrend.standardization.fitting.newton import maximize
from cotrend.standardization.terms.blocks import INTERCEPT, Block
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design

_MARGIN = 2.0
_STARTS = 3


@dataclass(frozen=True)
class Screened:
    family: str
    gamlss: str
    regression: bool  # its mean is proportional to effort
    parameters: int
    minus_two_log_likelihood: float = np.nan
    aic: float = np.nan
    status: str = "fitted"
    reason: str | None = None
    kept: bool = False  # for the regressions


def screen(catch: Array) -> list[Screened]:
    """A row for each distribution, best first."""
    values, frequencies = np.unique(catch, return_counts=True)
    rows = [_fit(name, code, values, frequencies) for name, code in (REGRESSION_FAMILIES | SCREENED_FAMILIES).items()]
    rows.sort(key=lambda row: np.inf if row.reason else round(row.aic, 3))
    close = {row.family for row in rows if row.regression and row.aic <= rows[0].aic + _MARGIN}
    return [replace(row, kept=row.family in close or row.family == "negative_binomial") for row in rows]


def _fit(name: str, gamlss: str, values: Array, frequencies: Array) -> Screened:
    family = count_family(name)
    row = Screened(name, gamlss, name in REGRESSION_FAMILIES, 1 + len(family.shapes))
    if values[0] == 0 and not family.has_zero:
        return replace(row, status="ineligible", reason="cannot produce a zero")
    design = Design([Block(INTERCEPT, 0, Levels(np.zeros(len(values), dtype=int), 1))])
    regression = Likelihood(Response(family, values, np.zeros(len(values)), frequencies), design)
    level = family.start_predictor(np.average(values, weights=frequencies)) * design.basis[0]
    with np.errstate(all="ignore"):
        starts = [np.append(level, theta) for theta in family.starts()]
        starts.sort(key=lambda x: -np.nan_to_num(regression.value(x), nan=-np.inf))
    # Many of these families reach their best fit only in a limit, so the highest value found stands for it.
    found = [maximize(regression, start).log_likelihood for start in starts[:_STARTS]]
    if not np.isfinite(found).any():
        return replace(row, status="failed", reason="the likelihood could not be computed")
    deviance = -2 * max(value for value in found if np.isfinite(value))
    return replace(row, minus_two_log_likelihood=deviance, aic=deviance + 2 * row.parameters)
