"""What each term does: its effect on the linear predictor, its influence on the years, and the step plot."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Z95, Array
from cotrend.standardization.diagnostics.results import Effect, Influence, Step
from cotrend.standardization.index import annual_index
from cotrend.standardization.model import Model
from cotrend.standardization.smoothed import is_smoothed
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.formula import YEAR, YEAR_WALK, Term

_CURVE_POINTS = 60
_NO_SPREAD = 1e-3  # the sd under which random intercepts are all zero
_MOST_LEVELS = 60  # of a longer term, this many are shown, evenly spaced by rank


def effects(model: Model) -> list[Effect]:
    """Each term's effect with its 95% interval, about the term's own average and with the other terms averaged."""
    placed = [(term, k) for k, terms in enumerate(model.part.by_predictor(model.terms)) for term in terms if model.fit]
    return [
        each
        for term, k in placed
        if term != YEAR and term.kind not in ("field", "walk") and (each := _effect(model, term, k))
    ]


def _effect(model: Model, term: Term, predictor: int) -> Effect | None:
    assert model.fit
    sample, coefficients = model.part.sample, model.fit.coefficients
    levels = count = x = typical = None
    if term.kind == "random":
        if model.fit.sds[term, predictor] < _NO_SPREAD:
            return None
        [span] = [
            at for block, at in model.design.penalties.items() if (block.term, block.predictor) == (term, predictor)
        ]
        shown, names = _some(coefficients[span]), sample.grouping(term).levels
        rows = np.zeros((len(shown), len(coefficients)))
        rows[np.arange(len(shown)), span.start + shown] = 1
        levels, count = [names[i] for i in shown], len(names)
    elif term.kind == "factor":
        cells = np.arange(model.part.columns.width(term))
        codes = np.unravel_index(cells, model.part.columns.shape(term))
        rows, known = _rows(model, dict(zip(term.columns, codes, strict=True)), predictor)
        if known.sum() < 2:
            return None
        rows, cells = rows[known] - rows[known].mean(axis=0), cells[known]
        shown = _some(rows @ coefficients)
        rows, levels, count = rows[shown], [model.part.columns.label(term, i) for i in cells[shown]], len(cells)
    else:
        values = sample.covariates[term.name].values[model.part.fitted_rows(model.terms)]
        x = np.linspace(values.min(), values.max(), _CURVE_POINTS)
        typical = np.quantile(values, np.arange(0.5, 100) / 100)
        rows = _rows(model, {term.name: np.append(x, typical)}, predictor)[0]
        rows = rows[: len(x)] - rows[len(x) :].mean(axis=0)
    effect, reach = rows @ coefficients, Z95 * np.sqrt(np.maximum(model.fit.covariance(rows).diagonal(), 0))
    name = model.part.family.predictor_names[predictor]
    return Effect(str(term), term.kind, name, effect, effect - reach, effect + reach, levels, count, x, typical)


def _some(values: Array) -> Array:
    if len(values) <= _MOST_LEVELS:
        return np.arange(len(values))
    return np.argsort(values, kind="stable")[np.linspace(0, len(values) - 1, _MOST_LEVELS).round().astype(int)]


def _rows(model: Model, points: dict[str, Array], predictor: int) -> tuple[Array, Array]:
    """The rows that give one predictor at these points, and which of them differ estimably from a typical one."""
    design, count = model.part.at_points(model.design, model.fixed_terms, points), len(next(iter(points.values())))
    design = design.with_rows([block for block in design.blocks if block.predictor == predictor])
    each = Levels(np.arange(count), count)
    # The part of a row that the sets cannot fix, as where a year is certain, cancels only between rows that share it.
    _, kinds, sizes = np.unique(design.unfixed(each).round(6) + 0, axis=0, return_inverse=True, return_counts=True)
    return design.total_by(each, np.ones((design.predictors, count))), kinds.ravel() == sizes.argmax()


def steps(models: list[Model]) -> list[Step]:
    """The index, scaled to a mean of one, as each term joins the parts that have it."""
    year = [YEAR_WALK] if is_smoothed(models) else []  # which stands in for the fields until they join
    terms = year + list(dict.fromkeys(term for model in models for term in model.fixed_terms))
    random = list(dict.fromkeys(term for model in models for term in model.terms if term.kind == "random"))
    stages = [(str(term), terms[: i + 1]) for i, term in enumerate(terms)]
    fields = list(dict.fromkeys(term for model in models for term in model.fields))
    if fields:
        stages.append(("spatial fields", terms + fields))
    if random:
        stages.append((f"random {'intercepts' if random[1:] else random[0].name}", terms + fields + random))
    found = []
    for label, so_far in stages:
        own = [tuple(term for term in model.terms if term in so_far) for model in models]
        if not set(fields) & set(so_far):
            own = [tuple(dict.fromkeys([*year, *some])) for some in own]
        fits = [model if some == model.terms else model.part.fit(some) for model, some in zip(models, own, strict=True)]
        if not any(fit.problem for fit in fits):
            index = annual_index(fits).values
            found.append(Step(label, index / index.mean()))
    return found


def influence(model: Model) -> list[Influence]:
    """Bentley et al. (2012). Terms that share a column count as one, as their shares are arbitrary."""
    if not model.fit:
        return []
    contributions: dict[tuple[Term, int], Any] = defaultdict(float)
    for block, values in model.design.contributions(model.fit.coefficients):
        contributions[block.term, block.predictor] += values
    sample, found = model.part.sample, []
    years, codes = np.unique(sample.factors["year"].codes[model.part.fitted_rows(model.terms)], return_inverse=True)
    for k, terms in enumerate(model.part.by_predictor(model.terms)):
        groups: list[list[Term]] = []
        for term in (term for term in terms if term.is_fixed):
            linked = [group for group in groups if any(set(term.columns) & set(other.columns) for other in group)]
            groups = [group for group in groups if group not in linked] + [[*sum(linked, []), term]]
        for group in (group for group in groups if YEAR not in group):
            effect = np.sum([contributions[term, k] for term in group], axis=0)
            by_year = np.bincount(codes, effect - effect.mean()) / np.bincount(codes)
            name, predictor = " + ".join(map(str, group)), model.part.family.predictor_names[k]
            typical = np.expm1(np.abs(by_year).mean())
            found.append(Influence(name, predictor, np.array(sample.years)[years], np.exp(by_year), typical))
    return found
