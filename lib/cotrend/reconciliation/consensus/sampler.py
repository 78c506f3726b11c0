"""The consensus model's Markov chains, run side by side.

Given the standard deviations and the outliers the model is normal, so the stock's mean and covariance are
known exactly at each sweep. Averaging those, and not draws, is what makes a few hundred of them enough.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotri, dtrtrs
from scipy.special import expit, logit

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus import priors
from cotrend.reconciliation.consensus.stock import stock_prior
from cotrend.reconciliation.consensus.surveys import STEADY, Surveys

CHAINS = 8
_FORM_STEPS = 3
_OVERRELAXATION = -0.9  # each draw of the stock falls across its mean from the last, which speeds mixing


@dataclass(frozen=True)
class Sweep:
    """Each array has a row for each chain."""

    mean: Array  # of the stock given the rest, centred
    stock: Array  # a draw, centred alike
    catchability: Array  # each survey's log catchability in each year
    stock_sds: Array
    extra_sd: Array
    outlier_rate: Array
    kinds: Array  # each survey's chance of each kind of catchability, given the stock
    outliers: Array  # each value's chance of being one


def choose(weights: Array, rng: np.random.Generator) -> Array:
    """A position along the last axis, with chances in proportion to the weights."""
    totals = weights.cumsum(axis=-1)
    return (totals < rng.random((*weights.shape[:-1], 1)) * totals[..., -1:]).sum(axis=-1)


def _choose_by_log(log_weights: Array, rng: np.random.Generator) -> Array:
    return (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=-1)


def _choose_rate(rates: Array, hits: Array, trials: int, rng: np.random.Generator) -> Array:
    return rates[_choose_by_log(hits[:, None] * logit(rates) + trials * np.log1p(-rates), rng)]


def outlier_chances(errors: Array, variances: Array, rate: Array) -> tuple[Array, Array]:
    """The share of each error that an outlier would explain, and the chance that there is one."""
    share = priors.OUTLIER_SD**2 / (priors.OUTLIER_SD**2 + variances)
    return share, expit(logit(rate) + (np.log1p(-share) + share * errors**2 / variances) / 2)


class Chains:
    """`values` has a row of log indices for each survey, with zeros where `sampling`, their variance, is NaN."""

    def __init__(self, values: Array, sampling: Array, rng: np.random.Generator) -> None:
        self.values, self.surveys, self.rng = values, Surveys(sampling), rng
        (count, self.years), self.number = values.shape, CHAINS
        self.prior = stock_prior(self.years)
        # The chains start apart, with surveys that are doubted and a stock that is free to move.
        kinds = choose(np.tile(self.surveys.kind_prior, (self.number, 1, 1)), rng)
        self.states = self.surveys.states(rng.integers(2, 5, (self.number, count)), kinds)
        self.form = np.ravel_multi_index(
            tuple(rng.integers([2, 0, 0], [5, 3, 4], (self.number, 3)).T), self.prior.shape
        )
        self.outliers = np.zeros((self.number, *values.shape))
        self.stock: Array | None = None

    def sweep(self) -> Sweep:
        cleaned = self.values - self.outliers
        mean, stock = self._update_stock(cleaned)
        residuals = cleaned - stock[:, None]
        kinds = self._update_surveys(residuals)
        errors = self.surveys.draw_errors(self.states, residuals, self.rng)
        self.rate, outliers = self._update_outliers(errors + self.outliers)
        sds, extra = self.prior.sds[self.form], priors.EXTRA_SD[self.states.extra]
        return Sweep(mean, stock, residuals - errors, sds, extra, self.rate, kinds, outliers)

    def spread(self) -> tuple[Array, Array]:
        """The stock's covariance given the rest at the last sweep, and each survey's part of its degrees of freedom."""
        root, states = self._given
        upper = np.array([dpotri(each[:-1, :-1].T)[0] for each in root])
        covariances = upper + np.triu(upper, 1).transpose(0, 2, 1)
        parts = np.einsum("cjst,cst->j", states.base, covariances) - np.sum(states.u @ covariances * states.u, (0, 2))
        return covariances.mean(axis=0), parts / self.number

    def _update_stock(self, cleaned: Array) -> Array:
        """Metropolis steps for its standard deviations with the stock integrated out, then its mean and a draw."""
        data = self.states.bordered(cleaned)
        root, evidence = self._evidence(data, self.form)
        noise = self.rng.standard_normal((self.number, self.years))
        if self.stock is not None:
            last = (self.stock[:, None] @ root[:, :-1, :-1])[:, 0] - root[:, -1, :-1]
            noise = _OVERRELAXATION * last + np.sqrt(1 - _OVERRELAXATION**2) * noise
        for _ in range(_FORM_STEPS):
            form = self.prior.propose(self.form, self.rng)
            other_root, other = self._evidence(data, form)
            taken = other - evidence > -self.rng.exponential(size=self.number)
            self.form, evidence = np.where(taken, form, self.form), np.where(taken, other, evidence)
            root[taken] = other_root[taken]
        sides = np.stack([root[:, -1, :-1], root[:, -1, :-1] + noise], axis=2)
        solved = np.array([dtrtrs(each[:-1, :-1].T, side)[0] for each, side in zip(root, sides, strict=True)])
        self.stock, self._given = solved[..., 1], (root, self.states)
        return (solved - solved.mean(axis=1, keepdims=True)).transpose(2, 0, 1)

    def _evidence(self, data: Array, form: Array) -> tuple[Array, Array]:
        """The border makes the Cholesky root's last row the whitened mean, and its last entry squared the misfit."""
        root = np.linalg.cholesky(data + self.prior.precisions[form])
        diagonal = root.diagonal(axis1=1, axis2=2)
        return root, self.prior.log_weights[form] - np.log(diagonal[:, :-1]).sum(axis=1) - diagonal[:, -1] ** 2 / 2

    def _update_surveys(self, residuals: Array) -> Array:
        """Draws what the surveys share, then each one's state. Returns the chances of its kinds."""
        states, rng = self.states, self.rng
        scale = _choose_by_log(np.log(priors.EXTRA_PRIORS.T)[states.extra].sum(axis=1), rng)
        chance = _choose_rate(priors.CHANGE_RATES, (states.kind != STEADY).sum(axis=1), len(self.values), rng)
        self.extra_priors, self.chance = priors.EXTRA_PRIORS[scale], chance
        logs = self.surveys.log_likelihoods(residuals)
        logs -= logs.max(axis=(2, 3), keepdims=True)
        weights, extras = np.exp(np.maximum(logs, -200, out=logs), out=logs), self.extra_priors[:, None]
        kinds = (extras[:, None] @ weights)[:, :, 0] * self.surveys.kind_prior
        kinds[:, :, STEADY] *= ((1 - chance) / chance)[:, None]
        kind = choose(kinds, rng)
        extra = choose(weights[np.arange(self.number)[:, None], np.arange(len(self.values)), :, kind] * extras, rng)
        self.states = self.surveys.states(extra, kind)
        return kinds / kinds.sum(axis=2, keepdims=True)

    def _update_outliers(self, errors: Array) -> tuple[Array, Array]:
        """`errors` include the outliers. Returns their rate, and each value's chance of being one."""
        seen, variances = self.surveys.seen, self.surveys.error_variances(self.states)
        rate = _choose_rate(priors.OUTLIER_RATES, (self.outliers != 0).sum(axis=(1, 2)), seen.sum(), self.rng)
        share, chances = outlier_chances(errors, variances, rate[:, None, None])
        chances *= seen
        at = self.rng.random(errors.shape) < chances
        self.outliers = np.zeros(errors.shape)
        self.outliers[at] = self.rng.normal(share[at] * errors[at], np.sqrt(share[at] * variances[at]))
        return rate, chances
