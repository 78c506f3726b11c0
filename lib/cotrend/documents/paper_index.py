"""The values of a reconciled index in the working paper, whatever its method."""

from __future__ import annotations

import statistics

from cotrend.documents.narrative import Row, landmarks, rows
from cotrend.reconciliation.methods import MADE_BY
from cotrend.reconciliation.result_files import StoredAnalysis


def index_values(stored: StoredAnalysis, method: str) -> Row:
    """The method's summary, with the index by year and its landmarks."""
    index, found = rows(stored.index(method)), stored.summaries[MADE_BY[method]]
    found = found | {"by_year": {row["year"]: row for row in index}}
    if "process_sd" in found and isinstance(found["process_sd"], dict):  # Conn's name for a survey's extra error
        found["extra_sd"] = found["process_sd"]
    return found | landmarks(index) | {"median_cv": statistics.median(row["cv"] for row in index)} if index else found


def with_data(stored: StoredAnalysis, index: list[Row]) -> list[Row]:
    """Before the first survey and after the last, an index only drifts towards its model's prior."""
    first, last = stored.fit["years_with_data"]
    return [row for row in index if first <= row["year"] <= last]


def drivers(members: list[Row]) -> Row:
    """The fewest surveys that supply two thirds of the information."""
    ranked, chosen = sorted(members, key=lambda each: -each["share"]), list[Row]()
    while ranked and sum(each["share"] for each in chosen) < 2 / 3:
        chosen.append(ranked.pop(0))
    return {"names": [each["key"] for each in chosen], "share": sum(each["share"] for each in chosen)}
