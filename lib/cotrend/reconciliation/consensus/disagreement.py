"""Why the surveys disagree: each one's extra error, its changes in catchability, and its outliers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus.fit import Fit
from cotrend.reconciliation.consensus.summary import Outlier
from cotrend.reconciliation.consensus.surveys import CREEP, STEADY

_ENDS = [0.025, 0.975]


@dataclass(frozen=True)
class SurveyAccount:
    weight: float
    extra_sd: float
    mean_catchability: float
    drift_probability: float
    drift_kind: dict[str, float]  # the probability of each kind of change
    step_year: int
    catchability_change: dict[str, float]  # from the first year to the last, with its limits


def catchability_path(fit: Fit, name: str) -> pd.DataFrame:
    """In the years that the survey sampled, relative to its geometric mean over them."""
    j = fit.panel.surveys.index(name)
    own = fit.panel.observed[:, j]
    paths = fit.posterior.draws.catchability[:, j, own]
    relative = paths - paths.mean(axis=1, keepdims=True)
    middle, (lower, upper) = np.exp(relative.mean(axis=0)), np.exp(np.quantile(relative, _ENDS, axis=0))
    columns = {"survey": name, "year": fit.panel.years[own], "catchability": middle, "lower": lower, "upper": upper}
    return pd.DataFrame(columns)


def probable_outliers(fit: Fit) -> list[Outlier]:
    chances = fit.posterior.draws.outliers.mean(axis=0)
    return [Outlier(fit.panel.surveys[j], fit.panel.years[t], chances[j, t]) for j, t in np.argwhere(chances > 0.5)]


def survey_account(fit: Fit, name: str) -> SurveyAccount:
    j = fit.panel.surveys.index(name)
    draws, own = fit.posterior.draws, np.flatnonzero(fit.panel.observed[:, j])
    kinds, paths = draws.kinds[:, j].mean(axis=0), draws.catchability[:, j, own]
    steps: Array = np.diff(np.append(0, kinds[CREEP + 1 :].cumsum())[own])  # by the first sampled year that shows it
    change = paths[:, -1] - paths[:, 0]
    ends = np.expm1([change.mean(), *np.quantile(change, _ENDS)])
    return SurveyAccount(
        weight=fit.posterior.weights[j],
        extra_sd=draws.extra_sd[:, j].mean(),
        mean_catchability=np.exp(fit.levels[j] + paths.mean()),
        drift_probability=1 - kinds[STEADY],
        drift_kind={"wander": kinds[STEADY + 1 : CREEP].sum(), "creep": kinds[CREEP], "step": steps.sum()},
        step_year=fit.panel.years[own[1 + steps.argmax()]],
        catchability_change=dict(zip(("change", "lower", "upper"), ends, strict=True)),
    )
