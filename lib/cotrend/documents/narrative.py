"""Reads a table of results the way an author would, to find what the prose should say."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import Any

from cotrend.wording import change_in_words, series

Row = dict[str, Any]
_MOST_PHASES = 5


def rows(table: dict[str, list[Any]] | None) -> list[Row]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)] if table else []


def turning_points(values: Sequence[float], threshold: float) -> list[int]:
    """Alternating lows and highs, each more than `threshold` from the one before."""
    points, low, high, direction = [], 0, 0, 0
    for i, value in enumerate(values):
        low, high = i if value < values[low] else low, i if value > values[high] else high
        if direction <= 0 and value - values[low] > threshold:
            points.append(low)
            direction, high = 1, i
        elif direction >= 0 and values[high] - value > threshold:
            points.append(high)
            direction, low = -1, i
    return points and [*points, high if direction > 0 else low]


def movements(
    years: Sequence[int], values: Sequence[float], errors: Sequence[float], sizes: Sequence[float] | None = None
) -> str:
    """'rose by 40% from 1990 to 2001 and then fell by 10% to 2008'. Empty if no change exceeds the noise.

    `values` and `errors` are on an additive scale. `sizes` are the index's own values, for the percentages.
    """
    threshold = max(0.25 * (max(values) - min(values)), 2 * statistics.median(errors))
    while len(points := turning_points(values, threshold)) > _MOST_PHASES + 1:
        threshold *= 1.1
    phrases: list[str] = []
    for start, end in itertools.pairwise(points):
        verb = "rose" if values[end] > values[start] else "fell"
        period = f"to {years[end]}" if phrases else f"from {years[start]} to {years[end]}"
        phrases.append(f"{change_in_words(sizes[end] / sizes[start] - 1) if sizes else verb} {period}")
    return series(phrases, "and then")


def index_movements(index: list[Row]) -> str:
    years, sizes, errors = ([row[key] for row in index] for key in ("year", "index", "se_log"))
    return movements(years, list(map(math.log, sizes)), errors, sizes)


def landmarks(table: list[Row], key: str = "index") -> Row:
    """The first, last, highest and lowest rows, and the mean."""
    return {
        "first": table[0],
        "last": table[-1],
        "highest": max(table, key=lambda row: row[key]),
        "lowest": min(table, key=lambda row: row[key]),
        "mean": statistics.fmean(row[key] for row in table),
    }


def line_summary(name: str, years: Sequence[int], values: Sequence[float | None]) -> str:
    """For alt text: where a line starts, ends, peaks and dips."""
    marks = landmarks([{"year": y, "index": v} for y, v in zip(years, values, strict=True) if v is not None])
    first, last, highest, lowest = (marks[key]["year"] for key in ("first", "last", "highest", "lowest"))
    return f"{name} runs from {first} to {last}, and is highest in {highest} and lowest in {lowest}."
