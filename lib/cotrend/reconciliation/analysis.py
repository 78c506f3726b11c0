"""One analysis: each of its methods fitted to the same indices, and how they agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend.errors import InputError
from cotrend.reconciliation.change import Change, changes
from cotrend.reconciliation.checks import data_checks, methods_disagree
from cotrend.reconciliation.declaration import Result
from cotrend.reconciliation.exported_index import export_caution
from cotrend.reconciliation.findings import recorded, warnings_of
from cotrend.reconciliation.log_index import LogIndex
from cotrend.reconciliation.methods import METHODS, PUBLISHED, TITLES
from cotrend.reconciliation.panel import CovariateTables, Panel
from cotrend.reconciliation.refits import Refits
from cotrend.reconciliation.result_files import index_file
from cotrend.reconciliation.sensitivity import correlation, correlations
from cotrend.reconciliation.settings import Analysis, Reconciling
from cotrend.storage.json_values import json_ready


def check_analysis(panel: Panel, analysis: Analysis, covariates: CovariateTables, finished: Sequence[bool]) -> None:
    """Refuses what cannot be fitted or exported. The surveys that are not `finished` have stand-in values."""
    for name in analysis.fitted:
        METHODS[name].check(panel.with_covariates(covariates), analysis, finished)
    span = analysis.export.years
    if span and (span[1] < panel.years[0] or span[0] > panel.years[-1]):
        raise InputError(f"'export.years' lies outside {panel.years[0]}-{panel.years[-1]}. Correct it.")


@dataclass(frozen=True)
class FittedAnalysis:
    """A method is fitted when its result is first read."""

    panel: Panel
    settings: Reconciling
    _results: dict[str, Result] = field(default_factory=dict)

    def result(self, method: str) -> Result:
        if method not in self._results:
            [self._results[method]] = METHODS[method].fit_many([self.panel], self.settings)
        return self._results[method]

    @property
    def _compared(self) -> dict[str, Result]:
        return {name: self.result(name) for name in self.settings.fitted if name != PUBLISHED}

    def file(self, name: str) -> Any:
        """The content of one of `result_names`."""
        stem = name.partition(".")[0]
        if name.endswith(".json"):
            return getattr(self, "summary" if stem == "fit" else stem)
        for method in self.settings.fitted:
            if name == index_file(method):
                return self.result(method).index
            if stem in METHODS[method].tables(self.settings):
                return self.result(method).table(stem)
        return None

    @cached_property
    def log_indices(self) -> dict[str, LogIndex]:
        """log_indices.json: each index that could be exported."""
        return {name: each for method in self.settings.fitted for name, each in self.result(method).log_indices.items()}

    def summary_of(self, method: str) -> dict[str, Any]:
        """The method's own summary, with how its indices have changed."""
        result = self.result(method)
        found = json_ready(result.summary)
        for name, log in result.log_indices.items():
            table = result.index if name == method else result.table(name)
            assert table is not None
            own = {"changes": json_ready([each.as_json() for each in self._changes(method, log, table)])}
            found |= own if name == method else {name: found[name] | own}
        return found

    def _changes(self, method: str, log: LogIndex, table: pd.DataFrame) -> list[Change]:
        """Over the years with data."""
        first, last = self.panel.surveyed
        rows = (log.years >= first) & (log.years <= last)
        found = changes(
            log.years[rows], log.log_median[rows], log.total_covariance[rows][:, rows], self.settings.change_years
        )
        if METHODS[method].changes_of_medians:
            return found
        index = dict(zip(table["year"], table["index"], strict=True))
        return [replace(each, change=index[each.last] / index[each.first] - 1) for each in found]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """fit.json. The others are compared with the published method, or without it with the first."""
        panel, fitted = self.panel, self.settings.fitted
        first = PUBLISHED if PUBLISHED in fitted else fitted[0]
        agreement = {name: _agreement(self.result(first), self.result(name)) for name in fitted if name != first}
        own: dict[str, Any] = {"method": None}
        checks = data_checks(panel)
        if first == PUBLISHED:
            own, checks = self.summary_of(first), self.result(first).checks
        disagreement = methods_disagree(TITLES[first], {TITLES[name]: r for name, r in agreement.items()})
        # `verify` pairs an archive's checks with these by position.
        last = [check for check in checks if check.code == "retrospective"]
        checks = [check for check in checks if check not in last]
        checks += recorded(first, "methods_disagree", "Agreement of methods", disagreement) + last
        warnings = warnings_of([*checks, *(check for each in self._compared.values() for check in each.checks)])
        against_export = own.get("against_export", [])
        if against_export and "consensus" not in fitted:
            warnings.append(export_caution(against_export))
        return json_ready(own | {
            "warnings": list(dict.fromkeys(warnings)),
            "checks": checks,
            "against_export": against_export,
            "years": panel.years[[0, -1]],
            "years_with_data": panel.surveyed,
            "surveys": panel.surveys,
            "observations": panel.counts.sum(),
            "mean_cv": panel.by_survey(panel.mean_cv),
            "bias_correction": self.settings.bias_correction,
            "comparisons": {
                name: self.summary_of(name) | {"correlation": agreement.get(name)} for name in self._compared
            },
        })  # fmt: skip

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """diagnostics.json: each survey's values, and beside them the published method's fit."""
        panel = self.panel
        found: dict[str, Any] = {"surveys": {}}
        if PUBLISHED in self.settings.fitted:
            found = json_ready(self.result(PUBLISHED).diagnostics)  # type: ignore[attr-defined]
        surveys = {
            name: {"index": panel.index[:, j], "cv": panel.cv[:, j]} | found["surveys"].get(name, {})
            for j, name in enumerate(panel.surveys)
        }
        return json_ready({"years": panel.years} | found | {"surveys": surveys})

    @cached_property
    def sensitivity(self) -> dict[str, Any]:
        """sensitivity.json."""
        found: dict[str, Any] = {"correlations": correlations(self.panel)}
        published = self.result(PUBLISHED).refits if PUBLISHED in self.settings.fitted else None
        found |= json_ready(published or Refits())
        return json_ready(found | {name: each.refits for name, each in self._compared.items() if each.refits})


def _agreement(first: Result, other: Result) -> float:
    if first.index is None or other.index is None or not (first.usable and other.usable):
        return np.nan
    both = first.index.merge(other.index, on="year")
    return correlation(*np.log(both[["index_x", "index_y"]].to_numpy().T))
