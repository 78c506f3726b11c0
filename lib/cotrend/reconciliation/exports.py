"""An index in the input formats of assessment models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

Columns = Mapping[str, Sequence[Any]]


def stock_synthesis_rows(index: Columns, fleet: int, month: float, heading: str) -> str:
    """Index observations for a Stock Synthesis 3.30 data file, with lognormal error."""
    rows = [
        f"{year} {month:g} {fleet} {value:.10g} {se:.10g}"
        for year, value, se in zip(index["year"], index["index"], index["se_log"], strict=True)
    ]
    comments = [f"# {' '.join(heading.split())}", "# se is on the log scale: give this fleet error type 0"]
    return "\n".join([*comments, "#_year month fleet obs se", *rows, "-9999 1 1 1 1 # terminator", ""])


def jabba_tables(index: Columns, name: str, years: Sequence[int]) -> tuple[Columns, Columns]:
    """JABBA's cpue and se tables: a row for every year, blank where the index has no value."""
    every = list(range(years[0], years[1] + 1))
    title = f"{name} index" if name.casefold() == "year" else name

    def table(column: str) -> Columns:
        values = dict(zip(index["year"], index[column], strict=True))
        return {"year": every, title: [values.get(year) for year in every]}

    return table("index"), table("se_log")
