"""Residual checks, step plots and influence of the chosen models, as the numbers that the figures draw."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from cotrend.arrays import Array
from cotrend.residuals import normal_quantiles
from cotrend.standardization.design import YEAR, Term
from cotrend.standardization.methods import annual
from cotrend.standardization.parts import Encounter, LogCpue, Model
from cotrend.standardization.sample import Sample

_MOST_POINTS = 2_500  # drawn in a scatter plot; statistics always use every set


def describe_sample(sample: Sample) -> dict[str, Any]:
    positive = sample.catch[sample.catch > 0]
    whole = not (positive % 1).any() and positive.max() <= 60
    counts, edges = np.histogram(positive, np.arange(0.5, positive.max() + 1) if whole else 40)
    found = {
        "sets": len(sample.catch),
        "positive_sets": len(positive),
        "total_catch": positive.sum(),
        "largest_catch": positive.max(),
        "mean_effort": sample.effort.mean(),
        "years": sample.years,
        "proportion_positive": sample.by_year(sample.catch > 0) / sample.by_year(),
        "levels": {name: factor.levels for name, factor in sample.factors.items() if name != "year"},
        "positive_catches": {"edges": edges, "counts": counts},
        "positions": None,
    }
    if sample.positions is not None and (known := ~np.isnan(sample.positions).any(axis=1)).any():
        positions = sample.positions[known]
        places = np.unique(np.column_stack([positions, sample.catch[known] > 0]).round(3), axis=0)
        places = places[:: 1 + len(places) // (4 * _MOST_POINTS)]
        found["positions"] = {"longitude": places[:, 0], "latitude": places[:, 1], "caught": places[:, 2] > 0}
    return found


def residual_checks(model: Model, seed: int) -> dict[str, Any] | None:
    if not len(model.x):
        return None
    y, eta, theta = model.fitted()
    if isinstance(model.part, Encounter):
        return _binned(y, expit(eta))
    rng = np.random.default_rng(seed)
    family = model.part.family
    if isinstance(model.part, LogCpue):
        kind, residuals = "standardized", (y - eta) / model.shapes["sigma"]
    elif len(y) < len(model.part.sample.catch):  # a Poisson fitted to positive catches only
        kind, residuals = "Pearson", (y - np.exp(eta)) / np.exp(eta / 2)
    else:
        u = family.probability_below(y, eta, theta) + rng.random(len(y)) * np.exp(family.log_density(y, eta, theta))
        kind, residuals = "randomized quantile", ndtri(np.clip(u, 1e-12, 1 - 1e-12))
    shown = np.sort(rng.permutation(len(y))[:_MOST_POINTS])
    return {
        "kind": kind,
        "count": len(y),
        "fitted": eta[shown],
        "residuals": residuals[shown],
        "dispersion": np.sum(residuals**2) / model.residual_df if model.residual_df > 0 else None,
        "quantiles": normal_quantiles(residuals),
    }


def _binned(y: Array, p: Array) -> dict[str, Any]:
    """Gelman et al. (2000): the mean residual within bins of fitted probability, with bounds of two SEs."""
    bins = np.array_split(np.argsort(p, kind="stable"), min(40, max(1, int(np.sqrt(len(y))))))
    residuals = np.array([np.mean(y[rows] - p[rows]) for rows in bins])
    bounds = np.array([2 * np.sqrt(np.sum(p[rows] * (1 - p[rows]))) / len(rows) for rows in bins])
    return {
        "kind": "binned",
        "fitted": [p[rows].mean() for rows in bins],
        "residuals": residuals,
        "bounds": bounds,
        "outside": int((np.abs(residuals) > bounds).sum()),
    }


def steps(models: list[Model]) -> list[dict[str, Any]]:
    """The index, scaled to a mean of one, as each term joins the parts that have it."""
    terms = list(dict.fromkeys(term for model in models for term in model.terms))
    stages = [(":".join(term), terms[: i + 1], False) for i, term in enumerate(terms)]
    stages += [(f"random {name}", terms, True) for name in {model.random for model in models} if name]
    found = []
    for label, so_far, mixed in stages:
        fits = [m if mixed else m.part.fit(tuple(t for t in m.terms if t in so_far)) for m in models]
        if not any(fit.problem for fit in fits):
            index = np.prod([annual(fit)[0] for fit in fits], axis=0)
            found.append({"term": label, "index": index / index.mean()})
    return found


def influence(model: Model) -> list[dict[str, Any]]:
    """Bentley et al. (2012). Terms tied by an interaction count as one, as their shares are arbitrary."""
    if not len(model.x):
        return []
    design = model.regression().design
    contributions = dict(zip(design.terms, design.contributions(model.x[: design.rank]), strict=True))
    groups: list[list[Term]] = []
    for term in model.terms:
        linked = [group for group in groups if any(set(term) & set(other) for other in group)]
        groups = [group for group in groups if group not in linked] + [[*sum(linked, []), term]]
    years, codes = np.unique(
        model.part.sample.factors["year"].codes[model.part.fitted_rows(model.terms)], return_inverse=True
    )
    found = []
    for group in (group for group in groups if YEAR not in group):
        effect = np.sum([contributions[term] for term in group], axis=0)
        by_year = np.bincount(codes, effect - effect.mean()) / np.bincount(codes)
        found.append({
            "term": " + ".join(":".join(term) for term in group),
            "years": np.array(model.part.sample.years)[years],
            "annual": np.exp(by_year),
            "influence": np.expm1(np.abs(by_year).mean()),
        })  # fmt: skip
    return found
