"""What a DFA engine returns."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.numerics.arrays import Array

RIVAL_MARGIN = 4.0


@dataclass(frozen=True)
class Maximum:
    """One local maximum of the likelihood, with the smoothed trends there."""

    log_likelihood: float
    converged: bool
    x: Array  # the engine's parameters
    loadings: Array  # (surveys, trends)
    trend: Array  # (years, trends)
    trend_covariance: Array  # (years, trends, trends)


@dataclass(frozen=True)
class Solution:
    """The reported maximum, and any others that come close or are higher."""

    best: Maximum
    rivals: list[Maximum]
    covariance: Array  # of the loadings, flattened by survey and then trend
    starts: int
    parameters: int
    error_covariance: Array | None = None  # where it was estimated
    effects: Array | None = None  # (surveys, regressors): any offset, then the covariates
    effect_se: Array | None = None
