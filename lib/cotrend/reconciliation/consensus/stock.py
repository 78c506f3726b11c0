"""The prior of the stock's log abundance, at each combination of its three standard deviations."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus import priors


@dataclass(frozen=True)
class StockPrior:
    sds: Array  # for each combination: walk, bend, noise
    precisions: Array  # each with a last row and column of zeros, where the sampler puts the data
    log_weights: Array  # the combination's log probability, and half its precision's log determinant
    shape: tuple[int, ...]

    def propose(self, current: Array, rng: np.random.Generator) -> Array:
        neighbours = _neighbours(self.shape)
        return neighbours[current, rng.integers(neighbours.shape[1], size=len(current))]


@cache
def _neighbours(shape: tuple[int, ...]) -> Array:
    """For each point of the grid, where each move leads. A move is as likely as its reverse, and stays at an edge."""
    moves = np.array([move for move in itertools.product((-2, -1, -1, 0, 0, 0, 1, 1, 2), repeat=3) if any(move)])
    places = np.indices(shape).reshape(3, -1, 1)
    moved = places + moves.T[:, None]
    inside = (moved >= 0) & (moved < np.array(shape)[:, None, None])
    return np.asarray(np.ravel_multi_index(tuple(np.where(inside, moved, places)), shape))


@lru_cache(2)
def stock_prior(years: int) -> StockPrior:
    """The level has unit variance. The catchabilities absorb it, so it affects nothing."""
    time = np.arange(years) - (years - 1) / 2
    lag, centring = np.abs(np.subtract.outer(time, time)), np.eye(years) - 1 / years
    # Brownian motion and its integral, by their generalized covariances. The line takes the latter's own slope.
    straightening = centring - np.outer(time, time) / (time @ time)
    parts = np.array([centring @ -lag @ centring / 2, straightening @ lag**3 @ straightening / 12, centring])
    grids = np.meshgrid(priors.WALK_SD, priors.BEND_SD, priors.NOISE_SD, indexing="ij")
    sds = np.column_stack([grid.ravel() for grid in grids])
    covariances = 1 + priors.SLOPE_SD**2 * np.outer(time, time) + np.tensordot(sds**2, parts, 1)
    chances = np.einsum("i,j,k", priors.WALK_PRIOR, priors.BEND_PRIOR, priors.NOISE_PRIOR).ravel()
    log_weights = np.log(chances) - np.linalg.slogdet(covariances)[1] / 2
    return StockPrior(sds, np.pad(np.linalg.inv(covariances), ((0, 0), (0, 1), (0, 1))), log_weights, grids[0].shape)
