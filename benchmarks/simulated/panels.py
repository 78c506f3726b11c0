"""Random tables of indices that cross shapes of stock with gaps and with faults in the surveys."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array, se_log_from_cv
from cotrend.reconciliation.panel import Panel

SHAPES = ("flat", "declining", "dipping", "recruitment", "wandering")
FAULTS = ("none", "creep", "steps", "wander", "outliers")


def simulate_panel(shape: str, fault: str, gaps: bool, held_out: bool, rng: np.random.Generator) -> tuple[Panel, Array]:
    """The panel, and the true log abundance centred on its mean.

    The consensus model's priors were chosen on panels that are not `held_out`. Those that are have other curves,
    sizes, gaps and faults, and must never be used to tune it.
    """
    years = int(rng.integers(18, 46) if held_out else rng.integers(20, 36))
    surveys = int(rng.integers(3, 9) if held_out else rng.integers(3, 8))
    truth = (_held_out_stock if held_out else _stock)(shape, years, rng)
    return observe(truth, surveys, fault, gaps, held_out, rng), truth - truth.mean()


def observe(truth: Array, surveys: int, fault: str, gaps: bool, held_out: bool, rng: np.random.Generator) -> Panel:
    """Surveys of a stock whose log abundance is `truth`."""
    years = len(truth)
    cv = rng.uniform(0.1, 0.45, surveys) * rng.uniform(0.8, 1.2, (years, surveys))
    extra = np.abs(rng.normal(0, 0.15, surveys)) if held_out else rng.uniform(0, 0.3, surveys) * rng.integers(0, 2)
    logs = truth[:, None] + rng.normal(0, np.hypot(se_log_from_cv(cv), extra)) + rng.normal(0, 2, surveys)
    seen = _gaps(years, surveys, held_out, rng) if gaps else np.ones(cv.shape, dtype=bool)
    affected = surveys if fault == "outliers" else rng.integers(1, (surveys + 1) // 2)  # always a minority
    for j in rng.permutation(surveys)[:affected]:
        logs[:, j] += _fault(fault, seen[:, j], held_out, rng)
    names = tuple(f"S{j + 1}" for j in range(surveys))
    index, cv = np.where(seen, np.exp(logs), np.nan), np.where(seen, cv, np.nan)
    return Panel(np.arange(1980, 1980 + years), names, index, cv)


def _stock(shape: str, years: int, rng: np.random.Generator) -> Array:
    time, noise = np.linspace(0, 1, years), rng.normal(size=years)
    return {
        "flat": noise * rng.uniform(0, 0.03),
        "declining": -rng.uniform(0.5, 1.8) * time,
        "dipping": -rng.uniform(0.5, 1.3) * np.exp(-(((time - rng.uniform(0.35, 0.65)) / 0.22) ** 2)),
        "recruitment": noise * rng.uniform(0.3, 0.6),
        "wandering": noise.cumsum() * rng.uniform(0.06, 0.2),
    }[shape]


def _held_out_stock(shape: str, years: int, rng: np.random.Generator) -> Array:
    time = np.linspace(0, 1, years)

    def autoregressive(correlation: float, sd: float) -> Array:
        lags = np.abs(np.subtract.outer(np.arange(years), np.arange(years)))
        return sd * np.linalg.cholesky(correlation**lags) @ rng.normal(size=years)

    return {
        "flat": autoregressive(0.7, 0.02),
        "declining": np.log(1 - rng.uniform(0.4, 0.85) / (1 + np.exp(-(time - rng.uniform(0.3, 0.7)) * 8))),
        "dipping": np.interp(time, [0, rng.uniform(0.3, 0.7), 1], [0, -rng.uniform(0.6, 1.4), -rng.uniform(0, 0.5)]),
        "recruitment": autoregressive(0.3, rng.uniform(0.3, 0.7)),
        "wandering": autoregressive(0.9, rng.uniform(0.2, 0.5)),
    }[shape]


def _gaps(years: int, surveys: int, held_out: bool, rng: np.random.Generator) -> Array:
    """Surveys start late, end early and miss years. Held out, none need span it all, and some are biennial."""
    time = np.arange(years)[:, None]
    while True:
        length = rng.integers(max(8, years // 3), years + 1, surveys)
        length[0] = length[0] if held_out else years
        first = np.where(rng.random(surveys) < 0.5, years - length, rng.integers(0, years - length + 1))
        first[0] = 0
        seen = (time >= first) & (time < first + length) & (rng.random((years, surveys)) > 0.12)
        seen &= (time % 2 == 0) | ~(held_out & (rng.random(surveys) < 0.2))
        if seen.sum(axis=0).min() >= 4 and seen[[0, -1]].any(axis=1).all() and seen.any(axis=1).mean() > 0.85:
            return seen


def _fault(fault: str, seen: Array, held_out: bool, rng: np.random.Generator) -> Array:
    time, sign, own = np.arange(len(seen)), rng.choice([-1, 1]), np.flatnonzero(seen)
    if fault == "creep":  # in a held-out panel it may begin part way
        start = rng.choice([0, own[len(own) // 3]]) * held_out
        return sign * rng.uniform(0.015, 0.05) * np.maximum(time - start, 0)
    if fault == "steps":
        changes = rng.choice(own[1:], rng.integers(1, 3) if held_out else 1)
        return (time[:, None] >= changes) @ (rng.choice([-1, 1], len(changes)) * rng.uniform(0.4, 1.0, len(changes)))
    if fault == "wander":
        return rng.normal(0, rng.uniform(0.06, 0.2), len(time)).cumsum()
    if fault == "outliers":
        sizes = (
            rng.choice([-1, 1], len(time)) * rng.uniform(0.8, 2, len(time))
            if held_out
            else rng.normal(0, 1.2, len(time))
        )
        return sizes * (rng.random(len(time)) < 0.06)
    return np.zeros(len(time))
