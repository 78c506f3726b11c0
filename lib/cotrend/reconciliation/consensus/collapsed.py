"""Further moves for chains that mix slowly, made with the stock integrated out.

A survey with small CVs pins the stock to its values. Given that stock the survey then seems to have no extra error and
no outliers, and given those the stock stays pinned, so the plain chains seldom cross between "the stock is rough" and
"the survey is noisy". These moves cross directly. They leave the same posterior unchanged (a partially collapsed Gibbs
sampler), because the stock is drawn afresh before anything is conditioned on it.
"""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus.sampler import Chains, Sweep, choose, outlier_chances
from cotrend.reconciliation.consensus.surveys import STEADY

_STATE_STEPS, _LEARNING_SWEEPS = 4, 10
_NEW_FORM = 0.7  # the share of steps that also propose new sds for the stock
_COPIES, _SMALL = 4, 20_000  # below this many surveys x years squared, numpy's overhead makes more chains cheap


class CollapsedChains(Chains):
    """Carries on from where `plain` stopped."""

    def __init__(self, plain: Chains) -> None:
        vars(self).update(vars(plain))
        rows = np.tile(np.arange(plain.number), _COPIES if plain.values.size * plain.years < _SMALL else 1)
        self.number, self.form, self.outliers = len(rows), plain.form[rows], plain.outliers[rows]
        self.extra_priors, self.chance, self.rate = plain.extra_priors[rows], plain.chance[rows], plain.rate[rows]
        self.states = self.surveys.states(plain.states.extra[rows], plain.states.kind[rows])
        # A survey is picked by how hard it can pin the stock, and the stock's sds by how often they were visited.
        self._pinning = np.sum(self.surveys.seen / self.surveys.variances[:, 1], axis=1)
        self._visits = np.full(len(self.prior.sds), self.number / 100)
        for _ in range(_LEARNING_SWEEPS):
            self.sweep()
            self._visits += np.bincount(self.form, minlength=len(self._visits))

    def sweep(self) -> Sweep:
        self._scan_outliers(self._move_states())
        self.stock = None
        return super().sweep()

    def _pick(self, weights: Array) -> Array:
        return choose(np.tile(weights, (self.number, 1)), self.rng)

    def _move_states(self) -> Array:
        """Metropolis steps for one survey's state and the stock's sds together. Returns the stock's precision."""
        rng, surveys, chain = self.rng, self.surveys, np.arange(self.number)
        cleaned, extra, kind = self.values - self.outliers, self.states.extra.copy(), self.states.kind.copy()
        data, flatter = self.states.bordered(cleaned), np.sqrt(self.extra_priors)
        _, evidence = self._evidence(data, self.form)
        for step in range(_STATE_STEPS):
            j = self._pick(self._pinning)
            kinds = surveys.kind_prior[j]
            kinds[:, STEADY] *= (1 - self.chance) / self.chance
            # The extra error is proposed from the root of its prior. The kind is kept, or proposed from its prior.
            old = extra[chain, j], kind[chain, j]
            new = choose(flatter, rng), choose(kinds, rng) if step % 2 else old[1]
            form = np.where(rng.random(self.number) < _NEW_FORM, self._pick(self._visits), self.form)
            before, after = (surveys.states(e[:, None], k[:, None], j[:, None]) for e, k in (old, new))
            proposed = data - before.bordered(cleaned[chain, j, None]) + after.bordered(cleaned[chain, j, None])
            _, other = self._evidence(proposed, form)
            gain = other - evidence + surveys.log_scales[j, *new] - surveys.log_scales[j, *old]
            odds = flatter[chain, new[0]] / flatter[chain, old[0]] * self._visits[self.form] / self._visits[form]
            taken = gain + np.log(odds) > -rng.exponential(size=self.number)
            at = chain[taken], j[taken]
            extra[at], kind[at], data[taken] = new[0][taken], new[1][taken], proposed[taken]
            self.form, evidence = np.where(taken, form, self.form), np.where(taken, other, evidence)
        self.states = surveys.states(extra, kind)
        return (data + self.prior.precisions[self.form])[:, :-1, :-1]

    def _scan_outliers(self, precision: Array) -> None:
        """A Gibbs step for each value's outlier in turn. Most stay at zero, so the scan leaps from change to change."""
        states, rng, shape = self.states, self.rng, self.outliers.shape
        own = (states.base - states.u[..., None] * states.u[..., None, :]).reshape(self.number, -1, self.years)
        through_stock = own @ np.linalg.inv(precision)
        pulls = states.times(self.values - self.outliers)
        # The slope and curvature of the log likelihood in each value's outlier.
        slopes = pulls.reshape(self.number, -1) - (through_stock @ pulls.sum(axis=1)[..., None])[..., 0]
        sites = np.arange(slopes.shape[1])
        curvatures = own[:, sites, sites % self.years] - np.einsum("cst,cst->cs", through_stock, own)
        variances, seen = 1 / np.maximum(curvatures, 1e-12), self.surveys.seen.ravel()
        outliers, lots = self.outliers.reshape(self.number, -1), rng.random(slopes.shape)
        chain, last = np.arange(self.number), np.full(self.number, -1)
        while len(chain):
            errors = outliers[chain] + slopes[chain] * variances[chain]
            share, chances = outlier_chances(errors, variances[chain], self.rate[chain, None])
            on = seen & (lots[chain] < chances)
            changes = (on | (outliers[chain] != 0)) & (sites > last[:, None])
            left = np.flatnonzero(changes.any(axis=1))
            chain, last = chain[left], changes[left].argmax(axis=1)
            at = left, last
            drawn = on[at] * rng.normal(share[at] * errors[at], np.sqrt(share[at] * variances[chain, last]))
            column = own[chain, last] * (drawn - outliers[chain, last])[:, None]
            outliers[chain, last] = drawn
            slopes[chain] += (through_stock[chain] @ column[..., None])[..., 0]
            slopes.reshape(shape)[chain, last // self.years] -= column
        self.outliers = outliers.reshape(shape)
