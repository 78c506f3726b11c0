"""What an analysis comes to: the exported index, its change, and the checks that bear on it."""

from __future__ import annotations

import operator
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from cotrend.reconciliation.change import Change
from cotrend.reconciliation.findings import Check
from cotrend.reconciliation.methods import MADE_BY, TITLES
from cotrend.reconciliation.result_files import Columns, StoredAnalysis
from cotrend.reconciliation.settings import Analysis
from cotrend.wording import change_in_words, lower_first, probability, series

INFLATION_MATTERS = 1.25


@dataclass(frozen=True)
class ExportedIndex:
    method: str
    table: Columns | None  # None if it is not usable
    is_single: bool  # several trends give the DFA no single index
    changes: list[Change]  # over the years with data first
    cautions: list[Check]
    other_cautions: dict[str, list[Check]]  # by the method that they concern
    against_export: list[str]  # the titles of the checks that speak against the DFA
    surveys: list[str]
    loadings: dict[str, float]
    gsd: float | None

    @property
    def title(self) -> str:
        return TITLES[self.method]

    @property
    def usable(self) -> bool:
        return self.table is not None

    @property
    def inflation(self) -> float:
        """How many times its own SE the effective SE is, in the median year."""
        if not self.table or "se_effective" not in self.table:
            return 1
        return statistics.median(map(operator.truediv, self.table["se_effective"], self.table["se_log"]))

    def headline(self) -> str:
        if not self.usable:
            return f"no usable {self.title} index" if self.is_single else "several trends give no single index"
        whole = self.changes[0]
        line = f"the {self.title} index {change_in_words(whole.change)} in {whole.first}\u2013{whole.last}"
        if whole.probability_of_decline is not None:
            line += f" ({whole.lower:+.0%} to {whole.upper:+.0%})"
            line += f"; P(decline) {probability(whole.probability_of_decline)}"
        return line

    def advice(self, analysis: Analysis) -> list[str]:
        """The cautions as the analyst reads them, with what to do and the code that the manual explains."""
        texts = [f"{check} [{check.code}]" for check in self.cautions]
        if self.against_export and "method" not in analysis.export.model_fields_set:
            texts.append(f"{export_caution(self.against_export)} [unwise_export]")
        if self.inflation > INFLATION_MATTERS and "se" not in analysis.export.model_fields_set:
            texts.append(
                "The exported SEs overstate what is known of the trend: an assessment takes the years as independent, "
                f"and would need SEs about {self.inflation:.1f} times as large. "
                f"Give the analysis 'export: {{method: {self.method}, se: effective}}'. [marginal_se]"
            )
        for method, checks in self.other_cautions.items():
            titles = series(f"{lower_first(check.title)} [{check.code}]" for check in checks)
            texts.append(f"The {TITLES[method]} index, which is not exported, has doubts in fit.json: {titles}.")
        return texts


def exported_index(read: Callable[[str], Any], method: str) -> ExportedIndex:
    """`read` gives a result file's content by its name, or None if there is no such file."""
    stored = StoredAnalysis(read)
    table, loadings = stored.index(method), stored.table("loadings")
    cautions: list[Check] = []
    others: dict[str, list[Check]] = {}
    for check in (check for check in stored.checks if check.fired):
        bears = check.concerns in ("data", MADE_BY[method])
        (cautions if bears else others.setdefault(check.concerns, [])).append(check)
    return ExportedIndex(
        method,
        table if stored.is_usable(method) else None,
        bool(table),
        _changes(stored, method) if stored.is_usable(method) else [],
        cautions,
        others,
        stored.fit.get("against_export", []),
        stored.fit["surveys"],
        dict(zip(loadings["survey"], loadings["loading"], strict=True)) if loadings else {},
        stored.fit.get("gsd"),
    )


def _changes(stored: StoredAnalysis, method: str) -> list[Change]:
    summary = stored.summaries[MADE_BY[method]]
    if own := (summary if method == MADE_BY[method] else summary[method]).get("changes"):
        return list(map(Change.from_json, own))
    # Older results record changes only for the consensus.
    table, (first, last) = stored.index(method), stored.fit.get("years_with_data", stored.fit["years"])
    values = dict(zip(table["year"], table["index"], strict=True))
    return [Change(last - first, first, last, values[last] / values[first] - 1)]


def export_caution(titles: Iterable[str]) -> str:
    """From the titles of the checks that speak against the DFA."""
    return (
        f"The checks of {series(map(lower_first, titles))} make the DFA index an unwise one to export. "
        "Give the analysis 'compare: [consensus]' and 'export: consensus'."
    )
