"""Fits a chosen model again with statsmodels, from the sets up, as a check on cotrend's own fitter.

It shares only the sample with the rest of this package: the design, the solver and the marginal means are its own.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy.special import expit
from statsmodels.genmod.families import links

from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sample
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import Summary
from cotrend.standardization.terms.formula import Terms

_MOST_CELLS = 20_000_000  # statsmodels needs the whole design matrix
_COUNT_MODELS: dict[str, tuple[Any, dict[str, Any]]] = {
    "geometric": (sm.NegativeBinomial, {"loglike_method": "geometric"}),
    "negative_binomial": (sm.NegativeBinomialP, {"p": 2}),
    "negative_binomial_ii": (sm.NegativeBinomialP, {"p": 1}),
    "generalized_poisson": (sm.GeneralizedPoisson, {"p": 2}),
    "zero_inflated_poisson": (sm.ZeroInflatedPoisson, {}),
    "zero_inflated_negative_binomial": (sm.ZeroInflatedNegativeBinomialP, {"p": 2}),
}
_GLMS = ("binomial", "lognormal", "gamma", "tweedie", "poisson")


class InexpressibleError(Exception):
    """Says what the model has that statsmodels lacks."""


@dataclass(frozen=True)
class Refit:
    minus_two_log_likelihood: float
    means: Array  # for each year and stratum


def refit(sample: Sample, settings: Models, summary: Summary, key: str) -> Refit:
    """One part of the model that `summary`, a METHOD.json, describes."""
    record, names, method = summary.chosen[key], summary.pin, summary.declared
    family, terms = record.family, settings.parse(["year", *names[key]])
    zero_terms = settings.parse(names.get("zero", []))
    if sample.space:
        raise InexpressibleError("its spatial terms")
    if record.year_effect:
        raise InexpressibleError("its random walk of the years")
    if family not in (*_GLMS, *_COUNT_MODELS):
        raise InexpressibleError("its family")
    for kind, words in (("smooth", "a smooth"), ("random", "a random intercept")):
        if any(term.kind == kind for term in (*terms, *zero_terms)):
            raise InexpressibleError(words)
    x, at_cells = _matrices(sample, terms)
    y, offset = sample.catch, np.log(sample.effort)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the comparison will tell
        if family == "binomial":
            offset = offset * (settings.encounter_offset and "encounter_offset" in method.keys)
            fit = _glm(y > 0, x, offset, sm.families.Binomial())
            return Refit(-2 * fit.llf, expit(at_cells @ fit.params))
        if method.part(key).response == "positive catch":
            y, x, offset = y[y > 0], x[y > 0], offset[y > 0]
        if family == "lognormal":
            fit = sm.OLS(np.log(y) - offset, x).fit()
            return Refit(-2 * fit.llf, np.exp(at_cells @ fit.params + fit.ssr / len(y) / 2))
        if family in _GLMS:
            return _log_linked(family, record.shapes, y, x, offset, at_cells)
        return _count(family, y, x, offset, at_cells, *_matrices(sample, zero_terms))


def _glm(y: Array, x: Array, offset: Array, family: Any) -> Any:
    return sm.GLM(y.astype(float), x, family, offset=offset).fit(tol=1e-12, maxiter=300, tol_criterion="params")


def _log_linked(name: str, shapes: dict[str, float], y: Array, x: Array, offset: Array, at_cells: Array) -> Refit:
    """A GLM does not estimate the gamma's shape or the Tweedie's power and dispersion, so it takes cotrend's."""
    if name == "tweedie":
        family, scale = sm.families.Tweedie(links.Log(), shapes["power"]), shapes["phi"]
    elif name == "gamma":
        family, scale = sm.families.Gamma(links.Log()), 1 / shapes["shape"]
    else:
        family, scale = sm.families.Poisson(), 1.0
    fit = _glm(y, x, offset, family)
    return Refit(-2 * family.loglike(y, fit.fittedvalues, scale=scale), np.exp(at_cells @ fit.params))


def _count(name: str, y: Array, x: Array, offset: Array, at_cells: Array, z: Array, z_at_cells: Array) -> Refit:
    kind, options = _COUNT_MODELS[name]
    inflated = name.startswith("zero_")
    zeros = z.shape[1] * inflated
    model = kind(y, x, offset=offset, **options, **({"exog_infl": z} if inflated else {}))
    beta = _glm(y, x, offset, sm.families.Poisson()).params
    shapes = [] if name in ("geometric", "zero_inflated_poisson") else [0.5]
    fit = model.fit(np.concatenate([np.zeros(zeros), beta, shapes]), method="bfgs", maxiter=3000, gtol=1e-9, disp=False)
    kept = expit(-z_at_cells @ fit.params[:zeros]) if inflated else 1
    return Refit(-2 * fit.llf, kept * np.exp(at_cells @ fit.params[zeros : zeros + x.shape[1]]))


def _matrices(sample: Sample, terms: Terms) -> tuple[Array, Array]:
    """Dummy and numeric columns of full rank, for the sets and for each year and stratum."""
    strata = len(sample.areas)
    year, stratum = np.divmod(np.arange(len(sample.years) * strata), strata)
    held = {"year": year, sample.stratum: stratum}
    sizes = {name: len(factor.levels) for name, factor in sample.factors.items()}
    if len(sample.catch) * sum(np.prod([sizes.get(name, 1) for name in term.columns]) for term in terms) > _MOST_CELLS:
        raise InexpressibleError("its size")
    at_sets, at_cells = [np.ones((len(sample.catch), 1))], [np.ones((len(year), 1))]
    for term in terms:
        if term.kind == "linear":
            values = sample.covariates[term.name].values
            values = (values - values.mean()) / values.std()
            own = sample.cells % strata
            at_sets.append(values[:, None])
            at_cells.append((np.bincount(own, values) / np.bincount(own))[stratum, None])
            continue
        sets, cells = at_sets[0], at_cells[0]
        for name in term.columns:
            dummies = np.eye(sizes[name])
            weights = dummies[held[name]] if name in held else np.full((len(year), sizes[name]), 1 / sizes[name])
            sets = np.einsum("ni,nj->nij", sets, dummies[sample.factors[name].codes]).reshape(len(sets), -1)
            cells = np.einsum("ni,nj->nij", cells, weights).reshape(len(cells), -1)
        at_sets.append(sets)
        at_cells.append(cells)
    x = np.hstack(at_sets)
    sizes_squared, directions = np.linalg.eigh(x.T @ x / len(x))
    kept = sizes_squared > 1e-10 * sizes_squared[-1]
    whitening = directions[:, kept] / np.sqrt(sizes_squared[kept])
    return x @ whitening, np.hstack(at_cells) @ whitening
