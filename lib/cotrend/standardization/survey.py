"""Runs one method on a survey, and judges whether each year's estimate is sound."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend.arrays import Z95, Array, se_log_from_cv
from cotrend.config.survey import Models
from cotrend.errors import counted, listing
from cotrend.plain import plain
from cotrend.standardization import diagnostics
from cotrend.standardization.lines import straight_line
from cotrend.standardization.methods import METHODS, Estimate
from cotrend.standardization.sample import EMPTY_YEAR, Sample
from cotrend.wording import year_list

_LARGE_CV = 1.0
_TINY_CV = 0.005


@dataclass(frozen=True)
class Standardized:
    """`index` is METHOD.csv, and `summary` is METHOD.json."""

    index: pd.DataFrame
    summary: dict[str, Any]
    _estimate: Estimate
    _seed: int

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """Residuals and influence for each part of the model, and the index as terms are added."""
        chosen = {part.key: part.chosen for part in self._estimate.selections}
        parts = {
            key: {
                "residuals": diagnostics.residual_checks(model, self._seed),
                "influence": diagnostics.influence(model),
            }
            for key, model in chosen.items()
        }
        return plain({"parts": parts, "steps": diagnostics.steps(list(chosen.values()))})


def standardize_sample(sample: Sample, method: str, settings: Models) -> Standardized:
    estimate = METHODS[method](sample, settings)
    index, se = estimate.index, np.sqrt(estimate.variance)
    se = np.where(se > 1e-10 * index, se, np.nan)
    cv, years = se / index, np.array(sample.years)
    spread = np.exp(Z95 * se_log_from_cv(cv))
    sets, positive = sample.by_year(), sample.by_year(sample.catch > 0).astype(int)
    table = pd.DataFrame({
        "year": years, "index": index, "se": se, "cv": cv, "lower": index / spread, "upper": index * spread,
        "sets": sets, "positive_sets": positive,
    })  # fmt: skip
    warnings = _empty_year_warnings(sample) + estimate.warnings + _annual_warnings(years, cv, sets, positive)
    for part in estimate.selections:
        warnings += part.warnings(settings.factors)
    summary = {
        "method": method,
        "sets": len(sample.catch),
        "left_out": sample.left_out,
        **estimate.details,
        "chosen": {part.key: part.record() for part in estimate.selections},
        "pin": {part.key: part.pin(settings) for part in estimate.selections},
        "trend": trend_test(years, index),
        "warnings": warnings,
    }
    return Standardized(table, plain(summary), estimate, settings.seed)


def trend_test(years: Array, index: Array) -> dict[str, float] | None:
    linear, logged = straight_line(years, index), straight_line(years, np.log(index))
    if linear is None or logged is None:
        return None
    return {
        "slope": linear["slope"],
        "p": linear["p"],
        "log_slope": logged["slope"],
        "percent_per_year": 100 * np.expm1(logged["slope"]),
        "log_p": logged["p"],
    }


def _empty_year_warnings(sample: Sample) -> list[str]:
    return [
        f"Nothing was caught in {counted(item['sets'], 'set')} in {year_list(item['levels'])}. The index has no "
        "value there, so it hides what may be the lowest abundance of all."
        for item in sample.left_out
        if item["reason"] == EMPTY_YEAR
    ]


def _annual_warnings(years: Array, cv: Array, sets: Array, positive: Array) -> list[str]:
    checks = [
        (np.isnan(cv), "There is no standard error for {}: a single set, or sets with equal catch rates, give none."),
        ((sets == 1) & ~np.isnan(cv), "The index rests on a single set in {}. Consider leaving that out with 'where'."),
        (
            (positive == 1) & (sets > 1),
            "The index rests on a single positive set in {}, so its CV is only a rough guide.",
        ),
        (cv > _LARGE_CV, f"The CV exceeds {_LARGE_CV:g} in {{}}, where the index says little."),
        (cv < _TINY_CV, f"The CV is under {_TINY_CV:g} in {{}}, which is implausible for a survey. Check the model."),
    ]
    return [text.format(listing(years[rows])) for rows, text in checks if rows.any()]
