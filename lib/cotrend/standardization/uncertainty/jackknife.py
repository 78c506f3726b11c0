"""Jackknife covariances of an index, which hold whatever the catches' distribution is.

A model's covariance has two sources. The jackknife replaces the one that comes from the scatter of the sets. The other
stays the model's: what is unknown about the shapes, the smooths, the random intercepts and the fields.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cotrend.cautions import Caution
from cotrend.errors import FitError, counted
from cotrend.numerics.arrays import Array
from cotrend.standardization.estimation import Estimate
from cotrend.standardization.index import relative_cv
from cotrend.standardization.methods.stratified import usual_totals
from cotrend.standardization.sample import Sample
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.uncertainty.leave_out import leave_out
from cotrend.standardization.uncertainty.regression import Regression
from cotrend.standardization.uncertainty.results import Jackknife
from cotrend.wording import year_list

FEWEST = 5  # clusters with a catch in a year, under which its own jackknife variance is too noisy to stand alone


def cluster_codes(sample: Sample) -> Levels:
    """A set with no cluster is its own."""
    codes = np.full(len(sample.catch), -1) if sample.clusters is None else pd.factorize(sample.clusters, sort=True)[0]
    codes[codes < 0] = codes.max() + 1 + np.arange(np.sum(codes < 0))
    return Levels(codes, int(codes.max()) + 1)


def clusters_by_year(sample: Sample, clusters: Levels, rows: Array) -> Array:
    years = sample.factors["year"].codes[rows]
    return np.bincount(
        np.unique(years * clusters.width + clusters.codes[rows]) // clusters.width, None, len(sample.years)
    )


@dataclass(frozen=True)
class Replacement:
    """Covariances of the log index."""

    jackknife: Array
    noise: Array  # the model's own account of the same scatter


def jackknife_covariance(regressions: Sequence[Regression], slopes: Sequence[Array], clusters: Levels) -> Replacement:
    """A cluster's effects are added over the parts before they are squared, so the parts need not be independent."""
    sample = regressions[0].model.part.sample
    parts = [leave_out(regression, own, clusters) for regression, own in zip(regressions, slopes, strict=True)]
    changes = np.sum([part.changes for part in parts], axis=0)
    covariance = changes.T @ changes + np.sum([part.unseen for part in parts], axis=0)
    for regression, part in zip(regressions, parts, strict=True):
        counts = clusters_by_year(sample, clusters, regression.rows[sample.catch[regression.rows] > 0])
        own = np.sum(part.changes**2, axis=0) + part.unseen.diagonal()
        covariance += np.diag(_shortfall(own, part.noise.diagonal(), counts))
    return Replacement(covariance, np.sum([part.noise for part in parts], axis=0))


def _shortfall(own: Array, model: Array, counts: Array) -> Array:
    """A year with few clusters gets at least the model's variance, raised as the jackknife raises the other years'."""
    ratios, known = own / np.where(model > 0, model, np.inf), model > 0
    if (sound := known & (counts >= FEWEST)).any():
        usual = float(np.median(ratios[sound]))
    else:  # the median of thin years would be too low. Their mean needs no margin for its own noise.
        usual = float(np.mean(ratios[some] * (1 - 1 / counts[some]))) if (some := known & (counts > 1)).any() else 1
    return np.where(counts < FEWEST, np.maximum(max(usual, 1) * model - own, 0), 0)


def with_jackknife(estimate: Estimate, sample: Sample, cluster: str | None) -> tuple[Estimate, Jackknife]:
    """`cluster` is its name, for the notes."""
    assert estimate.annual and estimate.covariance is not None
    clusters, fitted = cluster_codes(sample), [model for model in estimate.models if model.fit]
    try:
        slopes = [each for each in estimate.annual.slopes if each is not None]
        found = jackknife_covariance([Regression(model) for model in fitted], slopes, clusters)
    except np.linalg.LinAlgError:
        raise FitError("its information is singular, so it has no jackknife. Use a simpler model or family.") from None
    sizes, directions = np.linalg.eigh(np.sum(estimate.annual.covariances, axis=0) - found.noise)
    covariance = found.jackknife + directions * np.maximum(sizes, 0) @ directions.T
    ratios = np.sqrt(covariance.diagonal() / estimate.covariance.diagonal())
    if len(ratios) > 1:
        ratios = relative_cv(covariance) / relative_cv(estimate.covariance)
    thin, notes, cautions = _of_thin_years(sample, clusters, cluster)
    cautions += [each for each in estimate.cautions if each.code != "goodman"]
    estimate = replace(
        estimate, variance=estimate.index**2 * covariance.diagonal(), covariance=covariance, cautions=cautions
    )
    return estimate, Jackknife(clusters.width, float(np.median(ratios)), thin, notes)


def design_based_jackknife(
    estimate: Estimate, sample: Sample, by_stratum: bool, cluster: str
) -> tuple[Estimate, Jackknife]:
    """A mean's variance where whole clusters were sampled. It is never less than with independent sets."""
    clusters, years, cpue = cluster_codes(sample), sample.factors["year"].codes, sample.catch / sample.effort
    cells, areas = (sample.cells, sample.cell_areas.ravel()) if by_stratum else (years, np.ones(len(sample.years)))
    sets = np.bincount(cells)[cells]
    _, pair, together = np.unique(cells * clusters.width + clusters.codes, return_inverse=True, return_counts=True)
    shares = areas[cells] * (cpue - np.bincount(cells, cpue)[cells] / sets) / np.maximum(sets - together[pair], 1)
    if by_stratum and (alone := together[pair] == sets).any():
        shares = np.where(alone, _about_usual_totals(sample)[cells] / sets, shares)
    own = np.sum(clusters.total_by(Levels(years, len(sample.years)), shares) ** 2, axis=1)
    counts = clusters_by_year(sample, clusters, np.flatnonzero(sample.catch > 0))
    variance = np.maximum(own + _shortfall(own, np.nan_to_num(estimate.variance), counts), estimate.variance)
    ratios = np.sqrt(variance[known] / estimate.variance[known]) if (known := estimate.variance > 0).any() else [1]
    thin, notes, cautions = _of_thin_years(sample, clusters, cluster)
    estimate = replace(estimate, variance=variance, cautions=estimate.cautions + cautions)
    return estimate, Jackknife(clusters.width, float(np.median(ratios)), thin, notes)


def _about_usual_totals(sample: Sample) -> Array:
    """Where one cluster is all of a stratum's sets in a year, only the other years can show how far off it is."""
    sets = sample.by_cell()
    totals = sample.by_cell(sample.catch / sample.effort) / np.maximum(sets, 1) * sample.cell_areas
    usual = usual_totals(totals, sets > 0, sample.cell_areas / sample.areas)
    share = usual / np.maximum(usual.sum(axis=1, keepdims=True), 1e-300)
    leverage = 1 - (1 - share) * (1 - 1 / np.maximum(np.sum(sets > 0, axis=0), 1))  # of its year's level and its share
    return ((totals - usual) / np.maximum(1 - leverage, 0.1)).ravel()


def _of_thin_years(sample: Sample, clusters: Levels, name: str | None) -> tuple[list[int], list[str], list[Caution]]:
    years, notes, cautions = np.array(sample.years), [], []
    thin = clusters_by_year(sample, clusters, np.flatnonzero(sample.catch > 0)) < FEWEST
    if thin.any():
        notes.append(
            f"Under {FEWEST} {f'levels of {name}' if name else 'sets'} had a catch in {year_list(years[thin])}, "
            "too few for a jackknife alone. The variance there is at least that of independent sets, raised as much "
            "as the jackknife raised it in the other years."
        )
    if sample.clusters is not None and (blank := int(pd.isna(sample.clusters).sum())):
        notes.append(f"The {counted(blank, 'set')} with no {name} counted as independent.")
    if name and clusters_by_year(sample, clusters, np.arange(len(sample.catch))).max() < FEWEST:
        finding = (
            f"No year has {FEWEST} levels of {name}, so the jackknife can hardly tell their differences from the "
            "years', and the CVs may be too small."
        )
        cautions.append(Caution("few_clusters", finding, "Name a finer 'cluster', or list this one under 'random'."))
    return years[thin].tolist(), notes, cautions
