"""Straight lines by least squares, for the trend test and the length conversion.

Not by statsmodels, which takes longer to load than most surveys take to fit.
"""

from __future__ import annotations

import numpy as np
from scipy.special import stdtr

from cotrend.numerics.arrays import Array
from cotrend.standardization.length_results import Line
from cotrend.standardization.summary import Trend


def straight_line(x: Array, y: Array) -> Line | None:
    """None if the data cannot give them."""
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    dx, dy, degrees = x - x.mean(), y - y.mean(), len(x) - 2
    slope = dx @ dy / (dx @ dx)
    misfit = np.sum((dy - slope * dx) ** 2)
    with np.errstate(divide="ignore"):  # an exact line
        t = slope / np.sqrt(misfit / degrees / (dx @ dx))
    return Line(y.mean() - slope * x.mean(), slope, 2 * stdtr(degrees, -abs(t)), 1 - misfit / (dy @ dy), len(x))


def trend_test(years: Array, index: Array) -> Trend | None:
    """Cortés (2002). A year with an index of zero has no log, so it counts in the first line only."""
    linear, logged = straight_line(years, index), straight_line(years[index > 0], np.log(index[index > 0]))
    if linear is None or logged is None:
        return None
    return Trend(linear.slope, linear.p, logged.slope, 100 * np.expm1(logged.slope), logged.p)
