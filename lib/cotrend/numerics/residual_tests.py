"""Residual checks that both the survey models and the DFA use."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from cotrend.numerics.arrays import Z95, Array

_MOST_QUANTILES = 800


@dataclass(frozen=True)
class Quantiles:
    expected: Array
    observed: Array
    band: Array
    share_outside: float


@dataclass(frozen=True)
class RunsTest:
    runs: int
    p: float | None


def normal_quantiles(residuals: Array) -> Quantiles:
    """Points of a QQ plot, and the 95% band of a worm plot (van Buuren and Fredriks 2001)."""
    n = len(residuals)
    ranks = np.unique(np.linspace(0, n - 1, min(n, _MOST_QUANTILES)).round().astype(int))
    p = (ranks + 0.5) / n
    expected = np.array([NormalDist().inv_cdf(each) for each in p])
    observed = np.sort(residuals)[ranks]
    band = Z95 * np.sqrt(2 * np.pi * p * (1 - p) / n) * np.exp(expected**2 / 2)
    return Quantiles(expected, observed, band, float(np.mean(np.abs(observed - expected) > band)))


def runs_test(residuals: Array) -> RunsTest:
    """The exact two-sided test of the number of runs of like sign. p is None if all signs agree."""
    above = residuals[residuals != 0] > 0
    runs, a, b = int((above[1:] != above[:-1]).sum()) + 1, int(above.sum()), int((~above).sum())
    if not (a and b):
        return RunsTest(runs, None)

    def ways(total: int) -> int:
        few, many = total // 2 - 1, (total - 1) // 2
        return math.comb(a - 1, few) * math.comb(b - 1, many) + math.comb(a - 1, many) * math.comb(b - 1, few)

    tails = sum(map(ways, range(2, runs + 1))), sum(map(ways, range(runs, a + b + 1)))
    return RunsTest(runs, min(1.0, 2 * min(tails) / math.comb(a + b, a)))


def persistence(series: Array) -> float:
    """Evidence that the centred columns are more than noise, in standard errors. NaN marks a gap.

    The larger of two scores pooled over the columns: the lag-one autocorrelation, which sees cycles,
    and the mean square of the running sum (the KPSS statistic), which sees slow drift.
    """
    columns = [column[~np.isnan(column)] for column in series.T]
    lag_one = sum(z[1:] @ z[:-1] / z.var() + 1 for z in columns) / np.sqrt(sum(map(len, columns)))
    drift = sum(np.mean(z.cumsum() ** 2) / (z @ z) - (1 + 1 / len(z)) / 6 for z in columns)
    return float(max(lag_one, drift / np.sqrt(len(columns) / 45)))
