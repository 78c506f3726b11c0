"""The Kalman filter and smoother for random-walk trends, in information form and for many fits at once.

Year t's observations contribute a precision a(t) and a weighted sum b(t). The trend's posterior
precision is then tridiagonal: one forward sweep is the filter and one backward sweep the smoother.
Time is the first axis, so that each step works on a contiguous block of fits.
"""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array

FIRST_VARIANCE = 6.0  # N(0, 5) the year before the first, as in MARSS, plus one step


def prior_diagonal(steps: int) -> Array:
    diagonal = np.full(steps, 2.0)
    diagonal[0] += 1 / FIRST_VARIANCE - 1
    diagonal[-1] -= 1
    return diagonal


def trend_covariance(a: Array) -> Array:
    """Of one smoothed trend, between every two years."""
    steps = len(a)
    return np.linalg.inv(np.diag(a + prior_diagonal(steps)) - np.eye(steps, k=1) - np.eye(steps, k=-1))


def smooth_one(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """For one trend: what it adds to the log-likelihood of independent errors, and its means and variances."""
    steps = len(a)
    r, u = a + prior_diagonal(steps).astype(a.dtype).reshape(-1, *[1] * (a.ndim - 1)), b.copy()
    rs, us = list(r), list(u)
    np.reciprocal(rs[0], out=rs[0])
    for t in range(1, steps):
        rs[t] -= rs[t - 1]
        np.reciprocal(rs[t], out=rs[t])
        us[t] += rs[t - 1] * us[t - 1]
    mean, variance = r * u, r.copy()
    gain = 0.5 * (np.log(r).sum(axis=0) + (mean * u).sum(axis=0) - np.log(FIRST_VARIANCE))
    means, variances, squares = list(mean), list(variance), list(r * r)
    for t in range(steps - 2, -1, -1):
        means[t] += rs[t] * means[t + 1]
        variances[t] += squares[t] * variances[t + 1]
    return gain, mean, variance


def smooth(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The same for any number of trends: a is (time, fits, m, m) and b is (time, fits, m)."""
    steps, _, m = b.shape
    if m == 1:
        gain, mean, variance = smooth_one(a[..., 0, 0], b[..., 0])
        return gain, mean[..., None], variance[..., None, None]
    r, u = a + prior_diagonal(steps)[:, None, None, None] * np.eye(m), b[..., None].copy()
    r[0] = np.linalg.inv(r[0])
    for t in range(1, steps):
        r[t] = np.linalg.inv(r[t] - r[t - 1])
        u[t] += r[t - 1] @ u[t - 1]
    mean, variance = r @ u, r.copy()
    gain = 0.5 * (np.linalg.slogdet(r)[1].sum(axis=0) + (mean * u).sum(axis=(0, 2, 3)) - m * np.log(FIRST_VARIANCE))
    for t in range(steps - 2, -1, -1):
        mean[t] += r[t] @ mean[t + 1]
        variance[t] += r[t] @ variance[t + 1] @ r[t]
    return gain, mean[..., 0], variance
