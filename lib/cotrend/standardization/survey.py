"""Runs a survey's methods, and gathers each one's table, summary and cautions."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cotrend.cautions import Caution
from cotrend.errors import FitError
from cotrend.numerics.arrays import Z95, se_log_from_cv
from cotrend.standardization.checks_before_fitting import sound_samples
from cotrend.standardization.design_based import too_sparse
from cotrend.standardization.diagnostics import data_cautions, index_cautions, model_cautions
from cotrend.standardization.diagnostics.effects import effects, influence, steps
from cotrend.standardization.diagnostics.residuals import residual_checks
from cotrend.standardization.estimate import Estimate
from cotrend.standardization.index import relative_cv
from cotrend.standardization.lines import trend_test
from cotrend.standardization.methods import METHODS
from cotrend.standardization.model import Model
from cotrend.standardization.sample import Sample, Sets, usable_sets
from cotrend.standardization.settings import DESIGN_BASED, Models
from cotrend.storage.json_values import json_ready


@dataclass(frozen=True)
class Standardized:
    """`index` is METHOD.csv, and `summary` is METHOD.json."""

    index: pd.DataFrame
    summary: dict[str, Any]
    sample: Sample
    _estimate: Estimate
    _residuals: dict[str, Any]
    _seed: int

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def passed(self) -> pd.DataFrame:
        """index.csv: the years that have a CV, with the CV that `passed_cv` names."""
        cv = self.index["cv_relative" if self.summary["passed_cv"] == "relative" else "cv"]
        return self.index[["year", "index"]].assign(cv=cv).dropna()

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """Residuals, effects and influence for each part of the model, and the index as terms are added."""
        with _threads(bool(self.sample.space)):
            return self._diagnose()

    def _diagnose(self) -> dict[str, Any]:
        chosen: dict[str, Model] = {part.key: part.chosen for part in self._estimate.selections}
        parts = {
            key: {"residuals": self._residuals[key], "effects": effects(model), "influence": influence(model)}
            for key, model in chosen.items()
        }
        found: dict[str, Any] = {"parts": parts, "steps": steps(list(chosen.values()))}
        if self.sample.space:
            from cotrend.standardization.spatial.distribution import maps

            found["maps"] = maps(chosen, self._seed)
        return json_ready(found)

    def caution(self, cautions: Sequence[Caution]) -> None:
        for caution in cautions:
            if str(caution) not in self.summary["warnings"]:  # both parts of a model can raise the same
                self.summary["cautions"].append(asdict(caution))
                self.summary["warnings"].append(str(caution))


def standardize_survey(sets: Sets, settings: Models) -> dict[str, Standardized]:
    """By each method. The one that is passed on is also held against the others, and against the survey's design."""
    with _threads(bool(settings.spatial)):
        return _by_each_method(sets, settings)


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
    if settings.strata and settings.used not in DESIGN_BASED and "stratified" not in others:
        whole = usable_sets(sets, settings, "stratified")
        if not too_sparse(whole):  # which a model can be
            others["stratified"] = _standardize(sets, whole, settings, "stratified")
    for result in (result for result in results.values() if result.sample.space):
        by_design = (results | others).get("stratified") or _standardize(sets, result.sample, settings, "nominal")
        result.summary["spatial"]["beside"] = {"method": by_design.summary["method"]} | json_ready(
            by_design.index[["year", "index", "cv"]].to_dict("list")
        )
    doubted = [name for name, other in others.items() if model_cautions.fits_poorly(other.summary["cautions"])]
    tables = {name: other.index for name, other in others.items()}
    used = results[settings.used]
    used.caution(index_cautions.of_disagreement(settings.used, used.index, tables, doubted))
    return results


def _standardize(sets: Sets, sample: Sample, settings: Models, method: str) -> Standardized:
    settings = settings.for_method(method)
    estimate = METHODS[method](sample, settings)
    if settings.spatial:
        from cotrend.standardization.spatial.checks import with_spatial_checks

        estimate = with_spatial_checks(estimate, settings)
    table, parts = _table(sample, estimate), estimate.selections
    pin: dict[str, list[str]] = {part.key: part.pin() for part in parts}
    if zero := estimate.details.get("zero_terms"):
        pin["zero"] = zero
    summary = {
        "method": method,
        "sets": len(sample.catch),
        "left_out": sample.left_out,
        **estimate.details,
        "minus_two_log_likelihood": sum(part.chosen.minus_two_log_likelihood for part in parts) if parts else None,
        "chosen": {part.key: part.record() for part in parts},
        "pin": pin,
        "passed_cv": settings.passed_cv,
        "trend": trend_test(np.array(sample.years), estimate.index),
        "cautions": [],
        "warnings": [],
    }
    residuals: dict[str, Any] = {part.key: residual_checks(part.chosen, settings.seed) for part in parts}
    result = Standardized(table, json_ready(summary), sample, estimate, residuals, settings.seed)
    adjusted = {name for part in parts[:1] for term in part.chosen.fixed_terms for name in term.columns}
    result.caution(data_cautions.of_empty_years(sample))
    result.caution(data_cautions.of_sets(sets, sample, settings, adjusted) + estimate.cautions)
    result.caution(data_cautions.of_dominant_sets(sample) + index_cautions.of_years(table))
    result.caution(index_cautions.of_shared_error(table, sample, adjusted, settings))
    for part in parts:
        result.caution(model_cautions.of_part(method, part, residuals[part.key], settings))
    return result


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
