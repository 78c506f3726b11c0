"""What each kind of term adds to a design, at the sets and at the points where a fit is read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sample
from cotrend.standardization.terms.columns import Columns, Corners, Levels, Numbers
from cotrend.standardization.terms.fields import Matern
from cotrend.standardization.terms.formula import Term
from cotrend.standardization.terms.splines import Spline
from cotrend.standardization.terms.years import walk_columns

INTERCEPT = Term("factor", ())
Points = Mapping[str, Array]  # level codes or numbers, by column. A column that is absent is averaged over.
POSITION = "(x, y)"  # the column that fields read, in km


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that belong to one term of one linear predictor. A penalized block's coefficients share a precision."""

    term: Term
    predictor: int
    columns: Columns
    penalized: bool = False
    matern: Matern | None = None  # of a field
    years: tuple[int, ...] = (0,)  # in which a field has a copy


class TermColumns:
    """Makes the blocks of any term, for a response that is modelled on `rows` of the sample."""

    def __init__(self, sample: Sample, rows: Array) -> None:
        self.sample, self.rows = sample, rows
        self._splines: dict[str, Spline] = {}

    def shape(self, term: Term) -> tuple[int, ...]:
        return tuple(len(self.sample.factors[name].levels) for name in term.columns)

    def width(self, term: Term) -> int:
        """Its number of unpenalized columns."""
        return math.prod(self.shape(term)) if term.kind == "factor" else int(term.is_fixed)

    def label(self, term: Term, cell: int) -> str:
        """One of a factor term's cells, as '2007:north'."""
        codes = np.unravel_index(cell, self.shape(term))
        return ":".join(str(self.sample.factors[name].levels[i]) for name, i in zip(term.columns, codes, strict=True))

    def at_sets(self, term: Term, predictor: int, rows: Array) -> list[Block]:
        if self.sample.space and term.kind == "field":
            return self._field(term, predictor, self.sample.space.km[rows], self.sample.factors["year"].codes[rows])
        if term.kind == "walk":
            return self._walk(term, predictor, self.sample.factors["year"].codes[rows])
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
        if term.kind == "field":
            return self._field(term, predictor, points[POSITION], points["year"]) if POSITION in points else []
        if term.kind == "walk":
            return self._walk(term, predictor, points["year"]) if "year" in points else []
        if term.kind == "random":
            if not set(term.columns) == {"year", self.sample.stratum} <= set(points):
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

    def _walk(self, term: Term, predictor: int, years: Array) -> list[Block]:
        return [Block(term, predictor, Numbers(walk_columns(np.array(self.sample.years)).take(years, axis=1)), True)]

    def _field(self, term: Term, predictor: int, km: Array, years: Array) -> list[Block]:
        space, copies = self.sample.space, tuple(self.sample.years) if term.is_yearly else (0,)
        assert space
        triangle, weights = space.locate(km)
        codes = space.mesh.triangles[triangle].T + (space.matern.size * years if term.is_yearly else 0)
        corners = Corners(np.ascontiguousarray(codes), weights.T.copy(), len(copies) * space.matern.size)
        return [Block(term, predictor, corners, True, space.matern, copies)]

    def _numeric(self, term: Term, predictor: int, x: Array) -> list[Block]:
        covariate = self.sample.covariates[term.name]
        line = Block(term, predictor, Numbers((x[None] - covariate.values.mean()) / covariate.values.std()))
        if term.kind == "linear":
            return [line]
        if term.name not in self._splines:
            self._splines[term.name] = Spline(covariate.values[self.rows], covariate.period)
        curves = Block(term, predictor, Numbers(self._splines[term.name](x)), True)
        return [curves] if covariate.period else [line, curves]
