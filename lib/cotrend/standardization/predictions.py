"""What a method's fitted parts say about single sets: those that they were fitted to, or new ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from cotrend.errors import InputError, listing
from cotrend.numerics.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.parts import Encounter, LogCpue
from cotrend.standardization.sample import Sample, Sets
from cotrend.standardization.terms.blocks import POSITION, Block, Points
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.formula import Term


def fitted_catch(models: Sequence[Model]) -> Array:
    """Each set's expected catch at its own effort, with random intercepts and fields at their modes."""
    return np.prod([_at_sets(model) for model in models], axis=0)


def _at_sets(model: Model) -> Array:
    part, sample = model.part, model.part.sample
    if not model.fit:
        return np.ones(len(sample.catch))
    design = model.design.with_rows(part.blocks(model.terms, np.arange(len(sample.catch))))
    eta = design.predict(model.fit.coefficients)
    np.atleast_2d(eta)[0] += np.log(sample.effort) if isinstance(part, LogCpue) else part.offset
    uncertain = ~part.certain_cells(model.terms)[sample.cells]
    return np.exp(part.family.log_mean(eta, model.fit.theta)[0] * uncertain)


def quantile_residuals(model: Model, coefficients: Array, rng: np.random.Generator) -> Array:
    """Dunn and Smyth's (1996), which are standard normal if the model is right."""
    (y, eta, theta), family = model.fitted(coefficients), model.part.family
    if isinstance(model.part, LogCpue):
        return (y - eta) / model.shapes["sigma"]
    u = family.probability_below(y, eta, theta) + rng.random(len(y)) * family.probability_of(y, eta, theta)
    return ndtri(np.clip(u, 1e-12, 1 - 1e-12))


def pearson_dispersion(model: Model) -> float:
    """Of a Poisson model."""
    y, eta, _ = model.fitted()
    return float(np.sum((y - np.exp(eta)) ** 2 / np.exp(eta)) / model.residual_df) if model.residual_df > 0 else 0.0


def catch_residuals(models: Sequence[Model], seed: int) -> Array:
    """Randomized quantile residuals of the whole catch. In a delta model the empty sets lie below all the others."""
    rng, last = np.random.default_rng(seed), models[-1]
    assert last.fit
    own = quantile_residuals(last, last.fit.draw(rng) if last.fields else last.fit.coefficients, rng)
    if not isinstance(models[0].part, Encounter):
        return own
    empty = 1 - _at_sets(models[0])
    below, rows = empty * rng.random(len(empty)), last.part.rows
    below[rows] = empty[rows] + (1 - empty[rows]) * ndtr(own)
    return ndtri(np.clip(below, 1e-12, 1 - 1e-12))


def expected_catch(models: Sequence[Model], new: Sets, km: Array | None) -> Array:
    """At one unit of effort. A random intercept whose columns `new` lacks stands at zero. A blank gives NaN."""
    sample = models[0].part.sample
    given = {"year": new.year, **new.factors}
    blank = pd.isna(np.column_stack([*given.values(), *new.covariates.values(), *([] if km is None else km.T)]))
    rows = ~blank.any(axis=1)
    points = {name: _codes(sample, name, values[rows]) for name, values in given.items()}
    points |= {name: values[rows] for name, values in new.covariates.items()}
    if km is not None and sample.space:
        if outside := int(np.sum(~sample.space.mesh.covers(km[rows]))):
            raise InputError(
                f"{outside:,} of the rows lie outside the mesh, where the fields are not known. Remove them."
            )
        points[POSITION] = km[rows]
    found = np.full(len(rows), np.nan)
    if rows.any():
        found[rows] = np.prod([_at_points(model, points) for model in models], axis=0)
    return found


def _codes(sample: Sample, name: str, values: Array) -> Array:
    levels = sample.factors[name].levels
    values = values.astype(int) if name == "year" else values
    codes = pd.Index(levels, dtype=object).get_indexer(values)
    if (codes < 0).any():
        raise InputError(
            f"{name} has {listing(map(repr, sorted(set(values[codes < 0].tolist()))), 5)}, which no fitted set has, "
            f"so nothing can be predicted there. Remove those rows, or use one of: {listing(levels)}."
        )
    return codes


def _at_points(model: Model, points: Points) -> Array:
    if not model.fit:
        return np.ones(len(points["year"]))
    others = tuple(term for term in model.terms if term.kind != "random")
    blocks = model.part.at_points(model.design, others, points).blocks
    for block in (block for block in model.design.blocks if block.term.kind == "random"):
        if (codes := _groups(model.part.sample, block.term, points)) is not None:
            blocks.append(Block(block.term, block.predictor, Levels(codes, block.columns.width), True))
    eta = model.design.with_rows(blocks).predict(model.fit.coefficients)
    return np.exp(model.part.family.log_mean(eta, model.fit.theta)[0] * ~model.certain_at(points))


def _groups(sample: Sample, term: Term, points: Points) -> Array | None:
    if term.name in points or not set(term.columns) <= set(points):
        return points.get(term.name)
    levels = zip(
        *(np.array(sample.factors[name].levels, dtype=str)[points[name]] for name in term.columns), strict=True
    )
    names = np.array([":".join(each) for each in levels])
    codes = pd.Index(sample.grouping(term).levels).get_indexer(names)
    if (codes < 0).any():
        raise InputError(
            f"{term.name} has {listing(sorted(set(names[codes < 0])), 5)}, which no fitted set has. Remove those rows."
        )
    return codes
