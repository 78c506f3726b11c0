"""Runs the chains until the index is known well enough, and averages what they found."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from cotrend.arrays import Array
from cotrend.reconciliation.consensus.sampler import CHAINS, Chains, Sweep

_WARM_UP, _FIRST_RUN = 12, 32  # sweeps
_MOST_KEPT = 256  # sweeps whose draws are stored; the index itself uses every sweep
_SPREAD_EVERY = 4  # of those: the conditional covariance costs the most, and varies the least


@dataclass(frozen=True)
class Effort:
    """The chains run until the Monte Carlo SE of the log index is under `error` in every year, or for `sweeps`."""

    error: float
    sweeps: int


FULL, REFIT = Effort(0.008, 40_000), Effort(0.02, 600)


@dataclass(frozen=True)
class Posterior:
    mean: Array  # of the log index, centred
    covariance: Array
    weights: Array  # of the surveys
    draws: Sweep  # with a row for each stored sweep of each chain
    sweeps: int
    monte_carlo_error: float
    r_hat: float


class _Record:
    """Memory stays bounded: when the store is full, every other sweep in it is dropped."""

    def __init__(self, chains: Chains) -> None:
        self.chains, self.count, self.stride = chains, 0, 1
        self.total, self.squares = np.zeros((CHAINS, chains.years)), np.zeros((chains.years, chains.years))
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

    def error(self) -> float:
        return float(np.sqrt(self.scatter().max() / (2 * CHAINS)))

    def posterior(self) -> Posterior:
        mean, centring = self.total.mean(axis=0) / self.count, np.eye(self.chains.years) - 1 / self.chains.years
        within, parts = (np.mean(each, axis=0) for each in zip(*self.spreads, strict=True))
        covariance = centring @ within @ centring + self.squares / (self.count * CHAINS) - np.outer(mean, mean)
        draws = Sweep(*(np.concatenate([getattr(s, each.name) for s, _ in self.kept]) for each in fields(Sweep)))
        r_hat = float((1 - min(np.max(self.scatter() / covariance.diagonal()), 0.99)) ** -0.5)
        return Posterior(mean, covariance, parts / parts.sum(), draws, self.count, self.error(), r_hat)


def sample(values: Array, sampling: Array, seed: int, effort: Effort) -> Posterior:
    """`values` has a row of log indices for each survey, with zeros where `sampling`, their variance, is NaN."""
    chains = Chains(values, sampling, np.random.default_rng(seed))
    for _ in range(_WARM_UP):
        chains.sweep()
    record = _Record(chains)
    record.extend(_FIRST_RUN)
    while record.error() >= effort.error and record.count < effort.sweeps:
        growth = np.clip((record.error() / effort.error) ** 2, 1.25, 2)
        record.extend(min(int(record.count * growth), effort.sweeps))
    return record.posterior()
