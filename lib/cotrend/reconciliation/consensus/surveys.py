"""What each survey says about the stock in each of its possible states, with its catchability integrated out.

A state is an extra error and a kind of catchability: steady, wandering at one of a few rates, creeping, or
stepping in a given year. One eigendecomposition for each extra error serves every rate of wandering, and a
creep or a step changes the steady precision by one rank. So all the states can be weighed at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus import priors

WANDERS = np.append(0, priors.WANDER_SD)
STEADY, CREEP = 0, len(WANDERS)  # the kinds between them wander, and kind CREEP + t steps up or down in year t


@dataclass(frozen=True)
class States:
    """One for each chain and survey, with the precision that it gives the survey's values: base - u u'."""

    extra: Array
    kind: Array
    base: Array
    u: Array

    def bordered(self, values: Array) -> Array:
        """The precision that the surveys together give the stock, in a border of their pull and 1 + their misfit."""
        pulls, (chains, _, years) = self.times(values), values.shape
        data = np.empty((chains, years + 1, years + 1))
        data[:, :-1, :-1] = self.base.sum(axis=1) - self.u.transpose(0, 2, 1) @ self.u
        data[:, -1, :-1] = data[:, :-1, -1] = pulls.sum(axis=1)
        data[:, -1, -1] = (pulls * values).sum(axis=(1, 2)) + 1
        return data

    def times(self, values: Array) -> Array:
        """Each survey's precision times its row of `values`."""
        return (self.base @ values[..., None])[..., 0] - self.u * np.sum(self.u * values, axis=2, keepdims=True)


class Surveys:
    """`sampling` holds each survey's sampling variances in a row, with NaN in years that it lacks."""

    def __init__(self, sampling: Array) -> None:
        self.seen = ~np.isnan(sampling)
        (count, years), extras = sampling.shape, len(priors.EXTRA_SD)
        self.variances = np.nan_to_num(sampling, nan=1.0)[:, None] + priors.EXTRA_SD[:, None] ** 2
        time = np.arange(years)
        # A row for the creep, then one for a step in each later year, each in units of its prior sd.
        self.changes = np.vstack([priors.CREEP_SD * (time - time.mean()), priors.STEP_SD * (time >= time[1:, None])])

        roots, sizes = np.zeros((count, extras, years, years)), np.zeros((count, extras, years))
        log_scale, steps = np.zeros((count, extras)), np.zeros((count, years - 1))
        for j, own in enumerate(map(np.flatnonzero, self.seen)):
            weights = 1 / self.variances[j][:, own]
            whitening = np.sqrt(weights)[:, :, None] * (
                np.eye(len(own)) - weights[:, None] / weights.sum(1)[:, None, None]
            )
            walk = whitening @ np.abs(own - own[:, None]) @ whitening.transpose(0, 2, 1) / -2
            sizes[j, :, : len(own)], vectors = np.linalg.eigh(walk)
            roots[j][:, : len(own), own] = vectors.transpose(0, 2, 1) @ whitening
            log_scale[j] = (np.log(weights).sum(axis=1) - np.log(weights.sum(axis=1))) / 2
            steps[j, own[0] : own[-1]] = priors.STEP_PRIOR / (own[-1] - own[0])

        self._kept = 1 / (1 + WANDERS[:, None] ** 2 * sizes[:, :, None])
        self._bases = np.empty((count, extras, len(WANDERS), years, years))
        for j in range(count):
            np.matmul(
                roots[j].transpose(0, 2, 1)[:, None] * self._kept[j][:, :, None], roots[j][:, None], self._bases[j]
            )
        pulls = self.changes @ self._bases[:, :, STEADY]
        inflation = 1 + np.sum(pulls * self.changes, axis=3)
        self._rows = np.concatenate([roots, pulls / np.sqrt(inflation)[..., None]], axis=2)
        by_wander = log_scale[..., None] + np.log(self._kept).sum(axis=3) / 2
        self.log_scales = np.concatenate([by_wander, by_wander[..., :1] - np.log(inflation) / 2], axis=2)
        # Each kind's chance, given that catchability is steady, or that it is not.
        self.kind_prior = np.hstack([np.tile([1, *priors.WANDER_PRIOR, priors.CREEP_PRIOR], (count, 1)), steps])

    def log_likelihoods(self, residuals: Array) -> Array:
        """For each chain, survey, extra error and kind, from the values less the stock and the outliers."""
        chains, count, years = residuals.shape
        projected = residuals.transpose(1, 0, 2) @ self._rows.reshape(count, -1, years).transpose(0, 2, 1)
        squares = projected.reshape(count, chains, -1, 2 * years).transpose(0, 2, 1, 3) ** 2
        by_wander = squares[..., :years] @ self._kept.transpose(0, 1, 3, 2)
        misfit = np.concatenate([by_wander, by_wander[..., :1] - squares[..., years:]], axis=3)
        return self.log_scales - misfit.transpose(2, 0, 1, 3) / 2

    def states(self, extra: Array, kind: Array, surveys: Array | None = None) -> States:
        """Of every survey, or of those numbered in `surveys`."""
        j, years = np.arange(len(self.seen)) if surveys is None else surveys, self.seen.shape[1]
        changed = kind >= CREEP
        u = self._rows[j, extra, years + changed * (kind - CREEP)] * changed[..., None]
        return States(extra, kind, self._bases[j, extra, kind * ~changed], u)

    def error_variances(self, states: States) -> Array:
        return self.variances[np.arange(len(self.seen)), states.extra]

    def draw_errors(self, states: States, residuals: Array, rng: np.random.Generator) -> Array:
        """The part of each residual that is not catchability: a draw from the prior, put right by the data."""
        variances, changed = self.error_variances(states), states.kind >= CREEP
        errors, walks = rng.standard_normal((2, *residuals.shape))
        errors *= np.sqrt(variances)
        paths = WANDERS[states.kind * ~changed][..., None] * walks.cumsum(axis=2)
        paths += changed[..., None] * walks[..., :1] * self.changes[changed * (states.kind - CREEP)]
        return errors + variances * states.times(residuals - paths - errors)
