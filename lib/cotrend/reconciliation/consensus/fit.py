"""Fits the consensus model to a panel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array, se_log_from_cv
from cotrend.reconciliation.consensus.posterior import Effort, Posterior, sample
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.settings import Reconciling

_UNSEEN = 1e6  # a sampling variance at which a value says nothing, though its year stays within the survey's span


@dataclass(frozen=True)
class Fit:
    """The panel is cut to its years with data. Its surveys, like the posterior's, are in order of name."""

    panel: Panel
    levels: Array  # taken from each survey's log index before the fit
    posterior: Posterior


def fit_panel(panel: Panel, settings: Reconciling, effort: Effort, held_out: Array | None = None) -> Fit:
    """`held_out` marks values to be predicted and not used."""
    order, rows = np.argsort(panel.name_order), panel.with_data
    hidden = np.zeros(panel.index.shape, dtype=bool) if held_out is None else held_out
    panel, hidden = panel.subset(order).during(rows), hidden[rows][:, order]
    logs = np.where(hidden, np.nan, np.log(panel.index))
    levels, sampling = np.nanmean(logs, axis=0), np.where(hidden, _UNSEEN, se_log_from_cv(panel.cv) ** 2)
    values = np.nan_to_num(logs - levels).T.copy()
    return Fit(panel, levels, sample(values, sampling.T.copy(), settings.seed, effort, settings.sampler))
