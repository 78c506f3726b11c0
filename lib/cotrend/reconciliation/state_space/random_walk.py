"""A random walk on the log scale, seen by every survey with its own catchability, fitted by REML."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array, se_log_from_cv
from cotrend.reconciliation.findings import Finding
from cotrend.reconciliation.optimizer import climb
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.result import Reconciled, from_normal

_FLOOR = 1e-7  # keeps the walk's precision finite when its variance goes to zero
_FLAT_SD = 0.003
_TRUSTED_STARTS = 8
PROCESS_VARIANCE = ("no_process_variance", "Process variance")


@dataclass(frozen=True)
class Estimates:
    log_likelihood: float
    parameters: int
    process_sd: float
    extra_sd: dict[str, float]


@dataclass(frozen=True)
class Walk:
    """The fitted variances, and the joint normal posterior of the centred walk followed by any slopes."""

    mean: Array
    covariance: Array
    estimates: Estimates
    converged: bool

    @property
    def is_flat(self) -> bool:
        return bool(self.estimates.process_sd < _FLAT_SD)


class _Model:
    """The parameters are the walk's sd and each survey's extra sd.

    The unknowns are x, then each survey's log catchability, then any slopes in it. A unit-variance
    prior on the first x pins the level, which the catchabilities absorb at no cost in likelihood.
    """

    def __init__(self, panel: Panel, slope_sd: float) -> None:
        self.seen = panel.observed
        logs, (years, surveys) = np.log(panel.index), panel.index.shape
        self.y = np.nan_to_num(logs - panel.mean(logs))
        self.sampling = np.nan_to_num(se_log_from_cv(panel.cv) ** 2, nan=1.0)
        steps = np.diff(np.eye(years), axis=0)
        # With slopes the walk gets a free one too. Otherwise its prior would blame the surveys for any trend.
        self.steps = steps - steps.mean(axis=0) if slope_sd else steps
        self.roughness, self.free_steps = self.steps.T @ self.steps, years - 1 - bool(slope_sd)
        time = np.indices((years, surveys))[0]
        # What multiplies each kind of survey effect. Slopes are in units of their prior sd.
        levels = np.ones((years, surveys))
        self.effects = np.array([levels, slope_sd * (time - panel.mean(time))] if slope_sd else [levels])
        self.prior = np.zeros(years + len(self.effects) * surveys)
        self.prior[0] = self.prior[years + surveys :] = 1

    def evaluate(self, sds: Array) -> tuple[Array, Array, Array, Array]:
        """The restricted log-likelihood, its gradient, and the unknowns' mean and covariance, for each row of sds."""
        (kinds, years, surveys), fits = self.effects.shape, len(sds)
        walk, variance = sds[:, 0] ** 2 + _FLOOR, self.sampling + sds[:, None, 1:] ** 2
        w = self.seen / variance
        weighted, steps = w[:, None] * self.effects, np.arange(years)
        own = years + np.arange(kinds * surveys).reshape(kinds, surveys)
        precision = np.tile(np.diag(self.prior), (fits, 1, 1))
        precision[:, :years, :years] += self.roughness / walk[:, None, None]
        precision[:, steps, steps] += w.sum(axis=2)
        precision[:, own[:, None], own] += np.einsum("fktj,ltj->fklj", weighted, self.effects)
        precision[:, years:, :years] = weighted.transpose(0, 1, 3, 2).reshape(fits, -1, years)
        precision[:, :years, years:] = precision[:, years:, :years].transpose(0, 2, 1)
        sums = np.hstack([(w * self.y).sum(axis=2), (weighted * self.y).sum(axis=2).reshape(fits, -1)])
        covariance = np.linalg.inv(precision)
        mean = (covariance @ sums[..., None])[..., 0]

        residuals = self.y - mean[:, :years, None] - np.einsum("fkj,ktj->ftj", mean[:, own], self.effects)
        misfit = (w * residuals**2).sum(axis=(1, 2)) + ((mean[:, :years] @ self.steps.T) ** 2).sum(axis=1) / walk
        degrees = self.seen.sum() - surveys - (kinds - 1)
        value = -0.5 * (
            (self.seen * np.log(variance)).sum(axis=(1, 2))
            + misfit
            + mean**2 @ self.prior
            + self.free_steps * np.log(walk)
            + np.linalg.slogdet(precision)[1]
            + degrees * np.log(2 * np.pi)
        )
        uncertainty = (
            covariance[:, steps, steps, None]
            + 2 * np.einsum("ftkj,ktj->ftj", covariance[:, :years, own], self.effects)
            + np.einsum("fklj,kltj->ftj", covariance[:, own[:, None], own], self.effects[:, None] * self.effects)
        )
        by_value = w**2 * (residuals**2 + uncertainty) - w
        # Scaling every variance together has a known slope, which gives the walk's without cancellation.
        overall = misfit - degrees + (1 - covariance[:, own[1:], own[1:]]).sum(axis=(1, 2))
        by_walk = (overall - (by_value * variance).sum(axis=(1, 2))) / walk
        return value, sds * np.column_stack([by_walk, by_value.sum(axis=1)]), mean, covariance


def fit_walk(panel: Panel, slope_sd: float = 0.0) -> Walk:
    """With `slope_sd`, each survey's log catchability also has a linear trend, with that prior sd."""
    model, sd, years = _Model(panel, slope_sd), panel.sd(np.log(panel.index)), len(panel.years)
    # Smooth or rough walks with all surveys alike, then each of the longest surveys trusted alone.
    starts = [[scale * np.median(sd), *(0.7 * sd)] for scale in (0.1, 0.6)]
    for j in np.lexsort((panel.name_order, -panel.counts))[:_TRUSTED_STARTS]:
        starts.append([0.5 * sd[j], *np.where(np.arange(len(sd)) == j, 0.1 * sd, sd)])
    curvature = np.append(2 * years, panel.counts) / np.append(np.median(sd), sd) ** 2
    found = climb(lambda x, _: model.evaluate(x)[:2], np.array(starts), 2 * curvature)
    best = int(np.argmax(found.value + 1e-5 * found.converged))
    sds = np.abs(found.x[best])
    _, _, [mean], [covariance] = model.evaluate(sds[None])
    wanted = np.delete(np.eye(len(mean)), years + np.arange(len(sd)), axis=0)
    wanted[:years, :years] -= 1 / years
    estimates = Estimates(float(found.value[best]), len(sds), sds[0], panel.by_survey(sds[1:]))
    return Walk(wanted @ mean, wanted @ covariance @ wanted.T, estimates, bool(found.converged[best]))


def fit_state_space(panel: Panel, bias_correction: bool) -> Reconciled:
    walk = fit_walk(panel)
    flat = Finding(
        "The state-space model's process variance went to zero.",
        "Its index is flat and its intervals are far too narrow.",
        "Do not use it as an index.",
    )
    return from_normal(
        "state_space", panel.years, walk.mean, walk.covariance, bias_correction, panel.surveyed,
        estimates=walk.estimates, converged=walk.converged, has_signal=not walk.is_flat,
        findings={PROCESS_VARIANCE: flat if walk.is_flat else None},
    )  # fmt: skip
