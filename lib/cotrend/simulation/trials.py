"""Runs trials: simulates their surveys, applies each method, and scores it against the truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Z95, Array, se_log_from_cv
from cotrend.reconciliation.methods import METHODS
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.settings import Reconciling
from cotrend.simulation.operating import observe, project, streams
from cotrend.simulation.report import Example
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


@dataclass(frozen=True)
class Record:
    """How one method fared in one trial."""

    stock: str
    trial: str
    noise: str
    method: str
    scores: dict[str, Array]
    annual_error: Array  # the mean, and the 5%, 50% and 95% points
    error_counts: Array  # between ERROR_EDGES
    example: Example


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


def _average(panels: list[Panel]) -> Estimates:
    scaled = np.array([each.index / each.mean(each.index) for each in panels])
    cv = np.array([each.cv for each in panels])
    count = np.where(np.isnan(scaled).all(axis=2), np.nan, (~np.isnan(scaled)).sum(axis=2))
    mean, se = np.nansum(scaled, axis=2) / count, np.sqrt(np.nansum((scaled * cv) ** 2, axis=2)) / count
    centre, se = np.log(mean), se_log_from_cv(se / mean)
    return Estimates(centre, centre, centre - Z95 * se, centre + Z95 * se, se, np.ones(len(panels), dtype=bool))


def estimate(method: str, panels: list[Panel], seed: int) -> Estimates:
    if method == "average":
        return _average(panels)
    settings = Reconciling(seed=seed, sensitivity=False, offsets=method == "dfa_offsets")
    results, years = METHODS[method.removesuffix("_offsets")].fit_many(panels, settings), panels[0].years
    values = np.full((len(panels), len(years), 6), np.nan)
    for rows, result in zip(values, results, strict=True):
        assert result.index is not None
        table = result.index.to_numpy()[:, :6]
        rows[np.searchsorted(years, table[:, 0])] = table
    _, index, se, _, lower, upper = values.transpose(2, 0, 1)
    converged = np.array([each.converged for each in results])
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


def run_trial(name: str, stock: Stock, trial: str, settings: Simulation) -> Iterator[Record]:
    """A record for each kind of noise and method. A method with fewer replicates takes the first ones."""
    for noise in settings.noise:
        parts: dict[Estimator, list[tuple[dict[str, Array], Array]]] = {method: [] for method in settings.methods}
        examples: dict[str, Example] = {}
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
            scores = {key: np.concatenate([each[key] for each, _ in scored]) for key in scored[0][0]}
            annual = np.vstack([errors.mean(axis=0), np.quantile(errors, [0.05, 0.5, 0.95], axis=0)])
            counts = np.histogram(np.clip(errors, -3.999, 3.999), ERROR_EDGES)[0]
            yield Record(name, trial, noise, method, scores, annual, counts, examples[method])


def _example(data: Replicates, found: Estimates) -> Example:
    panel, level = data.panels[0], np.nanmean(found.centre[0])
    logs = np.log(panel.index)
    surveys = panel.by_survey(np.exp(logs - panel.mean(logs)).T.round(4))
    index, lower, upper = (np.exp(each[0] - level) for each in (found.index, found.lower, found.upper))
    return Example(np.exp(_centred(np.log(data.truth))[0]), data.truth[0], surveys, index, lower, upper)
