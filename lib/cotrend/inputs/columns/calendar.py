"""A table's columns as years or as dates."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np

from cotrend import limits
from cotrend.errors import counted
from cotrend.inputs.files import cells, dates
from cotrend.inputs.files.table import FRAME, Table
from cotrend.numerics.arrays import Array


def read_years(table: Table, column: int) -> Array:
    """Whole years, NaN where missing."""
    (codes, values), options = table.distinct(column), table.options
    words = ["nan" if cell is None else cells.level_key(cell) for cell in table.unmarked(column, codes, values)]
    words = [re.sub(r"^([12])[,. ](\d{3})$|[.,]0+$", r"\1\2", word) for word in words]
    years = np.array([float(w) if re.fullmatch(r"nan|\d{1,9}|\d(\.\d+)?e\+?0?3", w, re.ASCII) else -1 for w in words])
    seasons = np.array([dates.season(word) for word in words], dtype=float)
    if options.season_year:
        years = np.where(np.isnan(seasons), years, seasons)
    else:
        remedy = (
            "Say which year it stands for, as the other surveys count: 'season_year: first' or 'season_year: last'."
        )
        table.refuse(~np.isnan(seasons)[codes], column, f"is a season. {remedy}")
    short = (years >= 0) & (years < 100)
    if start := options.two_digit_years_from:
        years[short] = [dates.full_year(int(year), start) for year in years[short]]
    years += ~np.isnan(seasons) & (options.season_year == "last")
    first = 0 if table.delimiter == FRAME else limits.FIRST_YEAR
    remedy = f", or add 'two_digit_years_from: {dates.FIRST_OF_CENTURY}'" if short.any() else ""
    table.refuse(
        ((years < first) | (years > limits.LAST_YEAR) | (years.round(6) % 1 > 0))[codes],
        column,
        f"is not a year from {first} to {limits.LAST_YEAR}. Write it with four digits{remedy}.",
    )
    return years.round()[codes]


def read_dates(table: Table, column: int, year_only: bool = False) -> dict[str, Array]:
    """The year, month and day_of_year, NaN where missing. The order of day and month cannot change a year."""
    if table.files is not None:
        each = [read_dates(part, column, year_only) for part in table.by_file()]
        return {name: np.concatenate([part[name] for part in each]) for name in each[0]}
    (codes, values), first = table.distinct(column), table.options.two_digit_years_from or dates.FIRST_OF_CENTURY
    readings = [None if cell is None else dates.readings(cell, first) for cell in values]
    remedy = "Write it as 2019-06-30."
    table.refuse(np.array([each == {} for each in readings], dtype=bool)[codes], column, f"is not a date. {remedy}")
    order = table.options.date_order
    if year_only and not order and all(len({day.year for day in each.values()}) == 1 for each in readings if each):
        found = [each and next(iter(each.values())) for each in readings]
    else:
        chosen = order or _order(table, column, codes, readings, year_only)
        found = [each and (each.get("any") or each.get(chosen)) for each in readings]
        wrong = np.array([bool(each) and not date for each, date in zip(readings, found, strict=True)], dtype=bool)
        table.refuse(wrong[codes], column, f"is not a date in {chosen} order, as the others are. {remedy}")
    if any(cell is not None and dates.is_short(cell) for cell in values):
        table.note(f"Two-digit years were read as {first} to {first + 99}.")
    parts = np.array([(d.year, d.month, d.timetuple().tm_yday) if d else [np.nan] * 3 for d in found], float)
    parts = parts.reshape(-1, 3)
    odd = (parts[:, 0] < limits.FIRST_YEAR) | (parts[:, 0] > limits.LAST_YEAR)
    table.refuse(odd[codes], column, f"has an impossible year. {remedy}")
    return dict(zip(("year", "month", "day_of_year"), parts[codes].T, strict=True))


def _order(table: Table, column: int, codes: Array, readings: list[Any], year_only: bool) -> str:
    """The one that the most dates allow, unless another does as well and reads some differently."""
    votes = Counter(order for each in filter(None, readings) for order in each if order != "any")
    best = sorted(order for order, count in votes.items() if count == max(votes.values())) or ["dmy"]
    kept = [[each[order] for order in best if order in each] if each else [] for each in readings]
    unclear = np.array([len({day.year if year_only else day for day in days}) > 1 for days in kept], dtype=bool)
    table.refuse(
        unclear[codes], column, f"could be read in more than one order. Set 'date_order' to {' or '.join(best)}."
    )
    if deciding := sum(bool(each) and best[0] in each and len(each) == 1 for each in readings):
        table.note(f"Dates were read in {best[0]} order, which {counted(deciding, 'date')} required.")
    return best[0]
