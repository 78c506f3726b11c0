"""The split-half test: indices from two halves of each year's sets should agree within their CVs 95% of the time.

It needs no truth, so it runs on any survey. It tests variance alone: an index can pass and still be biased.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cotrend.numerics.arrays import Z95, Array
from cotrend.standardization.estimation import Estimate, estimate_index
from cotrend.standardization.index import predicted, relative_cv
from cotrend.standardization.methods import SurveyMethod
from cotrend.standardization.sample import Sample
from cotrend.standardization.settings import Models
from cotrend.standardization.uncertainty.jackknife import cluster_codes, design_based_jackknife, jackknife_covariance
from cotrend.standardization.uncertainty.regression import Regression
from cotrend.standardization.uncertainty.results import SplitHalf

_COMPARISONS, _MOST_SPLITS = 48, 5
_FEWEST_YEARS, _FEWEST_CATCHES = 3, 3  # the second in each half of a year
_FAILING = 0.85
Half = tuple[Array, Array]  # the log index, and its covariance


def split_half(method: SurveyMethod, estimate: Estimate, sample: Sample, settings: Models) -> SplitHalf | None:
    """None where too few years have enough catches to split."""
    rng, years = np.random.default_rng(settings.seed), len(sample.years)
    splits = 1 if sample.space else min(math.ceil(_COMPARISONS / years), _MOST_SPLITS)
    differences, errors = np.full((2, splits, years), np.nan)
    for split in range(splits):
        first = _first_half(sample, rng)
        usable = np.minimum(*(sample.by_year(kept & (sample.catch > 0)) for kept in (first, ~first))) >= _FEWEST_CATCHES
        if usable.sum() < _FEWEST_YEARS:
            continue
        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            halves = [
                _of_models(estimate, kept, settings) if estimate.models else _of_design(method, sample, kept, settings)
                for kept in (first, ~first)
            ]
            differences[split], errors[split] = _compared(halves, usable)
    compared = errors > 0
    if compared.any(axis=0).sum() < _FEWEST_YEARS:
        return None
    z = differences / np.where(compared, errors, np.nan)
    within, lower, upper = _share(np.abs(z) < Z95, compared)
    rms_difference, rms_z = (float(np.sqrt(np.mean(each[compared] ** 2))) for each in (differences, z))
    failed = bool(within < _FAILING and upper < 0.95)
    return SplitHalf(
        int(compared.any(axis=1).sum()), int(compared.sum()), within, lower, upper, rms_difference, rms_z, failed
    )


def _first_half(sample: Sample, rng: np.random.Generator) -> Array:
    """Deals the clusters of each year and stratum in turn, in a random order that does not depend on the file's."""
    clusters = cluster_codes(sample)
    order = np.lexsort(
        [sample.effort, *(each.values for each in sample.covariates.values()), sample.catch, sample.cells]
    )
    codes, firsts = np.unique(clusters.codes[order], return_index=True)
    dealt = codes[np.lexsort([rng.random(len(order))[firsts], sample.cells[order][firsts]])]
    return np.isin(clusters.codes, dealt[::2])


def _of_models(estimate: Estimate, kept: Array, settings: Models) -> Half:
    """Each half has the terms, shapes and variances of the whole fit."""
    regressions = [Regression(model, kept).refit() for model in estimate.models if model.fit]
    totals, slopes = np.zeros(len(estimate.index)), [np.zeros(1)] * len(regressions)
    for cells in predicted([each.as_model() for each in regressions]):
        totals += cells.years.total(cells.totals)
        slopes = [old + new for old, new in zip(slopes, cells.slopes(np.ones(1)), strict=True)]
    slopes = [each / totals[:, None] for each in slopes]
    by_part = [regression.precision.solve(own) @ own.T for regression, own in zip(regressions, slopes, strict=True)]
    if settings.standard_errors == "model":
        return np.log(totals), np.sum(by_part[:-1], axis=0) + estimate.dispersion * by_part[-1]
    found = jackknife_covariance(regressions, slopes, cluster_codes(regressions[0].model.part.sample))
    return np.log(totals), np.sum(by_part, axis=0) - found.noise + found.jackknife


def _of_design(method: SurveyMethod, sample: Sample, kept: Array, settings: Models) -> Half:
    factors = {name: replace(factor, codes=factor.codes[kept]) for name, factor in sample.factors.items()}
    clusters = None if sample.clusters is None else sample.clusters[kept]
    half = replace(sample, catch=sample.catch[kept], effort=sample.effort[kept], factors=factors, clusters=clusters)
    estimate = estimate_index(method, half, settings)
    if settings.cluster and settings.standard_errors == "jackknife":
        estimate = design_based_jackknife(estimate, half, method.by_stratum_alone, "")[0]
    return np.log(estimate.index), np.diag(estimate.variance / estimate.index**2)


def _compared(halves: Sequence[Half], usable: Array) -> tuple[Array, Array]:
    """Each year's log ratio less the mean over years, and its SE."""
    ratio, covariance = halves[0][0] - halves[1][0], halves[0][1] + halves[1][1]
    usable = usable & np.isfinite(ratio) & np.isfinite(covariance.diagonal())
    found = np.full((2, len(usable)), np.nan)
    if usable.sum() >= _FEWEST_YEARS:
        found[:, usable] = ratio[usable] - ratio[usable].mean(), relative_cv(covariance[np.ix_(usable, usable)])
    return found[0], found[1]


def _share(inside: Array, compared: Array) -> tuple[float, float, float]:
    """With Wilson's interval. A year's splits share its sets, so they count for as many as their agreement suggests."""
    counts, hits = compared.sum(axis=0), inside.sum(axis=0)
    years, total = np.count_nonzero(counts), counts.sum()
    share = hits.sum() / total
    variance = np.sum((hits - share * counts) ** 2) / total**2 * years / (years - 1)
    n = np.clip(share * (1 - share) / variance, years, total) if variance > 0 else total
    middle, reach = share + Z95**2 / (2 * n), Z95 * np.sqrt(share * (1 - share) / n + Z95**2 / (4 * n**2))
    lower, upper = np.clip([middle - reach, middle + reach] / (1 + Z95**2 / n), 0, 1)
    return float(share), float(min(lower, share)), float(max(upper, share))
