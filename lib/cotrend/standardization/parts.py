"""One response of a model (encounter, positive catch or count), fitted with any set of terms."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cotrend import limits
from cotrend.arrays import Array
from cotrend.standardization.design import YEAR, Design, Terms, width
from cotrend.standardization.families import count_family
from cotrend.standardization.families.delta import Bernoulli, Normal
from cotrend.standardization.families.family import Family
from cotrend.standardization.families.zeros import ZeroInflated
from cotrend.standardization.likelihood import MixedRegression, Regression
from cotrend.standardization.newton import Maximum, maximize
from cotrend.standardization.sample import Sample

NOT_ESTIMABLE = "marginal means not estimable: an empty cell, or a factor confounded with year or another factor"
SEPARATED = "marginal means not finite: a cell is all zero or all positive"
UNBOUNDED = "marginal means not finite: a cell has no catch, or the tail is too heavy to have a mean"
MISSES_ZEROS = "the share of empty sets changes between years in a way that constant zero inflation cannot follow"
_MOST_MIXED_CELLS = 20_000_000


@dataclass(frozen=True)
class Model:
    """A fit, or the reason why there is no usable one."""

    part: Part
    terms: Terms
    problem: str | None = None
    failed: bool = False  # the optimizer failed, as opposed to the terms being unusable
    minus_two_log_likelihood: float = np.nan
    parameters: int = 0
    x: Array = field(default_factory=lambda: np.empty(0))
    shapes: dict[str, float] = field(default_factory=dict)
    means: Array = field(default_factory=lambda: np.empty(0))  # annual, on the scale of the link
    variances: Array = field(default_factory=lambda: np.empty(0))
    random: str | None = None

    @property
    def aic(self) -> float:
        return self.minus_two_log_likelihood + 2 * self.parameters

    @property
    def names(self) -> list[str]:
        """The terms other than year, as a config writes them."""
        return [":".join(term) for term in self.terms if term != YEAR]

    @property
    def residual_df(self) -> int:
        return len(self.part.rows) - self.parameters

    def record(self) -> dict[str, Any]:
        status = "failed" if self.failed else "skipped" if self.problem else "fitted"
        return {
            "terms": self.names,
            "family": self.part.name,
            "minus_two_log_likelihood": self.minus_two_log_likelihood,
            "parameters": self.parameters or None,
            "aic": self.aic,
            "status": status,
            "reason": self.problem,
        }

    def regression(self) -> Regression:
        return self.part.regression(self.terms, self.random)

    def fitted(self) -> tuple[Array, Array, Array]:
        """The response, the linear predictor (with any random intercept at its mode) and the shapes."""
        regression = self.regression()
        eta, theta = regression.unpack(self.x)
        if isinstance(regression, MixedRegression):
            regression.quadrature(self.x)
            eta = eta + self.x[-1] * regression.modes[regression.groups]
        return regression.y, eta, theta


class Part:
    """Fits a response for the sets in `rows`, and remembers each fit."""

    unbounded = UNBOUNDED

    def __init__(self, name: str, family: Family, sample: Sample, rows: Array, y: Array, offset: Array) -> None:
        self.name, self.family, self.sample, self.y, self.offset = name, family, sample, y, offset
        self.rows = np.flatnonzero(rows)
        self._fits: dict[tuple[Terms, str | None], Model] = {}

    def fitted_rows(self, terms: Terms) -> Array:
        return self.rows

    def regression(self, terms: Terms, random: str | None = None) -> Regression:
        rows = self.fitted_rows(terms)
        fixed = Regression(self.family, Design(self.sample.factors, terms, rows), self.y[rows], self.offset[rows])
        return MixedRegression(fixed, self.sample.factors[random].codes[rows]) if random else fixed

    def start(self, regression: Regression) -> Array:
        raise NotImplementedError

    def objection(self, regression: Regression, maximum: Maximum) -> str | None:
        """Why a converged fit still gives no index."""
        return self.unbounded if maximum.unbounded else None

    def fit(self, terms: Terms, random: str | None = None) -> Model:
        if (terms, random) not in self._fits:
            try:
                model = self._fit(terms, random)
            except np.linalg.LinAlgError:
                model = Model(self, terms, "the information matrix is singular", True, random=random)
            self._fits[terms, random] = model
        return self._fits[terms, random]

    def _fit(self, terms: Terms, random: str | None) -> Model:
        factors, rows = self.sample.factors, self.fitted_rows(terms)
        columns = sum(width(factors, term) for term in terms)
        if columns > limits.COEFFICIENTS:
            return Model(self, terms, f"more than {limits.COEFFICIENTS:,} coefficients")
        if random and columns * len(factors[random].levels) > _MOST_MIXED_CELLS:
            return Model(self, terms, f"{random} has too many levels", random=random)
        means, variances = np.full(len(self.sample.years), np.inf), np.zeros(len(self.sample.years))
        if not len(rows):
            rank = Design(factors, terms, self.rows).rank
            return Model(self, terms, None, False, 0.0, rank + bool(random), means=means, variances=variances)
        regression = self.regression(terms, random)
        design = regression.design
        rank = design.rank if len(rows) == len(self.rows) else Design(factors, terms, self.rows).rank
        parameters = rank + len(self.family.shapes) + bool(random)
        years = np.unique(factors["year"].codes[rows])
        averaging = design.marginal_means(years)
        if averaging is None:
            return Model(self, terms, NOT_ESTIMABLE, parameters=parameters)
        if len(self.rows) < parameters:
            return Model(self, terms, "more parameters than sets", parameters=parameters, random=random)
        maximum = maximize(regression, np.append(self.fit(terms).x, 0.5) if random else self.start(regression))
        problem = self.objection(regression, maximum)
        if not (maximum.converged or problem):
            return Model(self, terms, "the fit did not converge", True, parameters=parameters, random=random)
        if not problem:
            means[years] = averaging @ maximum.x[: design.rank]
            variances[years] = np.sum(averaging @ maximum.covariance(design.rank) * averaging, axis=1)
            if not (variances[years] > 0).all():
                raise np.linalg.LinAlgError
        theta = regression.unpack(maximum.x)[1]
        shapes = {shape.name: float(shape.natural(t)) for shape, t in zip(self.family.shapes, theta, strict=True)}
        deviance = -2 * maximum.log_likelihood
        return Model(self, terms, problem, False, deviance, parameters, maximum.x, shapes, means, variances, random)


def _least_squares(design: Design, response: Array, weights: Array) -> Array:
    return np.linalg.solve(design.gram(weights), design.total(weights * response))


class Encounter(Part):
    """Whether a set caught anything."""

    unbounded = SEPARATED

    def __init__(self, sample: Sample) -> None:
        caught = (sample.catch > 0).astype(float)
        super().__init__("binomial", Bernoulli(), sample, np.ones(len(caught)), caught, np.log(sample.effort))
        self.certain = sample.by_year(caught) == sample.by_year()

    def fitted_rows(self, terms: Terms) -> Array:
        """A year in which every set caught something has p = 1 exactly, and informs no other coefficient."""
        if YEAR in terms or self.certain.all():
            return np.flatnonzero(~self.certain[self.sample.factors["year"].codes])
        return self.rows

    def start(self, regression: Regression) -> Array:
        return _least_squares(regression.design, 2 * regression.y - 1 - regression.offset, np.ones(len(regression.y)))


class LogCpue(Part):
    """The log catch rate of the positive sets."""

    def __init__(self, sample: Sample) -> None:
        positive = sample.catch > 0
        y = np.log(np.where(positive, sample.catch / sample.effort, 1))
        super().__init__("lognormal", Normal(), sample, positive, y, np.zeros(len(y)))

    def start(self, regression: Regression) -> Array:
        beta = _least_squares(regression.design, regression.y, np.ones(len(regression.y)))
        variance = np.mean((regression.y - regression.design.predict(beta)) ** 2)
        return np.append(beta, np.log(variance + 1e-30) / 2)

    def objection(self, regression: Regression, maximum: Maximum) -> str | None:
        exact = regression.unpack(maximum.x)[1][0] < -10
        return "the positive catch rates are fitted exactly, which leaves no variance" if exact else None


class Count(Part):
    """The catch, of all sets or of the positive ones."""

    def __init__(self, sample: Sample, family: str, positive_only: bool = False, automatic: bool = False) -> None:
        self.automatic = automatic  # the family is cotrend's choice, not the user's
        rows = sample.catch > 0 if positive_only else np.ones(len(sample.catch))
        super().__init__(family, count_family(family), sample, rows, sample.catch, np.log(sample.effort))

    def start(self, regression: Regression) -> Array:
        design, y, offset = regression.design, regression.y, regression.offset
        rough = (y + y.mean()) / 2
        beta = _least_squares(design, np.log(rough) - offset + (y - rough) / rough, rough)
        if self.name == "poisson":
            return beta
        beta = maximize(Regression(count_family("poisson"), design, y, offset), beta).x
        # The last candidate's shapes are usually close, unless they ran to a limit that this one could not leave.
        last = [
            model.x[-len(self.family.shapes) :] for model in self._fits.values() if model.shapes and not model.random
        ]
        near = [theta for theta in last[-1:] if np.abs(theta).max() < 3]
        starts = [np.append(beta, theta) for theta in near + self.family.starts()]
        with np.errstate(all="ignore"):
            return starts[int(np.argmax(np.nan_to_num([regression.value(x) for x in starts], nan=-np.inf)))]

    def objection(self, regression: Regression, maximum: Maximum) -> str | None:
        if maximum.unbounded or isinstance(regression, MixedRegression) or not maximum.converged:
            return super().objection(regression, maximum)
        if self.automatic and self.misses_zeros(*regression.unpack(maximum.x)):
            return MISSES_ZEROS
        ratio = np.exp(regression.unpack(maximum.x)[0]).sum() / regression.y.sum()
        return f"the tail is too heavy: the fitted mean is {ratio:.3g} times the observed" if ratio > 3 else None

    def misses_zeros(self, eta: Array, theta: Array) -> bool:
        """Constant zero inflation explains away a rise in empty sets, and so can hide a decline altogether."""
        if not isinstance(self.family, ZeroInflated):
            return False
        p = np.exp(self.family.log_density(np.zeros(len(eta)), eta, theta))
        excess, variance = self.sample.by_year((self.y == 0) - p), self.sample.by_year(p * (1 - p))
        return bool(chdtrc(len(excess), np.sum(excess**2 / np.maximum(variance, 1))) < 0.05)
