"""Standard errors for a model that takes the years of a smoothed index as independent."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cotrend.numerics.arrays import Array


def effective_se(years: Array, covariance: Array, surveyed: Sequence[int] | None = None) -> Array:
    """Log-scale SEs at which a weighted line through the years has the variance that `covariance` gives it.

    One variance is added to every year's own, so a year with poor data keeps less weight than the others. The first
    and last years get half of it, since they share their error with one neighbour and not two. Errors that are
    independent, or shared by all years alike, keep their own SEs.

    `surveyed` gives the first and last years with data, if there may be others beyond. Those get four times as much.
    """
    own = np.maximum(np.diagonal(covariance), 1e-18)
    if len(own) < 3:
        return np.sqrt(own)
    time, shares = np.asarray(years, dtype=float), np.full(len(own), 4.0)
    first, last = (0, len(own) - 1) if surveyed is None else np.searchsorted(years, surveyed)
    shares[first:last], shares[[first, last]] = 1, 0.5
    weights, added = 1 / shares, np.inf
    for _ in range(200):  # the line's weights depend on the added variance, and settle in a few rounds
        slope = weights * (time - weights @ time / weights.sum())
        added, before = max(0, slope @ covariance @ slope - slope**2 @ own) / (slope**2 @ shares), added
        if abs(added - before) <= 1e-10 * (added + own.min()):
            break
        weights = 1 / (own + added * shares)
    return np.sqrt(own + added * shares)
