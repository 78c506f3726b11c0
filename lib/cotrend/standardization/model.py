"""One response of a method, such as encounter or positive catch, fitted with any set of terms."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotrend import limits
from cotrend.errors import listing
from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Family
from cotrend.standardization.fitting.fit import Fit, Placed, fit_model
from cotrend.standardization.fitting.likelihood import Response
from cotrend.standardization.fitting.penalties import parameters as penalty_parameters
from cotrend.standardization.sample import Sample
from cotrend.standardization.summary import Candidate
from cotrend.standardization.terms.blocks import INTERCEPT, Block, Points, TermColumns
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design
from cotrend.standardization.terms.formula import YEAR, Term, Terms

UNBOUNDED = "marginal means not finite: a cell has no catch, or the tail is too heavy to have a mean"


@dataclass(frozen=True)
class Model:
    """A fit, or the reason why there is no usable one. Where every set is certain, there is nothing to fit."""

    part: Part
    terms: Terms
    problem: str | None = None
    failed: bool = False  # the optimizer failed, as opposed to the terms being unusable
    minus_two_log_likelihood: float = np.nan
    parameters: float = 0  # with a smooth, the effective number
    fit: Fit | None = None

    @property
    def aic(self) -> float:
        return self.minus_two_log_likelihood + 2 * self.parameters

    @property
    def fixed_terms(self) -> Terms:
        return tuple(term for term in self.terms if term.is_fixed)

    @property
    def names(self) -> list[str]:
        """The terms other than year, the random intercepts and the fields, as a config writes them."""
        return [str(term) for term in self.fixed_terms if term != YEAR]

    @property
    def sds(self) -> dict[Placed, float]:
        return self.fit.sds if self.fit else {}

    @property
    def fields(self) -> Terms:
        return tuple(term for term in self.terms if term.kind == "field")

    @property
    def residual_df(self) -> float:
        return len(self.part.rows) - self.parameters

    @property
    def shapes(self) -> dict[str, float]:
        values = zip(self.part.family.shapes, self.fit.theta, strict=True) if self.fit else ()
        return {shape.name: float(shape.natural(value)) for shape, value in values}

    def certain_at(self, points: Points) -> Array:
        sample = self.part.sample
        certain = self.part.certain_cells(self.terms).reshape(len(sample.years), -1)[points["year"]]
        if sample.stratum and sample.stratum in points:
            return certain[np.arange(len(certain)), points[sample.stratum]]
        return np.asarray(certain.all(axis=1))

    def record(self) -> Candidate:
        status = "failed" if self.failed else "skipped" if self.problem else "fitted"
        fit = self.minus_two_log_likelihood, self.parameters or None, self.aic
        return Candidate(self.names, self.part.name, *fit, status, self.problem)

    @cached_property
    def design(self) -> Design:
        """Made again on request, so that the candidates that lose hold no memory for each set."""
        return self.part.design(self.terms)

    def fitted(self, coefficients: Array | None = None) -> tuple[Array, Array, Array]:
        """The response, the linear predictors (with any random intercepts at their modes) and the shapes."""
        assert self.fit
        response = self.part.response(self.terms)
        eta = response.predictors(self.design, self.fit.coefficients if coefficients is None else coefficients)
        return response.y, eta, self.fit.theta


class Part:
    """Fits a response for the sets in `rows`, and remembers each fit."""

    unbounded = UNBOUNDED
    jacobian = 0.0  # what -2 log L gains in going from the response to the catch itself

    def __init__(self, name: str, family: Family, sample: Sample, rows: Array, y: Array, offset: Array) -> None:
        self.name, self.family, self.sample, self.y, self.offset = name, family, sample, y, offset
        self.rows = np.flatnonzero(rows)
        self.columns = TermColumns(sample, self.rows)
        self.like: Fit | None = None  # the last fit with fields, from which the next one starts
        self._fits: dict[tuple[Terms, bool], Model] = {}

    def on(self, sample: Sample, like: Fit | None) -> Part:
        """The same response, where the sample has another mesh."""
        other = copy.copy(self)
        other.sample, other.columns, other.like, other._fits = sample, TermColumns(sample, self.rows), like, {}
        return other

    def by_predictor(self, terms: Terms) -> list[Terms]:
        each = range(self.family.predictors)
        return [tuple(term for term in terms if term.kind != "field" or term.predictor == k) for k in each]

    def certain_cells(self, terms: Terms) -> Array:
        """The years and strata whose mean is exactly 1 under these terms. Their sets inform no coefficient."""
        return np.zeros(len(self.sample.years) * len(self.sample.areas), dtype=bool)

    def objection(self, model: Model, design: Design) -> str | None:
        """Why a fit that is finite still gives no index."""
        return None

    def fitted_rows(self, terms: Terms) -> Array:
        return self.rows[~self.certain_cells(terms)[self.sample.cells[self.rows]]]

    def response(self, terms: Terms) -> Response:
        rows = self.fitted_rows(terms)
        return Response(self.family, self.y[rows], self.offset[rows])

    def _placed(self, terms: Terms) -> list[tuple[Term, int]]:
        return [(term, k) for k, own in enumerate(self.by_predictor(terms)) for term in _with_intercept(own)]

    def blocks(self, terms: Terms, rows: Array) -> list[Block]:
        return [block for term, k in self._placed(terms) for block in self.columns.at_sets(term, k, rows)]

    def design(self, terms: Terms, rows: Array | None = None) -> Design:
        return Design(self.blocks(terms, self.fitted_rows(terms) if rows is None else rows))

    def at_points(self, design: Design, terms: Terms, points: Points) -> Design:
        count = len(next(iter(points.values())))
        placed = self._placed(terms)
        return design.with_rows(
            [block for term, k in placed for block in self.columns.at_points(term, k, points, count)]
        )

    def too_large(self, terms: Terms) -> str | None:
        placed = self._placed(terms)
        columns = sum(self.columns.width(term) for term, _ in placed)
        if columns > limits.COEFFICIENTS:
            return f"more than {limits.COEFFICIENTS:,} coefficients"
        groups = sorted(
            (len(self.sample.grouping(term).levels), term.name) for term, _ in placed if term.kind == "random"
        )
        if self.sample.space and (yearly := sum(term.is_yearly for term, _ in placed)):
            vertices, years = yearly * len(self.sample.space.mesh.vertices), len(self.sample.years)
            if years * vertices**2 > limits.FIELD_CELLS:
                return f"the mesh has too many vertices for two yearly fields over {years} years"
            if groups:  # the yearly fields take the place of the largest
                groups.append((vertices * years, groups[-1][1]))
        others = sum(levels for levels, _ in groups[:-1])
        if groups and (others > limits.RANDOM_LEVELS or (columns + others) * groups[-1][0] > limits.MIXED_CELLS):
            return f"{groups[-1][1]} has too many levels"
        return None

    def too_few_values(self, terms: Terms) -> str | None:
        """A smooth needs more of them than a straight line does, among the sets of this part."""
        for term in (term for term in terms if term.kind == "smooth"):
            covariate = self.sample.covariates[term.name]
            values = covariate.values[self.rows] % covariate.period if covariate.period else covariate.values[self.rows]
            if len(np.unique(values)) < (2 if covariate.period else 3):
                return f"the sets that it models have too few values of {term.name} for a smooth"
        return None

    def not_estimable(self, terms: Terms, design: Design) -> str | None:
        """Why the sets cannot give these terms' marginal means, which is known before any fit."""
        wanted = ~self.certain_cells(terms)
        cells = Levels(np.arange(len(wanted)), len(wanted))
        if np.allclose(self.at_points(design, terms, self.sample.strata_points()).unfixed(cells)[wanted], 0, atol=1e-7):
            return None
        rows, cause = self.fitted_rows(terms), "a term is confounded with year or with another term"
        for term in (term for term, _ in self._placed(terms) if term.kind == "factor"):
            [everywhere], [here] = (self.columns.at_sets(term, 0, each) for each in (self.rows, rows))
            counts = everywhere.columns.total(np.ones(len(self.rows)))
            if "year" not in term.columns and self.sample.stratum not in term.columns:
                counts = here.columns.total(np.ones(len(rows)))
            if not counts.all():
                empty = [self.columns.label(term, cell) for cell in np.flatnonzero(counts == 0).tolist()]
                sets = "set that it models" if len(rows) < len(self.y) else "set"
                cause = f"no {sets} has {term} {listing(empty, 3)}"
                break
        return f"marginal means not estimable: {cause}"

    def obstacle(self, terms: Terms) -> str | None:
        """What rules these terms out before any fit."""
        if (problem := self.too_large(terms) or self.too_few_values(terms)) or not len(self.fitted_rows(terms)):
            return problem
        return self.not_estimable(terms, self.design(terms))

    def fit(self, terms: Terms, restricted: bool = False) -> Model:
        if (terms, restricted) not in self._fits:
            try:
                model = self._fit(terms, restricted)
            except np.linalg.LinAlgError:
                model = Model(self, terms, "the information matrix is singular", True)
            self._fits[terms, restricted] = model
        return self._fits[terms, restricted]

    def _fit(self, terms: Terms, restricted: bool) -> Model:
        if problem := self.too_large(terms) or self.too_few_values(terms):
            return Model(self, terms, problem)
        rows = self.fitted_rows(terms)
        whole = self.design(terms, self.rows)  # a certain year's coefficient still counts
        random = sum(not (key.term and key.term.is_fixed) for key in penalty_parameters(whole))
        parameters: float = whole.rank + len(self.family.shapes) + random
        if not len(rows):
            return Model(self, terms, None, False, 0.0, parameters)
        design = whole if len(rows) == len(self.rows) else self.design(terms, rows)
        if problem := self.not_estimable(terms, design):
            return Model(self, terms, problem, parameters=parameters)
        if len(self.rows) < parameters:
            return Model(self, terms, "more parameters than sets", parameters=parameters)
        fit = fit_model(
            self.response(terms), design, self._hints(terms), restricted, self.like if design.matern else None
        )
        parameters += sum(fit.curved_df.values())
        self.like = fit if fit.ranges else self.like
        model = Model(self, terms, None, False, -2 * fit.log_likelihood, parameters, fit)
        problem = self.unbounded if fit.unbounded else self.objection(model, design)
        problem = problem or self.family.degenerate(fit.theta)
        if not (fit.converged or problem):
            return Model(self, terms, "the fit did not converge", True, parameters=parameters)
        return Model(self, terms, problem, False, model.minus_two_log_likelihood, parameters, fit)

    def _hints(self, terms: Terms) -> list[Array]:
        """The last candidate's shapes are usually close, unless they ran to a limit that this one could not leave."""
        fixed = self._fits.get((Model(self, terms).fixed_terms, False))
        if fixed and fixed.fit:
            return [fixed.fit.theta]
        last = [model.fit.theta for model in self._fits.values() if model.fit and model.terms == model.fixed_terms]
        return [theta for theta in last[-1:] if len(theta) and np.abs(theta).max() < 3]


def _with_intercept(terms: Terms) -> Terms:
    return terms if any(term.kind == "factor" for term in terms) else (INTERCEPT, *terms)
