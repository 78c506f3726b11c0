"""An index in the input formats of assessment models."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

Columns = Mapping[str, Sequence[Any]]
SE_COMMENTS = {
    "marginal": [
        "se is on the log scale: give this fleet error type 0",
        "Each se is that of its year alone. Where the index is smoothed, they overstate what is known of the trend.",
    ],
    "effective": [
        "obs is the median, and se is on the log scale: give this fleet error type 0",
        "These are effective SEs, widened for the error that neighbouring years share.",
        "The index will fit better than they imply. Do not re-estimate, tune or reweight its variance downward.",
    ],
}


def with_effective_se(index: Columns, log_median: Sequence[float]) -> Columns:
    """A lognormal likelihood takes an observation as a median, and each year as independent."""
    return {"year": index["year"], "index": list(map(math.exp, log_median)), "se_log": index["se_effective"]}


def covariance_table(years: Sequence[int], covariance: Sequence[Sequence[float]]) -> Columns:
    return {"year": years, **{str(year): [row[t] for row in covariance] for t, year in enumerate(years)}}


def stock_synthesis_rows(index: Columns, fleet: int, month: float, comments: Sequence[str]) -> str:
    """Index observations for a Stock Synthesis 3.30 data file, with lognormal error."""
    rows = [
        f"{year} {month:g} {fleet} {value:.10g} {se:.10g}"
        for year, value, se in zip(index["year"], index["index"], index["se_log"], strict=True)
    ]
    lines = [f"# {' '.join(comment.split())}" for comment in comments]
    return "\n".join([*lines, "#_year month fleet obs se", *rows, "-9999 1 1 1 1 # terminator", ""])


def jabba_tables(index: Columns, name: str, years: Sequence[int]) -> tuple[Columns, Columns]:
    """JABBA's cpue and se tables: a row for every year, blank where the index has no value."""
    every = list(range(years[0], years[1] + 1))
    title = f"{name} index" if name.casefold() == "year" else name

    def table(column: str) -> Columns:
        values = dict(zip(index["year"], index[column], strict=True))
        return {"year": every, title: [values.get(year) for year in every]}

    return table("index"), table("se_log")
