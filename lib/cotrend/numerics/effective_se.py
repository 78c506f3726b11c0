"""Standard errors for a model that takes the years of a smoothed index as independent."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array


def effective_se(years: Array, covariance: Array) -> Array:
    """Log-scale SEs at which a weighted line through the years has the variance that `covariance` gives it.

    One variance is added to every year's own, so a year with poor data keeps less weight than the others. The first
    and last years get half of it, since they share their error with one neighbour and not two. Errors that are
    independent, or shared by all years alike, keep their own SEs.
    """
    own = np.maximum(np.diagonal(covariance), 1e-18)
    if len(own) < 3:
        return np.sqrt(own)
    time, shares = np.asarray(years, dtype=float), np.r_[0.5, np.ones(len(own) - 2), 0.5]
    weights, added = 1 / shares, np.inf
    for _ in range(200):  # the line's weights depend on the added variance, and settle in a few rounds
        slope = weights * (time - weights @ time / weights.sum())
        added, before = max(0, slope @ covariance @ slope - slope**2 @ own) / (slope**2 @ shares), added
        if abs(added - before) <= 1e-10 * (added + own.min()):
            break
        weights = 1 / (own + added * shares)
    return np.sqrt(own + added * shares)
