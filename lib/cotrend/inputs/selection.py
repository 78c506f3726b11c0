"""Chooses a survey's rows, and keeps the account of what was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.arrays import Array
from cotrend.errors import InputError, listing, suggestion
from cotrend.inputs import cells
from cotrend.inputs.names import SYNONYMS
from cotrend.inputs.table import Table

MISSING_CODES = (-9, -99, -999, -9999)
_LONG_GAP = 40


@dataclass
class Reading:
    """What the user is told about how a file was read."""

    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # those that an index and its error came from
    uncertainty: str | None = None  # how an index's CVs were obtained, as the end of a sentence

    def leave_out(self, rows: Array, reason: str) -> None:
        if count := int(np.sum(rows)):
            self.left_out[reason] = self.left_out.get(reason, 0) + count


def matcher(table: Table, column: int, wanted: list[str]) -> tuple[Array, list[str]]:
    """Which rows hold one of the wanted levels, and the wanted levels that no row holds."""
    is_month = cells.header_key(table.header[column]) in SYNONYMS["month"]

    def key(cell: cells.Cell) -> str:
        return str(is_month and cells.month(cell) or cells.level_key(cell))

    codes, values = pd.factorize(table.columns[column])
    present, keys = [key(cell) for cell in values], {key(word) for word in wanted}
    absent = [word for word in wanted if key(word) not in present]
    return np.array([each in keys for each in present], dtype=bool)[codes], absent


def apply_where(table: Table, where: Mapping[str, list[str]], reading: Reading) -> Table:
    keep = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        column = table.named(name, "where")
        matches, absent = matcher(table, column, wanted)
        if absent:
            present = sorted({cells.text(cell) for cell in set(table.columns[column])})
            problem = f"no row has {name} = '{absent[0]}', which 'where' asks for. {suggestion(absent[0], present)}"
            if not matches.any():
                raise InputError(f"{table.shown}: {problem}")
            reading.warnings.append(problem[0].upper() + problem[1:])
        reading.leave_out(keep & ~matches, f"{name} is not {' or '.join(wanted)}")
        keep &= matches
    if not keep.any():
        raise InputError(f"{table.shown}: no row meets all the conditions under 'where'. Loosen them.")
    return table.take(keep) if where else table


def within_years(years: Array, span: tuple[int, int] | None, table: Table, reading: Reading) -> Array:
    """Which rows lie in the survey's year range. Rows with no year are left for the caller."""
    outside = (years < span[0]) | (years > span[1]) if span else np.zeros(len(years), dtype=bool)
    if span:
        reading.leave_out(outside, f"outside {span[0]}\u2013{span[1]}")
        if outside.all():
            raise InputError(f"{table.shown}: no row lies in {span[0]}-{span[1]}. Correct 'years'.")
    present = np.unique(years[~outside & ~np.isnan(years)]).astype(int)
    if len(present) > 1:
        if present[-1] - present[0] >= limits.YEAR_SPAN:
            raise InputError(
                f"{table.shown}: the years run from {present[0]} to {present[-1]}, over the limit of "
                f"{limits.YEAR_SPAN}. Correct the mistyped year."
            )
        if gaps := [f"{a} to {b}" for a, b in zip(present, present[1:], strict=False) if b - a > _LONG_GAP]:
            reading.warnings.append(f"The years jump from {listing(gaps)}. Check for a mistyped year.")
    return ~outside


def refuse_negative(table: Table, column: int, values: Array, what: str) -> None:
    if (values < 0).any():
        code = values[values < 0][0]
        table.refuse(
            values < 0,
            column,
            f"is negative, which {what} cannot be. Correct it, or add 'missing: [{code:g}]' if it stands for no value.",
        )


def doubt_nines(values: Array, what: str, reading: Reading) -> None:
    sizes = np.unique(values[values >= 0])
    if len(sizes) > 1 and sizes[-1] in (99, 999, 9999, 99999) and sizes[-1] > 3 * sizes[-2]:
        reading.warnings.append(
            f"{what} of {sizes[-1]:g} stands far above the rest. Add 'missing: [{sizes[-1]:g}]' if it is a code."
        )


def likely_codes(values: Array) -> Array:
    """Which values are all nines, such as -99.9 or 999, and lie far outside the rest."""
    coded = np.isin(np.abs(values), (9, 9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999))
    rest = values[~coded & ~np.isnan(values)]
    if len(rest) < 2:
        return np.zeros(len(values), dtype=bool)
    return coded & ((values < rest.min() - 2 * np.ptp(rest)) | (values > rest.max() + 2 * np.ptp(rest)))
