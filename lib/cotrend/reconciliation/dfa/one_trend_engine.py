"""The engine for one trend with known diagonal errors, run across starts and data sets at once."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa.kalman_smoother import FIRST_VARIANCE, smooth_one
from cotrend.reconciliation.dfa.solution import RIVAL_MARGIN, Maximum, Solution
from cotrend.reconciliation.optimizer import Maxima, climb

_SWEEPS = 6
_HOPELESS = 15.0  # log-likelihood behind the leader, after the sweeps
_SAME_BASIN = 0.1  # relative distance between loadings, after the sweeps
_SAME_MAXIMUM = 0.02
_ROUNDS = 30
_CACHED_VALUES = 60_000  # years x starts x data sets in one sweep, so that it runs in the processor's cache
_FEW = 4
_RUGGED = 3  # maxima
_WELL_EXPLAINED = 0.5


class Batch:
    """Data sets of one shape. z and variance are (sets, years, surveys), with NaN in z where unobserved."""

    def __init__(self, z: Array, variance: Array) -> None:
        self.observed = ~np.isnan(z)
        self.z = np.where(self.observed, z, 0)
        variance = np.where(self.observed, variance, 1)
        self.w = self.observed / variance
        self.wz = self.w * self.z
        self.constant = -0.5 * (self.observed * np.log(2 * np.pi * variance) + self.wz * self.z).sum(axis=(1, 2))

    def smoothed(self, loadings: Array, sets: Array) -> tuple[Array, Array, Array, Array, Array]:
        """For loadings (sets, starts, surveys): log-likelihood, trend, its variance, and EM's two sums."""
        return _smoothed(self.w[sets], self.wz[sets], self.constant[sets], loadings)

    def sweep(self, loadings: Array, sets: Array, sweeps: int) -> tuple[Array, Array, Array]:
        """Parameter-expanded EM, which rescales the trend at each step and so finds a basin in a few."""
        # Single precision halves the memory traffic, and is ample for choosing where to polish.
        w, wz, loadings = (each.astype(np.float32) for each in (self.w[sets], self.wz[sets], loadings))
        for _ in range(sweeps):
            value, _, _, cross, square = _smoothed(w, wz, self.constant[sets], loadings)
            slope = (loadings * (cross - loadings * square)).sum(axis=2, keepdims=True)
            loadings = cross / square * np.sqrt(np.maximum(1 + slope / self.z.shape[1], 1e-4))
        return loadings.astype(float), value, square.astype(float)

    def polish(self, loadings: Array, sets: Array, curvature: Array) -> Maxima:
        """BFGS from each row of loadings, on the data set given for that row."""

        data = [self.w[sets], self.wz[sets], self.constant[sets]]

        def objective(x: Array, rows: Array) -> tuple[Array, Array]:
            if len(rows) < len(data[0]):  # some have finished
                data[:] = (each[sets[rows]] for each in (self.w, self.wz, self.constant))
            value, _, _, cross, square = _smoothed(data[0], data[1], data[2], x[:, None])
            return value[:, 0], cross[:, 0] - x * square[:, 0]

        return climb(objective, loadings, curvature / 2)

    def explore(self, starts: Array, sets: Array, known: list[list[tuple[float, bool, Array]]]) -> None:
        """Adds the maxima reached from these starts to each set's list, which stays sorted best first."""
        size = max(1, _CACHED_VALUES // (starts.shape[1] * self.z.shape[1]))
        swept = [self.sweep(starts[i : i + size], sets[i : i + size], _SWEEPS) for i in range(0, len(sets), size)]
        loadings, value, square = (np.concatenate(each) for each in zip(*swept, strict=True))
        order = np.argsort(-value, axis=1, kind="stable")
        loadings, square = (np.take_along_axis(each, order[..., None], axis=1) for each in (loadings, square))
        value = np.take_along_axis(value, order, axis=1)
        repeated = np.tril(_distances(loadings) < _SAME_BASIN, -1).any(axis=2)
        which, start = np.nonzero(~repeated & (value > value[:, :1] - _HOPELESS))
        found = self.polish(loadings[which, start], sets[which], square[which, start])
        for number, x, height, converged in zip(sets[which], found.x, found.value, found.converged, strict=True):
            near = (other for level, _, other in known[number] if abs(level - height) < 1e-4)
            if not any(min(abs(x - other).max(), abs(x + other).max()) < _SAME_MAXIMUM for other in near):
                known[number].append((float(height), bool(converged), x))
        for number in sets:
            known[number].sort(key=lambda maximum: -maximum[0])

    def unexplained(self, loadings: Array) -> Array:
        """The fit ratio of each set's surveys together."""
        mean = self.smoothed(loadings[:, None], np.arange(len(loadings)))[1].transpose(1, 0, 2)
        residuals = self.observed * (self.z - mean * loadings[:, None])
        return (residuals**2).sum(axis=(1, 2)) / (self.z**2).sum(axis=(1, 2))

    def flips(self, loadings: Array, sets: Array) -> Array:
        """Starts beside a maximum: each survey reversed, and all surveys after each one reversed together."""
        observed = self.observed[sets]
        middle = (observed * np.arange(observed.shape[1])[:, None]).sum(axis=1) / observed.sum(axis=1)
        alone = np.broadcast_to(np.eye(loadings.shape[1], dtype=bool), (len(sets), *[loadings.shape[1]] * 2))
        reverse = np.concatenate([alone, middle[:, None, :] > middle[:, :, None]], axis=1)
        strong = np.copysign(np.maximum(np.abs(loadings), 0.3), loadings)
        return np.where(reverse, -strong[:, None], loadings[:, None])

    def information(self, loadings: Array) -> Array:
        """Harvey's (1989) information matrix for each set's loadings.

        The innovations' covariance is diagonal plus rank one, which reduces every trace to
        products of the trend's predicted mean m and variance p, and their derivatives dm and dp.
        """
        w, wz = (each.transpose(1, 0, 2) for each in (self.w, self.wz))
        wg = w * loadings
        a, b = (wg * loadings).sum(axis=2, keepdims=True), (wz * loadings).sum(axis=2, keepdims=True)
        m, p, dm, dp = np.zeros(a.shape), np.full(a.shape, FIRST_VARIANCE), np.zeros(w.shape), np.zeros(w.shape)
        for t in range(len(w) - 1):
            kept = 1 / (1 + p[t] * a[t])
            filtered, surprise = p[t] * kept, b[t] - a[t] * m[t]
            d_filtered = kept**2 * dp[t] - 2 * filtered**2 * wg[t]
            m[t + 1], p[t + 1] = m[t] + filtered * surprise, filtered + 1
            dm[t + 1] = kept * dm[t] + d_filtered * surprise + filtered * (wz[t] - 2 * wg[t] * m[t])
            dp[t + 1] = d_filtered

        def outer(left: Array, right: Array) -> Array:
            return left.transpose(1, 2, 0) @ right.transpose(1, 0, 2)

        u, s = wg / (1 + p * a), a / (1 + p * a)
        direct = s * p**2 + m**2  # the weight on the inverse innovation covariance
        mixed = outer(u, s * p * dp + m * dm)
        return (
            outer(u, (p**2 - direct * p * (1 + p * a)) * u)
            + (direct * w).sum(axis=0)[:, :, None] * np.eye(w.shape[2])
            + mixed
            + mixed.transpose(0, 2, 1)
            + outer(dp, s**2 / 2 * dp)
            + outer(dm, s * dm)
        )


def _smoothed(w: Array, wz: Array, constant: Array, loadings: Array) -> tuple[Array, Array, Array, Array, Array]:
    columns = np.ascontiguousarray(loadings.transpose(0, 2, 1))
    a, b = np.empty((2, w.shape[1], *loadings.shape[:2]), w.dtype)
    np.matmul(w, columns**2, out=a.transpose(1, 0, 2))
    np.matmul(wz, columns, out=b.transpose(1, 0, 2))
    gain, mean, variance = smooth_one(a, b)
    cross, square = mean.transpose(1, 2, 0) @ wz, (mean * mean + variance).transpose(1, 2, 0) @ w
    return constant[:, None] + gain, mean, variance, cross, square


def _distances(loadings: Array) -> Array:
    """Between all pairs of starts, relative to their size and without regard to sign."""
    squares = (loadings**2).sum(axis=2)
    total = squares[:, :, None] + squares[:, None, :] + 1e-12
    return np.sqrt(np.maximum(1 - 2 * np.abs(loadings @ loadings.transpose(0, 2, 1)) / total, 0) * 2)


@cache
def _signs(surveys: int) -> Array:
    """Every pattern of signs if there are few. Otherwise all surveys agreeing, and a fixed sample."""
    if surveys <= _FEW:
        return np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=surveys - 1)])
    return np.vstack([np.ones(surveys), np.random.default_rng(surveys).choice((1, -1), (min(surveys, 24), surveys))])


def standard_starts(surveys: int) -> Array:
    """Patterns of sign, and each survey alone."""
    return np.vstack([0.3 * _signs(surveys), np.eye(surveys)])


def further_starts(surveys: int) -> Array:
    """Maxima also differ in size: small loadings give a smooth trend, and large ones a trend that follows each year."""
    return np.vstack([0.05 * _signs(surveys), 1.2 * _signs(surveys), 0.08 * np.eye(surveys)])


def scattered_starts(surveys: int) -> Array:
    """For a likelihood that has shown itself to be rugged."""
    return np.random.default_rng(surveys).normal(size=(60, surveys)) * np.resize([0.15, 0.5, 1.2], 60)[:, None]


def solve(z: Array, variance: Array, name_order: Array, start: Array | None = None) -> list[Solution]:
    """Fits each data set. With `start`, reports the maximum reached from there, whatever else is found."""
    batch, (count, _, surveys) = Batch(z, variance), z.shape
    known: list[list[tuple[float, bool, Array]]] = [[] for _ in range(count)]
    everything = np.arange(count)
    tried = np.zeros(count, dtype=int)

    def explore(starts: Array, sets: Array) -> None:
        if len(sets):
            batch.explore(starts[:, name_order[sets]].transpose(1, 0, 2), sets, known)
            tried[sets] += len(starts)

    explore(standard_starts(surveys), everything)
    # Where the surveys are few, conflict or fit badly, the best maximum may be one that no standard start reaches.
    loadings = np.array([maxima[0][2] for maxima in known])
    one_sided = np.array([len(maxima) == 1 for maxima in known]) & (abs(np.sign(loadings).sum(axis=1)) == surveys)
    sets = everything[~(one_sided & (surveys > _FEW) & (batch.unexplained(loadings) < _WELL_EXPLAINED))]
    explore(further_starts(surveys), sets)
    explore(scattered_starts(surveys), everything[[len(maxima) >= _RUGGED for maxima in known]])
    for _ in range(_ROUNDS):
        if not len(sets):
            break
        before = np.array([known[i][0][0] for i in sets])
        batch.explore(batch.flips(np.array([known[i][0][2] for i in sets]), sets), sets, known)
        tried[sets] += 2 * surveys
        sets = sets[np.array([known[i][0][0] for i in sets]) > before + 1e-4]
    if start is not None:
        _put_first(batch, start, known)

    close = [[each for each in maxima if each[0] > maxima[0][0] - RIVAL_MARGIN] for maxima in known]
    owners = np.repeat(everything, [len(maxima) for maxima in close])
    loadings = np.array([x for maxima in close for _, _, x in maxima])
    _, mean, spread, _, _ = batch.smoothed(loadings[:, None], owners)
    described: list[list[Maximum]] = [[] for _ in range(count)]
    for row, (owner, (height, converged, x)) in enumerate(zip(owners, itertools.chain(*close), strict=True)):
        described[owner].append(Maximum(height, converged, x, x[:, None], mean[:, row], spread[:, row, :, None]))
    covariance = invert_information(batch.information(np.array([maxima[0].x for maxima in described])))
    return [
        Solution(best, [rival for rival in rest if rival.converged], covariance[i], int(tried[i]), surveys)
        for i, (best, *rest) in enumerate(described)
    ]


def _put_first(batch: Batch, start: Array, known: list[list[tuple[float, bool, Array]]]) -> None:
    sets = np.arange(len(known))
    loadings, _, square = batch.sweep(start[:, None], sets, 3 * _SWEEPS)
    found = batch.polish(loadings[:, 0], sets, square[:, 0])
    for maxima, x, height, converged in zip(known, found.x, found.value, found.converged, strict=True):
        maxima[:] = [(float(height), bool(converged), x), *(each for each in maxima if abs(each[0] - height) > 1e-6)]


def invert_information(information: Array, flat: int = 0) -> Array:
    """Covariances, leaving out `flat` directions in which the likelihood is known not to change.

    NaN where the matrix is singular beyond those.
    """
    values, vectors = np.linalg.eigh(information)
    values, vectors = values[..., flat:], vectors[..., flat:]
    values = np.where(values > 1e-7, values, np.nan)
    return (vectors / values[..., None, :]) @ np.swapaxes(vectors, -1, -2)
