"""Straight lines by least squares, for the trend test and the length conversion."""

from __future__ import annotations

import numpy as np

from cotrend.arrays import Array


def straight_line(x: Array, y: Array) -> dict[str, float] | None:
    """Intercept, slope, the slope's two-sided p, r squared and n. None if the data cannot give them."""
    from statsmodels.regression.linear_model import OLS  # slow to load, and `check` fits no line

    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    with np.errstate(divide="ignore"):  # an exact line
        fit = OLS(y, np.column_stack([np.ones(len(x)), x - x.mean()]), hasconst=True).fit()
        level, slope = fit.params
        return {
            "intercept": level - slope * x.mean(),
            "slope": slope,
            "p": fit.pvalues[1],
            "r_squared": fit.rsquared,
            "n": len(x),
        }


def trend_test(years: Array, index: Array) -> dict[str, float] | None:
    """Cortés (2002). A year with an index of zero has no log, so it counts in the first line only."""
    linear, logged = straight_line(years, index), straight_line(years[index > 0], np.log(index[index > 0]))
    if linear is None or logged is None:
        return None
    return {
        "slope": linear["slope"],
        "p": linear["p"],
        "log_slope": logged["slope"],
        "percent_per_year": 100 * np.expm1(logged["slope"]),
        "log_p": logged["p"],
    }
