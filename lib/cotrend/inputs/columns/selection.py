"""Chooses a survey's rows, and refuses numbers that are codes for no value."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.errors import listing, suggestion
from cotrend.inputs.columns.calendar import read_dates
from cotrend.inputs.columns.positions import degrees, role_of
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import SYNONYMS
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array
from cotrend.wording import capital

MISSING_CODES = (-9, -99, -999, -9999)
Condition = list[str] | dict[str, Any]  # levels, a range, or either under `not`
_NINES = (9, 9.9, 9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999)
_LONG_GAP = 40


def matcher(table: Table, column: int, wanted: list[str]) -> tuple[Array, list[str]]:
    """Which rows hold one of the wanted levels, and the wanted levels that no row holds."""
    is_month = cells.header_key(table.header[column]) in SYNONYMS["month"]

    def key(cell: cells.Cell) -> str:
        return str(is_month and cells.month(cell) or cells.level_key(cell))

    codes, values = pd.factorize(table.columns[column])
    present, keys = [key(cell) for cell in values], {key(word) for word in wanted}
    absent = [word for word in wanted if key(word) not in present]
    return np.array([each in keys for each in present], dtype=bool)[codes], absent


def in_range(table: Table, column: int, ends: dict[str, str]) -> tuple[Array, Array]:
    """Which rows lie within the range, ends included, and which have no value."""
    limit = {end: cells.number(word, ".") for end, word in ends.items()}
    if None in limit.values():
        parts, days = read_dates(table, column), {end: dt.date.fromisoformat(word[:10]) for end, word in ends.items()}
        values = 1000 * parts["year"] + parts["day_of_year"]
        limit = {end: 1000 * day.year + day.timetuple().tm_yday for end, day in days.items()}
    else:
        values = quantities(table, column)
    return (values >= limit.get("min", -np.inf)) & (values <= limit.get("max", np.inf)), np.isnan(values)


def meets(table: Table, column: int, wanted: Condition) -> Array:
    """Which rows meet one condition under `where`. A blank is in no list and no range, so `not` keeps it."""
    if isinstance(wanted, list):
        return matcher(table, column, wanted)[0]
    return ~meets(table, column, wanted["not"]) if "not" in wanted else in_range(table, column, wanted)[0]


def quantities(table: Table, column: int, allowed: Collection[float] = (), strict: bool = False) -> Array:
    """Numbers, or months by their names, positions in degrees, or times as hours.

    A code for no value is refused, unless its size is `allowed`. With `strict` it need only stand apart from the rest.
    """
    (codes, values), title = table.distinct(column), table.header[column]
    if cells.header_key(title) in SYNONYMS["month"] and all(cell is None or cells.month(cell) for cell in values):
        return np.array([cell and cells.month(cell) for cell in values], dtype=float)[codes]
    if title in table.computed or all(cell is None for cell in values):
        return table.numbers(column)
    numbers = degrees(table, column, role) if (role := role_of(title)) else table.durations(column)
    coded = likely_codes(numbers) | (np.isin(numbers, MISSING_CODES[2:]) & (np.nanmedian(numbers) > 0))
    if strict:
        coded |= np.isin(np.abs(numbers), _NINES) & stands_apart(numbers)
    if (coded := coded & ~np.isin(np.abs(numbers), list(allowed))).any():
        remedy = table.as_missing(column, np.unique(numbers[coded]).tolist())
        table.refuse(coded, column, f"looks like a code for no value. Correct it, or add {remedy}.")
    return numbers


def rows_where(table: Table, where: Mapping[str, Condition], reading: Reading, every: bool = False) -> Array:
    """With `every`, a level that no row has is an error, and not only a doubt."""
    keep = np.ones(len(table), dtype=bool)
    # A derived column is blank in the rows that the other conditions leave out.
    for name, wanted in sorted(where.items(), key=lambda item: item[0] in table.computed):
        column = table.named(name, "where")
        inner = wanted["not"] if isinstance(wanted, dict) and "not" in wanted else wanted
        if isinstance(inner, dict):
            matches, blank = in_range(table, column, inner)
            beyond = " or ".join(f"{'under' if end == 'min' else 'over'} {value}" for end, value in inner.items())
            if inner is wanted:
                reading.leave_out(keep & blank, f"no {name}")
                keep &= ~blank
            reason = f"{name} is {beyond}" if inner is wanted else f"{name} is within {cells.flow(inner)}"
        else:
            matches, absent = matcher(table, column, inner)
            if absent:
                present = sorted({cells.text(cell) for cell in set(table.columns[column])})
                problem = f"no row has {name} = '{absent[0]}', which 'where' asks for. {suggestion(absent[0], present)}"
                if inner is wanted and (every or not matches.any()):
                    raise table.error(problem)
                reading.warnings.append(capital(problem if inner is wanted else problem.replace("asks for", "names")))
            reason = f"{name} is {'not ' if inner is wanted else ''}{' or '.join(inner)}"
        matches = matches if inner is wanted else ~matches
        reading.leave_out(keep & ~matches, reason)
        keep &= matches
    if not keep.any():
        raise table.error("no row meets all the conditions under 'where'. Loosen them.")
    return keep


def apply_where(table: Table, where: Mapping[str, Any], reading: Reading) -> Table:
    return table.take(rows_where(table, where, reading)) if where else table


def within_years(years: Array, span: tuple[int, int] | None, table: Table, reading: Reading) -> Array:
    """Which rows lie in the survey's year range. Rows with no year are left for the caller."""
    outside = (years < span[0]) | (years > span[1]) if span else np.zeros(len(years), dtype=bool)
    if span:
        reading.leave_out(outside, f"outside {span[0]}\u2013{span[1]}")
        if outside.all():
            raise table.error(f"no row lies in {span[0]}-{span[1]}. Correct 'years'.")
    present = np.unique(years[~outside & ~np.isnan(years)]).astype(int)
    if len(present) > 1:
        if present[-1] - present[0] >= limits.YEAR_SPAN:
            raise table.error(
                f"the years run from {present[0]} to {present[-1]}, over the limit of "
                f"{limits.YEAR_SPAN}. Correct the mistyped year."
            )
        if gaps := [f"{a} to {b}" for a, b in zip(present, present[1:], strict=False) if b - a > _LONG_GAP]:
            reading.warnings.append(f"The years jump from {listing(gaps)}. Check for a mistyped year.")
    return ~outside


def refuse_negative(table: Table, column: int, values: Array, what: str) -> None:
    codes = np.unique(values[values < 0]).tolist()
    if codes:  # many different ones are no code, and to call them missing would discard data
        remedy = f", or add {table.as_missing(column, codes)} if it stands for no value" if len(codes) <= 3 else ""
        table.refuse(values < 0, column, f"is negative, which {what} cannot be. Correct it{remedy}.")


def doubt_nines(table: Table, column: int, values: Array, what: str, reading: Reading) -> None:
    sizes = np.unique(values[values >= 0]).tolist()
    if len(sizes) > 1 and sizes[-1] in (99, 999, 9999, 99999) and sizes[-1] > 3 * sizes[-2]:
        remedy = f"Add {table.as_missing(column, sizes[-1:])} if it is a code."
        reading.warnings.append(f"{what} of {sizes[-1]:g} stands far above the rest. {remedy}")


def likely_codes(values: Array) -> Array:
    """Which values are all nines, such as -99.9 or 999, and lie far outside the rest."""
    coded = np.isin(np.abs(values), [code for code in _NINES if code != 9.9])
    rest = values[~coded & ~np.isnan(values)]
    if len(rest) < 2:
        return np.zeros(len(values), dtype=bool)
    return coded & ((values < rest.min() - 2 * np.ptp(rest)) | (values > rest.max() + 2 * np.ptp(rest)))


def stands_apart(values: Array) -> Array:
    """Which values are the least or the greatest, beyond a gap, and repeat far more than their neighbours do.

    A measurement has no such spike. A single value counts only if it is a lone negative code.
    """
    sizes, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    found = np.zeros(len(values), dtype=bool)
    for step in (1, -1) if len(sizes) >= 4 else ():
        ordered, times = sizes[::step], counts[::step]
        gap, spread, spacing = (
            abs(ordered[1] - ordered[0]),
            abs(ordered[-1] - ordered[1]),
            abs(np.diff(ordered[1:7]).mean()),
        )
        changes_sign = step == 1 and ordered[0] <= 0 < ordered[1]
        is_spike = len(sizes) >= 12 and times[0] >= max(3, 3 * np.median(times[1:6])) and gap > 5 * spacing
        is_code = step == 1 and ordered[0] in MISSING_CODES and gap > 6 * spacing
        if (is_spike and (changes_sign or gap > 0.1 * spread)) or (is_code and (changes_sign or gap > 0.3 * spread)):
            found |= values == ordered[0]
    return found
