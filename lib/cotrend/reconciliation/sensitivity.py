"""How the index moves without each survey or without its last years, and how the surveys agree."""

from __future__ import annotations

from typing import Any

import numpy as np

from cotrend.arrays import Array
from cotrend.errors import InputError
from cotrend.reconciliation.dfa.fit import Fit, fit_many
from cotrend.reconciliation.dfa.specification import Problem, prepare
from cotrend.reconciliation.panel import FEWEST_VALUES, Panel

PEELS = 5


def correlation(a: Array, b: Array) -> float:
    """Over the positions where both have a value. NaN if they are too few, or either is constant."""
    both = ~(np.isnan(a) | np.isnan(b))
    if both.sum() < FEWEST_VALUES or not (np.ptp(a[both]) > 1e-12 and np.ptp(b[both]) > 1e-12):
        return np.nan
    return float(np.corrcoef(a[both], b[both])[0, 1])


def correlations(panel: Panel) -> dict[str, Any]:
    """Of the log indices, for each pair of surveys over the years that they share."""
    logs = np.log(panel.index).T
    return {
        "r": [[correlation(a, b) for b in logs] for a in logs],
        "shared_years": panel.observed.T.astype(int) @ panel.observed,
    }


def sensitivity(fit: Fit) -> dict[str, Any]:
    panel = fit.problem.panel
    found: dict[str, Any] = {"correlations": correlations(panel), "leave_out": [], "peels": [], "mohns_rho": None}
    if not (fit.is_single and fit.has_trend and fit.problem.settings.sensitivity):
        return found
    for j, name in enumerate(panel.surveys):
        found["leave_out"].append({"survey": name} | _refit(fit, panel.subset(np.arange(len(panel.surveys)) != j)))
    last = int(panel.years[panel.observed.any(axis=1)][-1])
    for year in range(last - 1, max(last - 1 - PEELS, panel.years[0]), -1):
        peeled = panel.subset(np.ones(len(panel.surveys), dtype=bool), year)
        dropped = [name for name, usable in zip(peeled.surveys, peeled.usable, strict=True) if not usable]
        found["peels"].append({"last_year": year, "dropped": dropped} | _refit(fit, peeled.subset(peeled.usable)))
    ends = [peel["last_change"] for peel in found["peels"] if not peel["reason"]]
    found["mohns_rho"] = float(np.mean(ends)) if ends else None
    return found


def _refit(full: Fit, panel: Panel) -> dict[str, Any]:
    """The refitted index over its years with data, scaled to the full index's geometric mean there."""
    if len(panel.surveys) < 2:
        return {"reason": "fewer than two surveys would remain"}
    try:
        [fit] = fit_many([_restricted(full.problem, panel)])
    except InputError as error:
        return {"reason": str(error).split(". ")[0]}
    if not fit.maximum.converged:
        return {"reason": "the fit did not converge"}
    covered = np.flatnonzero(panel.observed.any(axis=1))
    rows = slice(covered[0], covered[-1] + 1)
    base, new = full.log_index[rows], fit.log_index[rows]
    new = new - new.mean() + base.mean()
    return {
        "reason": None,
        "years": panel.years[rows],
        "index": np.exp(new),
        "correlation": correlation(base, new),
        "largest_change": float(np.expm1(new - base)[np.abs(new - base).argmax()]),
        "last_change": float(np.expm1(new[-1] - base[-1])),
    }


def _restricted(problem: Problem, panel: Panel) -> Problem:
    """The same analysis on less data, without the settings of the surveys that are gone."""
    settings = problem.settings
    changes: dict[str, Any] = {
        key: {name: value for name, value in getattr(settings, key).items() if name in panel.surveys}
        for key in ("constants", "fixed_loadings", "start_loadings")
        if getattr(settings, key)
    }
    if settings.positive_survey not in panel.surveys:
        changes["positive_survey"] = None
    return prepare(panel, settings.model_copy(update=changes), problem.covariates)
