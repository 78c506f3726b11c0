"""Runs trials: simulates their surveys, applies each method, and scores it against the truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Z95, Array
from cotrend.reconciliation.dfa.fit import fit_many
from cotrend.reconciliation.dfa.specification import prepare
from cotrend.reconciliation.other_methods import other_method
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.settings import Reconciling
from cotrend.simulation.operating import observe, project, streams
from cotrend.simulation.settings import Estimator, Noise, Simulation, Stock

ERROR_EDGES = np.linspace(-4.05, 4.05, 82)
_BATCH = 100  # replicates in memory at once


@dataclass(frozen=True)
class Replicates:
    panels: list[Panel]
    truth: Array  # total abundance, (replicates, years)


@dataclass(frozen=True)
class Estimates:
    """Logs, (replicates, years). `centre` has no bias correction, and NaN marks a year with no estimate."""

    index: Array
    centre: Array
    lower: Array
    upper: Array
    se: Array
    converged: Array


def simulate(name: str, stock: Stock, trial: str, noise: Noise, seed: int, replicates: range) -> Replicates:
    design, (first, last) = stock.trials[trial], stock.years
    numbers = project(stock, design.fishing, streams(seed, [name], replicates)).numbers
    observed = [
        observe(stock, numbers, each, noise, streams(seed, [name, key], replicates))
        for key, each in design.surveys.items()
    ]
    index, cv = (np.stack(each, axis=2) for each in zip(*observed, strict=True))
    panels = [Panel(np.arange(first, last + 1), tuple(design.surveys), *each) for each in zip(index, cv, strict=True)]
    return Replicates(panels, stock.sexes * numbers[:, first - 1 :].sum(axis=2))


def _normal(centre: Array, se: Array, converged: Any, bias_correction: bool = True) -> Estimates:
    return Estimates(
        centre + bias_correction * se**2 / 2, centre, centre - Z95 * se, centre + Z95 * se, se, np.array(converged)
    )


def estimate(method: str, panels: list[Panel], seed: int) -> Estimates:
    if method in ("dfa", "dfa_offsets"):
        settings = Reconciling(offsets=method == "dfa_offsets")
        fits = fit_many([prepare(panel, settings, {}) for panel in panels])
        return _normal(
            np.array([f.log_index for f in fits]),
            np.array([f.se_log for f in fits]),
            [f.maximum.converged for f in fits],
        )
    if method == "average":
        scaled, cv = (
            np.array([each.index / each.mean(each.index) for each in panels]),
            np.array([each.cv for each in panels]),
        )
        count = np.where(np.isnan(scaled).all(axis=2), np.nan, (~np.isnan(scaled)).sum(axis=2))
        mean, se = np.nansum(scaled, axis=2) / count, np.sqrt(np.nansum((scaled * cv) ** 2, axis=2)) / count
        return _normal(np.log(mean), np.sqrt(np.log1p((se / mean) ** 2)), [True] * len(panels), bias_correction=False)
    results = [other_method(panel, method, Reconciling(seed=seed, sensitivity=False)) for panel in panels]
    tables = [each.index.set_index("year").reindex(panels[0].years) for each in results]
    index, lower, upper, se = (
        np.array([table[key] for table in tables]) for key in ("index", "lower", "upper", "se_log")
    )
    converged = np.array([each.summary["converged"] for each in results])
    return Estimates(np.log(index), np.log(lower * upper) / 2, np.log(lower), np.log(upper), se, converged)


def _bridged(values: Array) -> Array:
    """Straight lines across years with no estimate, so that every method is scored on the same years."""
    steps = np.arange(values.shape[1])
    return np.array([np.interp(steps, steps[~np.isnan(row)], row[~np.isnan(row)]) for row in values])


def _centred(values: Array) -> Array:
    return values - values.mean(axis=1, keepdims=True)


def z_scores(values: Array) -> Array:
    """A flat series scores zero throughout."""
    return _centred(values) / np.maximum(
        values.std(axis=1, ddof=1, keepdims=True), 1e-12 * values.max(axis=1, keepdims=True)
    )


def score(found: Estimates, truth: Array) -> tuple[dict[str, Array], Array]:
    """Each replicate's scores, and its annual errors in z-scores."""
    index, centre, log_truth = _bridged(found.index), _bridged(found.centre), _centred(np.log(truth))
    errors = z_scores(np.exp(index)) - z_scores(truth)
    target = log_truth + centre.mean(axis=1, keepdims=True)  # the truth in the index's units
    covered = np.where(np.isnan(found.se), np.nan, (found.lower <= target) & (target <= found.upper))
    time = np.arange(truth.shape[1]) - (truth.shape[1] - 1) / 2
    return {
        "rmse": np.sqrt(np.mean(errors**2, axis=1)),
        "log_rmse": np.sqrt(np.mean((_centred(index) - log_truth) ** 2, axis=1)),
        "ratio_error": np.expm1((index - log_truth)[:, -1] - (index - log_truth)[:, 0]),
        "coverage": np.nanmean(covered, axis=1),
        "mean_se": np.nanmean(found.se, axis=1),
        "declines": (index @ time < 0).astype(int),
        "wrong_way": ((index @ time < 0) != (log_truth @ time < 0)).astype(int),
        "converged": found.converged.astype(int),
    }, errors


def run_trial(name: str, stock: Stock, trial: str, settings: Simulation) -> Iterator[dict[str, Any]]:
    """A record for each kind of noise and method. A method with fewer replicates takes the first ones."""
    for noise in settings.noise:
        parts: dict[Estimator, list[tuple[dict[str, Array], Array]]] = {method: [] for method in settings.methods}
        examples: dict[str, Any] = {}
        most = max(map(settings.replicates_of, settings.methods))
        for first in range(0, most, _BATCH):
            data = simulate(name, stock, trial, noise, settings.seed, range(first, min(first + _BATCH, most)))
            for method in settings.methods:
                if (count := settings.replicates_of(method) - first) > 0:
                    found = estimate(method, data.panels[:count], settings.seed)
                    parts[method].append(score(found, data.truth[:count]))
                    examples.setdefault(method, _example(data, found))
        for method, scored in parts.items():
            errors = np.concatenate([each for _, each in scored])
            yield {
                "stock": name, "trial": trial, "noise": noise, "method": method,
                "scores": {key: np.concatenate([each[key] for each, _ in scored]) for key in scored[0][0]},
                "annual_error": np.vstack([errors.mean(axis=0), np.quantile(errors, [0.05, 0.5, 0.95], axis=0)]),
                "error_counts": np.histogram(np.clip(errors, -3.999, 3.999), ERROR_EDGES)[0],
                "example": examples[method],
            }  # fmt: skip


def _example(data: Replicates, found: Estimates) -> dict[str, Any]:
    """The first replicate, with everything scaled to a geometric mean of one."""
    panel, level = data.panels[0], np.nanmean(found.centre[0])
    logs = np.log(panel.index)
    return {
        "truth": np.exp(_centred(np.log(data.truth))[0]),
        "abundance": data.truth[0],
        "surveys": dict(zip(panel.surveys, np.exp(logs - panel.mean(logs)).T.round(4), strict=True)),
        **{key: np.exp(getattr(found, key)[0] - level) for key in ("index", "lower", "upper")},
    }
