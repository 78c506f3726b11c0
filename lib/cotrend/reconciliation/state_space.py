"""A random walk on the log scale, seen by every survey with its own catchability, fitted by REML."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from cotrend.arrays import Array, se_log_from_cv
from cotrend.reconciliation.optimizer import climb
from cotrend.reconciliation.panel import Panel, index_table

_FLOOR = 1e-7  # keeps the walk's precision finite when its variance goes to zero
_FLAT_SD = 0.003


class _Model:
    """The parameters are the walk's sd and each survey's extra sd.

    The unknowns are x, then q. A unit-variance prior on the first x pins the level, which the
    catchabilities absorb, and changes the restricted likelihood by nothing.
    """

    def __init__(self, panel: Panel) -> None:
        self.seen = panel.observed
        logs = np.log(panel.index)
        self.y = np.nan_to_num(logs - panel.mean(logs))
        self.sampling = np.nan_to_num(se_log_from_cv(panel.cv) ** 2, nan=1.0)
        steps = np.diff(np.eye(len(logs)), axis=0)
        self.roughness = steps.T @ steps

    def evaluate(self, sds: Array) -> tuple[Array, Array, Array, Array]:
        """The restricted log-likelihood, its gradient, and the mean and covariance of x, for each row of sds."""
        (years, surveys), walk = self.y.shape, sds[:, 0] ** 2 + _FLOOR
        variance = self.sampling + sds[:, None, 1:] ** 2
        w = self.seen / variance
        precision = np.zeros((len(sds), years + surveys, years + surveys))
        precision[:, :years, :years] = self.roughness / walk[:, None, None]
        precision[:, :years, years:], precision[:, years:, :years] = w, w.transpose(0, 2, 1)
        diagonal = np.arange(years + surveys)
        precision[:, diagonal, diagonal] += np.hstack([w.sum(axis=2), w.sum(axis=1)]) + (diagonal == 0)
        sums = np.hstack([(w * self.y).sum(axis=2), (w * self.y).sum(axis=1)])
        covariance = np.linalg.inv(precision)
        mean = (covariance @ sums[..., None])[..., 0]
        x, spread, x_covariance = mean[:, :years], covariance[:, diagonal, diagonal], covariance[:, :years, :years]
        residuals, rough = self.y - x[:, :, None] - mean[:, None, years:], (np.diff(x) ** 2).sum(axis=1)
        value = -0.5 * (
            (self.seen * np.log(variance) + w * residuals**2).sum(axis=(1, 2))
            + rough / walk
            + (years - 1) * np.log(walk)
            + np.linalg.slogdet(precision)[1]
            + (self.seen.sum() - surveys) * np.log(2 * np.pi)
        )
        uncertainty = spread[:, :years, None] + spread[:, None, years:] + 2 * covariance[:, :years, years:]
        # Scaling every variance together has a known slope, which gives the walk's without cancellation.
        by_value = w**2 * (residuals**2 + uncertainty) - w
        overall = (w * residuals**2).sum(axis=(1, 2)) + rough / walk - (self.seen.sum() - surveys)
        by_walk = (overall - (by_value * variance).sum(axis=(1, 2))) / walk
        return value, sds * np.column_stack([by_walk, by_value.sum(axis=1)]), x, x_covariance


def state_space(panel: Panel, bias_correction: bool) -> tuple[pd.DataFrame, dict[str, Any]]:
    model, sd = _Model(panel), panel.sd(np.log(panel.index))
    # Smooth or rough walks with all surveys alike, then each of the longest surveys trusted alone.
    starts = [[scale * np.median(sd), *(0.7 * sd)] for scale in (0.1, 0.6)]
    for j in np.lexsort((panel.name_order, -panel.counts))[:8]:
        starts.append([0.5 * sd[j], *np.where(np.arange(len(sd)) == j, 0.1 * sd, sd)])
    curvature = np.append(2 * len(panel.years), panel.counts) / np.append(np.median(sd), sd) ** 2
    found = climb(lambda x, _: model.evaluate(x)[:2], np.array(starts), 2 * curvature)
    best = int(np.argmax(found.value + 1e-5 * found.converged))
    sds = np.abs(found.x[best])
    _, _, [x], [covariance] = model.evaluate(sds[None])
    se = np.sqrt(np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean())
    warnings = []
    if sds[0] < _FLAT_SD:
        warnings.append(
            "The state-space model found no change common to the surveys: its process variance went to zero, so "
            "its index is flat and its intervals are far too narrow. Do not use it as an index."
        )
    return index_table(panel.years, x - x.mean(), se, bias_correction), {
        "converged": bool(found.converged[best]),
        "log_likelihood": float(found.value[best]),
        "parameters": len(sds),
        "process_sd": sds[0],
        "extra_sd": dict(zip(panel.surveys, sds[1:], strict=True)),
        "warnings": warnings,
    }
