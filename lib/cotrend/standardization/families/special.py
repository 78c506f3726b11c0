"""Special functions in logs, accurate where the families run to their limits."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import gammaln, kve

from cotrend.arrays import Array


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


def log_scaled_bessel(order: Any, x: Any) -> Array:
    """log K(order, x) + x. Past the reach of scipy's kve, by the uniform expansion (DLMF 10.41.4)."""
    order, x = np.broadcast_arrays(np.abs(order), x)
    radius = np.hypot(order, x)
    far = radius > 30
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


def log_scaled_bessel_near(y: Array, nu: Any, x: Array) -> Array:
    """log_scaled_bessel(y + nu, x), faster where x has rows that differ only by finite-difference steps.

    Bessel's equation gives every derivative in log x from one ratio, so each distinct nu needs two evaluations.
    """
    if x.ndim < 2 or x.max() > 100 or np.abs(step := np.log(x / x[0])).max() > 0.01:
        return log_scaled_bessel(y + nu, x)
    distinct, which = np.unique(np.broadcast_to(nu, (len(x), 1)).ravel(), return_inverse=True)
    order = np.abs(y + distinct[:, None])
    value = log_scaled_bessel(order, x[0])
    first = order - x[0] * np.exp(log_scaled_bessel(order + 1, x[0]) - value)
    second = x[0] ** 2 + order**2 - first**2
    third = 2 * (x[0] ** 2 - first * second)
    return value[which] + (x - x[0]) + step * (first[which] + step / 2 * (second[which] + step / 3 * third[which]))
