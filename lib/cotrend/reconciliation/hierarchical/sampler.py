"""Conn's (2010) hierarchical index, by Gibbs sampling in many chains at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array, se_log_from_cv
from cotrend.reconciliation.log_index import normal, with_se
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.result import Reconciled

_LEVEL_MEAN, _LEVEL_VARIANCE = np.log(100), 1.0
_SCALE_MEAN, _SCALE_VARIANCE = np.log(0.01), 0.5
_LARGEST_SD = 5.0
_CHAINS, _WARM_UP, _DRAWS, _EXTENSIONS = 96, 100, 250, 6
_LARGEST_R_HAT, _FEWEST_EFFECTIVE = 1.01, 2_000


@dataclass(frozen=True)
class Estimates:
    r_hat: float
    effective_draws: float
    chains: int
    draws: int
    seed: int
    process_sd: dict[str, float]  # of each survey


class _Sampler:
    def __init__(self, panel: Panel, seed: int) -> None:
        self.rows = panel.observed.any(axis=1)
        order = np.argsort(panel.name_order)
        self.seen = panel.observed[self.rows][:, order]
        self.y = np.nan_to_num(np.log(panel.index / panel.mean(panel.index)))[self.rows][:, order]
        self.sampling = np.nan_to_num(se_log_from_cv(panel.cv) ** 2, nan=1.0)[self.rows][:, order]
        self.rng = np.random.default_rng(seed)
        self.sd = np.exp(self.rng.uniform(np.log(0.02), np.log(3), (_CHAINS, len(order))))

    def run(self, draws: int, every: int = 1) -> tuple[Array, Array]:
        """The index, scaled to a mean of one, and the process sds: each (draws, chains, ...)."""
        indices, sds = [], []
        for _ in range(draws):
            for _ in range(every):
                levels, scales = self._levels_and_scales()
                self._update_sds(scales)
            indices.append(np.exp(levels) / np.exp(levels).mean(axis=1, keepdims=True))
            sds.append(self.sd)
        return np.array(indices), np.array(sds)

    def _levels_and_scales(self) -> tuple[Array, Array]:
        """A joint draw, exact because the model is Gaussian given the sds."""
        w = self.seen / (self.sd[:, None, :] ** 2 + self.sampling)
        level_precision = w.sum(axis=2) + 1 / _LEVEL_VARIANCE
        level_sum = (w * self.y).sum(axis=2) + _LEVEL_MEAN / _LEVEL_VARIANCE
        share = (w / level_precision[:, :, None]).transpose(0, 2, 1)
        precision = (w.sum(axis=1) + 1 / _SCALE_VARIANCE)[:, :, None] * np.eye(w.shape[2]) - share @ w
        total = (w * self.y).sum(axis=1)[..., None] + _SCALE_MEAN / _SCALE_VARIANCE - share @ level_sum[..., None]
        scales = np.linalg.solve(
            precision, total + np.linalg.cholesky(precision) @ self.rng.standard_normal(total.shape)
        )
        mean = (level_sum - (w @ scales)[..., 0]) / level_precision
        return mean + self.rng.standard_normal(mean.shape) / np.sqrt(level_precision), scales[..., 0]

    def _update_sds(self, scales: Array) -> None:
        """Metropolis steps for each survey in turn, short and long, reflected at zero.

        The annual levels are integrated out. Given them, a precise survey's sd could hardly leave zero.
        """
        sd, y = self.sd.copy(), self.y - scales[:, None, :]
        w = self.seen / (sd[:, None, :] ** 2 + self.sampling)
        precision, total = w.sum(axis=2) + 1 / _LEVEL_VARIANCE, (w * y).sum(axis=2) + _LEVEL_MEAN / _LEVEL_VARIANCE
        for j, rows in enumerate(map(np.flatnonzero, self.seen.T)):
            own, sampling = y[:, rows, j], self.sampling[rows, j]
            other_precision, other_total = precision[:, rows] - w[:, rows, j], total[:, rows] - w[:, rows, j] * own
            squares, base = (own - other_total / other_precision) ** 2, sampling + 1 / other_precision
            current, density = sd[:, j], np.full(_CHAINS, -np.inf)
            for stride in (0, 0.5 / np.sqrt(len(rows)), 6 / len(rows)):  # the first pass finds the density
                proposal = np.abs(current + stride * self.rng.standard_normal(_CHAINS))
                variance = base + proposal[:, None] ** 2
                proposed = -0.5 * (np.log(variance) + squares / variance).sum(axis=1)
                accept = (proposal < _LARGEST_SD) & (proposed - density > -self.rng.exponential(size=_CHAINS))
                current, density = np.where(accept, proposal, current), np.where(accept, proposed, density)
            sd[:, j], weight = current, 1 / (current[:, None] ** 2 + sampling)
            precision[:, rows], total[:, rows] = other_precision + weight, other_total + weight * own
        self.sd = sd


def convergence(draws: Array) -> tuple[float, float]:
    """The worst split R-hat and effective sample size. `draws` is (draws, chains, quantities).

    With this many chains, the scatter of their means gives the Monte Carlo error directly.
    """
    halves = np.concatenate(np.split(draws, 2), axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    total = within * (1 - 1 / len(halves)) + between
    return float(np.sqrt(total / within).max()), float((halves.shape[1] * total / between).min())


def fit_hierarchical(panel: Panel, seed: int) -> Reconciled:
    """Runs on, twice as long each time, until the chains agree. Earlier runs count as warm-up."""
    sampler = _Sampler(panel, seed)
    sampler.run(_WARM_UP)
    index, sd = sampler.run(_DRAWS)
    for extension in range(_EXTENSIONS):
        if extension:
            index, sd = sampler.run(_DRAWS, every=2**extension)
        checks = [convergence(np.log(index)), convergence(sd)]
        r_hat, effective = max(check[0] for check in checks), min(check[1] for check in checks)
        if converged := r_hat < _LARGEST_R_HAT and effective > _FEWEST_EFFECTIVE:
            break
    index = index.reshape(-1, index.shape[2])
    mean, (lower, upper) = index.mean(axis=0), np.quantile(index, [0.025, 0.975], axis=0)
    covariance = with_se(np.cov(np.log(index).T), se_log_from_cv(index.std(axis=0, ddof=1) / mean))
    found = normal(panel.years[sampler.rows], np.log(np.median(index, axis=0)), covariance)
    process_sd = panel.by_survey(sd.mean(axis=(0, 1))[panel.name_order])
    estimates = Estimates(r_hat, effective, _CHAINS, len(index), seed, process_sd)
    return Reconciled("hierarchical", found, found.table_of(mean, lower, upper), estimates, converged)
