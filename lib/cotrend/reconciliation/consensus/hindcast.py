"""Holds out each survey's last values, and predicts them from its earlier ones and from the other surveys."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import se_log_from_cv
from cotrend.reconciliation.consensus import priors
from cotrend.reconciliation.consensus.fit import Fit, fit_panel
from cotrend.reconciliation.consensus.posterior import REFIT
from cotrend.reconciliation.consensus.summary import Scores
from cotrend.reconciliation.panel import FEWEST_VALUES, Panel
from cotrend.reconciliation.settings import Reconciling

HELD_OUT = 3  # values of each survey, so long as it keeps enough
_MOST_FITS = 12  # with more surveys, several are held out together
_PREDICTIONS = 20_000
_COLUMNS = ["survey", "year", "observed", "predicted", "lower", "upper", "naive"]


def hindcast(panel: Panel, settings: Reconciling) -> pd.DataFrame:
    """A row for each value held out, in the survey's units. `naive` is the survey's last value before them."""
    to_come = panel.observed[::-1].cumsum(axis=0)[::-1]
    last = panel.observed & (to_come <= np.minimum(HELD_OUT, panel.counts - FEWEST_VALUES))
    rows: dict[str, list[tuple[Any, ...]]] = {}
    for fold in np.unique(folds := panel.name_order % _MOST_FITS):
        if (held := last & (folds == fold)).any():
            fit, rng = fit_panel(panel, settings, REFIT, held), np.random.default_rng(settings.seed)
            for name, count in sorted(zip(panel.surveys, held.sum(axis=0), strict=True)):
                rows[name] = list(_predictions(fit, name, count, rng)) if count else rows.get(name, [])
    return pd.DataFrame([row for name in panel.surveys for row in rows.get(name, [])], columns=_COLUMNS)


def _predictions(fit: Fit, name: str, count: int, rng: np.random.Generator) -> Iterator[tuple[Any, ...]]:
    panel, draws, j = fit.panel, fit.posterior.draws, fit.panel.surveys.index(name)
    own, which = np.flatnonzero(panel.observed[:, j]), np.arange(_PREDICTIONS) % len(draws.stock)
    for t in own[-count:]:
        expected = fit.levels[j] + draws.stock[:, t] + draws.catchability[:, j, t]
        variance = se_log_from_cv(panel.cv[t, j]) ** 2 + draws.extra_sd[which, j] ** 2
        variance += priors.OUTLIER_SD**2 * (rng.random(_PREDICTIONS) < draws.outlier_rate[which])
        limits = np.quantile(rng.normal(expected[which], np.sqrt(variance)), [0.025, 0.975])
        predicted = np.exp([expected.mean(), *limits])
        yield name, panel.years[t], panel.index[t, j], *predicted, panel.index[own[-count - 1], j]


def hindcast_scores(table: pd.DataFrame) -> Scores | None:
    def scores(rows: pd.DataFrame) -> Scores:
        error, naive = (np.abs(np.log(rows[column] / rows.observed)).sum() for column in ("predicted", "naive"))
        covered = rows.observed.between(rows.lower, rows.upper)
        return Scores(len(rows), covered.sum(), covered.mean(), error / naive if naive else None)

    if table.empty:
        return None
    return replace(scores(table), surveys={name: scores(rows) for name, rows in table.groupby("survey", sort=False)})
