"""Straight lines by least squares, for the trend test and the length conversion."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtr

from cotrend.arrays import Array


def straight_line(x: Array, y: Array) -> dict[str, float] | None:
    """Intercept, slope, the slope's two-sided p, r squared and n. None if the data cannot give them."""
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    residual = np.sum((dy - slope * dx) ** 2)
    se = np.sqrt(residual / (len(x) - 2) / (dx @ dx))
    return {
        "intercept": y.mean() - slope * x.mean(),
        "slope": slope,
        "p": 2 * stdtr(len(x) - 2, -abs(slope) / se) if se else 0.0,
        "r_squared": 1 - residual / (dy @ dy),
        "n": len(x),
    }
