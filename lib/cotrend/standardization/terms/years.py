"""How a field, or the effect of year, carries over from one year to the next.

Every calendar year is a step. Those that were not sampled are integrated out, which leaves one longer step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.formula import Process


def year_precision(process: Process, years: Array, correlation: Any = 0.0) -> tuple[Array, Any]:
    """The tridiagonal precision between these years, for a first year of unit variance, and its log determinant."""
    gaps = np.diff(years)
    if process == "random_walk":
        kept, added = np.ones(len(gaps)), gaps
    else:
        kept = correlation**gaps
        added = 1 - kept**2
    steps, variances = np.eye(len(years)) - np.diag(kept, -1), np.append(1, added)
    return steps.T / variances @ steps, -np.log(variances).sum()


def by_correlation(years: Array, working: float) -> tuple[Array, float]:
    """How an AR(1) precision and its log determinant change with atanh(correlation), by a complex step."""
    matrix, log_determinant = year_precision("ar1", years, np.tanh(working + 1e-20j))
    return matrix.imag * 1e20, float(log_determinant.imag * 1e20)


def walk_columns(years: Array) -> Array:
    """A row for each step of a random walk, with its effect on each year. The steps then have one variance.

    The walk has a mean of zero over the years, and leaves the level to the intercept.
    """
    columns = np.triu(np.ones((len(years) - 1, len(years))), 1) * np.sqrt(np.diff(years))[:, None]
    return columns - columns.mean(axis=1, keepdims=True)
