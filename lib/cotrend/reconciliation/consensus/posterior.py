"""Runs the chains until the index is known well enough, and averages what they found."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus.collapsed import CollapsedChains
from cotrend.reconciliation.consensus.sampler import Chains, Sweep

_WARM_UP, _FIRST_RUN = 10, 28  # sweeps
# By `sampler`: chains that have run the first number of sweeps, and seem to need over the second, are given the
# collapsed moves. That changes the draws, so a config that does not ask gets them only where it would be very slow.
_PATIENCE = {None: (800, 10_000), "fast": (0, 1000), "plain": (0, np.inf)}
_COLLAPSED_COST = 12  # of such a sweep, in plain ones
_MOST_KEPT = 256  # sweeps whose draws are stored; the index itself uses every sweep
_SPREAD_EVERY = 4  # of those: the conditional covariance costs the most, and varies the least


@dataclass(frozen=True)
class Effort:
    """The chains run until they agree and the log index has a Monte Carlo SE under `error`, or for `sweeps`."""

    error: float
    sweeps: int


LARGEST_ERROR, LARGEST_R_HAT = 0.01, 1.1
FULL, REFIT = Effort(0.009, 40_000), Effort(0.02, 600)


@dataclass(frozen=True)
class Posterior:
    mean: Array  # of the log index, centred
    covariance: Array
    weights: Array  # of the surveys
    draws: Sweep  # with a row for each stored sweep of each chain
    chains: int
    sweeps: int
    monte_carlo_error: float
    r_hat: float


class _Record:
    """Memory stays bounded: when the store is full, every other sweep in it is dropped."""

    def __init__(self, chains: Chains) -> None:
        self.chains, self.count, self.stride = chains, 0, 1
        self.total, self.squares = np.zeros((chains.number, chains.years)), np.zeros((chains.years, chains.years))
        self.kept: list[tuple[Sweep, Array]] = []  # each with the total of the means before it
        self.spreads: list[tuple[Array, Array]] = []

    def extend(self, sweeps: int) -> None:
        while self.count < sweeps:
            sweep = self.chains.sweep()
            if self.count % self.stride == 0:
                if len(self.kept) == _MOST_KEPT:
                    self.kept, self.stride = self.kept[::2], 2 * self.stride
                self.kept.append((sweep, self.total))
            if self.count % (_SPREAD_EVERY * self.stride) == 0:
                self.spreads.append(self.chains.spread())
            self.count, self.total = self.count + 1, self.total + sweep.mean
            self.squares += sweep.mean.T @ sweep.mean

    def scatter(self) -> Array:
        """The variance among the half chains' means, in each year. It also shows up chains that have not met."""
        middle = len(self.kept) // 2
        first, length = self.kept[middle][1], middle * self.stride
        return np.vstack([first / length, (self.total - first) / (self.count - length)]).var(axis=0, ddof=1)

    def moments(self) -> tuple[Array, Array]:
        mean, centring = self.total.mean(axis=0) / self.count, np.eye(self.chains.years) - 1 / self.chains.years
        within = centring @ np.mean([covariance for covariance, _ in self.spreads], axis=0) @ centring
        return mean, within + self.squares / (self.count * self.chains.number) - np.outer(mean, mean)

    def convergence(self) -> tuple[float, float]:
        """The Monte Carlo SE and the split R-hat, each in its worst year."""
        scatter = self.scatter()
        between = min(np.max(scatter / self.moments()[1].diagonal()), 0.99)
        return float(np.sqrt(scatter.max() / (2 * self.chains.number))), float((1 - between) ** -0.5)

    def sweeps_needed(self, effort: Effort) -> float:
        """The sweeps in all that would bring the error down far enough, or 0 if the chains are done."""
        error, r_hat = self.convergence()
        if error < effort.error and r_hat < LARGEST_R_HAT:
            return 0
        return self.count * max((error / effort.error) ** 2, 1.25)

    def posterior(self) -> Posterior:
        parts = np.mean([parts for _, parts in self.spreads], axis=0)
        draws = Sweep(*(np.concatenate([getattr(s, each.name) for s, _ in self.kept]) for each in fields(Sweep)))
        weights = parts / parts.sum()
        return Posterior(*self.moments(), weights, draws, self.chains.number, self.count, *self.convergence())


def sample(values: Array, sampling: Array, seed: int, effort: Effort, sampler: str | None) -> Posterior:
    """`values` has a row of log indices for each survey, with zeros where `sampling`, their variance, is NaN."""
    chains = Chains(values, sampling, np.random.default_rng(seed))
    record = _run(chains, effort, *_PATIENCE[sampler])
    if record.count < effort.sweeps and record.sweeps_needed(effort):
        record = _run(CollapsedChains(chains), Effort(effort.error, effort.sweeps // _COLLAPSED_COST), 0, np.inf)
    return record.posterior()


def _run(chains: Chains, effort: Effort, fewest: int, patience: float) -> _Record:
    """After the `fewest` sweeps, gives up once the chains seem to need more than `patience`."""
    for _ in range(_WARM_UP):
        chains.sweep()
    record = _Record(chains)
    record.extend(_FIRST_RUN)
    while record.count < effort.sweeps and (needed := record.sweeps_needed(effort)):
        if record.count >= fewest and needed > patience:
            break
        record.extend(min(int(np.clip(needed, 1.25 * record.count, 2 * record.count)), effort.sweeps))
    return record
