"""Ranks every count distribution on the raw catches, to shortlist families for the regressions."""

from __future__ import annotations

from typing import Any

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


def screen(catch: Array) -> list[dict[str, Any]]:
    """A row for each distribution, best first. `kept` marks those that go on to the regressions."""
    values, frequencies = np.unique(catch, return_counts=True)
    rows: list[dict[str, Any]] = [
        {"family": name, "gamlss": code, "regression": name in REGRESSION_FAMILIES} | _fit(name, values, frequencies)
        for name, code in (REGRESSION_FAMILIES | SCREENED_FAMILIES).items()
    ]
    rows.sort(key=lambda row: np.inf if row["reason"] else round(row["aic"], 3))
    for row in rows:
        close = row["aic"] <= rows[0]["aic"] + _MARGIN
        row["kept"] = bool(row["regression"] and close) or row["family"] == "negative_binomial"
    return rows


def _fit(name: str, values: Array, frequencies: Array) -> dict[str, Any]:
    family = count_family(name)
    parameters = 1 + len(family.shapes)
    unfitted = {"parameters": parameters, "minus_two_log_likelihood": np.nan, "aic": np.nan}
    if values[0] == 0 and not family.has_zero:
        return unfitted | {"status": "ineligible", "reason": "cannot produce a zero"}
    design = Design([Block(INTERCEPT, 0, Levels(np.zeros(len(values), dtype=int), 1))])
    regression = Likelihood(Response(family, values, np.zeros(len(values)), frequencies), design)
    level = family.start_predictor(np.average(values, weights=frequencies)) * design.basis[0]
    with np.errstate(all="ignore"):
        starts = [np.append(level, theta) for theta in family.starts()]
        starts.sort(key=lambda x: -np.nan_to_num(regression.value(x), nan=-np.inf))
    # Many of these families reach their best fit only in a limit, so the highest value found stands for it.
    found = [maximize(regression, start).log_likelihood for start in starts[:_STARTS]]
    if not np.isfinite(found).any():
        return unfitted | {"status": "failed", "reason": "the likelihood could not be computed"}
    deviance = -2 * max(value for value in found if np.isfinite(value))
    fitted = {"minus_two_log_likelihood": deviance, "aic": deviance + 2 * parameters}
    return unfitted | fitted | {"status": "fitted", "reason": None}
