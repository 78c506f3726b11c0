"""The result files of an analysis: their names, and their content read back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cotrend.reconciliation.findings import Check
from cotrend.reconciliation.methods import MADE_BY, METHODS, PUBLISHED
from cotrend.reconciliation.refits import Refits
from cotrend.reconciliation.settings import Reconciling
from cotrend.storage.json_values import from_json

Columns = dict[str, list[Any]]


def index_file(method: str) -> str:
    return f"{'index' if method == PUBLISHED else method}.csv"


# How the names of an analysis's exported files end.
EXPORTS = {
    "stock_synthesis": "ss3.txt",
    "jabba_cpue": "jabba_cpue.csv",
    "jabba_se": "jabba_se.csv",
    "covariance": "covariance.csv",
}


def result_names(settings: Reconciling) -> list[str]:
    names = ["fit.json", "diagnostics.json", "sensitivity.json", "log_indices.json"]
    for method in settings.fitted:
        if settings.gives_index(method):
            names.append(index_file(method))
        names += [f"{table}.csv" for table in METHODS[method].tables(settings)]
    return names


@dataclass(frozen=True)
class SurveyValues:
    """For each year of the analysis, with None where there is no value. Only a DFA gives the last three."""

    index: list[Any]
    cv: list[Any]
    rescaled: list[Any] | None = None
    fitted: list[Any] | None = None
    residuals: list[Any] | None = None


@dataclass(frozen=True)
class StoredAnalysis:
    """`read` gives a result file's content by its name, or None if there is no such file."""

    read: Callable[[str], Any]

    @cached_property
    def fit(self) -> dict[str, Any]:
        return self.read("fit.json")

    @cached_property
    def summaries(self) -> dict[str, dict[str, Any]]:
        """Each fitted method's part of fit.json."""
        return ({PUBLISHED: self.fit} if self.fit["method"] else {}) | self.fit["comparisons"]

    @property
    def years(self) -> list[int]:
        return self.read("diagnostics.json")["years"]

    @cached_property
    def surveys(self) -> dict[str, SurveyValues]:
        return {name: from_json(SurveyValues, each) for name, each in self.read("diagnostics.json")["surveys"].items()}

    @cached_property
    def checks(self) -> list[Check]:
        """Of the data, then of each method."""
        own = sorted((from_json(Check, each) for each in self.fit["checks"]), key=lambda each: each.concerns != "data")
        others = (from_json(Check, each) for fit in self.fit["comparisons"].values() for each in fit.get("checks", []))
        return own + [check for check in others if check.concerns != "data"]

    def table(self, name: str) -> Columns:
        return self.read(f"{name}.csv") or {}

    def index(self, method: str) -> Columns:
        """Empty where the method gives no single index."""
        return self.read(index_file(method)) or {}

    def is_usable(self, method: str) -> bool:
        return self.summaries[MADE_BY[method]]["usable"] and bool(self.index(method))

    def refits(self, method: str) -> Refits:
        stored = self.read("sensitivity.json")
        return from_json(Refits, stored if method == PUBLISHED else stored.get(method, {}))


def export_years(stored: StoredAnalysis, method: str) -> list[int]:
    """The first and last years of the JABBA tables, unless the config gives them."""
    return stored.fit["years_with_data" if METHODS[MADE_BY[method]].sampled_years_only else "years"]
