"""The responses that the methods model: which sets, which family, which offset, and what spoils a fit."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.bernoulli import Bernoulli
from cotrend.standardization.families.count_families import count_family
from cotrend.standardization.families.family import Family
from cotrend.standardization.families.gamma import Gamma
from cotrend.standardization.families.lognormal import LogNormal
from cotrend.standardization.families.poisson_link import PoissonLink
from cotrend.standardization.families.tweedie import Tweedie
from cotrend.standardization.families.zeros import ZeroInflated, ZeroModelled
from cotrend.standardization.methods import ModelPart, SurveyMethod
from cotrend.standardization.model import Model, Part
from cotrend.standardization.sample import Sample
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.design import Design
from cotrend.standardization.terms.formula import Terms

MISSES_ZEROS = "the share of empty sets changes between years in a way that its zero inflation cannot follow"
_WEIGHT_FAMILIES: dict[str, type[Family]] = {"gamma": Gamma, "poisson_link": PoissonLink, "tweedie": Tweedie}


class Catch(Part):
    """The catch, with log effort as an offset. A family that has no zero takes only the positive sets."""

    def __init__(self, sample: Sample, name: str, family: Family, positive_only: bool = False) -> None:
        rows = sample.catch > 0 if positive_only or not family.has_zero else np.ones(len(sample.catch))
        super().__init__(name, family, sample, rows, sample.catch, np.log(sample.effort))


class Encounter(Part):
    """Whether a set caught anything."""

    unbounded = "marginal means not finite: a cell is all zero or all positive"

    def __init__(self, sample: Sample, with_offset: bool) -> None:
        caught = (sample.catch > 0).astype(float)
        offset = np.log(sample.effort) * with_offset
        super().__init__("binomial", Bernoulli(), sample, np.ones(len(caught)), caught, offset)
        self._sets, self._empty = sample.by_cell(), sample.by_cell(1 - caught)

    def certain_cells(self, terms: Terms) -> Array:
        """Where every set caught something, a year, a stratum or their cell has p = 1 exactly, given its own term."""
        stratum, named = self.sample.stratum, [set(term.columns) for term in terms if term.kind == "factor"]
        certain = np.full(self._empty.shape, not self._empty.any())
        if {"year"} in named:
            certain |= ~self._empty.any(axis=1, keepdims=True)
        if {stratum} in named:
            certain |= ~self._empty.any(axis=0)
        if {"year", stratum} in named:
            certain |= (self._empty == 0) & (self._sets > 0)
        return certain.ravel()


class LogCpue(Part):
    """The log catch rate of the positive sets."""

    def __init__(self, sample: Sample) -> None:
        positive = sample.catch > 0
        y = np.log(np.where(positive, sample.catch / sample.effort, 1))
        super().__init__("lognormal", LogNormal(), sample, positive, y, np.zeros(len(y)))
        self.jacobian = 2 * float(np.log(sample.catch[positive]).sum())

    def objection(self, model: Model, design: Design) -> str | None:
        exact = model.shapes["sigma"] < np.exp(-10)
        return "the positive catch rates are fitted exactly, which leaves no variance" if exact else None


class Count(Catch):
    """The catch as a count. `zero` holds the terms of a zero-inflated family's extra zeros."""

    def __init__(
        self, sample: Sample, name: str, positive_only: bool = False, automatic: bool = False, zero: Terms = ()
    ) -> None:
        self.automatic, self.zero = automatic, zero  # automatic: the family is cotrend's choice, not the user's
        family = count_family(name)
        if zero:
            assert isinstance(family, ZeroInflated)
            family = ZeroModelled(family.base)
            self.unbounded = f"{self.unbounded}, or the zero part has a level with no extra zeros"
        super().__init__(sample, name, family, positive_only)

    def by_predictor(self, terms: Terms) -> list[Terms]:
        return [terms, self.zero] if self.zero else [terms]

    def objection(self, model: Model, design: Design) -> str | None:
        fit, response = model.fit, self.response(model.terms)
        if not fit or not fit.converged or any(term.kind != "walk" for term, _ in fit.sds):
            return None
        eta = response.predictors(design, fit.coefficients)
        if self.automatic and self.misses_zeros(eta, fit.theta):
            return MISSES_ZEROS
        ratio = np.exp(self.family.log_mean(eta, fit.theta)[0]).sum() / response.y.sum()
        return f"the tail is too heavy: the fitted mean is {ratio:.3g} times the observed" if ratio > 3 else None

    def misses_zeros(self, eta: Array, theta: Array) -> bool:
        """Zero inflation without year explains away a rise in empty sets, and so can hide a decline altogether."""
        if not isinstance(self.family, ZeroInflated | ZeroModelled):
            return False
        p = self.family.probability_of(np.zeros(len(self.y)), eta, theta)
        excess, variance = self.sample.by_year((self.y == 0) - p), self.sample.by_year(p * (1 - p))
        return bool(chdtrc(len(excess), np.sum(excess**2 / np.maximum(variance, 1))) < 0.05)


def make_part(method: SurveyMethod, declared: ModelPart, sample: Sample, settings: Models) -> Part:
    if declared.response == "encounter":
        return Encounter(sample, "encounter_offset" in method.keys and settings.encounter_offset)
    if declared.family is None:  # under `family: auto`, the one that is always among those tried
        name = "negative_binomial" if settings.family == "auto" else settings.family
        return Count(sample, name, zero=settings.pinned("zero") or ())
    positive_only = declared.response == "positive catch"
    if callable(declared.family):
        return Catch(sample, declared.key, declared.family(), positive_only)
    if declared.family == "lognormal":
        return LogCpue(sample)
    if declared.family in _WEIGHT_FAMILIES:
        return Catch(sample, declared.family, _WEIGHT_FAMILIES[declared.family](), positive_only)
    return Count(sample, declared.family, positive_only)
