"""Special functions in logs, accurate where the families run to their limits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import gammaln, kve

from cotrend.numerics.arrays import Array


def log_rising(a: Any, n: Any) -> Array:
    """log Gamma(a + n) - log Gamma(a). Stirling's series avoids the cancellation when a is large."""
    large = np.asarray(a) > 300
    if not large.any():
        return gammaln(a + n) - gammaln(a)
    b = a + n
    series = (a - 0.5) * np.log1p(n / a) + n * np.log(b) - n + (1 / b - 1 / a) / 12 - (b**-3.0 - a**-3.0) / 360
    return series if large.all() else np.where(large, series, gammaln(b) - gammaln(a))


def _debye_polynomials(count: int) -> list[Array]:
    """u_k(p) / p^k as polynomials in p squared, highest power first (NIST DLMF 10.41.9)."""
    p, u = Polynomial([0, 1]), Polynomial([1])
    found = []
    for k in range(1, count + 1):
        u = p**2 * (1 - p**2) * u.deriv() / 2 + ((1 - 5 * p**2) * u).integ() / 8
        found.append(u.coef[k::2][::-1])
    return found


_DEBYE = _debye_polynomials(7)
_FAR = 30
_SPACING, _TERMS = 0.1, 8  # of the Taylor series, which is then good to about 1e-11


def log_scaled_bessel(order: Any, x: Any) -> Array:
    """log K(order, x) + x. Past the reach of scipy's kve, by the uniform expansion (DLMF 10.41.4)."""
    order, x = np.broadcast_arrays(np.abs(order), x)
    radius = np.hypot(order, x)
    far = radius > _FAR
    if not far.any():
        return np.log(kve(order, x))
    result = np.empty(radius.shape)
    result[~far] = np.log(kve(order[~far], x[~far]))
    order, x, radius = order[far], x[far], radius[far]
    squared, series = (order / radius) ** 2, np.zeros(len(x))
    for coefficients in reversed(_DEBYE):
        series = -(np.polyval(coefficients, squared) + series) / radius
    exponent = order * np.arcsinh(order / x) - order**2 / (radius + x)
    result[far] = 0.5 * np.log(np.pi / (2 * radius)) + exponent + np.log1p(series)
    return result


def log_scaled_bessel_of_counts(y: Array, nu: Any, x: Array) -> Array:
    """log_scaled_bessel(y + nu, x) for many sets, where any rows of x differ only by finite-difference steps.

    kve is slow, so sets with the same count and much the same x share one Taylor series in log x.
    """
    if len(y) < 100:
        return log_scaled_bessel(y + nu, x)
    rows = np.atleast_2d(x)
    nus = np.broadcast_to(nu, (len(rows), 1))
    log_x = np.log(rows)
    grid = np.rint(log_x[0] / _SPACING)
    step = log_x - grid * _SPACING
    near = (np.hypot(y + nus[0], rows[0]) < _FAR) & (np.abs(step).max(axis=0) < 0.6 * _SPACING)
    result = np.empty(rows.shape)
    if not near.all():
        result[:, ~near] = log_scaled_bessel(y[~near] + nus, rows[:, ~near])
    if near.any():
        _, first, group = np.unique(grid[near] * (y.max() + 1) + y[near], return_index=True, return_inverse=True)
        distinct, which = np.unique(nus.ravel(), return_inverse=True)
        series = _taylor(np.abs(y[near][first] + distinct[:, None]), np.exp(grid[near][first] * _SPACING))
        position, step, total = which[:, None] * len(first) + group, step[:, near], 0.0
        for coefficient in reversed(series):
            total = total * step + coefficient.take(position)
        result[:, near] = total
    return result.reshape(x.shape)


def _taylor(order: Array, x: Array) -> list[Array]:
    """Coefficients of log_scaled_bessel in log x.

    The slope w of log K obeys w' = x^2 + order^2 - w^2, so one ratio of Bessel functions gives them all.
    """
    value = log_scaled_bessel(order, x)
    w = [order - x * np.exp(log_scaled_bessel(order + 1, x) - value)]
    for k in range(_TERMS - 1):
        source = x**2 * (2**k / math.factorial(k)) + (0 if k else order**2)
        w.append((source - sum(w[i] * w[k - i] for i in range(k + 1))) / (k + 1))
    return [value, *(w[k] / (k + 1) + x / math.factorial(k + 1) for k in range(_TERMS))]
