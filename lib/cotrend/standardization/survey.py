"""Runs a survey's methods, and gathers each one's table, summary and cautions."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cotrend.cautions import Caution
from cotrend.errors import FitError, InputError
from cotrend.numerics.arrays import Z95, cv_from_se_log, se_log_from_cv
from cotrend.settings import as_list
from cotrend.standardization.checks_before_fitting import sound_samples
from cotrend.standardization.diagnostics import data_cautions, index_cautions, model_cautions
from cotrend.standardization.diagnostics.effects import effects, influence, steps
from cotrend.standardization.diagnostics.residuals import residual_checks
from cotrend.standardization.diagnostics.results import Diagnostics, PartDiagnostics, Residuals
from cotrend.standardization.estimation import Estimate, estimate_index
from cotrend.standardization.index import relative_cv
from cotrend.standardization.lines import trend_test
from cotrend.standardization.methods import survey_method
from cotrend.standardization.sample import Sample, Sets, usable_sets
from cotrend.standardization.settings import Models
from cotrend.standardization.smoothed import is_smoothed, passed_se
from cotrend.standardization.spatial.results import DesignBased
from cotrend.standardization.summary import Summary
from cotrend.standardization.uncertainty.checks import with_advice
from cotrend.standardization.uncertainty.jackknife import design_based_jackknife, with_jackknife
from cotrend.standardization.uncertainty.large_catches import of_large_catches
from cotrend.standardization.uncertainty.split_half import split_half
from cotrend.storage.json_values import json_ready

if TYPE_CHECKING:
    from cotrend.standardization.spatial.areas import Areas


@dataclass(frozen=True)
class Standardized:
    """One method's results. `index` is METHOD.csv."""

    index: pd.DataFrame
    summary: Summary
    sample: Sample
    estimate: Estimate
    residuals: dict[str, Residuals | None]
    seed: int
    areas: Areas | None = None

    @property
    def passed(self) -> pd.DataFrame:
        """index.csv: the years that have a CV, with the CV that `passed_cv` names, or else the effective one."""
        cv = self.index["cv_relative" if self.summary.passed_cv == "relative" else "cv"]
        if self.summary.is_smoothed:
            cv = self.index["se_effective"].apply(cv_from_se_log)
        return self.index[["year", "index"]].assign(cv=cv).dropna()

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """Residuals, effects and influence for each part of the model, and the index as terms are added."""
        chosen = {part.key: part.chosen for part in self.estimate.selections}
        with _threads(bool(self.sample.space)):
            parts = {
                key: PartDiagnostics(self.residuals[key], effects(each), influence(each))
                for key, each in chosen.items()
            }
            if not self.sample.space:
                return Diagnostics(parts, steps(self.estimate.models))
            from cotrend.standardization.spatial.distribution import maps

            return Diagnostics(parts, steps(self.estimate.models), maps(chosen, self.seed))

    def cautioned(self, cautions: Iterable[Caution]) -> Standardized:
        """Both parts of a model can raise the same caution, which is then given once."""
        once = list(dict.fromkeys([*self.summary.cautions, *cautions]))
        return replace(self, summary=replace(self.summary, cautions=once))


def standardize_survey(sets: Sets, settings: Models, check: bool = True) -> dict[str, Standardized]:
    """By each method. The one that is passed on is also held against the others, the design, and its own halves."""
    with _threads(bool(settings.spatial)):
        results = _by_each_method(sets, settings)
    return results | {settings.used: with_checks(results[settings.used], settings)} if check else results


def with_checks(result: Standardized, settings: Models) -> Standardized:
    """Adds the tests that take refits or shuffles: of the CVs, and of a change in the largest catches."""
    method, estimate, sample, test = result.summary.declared, result.estimate, result.sample, None
    if method.follows_typical_catch:
        result = result.cautioned(of_large_catches(estimate.models[-1], method.title, settings.seed))
    if settings.split_half:
        with _threads(bool(sample.space)):
            test = split_half(method, estimate, sample, settings)
    cautions = with_advice(result.summary.cautions, test, method, settings)
    return replace(result, summary=replace(result.summary, split_half=test, cautions=cautions))


def _threads(spatial: bool) -> AbstractContextManager[Any]:
    """numpy and scipy each have threads for their algebra. A spatial fit uses both in turn, and they would fight."""
    return threadpool_limits(1) if spatial else nullcontext()


def _by_each_method(sets: Sets, settings: Models) -> dict[str, Standardized]:
    results: dict[str, Standardized] = {}
    for method, sample in sound_samples(sets, settings).items():
        try:
            results[method] = _standardize(sets, sample, settings, method)
        except FitError as error:
            raise FitError(f"method {method}: {error}") from None
    others = {method: result for method, result in results.items() if method != settings.used}
    if settings.strata and not survey_method(settings.used).design_based and "stratified" not in others:
        with suppress(InputError):  # the strata can be too sparse for it, and not for a model
            others["stratified"] = _standardize(sets, usable_sets(sets, settings, "stratified"), settings, "stratified")
    for method, result in results.items():
        if spatial := result.summary.spatial:
            other = (results | others).get("stratified") or _standardize(sets, result.sample, settings, "nominal")
            beside = DesignBased(
                other.summary.method, *(other.index[name].to_numpy() for name in ("year", "index", "cv"))
            )
            results[method] = replace(result, summary=replace(result.summary, spatial=replace(spatial, beside=beside)))
    doubted = [name for name, other in others.items() if model_cautions.fits_poorly(other.summary.cautions)]
    used, tables = results[settings.used], {name: other.index for name, other in others.items()}
    results[settings.used] = used.cautioned(index_cautions.of_disagreement(settings.used, used.index, tables, doubted))
    return results


def _standardize(sets: Sets, sample: Sample, settings: Models, name: str) -> Standardized:
    method, settings, spatial, areas = survey_method(name), settings.for_method(name), None, None
    cautions = method.check_sample(sample)
    estimate = estimate_index(method, sample, settings)
    jackknife, cluster = None, ":".join(as_list(settings.cluster or []))
    if settings.standard_errors == "jackknife" and not method.design_based:
        estimate, jackknife = with_jackknife(estimate, sample, cluster)
    elif settings.standard_errors == "jackknife" and cluster:
        estimate, jackknife = design_based_jackknife(estimate, sample, method.by_stratum_alone, cluster)
    cautions += estimate.cautions
    if settings.spatial:
        from cotrend.standardization.spatial.areas import area_indices
        from cotrend.standardization.spatial.checks import spatial_checks

        areas = area_indices(estimate) if settings.spatial.areas else None
        spatial, doubts = spatial_checks(estimate, settings, areas)
        cautions += doubts
    table, parts, details = _table(sample, estimate), estimate.selections, json_ready(estimate.details)
    if smoothed := is_smoothed(estimate.models):
        assert estimate.covariance is not None
        table["se_effective"] = passed_se(sample.years, estimate.covariance, settings.passed_cv == "relative")
    pin = {part.key: part.pin() for part in parts}
    if zero := details.get("zero_terms"):
        pin["zero"] = zero
    summary = Summary(
        method=name,
        sets=len(sample.catch),
        left_out=sample.left_out,
        minus_two_log_likelihood=sum(model.minus_two_log_likelihood for model in estimate.models) if parts else None,
        chosen={part.key: part.record() for part in parts},
        pin=pin,
        passed_cv=settings.passed_cv,
        trend=None if smoothed else trend_test(np.array(sample.years), estimate.index),  # needs independent years
        cautions=[],
        spatial=spatial,
        jackknife=jackknife,
        details=details,
    )
    residuals = {part.key: residual_checks(part.chosen, settings.seed) for part in parts}
    adjusted = {column for part in parts[:1] for term in part.chosen.fixed_terms for column in term.columns}
    return Standardized(table, summary, sample, estimate, residuals, settings.seed, areas).cautioned([
        *(() if smoothed else data_cautions.of_empty_years(sample)),
        *data_cautions.of_sets(sets, sample, settings, adjusted),
        *cautions,
        *data_cautions.of_dominant_sets(sample),
        *index_cautions.of_years(table),
        *index_cautions.of_shared_error(table, sample, adjusted, settings),
        *(each for part in parts for each in model_cautions.of_part(name, part, residuals[part.key], settings)),
    ])  # fmt: skip


def _table(sample: Sample, estimate: Estimate) -> pd.DataFrame:
    index, se = estimate.index, np.sqrt(estimate.variance)
    se = np.where((se > 1e-10 * index) & (index > 0), se, np.nan)
    cv = se / np.where(index > 0, index, np.nan)
    spread = np.exp(Z95 * se_log_from_cv(cv))
    return pd.DataFrame({
        "year": sample.years, "index": index, "se": se, "cv": cv, "lower": index / spread, "upper": index * spread,
        "sets": sample.by_year(), "positive_sets": sample.by_year(sample.catch > 0).astype(int),
        "cv_relative": relative_cv(np.diag(cv**2) if estimate.covariance is None else estimate.covariance),
    })  # fmt: skip
