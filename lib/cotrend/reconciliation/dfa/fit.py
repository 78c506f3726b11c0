"""Fits DFAs, and turns each maximum into loadings, a trend and an index."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa import full_engine, one_trend_engine
from cotrend.reconciliation.dfa.rescaling import NEGLIGIBLE_LOADING
from cotrend.reconciliation.dfa.rotation import rotated_se, varimax
from cotrend.reconciliation.dfa.solution import Maximum, Solution
from cotrend.reconciliation.dfa.specification import Problem

_BATCH_VALUES = 70_000  # years x surveys x data sets fitted together


@dataclass(frozen=True)
class Fit:
    """A maximum with its trends rotated and signed. Arrays have a last axis for the trends."""

    problem: Problem
    solution: Solution
    maximum: Maximum
    rotation: Array
    loadings: Array
    trend: Array
    trend_se: Array

    @property
    def is_single(self) -> bool:
        return self.loadings.shape[1] == 1

    @property
    def has_trend(self) -> bool:
        """Without one, the index is the model's prior and nothing more."""
        return bool(np.abs(self.loadings).max() >= NEGLIGIBLE_LOADING)

    @cached_property
    def gsd(self) -> float:
        """NaN for several trends with automatic constants, which then have no index to scale."""
        rescaling = self.problem.rescaling
        return rescaling.gsd(self.loadings[:, 0]) if self.is_single else rescaling.given_gsd or np.nan

    @property
    def log_index(self) -> Array:
        return self.gsd * self.trend[:, 0]

    @property
    def se_log(self) -> Array:
        return self.gsd * self.trend_se[:, 0]

    @cached_property
    def loading_se(self) -> Array:
        if self.is_single:
            return np.sqrt(np.diag(self.solution.covariance))[:, None]
        return rotated_se(self.maximum.loadings, self.solution.covariance, self.rotation)

    @cached_property
    def fitted(self) -> Array:
        effects = self.solution.effects
        return self.trend @ self.loadings.T + (0 if effects is None else self.problem.model.regressors @ effects.T)

    @property
    def residuals(self) -> Array:
        return self.problem.rescaling.z - self.fitted

    @property
    def fit_ratios(self) -> Array:
        return np.nansum(self.residuals**2, axis=0) / np.nansum(self.problem.rescaling.z**2, axis=0)

    @property
    def aicc(self) -> float:
        k, n = self.solution.parameters, self.problem.panel.counts.sum()
        return float(-2 * self.maximum.log_likelihood + 2 * k * n / (n - k - 1))

    @property
    def shares(self) -> Array:
        """Each survey's part of the precision that the data give the trends."""
        errors = self.solution.error_covariance
        variance = self.problem.variance if errors is None else np.diag(errors)
        precision = np.where(self.problem.panel.observed, 1 / variance, 0).sum(axis=0) * (self.loadings**2).sum(axis=1)
        return precision / max(precision.sum(), 1e-300)

    @property
    def sign_margin(self) -> float:
        """From 0, where the sign rule is a toss-up, to 1, where all loadings agree."""
        votes = sign_weights(self.problem) * self.loadings[:, 0]
        return float(abs(votes.sum()) / max(np.abs(votes).sum(), 1e-300))

    @property
    def rivals(self) -> list[Fit]:
        return [_oriented(self.problem, self.solution, rival) for rival in self.solution.rivals]


def sign_weights(problem: Problem) -> Array:
    panel, anchor = problem.panel, problem.settings.positive_survey
    return np.array([name == anchor for name in panel.surveys], float) if anchor else panel.counts / panel.mean_cv


def _oriented(problem: Problem, solution: Solution, maximum: Maximum) -> Fit:
    rotation = np.ones((1, 1))
    if maximum.loadings.shape[1] > 1:
        rotation = varimax(maximum.loadings)
        rotation = rotation[:, np.argsort(-((maximum.loadings @ rotation) ** 2).sum(axis=0))]
    if not any(problem.structure.fixed_loadings.values()):  # a fixed loading has set the sign already
        rotation = rotation * np.where(sign_weights(problem) @ maximum.loadings @ rotation < 0, -1, 1)
    se = np.sqrt((maximum.trend_covariance @ rotation * rotation).sum(axis=1))
    return Fit(problem, solution, maximum, rotation, maximum.loadings @ rotation, maximum.trend @ rotation, se)


def fit_many(problems: Sequence[Problem]) -> list[Fit]:
    """Problems of the published form and the same shape are fitted together."""
    solutions: dict[int, Solution] = {}
    groups = defaultdict(list)
    for i, problem in enumerate(problems):
        if problem.is_published_form:
            groups[problem.panel.index.shape, problem.start is None].append(i)
        else:
            solutions[i] = _solve_general(problem)
    for ((years, surveys), _), members in groups.items():
        size = max(1, _BATCH_VALUES // (years * surveys))
        for chunk in (members[first : first + size] for first in range(0, len(members), size)):
            solutions.update(zip(chunk, _solve_published([problems[i] for i in chunk]), strict=True))
    return [_oriented(problem, solutions[i], solutions[i].best) for i, problem in enumerate(problems)]


def _solve_published(problems: list[Problem]) -> list[Solution]:
    return one_trend_engine.solve(
        np.array([problem.rescaling.z for problem in problems]),
        np.array([problem.variance for problem in problems]),
        np.array([problem.panel.name_order for problem in problems]),
        None if problems[0].start is None else np.array([problem.start for problem in problems]),
    )


def _solve_general(problem: Problem) -> Solution:
    [simple] = _solve_published([problem])
    hints = [maximum.x for maximum in [simple.best, *simple.rivals[:5]]]
    return full_engine.solve(problem.model, problem.rescaling.z, hints, problem.panel.name_order, problem.start)


def plainly_scored(problem: Problem) -> Fit:
    """The same DFA of z-scored indices, with no logarithm and no constants."""
    panel = problem.panel
    scores = replace(problem.rescaling, z=(panel.index - panel.mean(panel.index)) / panel.sd(panel.index))
    return fit_many([replace(problem, rescaling=scores)])[0]
