"""The engine for every other DFA: several trends, estimated errors, offsets, covariates, fixed loadings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa.error_forms import ErrorForm
from cotrend.reconciliation.dfa.kalman_smoother import FIRST_VARIANCE, smooth
from cotrend.reconciliation.dfa.one_trend_engine import invert_information, standard_starts
from cotrend.reconciliation.dfa.solution import RIVAL_MARGIN, Maximum, Solution
from cotrend.reconciliation.optimizer import Maxima, climb

_RANDOM_STARTS = 24
_MOST_VALUES = 4_000_000  # in one array, which sets how many fits run at once


@dataclass(frozen=True)
class Model:
    """z(t) = loadings trend(t) + effects regressors(t) + error.

    The parameters are the free loadings, the effects and the error form's own. With several trends all
    loadings are left free: rotating them changes nothing, so the maximum is that of the triangular form.
    """

    observed: Array  # (years, surveys)
    fixed: Array  # (surveys, trends), NaN where free
    regressors: Array  # (years, regressors)
    variance: Array  # (years, surveys), used where `errors` is None
    errors: ErrorForm | None

    @property
    def free(self) -> Array:
        return np.isnan(self.fixed)

    @property
    def sizes(self) -> tuple[int, int, int]:
        return int(self.free.sum()), len(self.fixed) * self.regressors.shape[1], self.errors.size if self.errors else 0

    @property
    def rotations(self) -> int:
        return self.fixed.shape[1] * (self.fixed.shape[1] - 1) // 2

    @property
    def parameters(self) -> int:
        return sum(self.sizes) - self.rotations

    def unpack(self, x: Array) -> tuple[Array, Array, Array]:
        free, effects, errors = np.split(x, np.cumsum(self.sizes[:2]), axis=1)
        loadings = np.tile(self.fixed, (len(x), 1, 1))
        loadings[:, self.free] = free
        return loadings, effects.reshape(len(x), len(self.fixed), self.regressors.shape[1]), errors

    def evaluate(self, x: Array, z: Array) -> tuple[Array, Array, Array, Array]:
        """Log-likelihood, its gradient by Fisher's identity, and the smoothed trends with their covariance.

        z is (years, fits or 1, surveys), with zero where not observed.
        """
        loadings, effects, error_parameters = self.unpack(x)
        seen, identity = self.observed[:, None, :], np.eye(len(self.fixed))
        y = (z - (effects @ self.regressors.T).transpose(2, 0, 1)) * seen
        diagonal = self.errors is None or self.errors.diagonal
        if diagonal:
            variance = self.variance[:, None]
            if self.errors:
                variance = np.diagonal(self.errors.matrix(error_parameters), axis1=1, axis2=2)
            variance = np.where(seen, variance, 1)
            weights, log_determinant = seen / variance, np.log(variance).sum(axis=(0, 2))
            wy, wg = weights * y, weights[..., None] * loadings
        else:
            assert self.errors
            patterns, which = np.unique(self.observed, axis=0, return_inverse=True)
            both = (patterns[:, :, None] & patterns[:, None, :])[:, None]
            padded = np.where(both, self.errors.matrix(error_parameters), identity)
            weights = (np.linalg.inv(padded) * both)[which.ravel()]
            log_determinant = np.linalg.slogdet(padded)[1][which.ravel()].sum(axis=0)
            wy, wg = (weights @ y[..., None])[..., 0], weights @ loadings
        a, b = np.einsum("fjm,tfjk->tfmk", loadings, wg), np.einsum("tfj,fjm->tfm", wy, loadings)
        gain, mean, covariance = smooth(a, b)
        value = gain - 0.5 * (self.observed.sum() * np.log(2 * np.pi) + log_determinant + (wy * y).sum(axis=(0, 2)))

        score = wy - np.einsum("tfjm,tfm->tfj", wg, mean)
        spread = wg * covariance if mean.shape[2] == 1 else wg @ covariance
        by_fit = score.transpose(1, 2, 0)
        gradients = [
            (by_fit @ mean.transpose(1, 0, 2) - spread.sum(axis=0))[:, self.free],
            (by_fit @ self.regressors).reshape(len(x), -1),
        ]
        if self.errors:
            if diagonal:
                by_entry = (score**2 + (spread * wg).sum(axis=3) - weights).sum(axis=0)[:, :, None] * identity
            else:
                by_entry = by_fit @ score.transpose(1, 0, 2) + (spread @ wg.swapaxes(2, 3) - weights).sum(axis=0)
            gradients.append(self.errors.gradient(error_parameters, by_entry / 2))
        return value, np.hstack(gradients), mean, covariance

    def maximize(self, starts: Array, z: Array) -> Maxima:
        """From each start, on the one data set in z or on a data set for each."""
        counts = self.observed.sum(axis=0)
        guess = [np.repeat(4.0 * counts, self.fixed.shape[1])[self.free.ravel()]]
        guess += [np.repeat(2.0 * counts, self.regressors.shape[1]), np.full(self.sizes[2], 4.0 * counts.mean())]
        per_fit = self.observed.size * (len(counts) if self.errors and not self.errors.diagonal else 2)
        chunk = max(1, _MOST_VALUES // max(per_fit, starts.shape[1] ** 2))

        def climb_from(first: int) -> Maxima:
            def objective(x: Array, rows: Array) -> tuple[Array, Array]:
                return self.evaluate(x, z if z.shape[1] == 1 else z[:, first + rows])[:2]

            return climb(objective, starts[first : first + chunk], np.concatenate(guess))

        parts = [climb_from(first) for first in range(0, len(starts), chunk)]
        return Maxima(*(np.concatenate([getattr(part, key) for part in parts]) for key in ("x", "value", "converged")))

    def pack(self, loadings: Array) -> Array:
        """Whole starts from starting loadings: no effects, and a small error where a loading is large."""
        parts = [loadings[:, self.free], np.zeros((len(loadings), self.sizes[1]))]
        if self.errors:
            parts.append(self.errors.start(np.where(np.abs(loadings).max(axis=2) >= 1, 0.1, 0.6)))
        return np.hstack(parts)

    def information(self, x: Array, z: Array) -> Array:
        """Harvey's (1989) information matrix, by differentiating the filter. z is (years, surveys)."""
        loadings, effects, error_parameters = self.unpack(x[None])
        size, (surveys, trends) = len(x), self.fixed.shape
        d_loadings, d_effects, _ = self.unpack(np.eye(size))
        d_loadings[:, ~self.free] = 0
        d_errors = np.zeros((size, surveys, surveys))
        if self.errors:
            d_errors[size - self.errors.size :] = self.errors.pieces
        m, p = np.zeros(trends), FIRST_VARIANCE * np.eye(trends)
        dm, dp = np.zeros((size, trends)), np.zeros((size, trends, trends))
        information = np.zeros((size, size))
        for t, seen in enumerate(self.observed):
            errors = self.errors.matrix(error_parameters)[0] if self.errors else np.diag(self.variance[t])
            g, dg = loadings[0, seen], d_loadings[:, seen]
            v = z[t, seen] - g @ m - effects[0, seen] @ self.regressors[t]
            dv = -(dg @ m + dm @ g.T + d_effects[:, seen] @ self.regressors[t])
            inverse = np.linalg.inv(g @ p @ g.T + errors[np.ix_(seen, seen)])
            half = dg @ p @ g.T
            df = half + half.swapaxes(1, 2) + g @ dp @ g.T + d_errors[:, seen][:, :, seen]
            scaled = inverse @ df
            information += scaled.reshape(size, -1) @ scaled.swapaxes(1, 2).reshape(size, -1).T / 2
            information += dv @ inverse @ dv.T
            gain, d_cross = p @ g.T @ inverse, dp @ g.T + p @ dg.swapaxes(1, 2)
            d_gain = (d_cross - gain @ df) @ inverse
            m, dm = m + gain @ v, dm + d_gain @ v + dv @ gain.T
            dp = dp - d_gain @ g @ p - gain @ d_cross.swapaxes(1, 2)
            p = p - gain @ g @ p + np.eye(trends)
            p, dp = (p + p.T) / 2, (dp + dp.swapaxes(1, 2)) / 2
        return information


def _starting_loadings(model: Model, hints: list[Array], name_order: Array) -> Array:
    surveys, trends = model.fixed.shape
    first = np.vstack([*hints, standard_starts(surveys)[:, name_order]])
    rng = np.random.default_rng(surveys)
    starts = rng.normal(0, 0.3, (len(first) + _RANDOM_STARTS, surveys, trends))[:, name_order]
    starts[: len(first), :, 0] = first
    starts[len(first) :] *= np.resize([0.2, 1, 2.5], _RANDOM_STARTS)[:, None, None]
    return np.concatenate([starts, -starts]) if np.nansum(np.abs(model.fixed)) else starts


def solve(model: Model, z: Array, hints: list[Array], name_order: Array, start: Array | None = None) -> Solution:
    """`hints` are loadings worth starting from. With `start`, reports the maximum reached from there."""
    z = np.nan_to_num(z)
    starts = _starting_loadings(model, hints, name_order)
    if start is not None:
        starts = np.concatenate([start[None, :, None], starts])
    if not model.parameters:
        value = model.evaluate(np.empty((1, 0)), z[:, None])[0]
        found = Maxima(np.empty((1, 0)), value, np.ones(1, dtype=bool))
    else:
        found = model.maximize(model.pack(starts), z[:, None])
    # Of the starts that reach one maximum, prefer one that met the convergence test.
    order = np.argsort(-(found.value + 1e-5 * found.converged), kind="stable")
    kept = [order[0] if start is None else 0]
    for row in order[found.converged[order] & (found.value[order] > found.value[kept[0]] - RIVAL_MARGIN)]:
        if np.abs(found.value[kept] - found.value[row]).min() > 1e-3:
            kept.append(row)
    x = found.x[kept]
    loadings, effects, error_parameters = model.unpack(x)
    _, _, mean, spread = model.evaluate(x, z[:, None])
    best, *rivals = (
        Maximum(float(found.value[row]), bool(found.converged[row]), x[i], loadings[i], mean[:, i], spread[:, i])
        for i, row in enumerate(kept)
    )
    all_covariance = invert_information(model.information(best.x, z), model.rotations) if len(best.x) else np.eye(0)
    free, (count, effect_count, _) = model.free.ravel(), model.sizes
    covariance = np.full((len(free),) * 2, np.nan)
    covariance[np.ix_(free, free)] = all_covariance[:count, :count]
    effect_se = np.sqrt(np.diag(all_covariance)[count : count + effect_count]).reshape(effects[0].shape)
    errors = model.errors.matrix(error_parameters)[0] if model.errors else None
    return Solution(best, rivals, covariance, len(found.x), model.parameters, errors, effects[0], effect_se)
