"""What each kind of term adds to a design, at the sets and at the points where a fit is read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cotrend.arrays import Array
from cotrend.config.terms import Term
from cotrend.standardization.sample import Sample
from cotrend.standardization.terms.columns import Columns, Levels, Numbers
from cotrend.standardization.terms.splines import Spline

INTERCEPT = Term("factor", ())
Points = Mapping[str, Array]  # level codes or numbers, by column. A column that is absent is averaged over.


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that belong to one term of one linear predictor. A penalized block's coefficients share a precision."""

    term: Term
    predictor: int
    columns: Columns
    penalized: bool = False


class TermColumns:
    """Makes the blocks of any term, for a response that is modelled on `rows` of the sample."""

    def __init__(self, sample: Sample, rows: Array) -> None:
        self.sample, self.rows = sample, rows
        self._splines: dict[str, Spline] = {}

    def shape(self, term: Term) -> tuple[int, ...]:
        return tuple(len(self.sample.factors[name].levels) for name in term.columns)

    def width(self, term: Term) -> int:
        """Its number of unpenalized columns."""
        return math.prod(self.shape(term)) if term.kind == "factor" else int(term.kind != "random")

    def label(self, term: Term, cell: int) -> str:
        """One of a factor term's cells, as '2007:north'."""
        codes = np.unravel_index(cell, self.shape(term))
        return ":".join(str(self.sample.factors[name].levels[i]) for name, i in zip(term.columns, codes, strict=True))

    def at_sets(self, term: Term, predictor: int, rows: Array) -> list[Block]:
        if term.kind == "random":
            groups = self.sample.grouping(term)
            return [Block(term, predictor, Levels(groups.codes[rows], len(groups.levels)), True)]
        if term.kind == "factor":
            codes = [self.sample.factors[name].codes[rows] for name in term.columns]
            cells = np.ravel_multi_index(codes, self.shape(term)) if codes else np.zeros(len(rows), dtype=int)
            return [Block(term, predictor, Levels(np.asarray(cells), self.width(term)))]
        return self._numeric(term, predictor, self.sample.covariates[term.name].values[rows])

    def at_points(self, term: Term, predictor: int, points: Points, count: int) -> list[Block]:
        """Other factors' levels have equal weights, other numbers stand at their mean, and other intercepts at zero."""
        if term.kind == "random":
            if not set(term.columns) <= set(points):
                return []
            cells = np.ravel_multi_index([points[name] for name in term.columns], self.shape(term))
            return [Block(term, predictor, Levels(np.asarray(cells), math.prod(self.shape(term))), True)]
        if term.kind == "factor":
            weights = np.ones((self.width(term), count))
            for axis, name in enumerate(term.columns):
                if name in points:
                    weights *= (
                        np.unravel_index(np.arange(len(weights)), self.shape(term))[axis][:, None] == points[name]
                    )
            return [Block(term, predictor, Numbers(weights / weights.sum(axis=0)))]
        given = points.get(term.name)
        return self._numeric(
            term, predictor, np.full(count, self.sample.covariates[term.name].mean()) if given is None else given
        )

    def _numeric(self, term: Term, predictor: int, x: Array) -> list[Block]:
        covariate = self.sample.covariates[term.name]
        line = Block(term, predictor, Numbers((x[None] - covariate.values.mean()) / covariate.values.std()))
        if term.kind == "linear":
            return [line]
        if term.name not in self._splines:
            self._splines[term.name] = Spline(covariate.values[self.rows], covariate.period)
        curves = Block(term, predictor, Numbers(self._splines[term.name](x)), True)
        return [curves] if covariate.period else [line, curves]
