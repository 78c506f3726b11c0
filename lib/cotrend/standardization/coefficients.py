"""A model's fixed coefficients as R and statsmodels give them: against each factor's first level, in the data's units.

The fitter holds them in an orthonormal basis, so they are found by regressing its columns on the usual ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.sample import Sample
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.formula import Term

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Coefficient:
    predictor: str
    term: str
    estimate: float
    se: float


def coefficients(model: Model) -> Iterator[Coefficient]:
    """A column that the sets cannot tell from earlier ones has none. Nor has a smooth, which is a curve."""
    if not model.fit:
        return
    part, rank, rows = model.part, model.design.rank, model.part.fitted_rows(model.terms)
    for k, terms in enumerate(part.by_predictor(model.terms)):
        fixed = sorted((term for term in terms if term.is_fixed), key=lambda term: len(term.columns))
        own, cross = np.zeros(1), np.zeros(1)
        for some in np.array_split(rows, 1 + len(rows) * rank // _CELLS_AT_ONCE):
            names, columns = zip(*_usual_columns(part.sample, fixed, some, rows), strict=True)
            blocks = [block for block in part.blocks(model.fixed_terms, some) if block.predictor == k]
            design = model.design.with_rows([block for block in blocks if not block.penalized]).unpenalized()
            ours = design.total_by(Levels(np.arange(len(some)), len(some)), np.ones((design.predictors, len(some))))
            usual = np.array(columns, dtype=float)
            own, cross = own + usual @ usual.T, cross + usual @ ours
        kept = _independent(own)
        weights = np.pad(np.linalg.solve(own[np.ix_(kept, kept)], cross[kept]), ((0, 0), (0, model.design.size - rank)))
        for row, name in enumerate(names[i] for i in kept):
            if name in part.sample.covariates:  # from standard units to its own
                values = part.sample.covariates[name].values
                weights[row] /= values.std()
                weights[0] -= weights[row] * values.mean()
        estimates, variances = weights @ model.fit.coefficients, model.fit.covariance(weights).diagonal()
        for i, estimate, variance in zip(kept, estimates, variances, strict=True):
            if names[i]:
                yield Coefficient(part.family.predictor_names[k], names[i], estimate, np.sqrt(max(variance, 0)))


def _usual_columns(sample: Sample, terms: list[Term], some: Array, rows: Array) -> Iterator[tuple[str, Array]]:
    """At `some` of the fit's `rows`. Cells that hold a first level come last, so they are the ones to be aliased."""
    yield "Intercept", np.ones(len(some))
    for term in terms:
        if term.kind != "factor":
            covariate = sample.covariates[term.name]
            if term.kind == "linear" or not covariate.period:
                standard = (covariate.values[some] - covariate.values.mean()) / covariate.values.std()
                yield term.name if term.kind == "linear" else "", standard
            continue
        factors = [sample.factors[name] for name in term.columns]
        firsts, codes = [each.codes[rows].min() for each in factors], np.array([each.codes[some] for each in factors])
        for cell in sorted(
            np.ndindex(*(len(each.levels) for each in factors)), key=lambda c: np.equal(c, firsts).sum()
        ):
            levels = (f"{name}[{each.levels[i]}]" for name, each, i in zip(term.columns, factors, cell, strict=True))
            yield ":".join(levels), np.equal(cell, codes.T).all(axis=1)


def _independent(products: Array) -> list[int]:
    """Each column that is not a combination of those before it."""
    rest, kept = products.copy(), []
    for i in range(len(rest)):
        if rest[i, i] > 1e-9 * products[i, i]:
            kept.append(i)
            rest[i:, i:] -= np.outer(rest[i:, i], rest[i, i:]) / rest[i, i]
    return kept
