"""Totals that a table of catches gives again in the row of each length or animal, and that must count once."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from cotrend.config.survey import Catches
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table, first_alike
from cotrend.numerics.arrays import Array

_MOST_PARTS = 12  # levels of a column that divides a catch, such as sex or size category
_MOST_TRIED = 6


def totals_once(table: Table, keys: Array, rows: Array, column: int, amounts: Array, catches: Catches) -> Array:
    """The `amounts` of the chosen `rows`, with zero wherever one repeats its part's total."""
    chosen, sets = table.take(rows), pd.factorize(keys[rows])[0]
    if not catches.once_per:
        if not catches.sum_rows and (columns := _dividing_columns(chosen, sets, column, amounts)):
            names = [table.header[i] for i in columns]
            raise table.error(
                f"column '{table.header[column]}' is the same in all of a set's rows of one {' and '.join(names)}, so "
                f"it seems to repeat a total. Under 'catches', add 'once_per: [{', '.join(map(cells.quoted, names))}]' "
                "to count each once, or 'sum_rows: true' if the rows are parts of the catch."
            )
        return amounts
    by = [table.named(name, "catches.once_per") for name in catches.once_per]
    first = first_alike(_parts(chosen, sets, by))
    differs = (amounts != amounts[first]) & ~(np.isnan(amounts) & np.isnan(amounts[first]))
    chosen.refuse(differs, column, "differs from an earlier row of its part of the catch. Add a column to 'once_per'.")
    # A total is of all its lengths, so it cannot serve for some of them.
    stated = _parts(table, pd.factorize(keys)[0], [*by, column])
    for name, wanted in catches.where.items():
        if isinstance(wanted, dict) and "not" not in wanted:
            others = [table.named(each, "where") for each in catches.where if each != name]
            part = _parts(table, stated, others)
            if np.isin(part[~rows], part[rows]).any():
                raise table.error(
                    f"'where' keeps only some {name} of a part, but column '{table.header[column]}' is its total. "
                    "Name the column of numbers in each row instead, and remove 'once_per'."
                )
    return np.where(first == np.arange(len(first)), amounts, 0)


def _parts(table: Table, sets: Array, columns: list[int]) -> Array:
    return pd.factorize(sets * len(table) + table.groups(columns))[0]


def _dividing_columns(table: Table, sets: Array, column: int, amounts: Array) -> list[int]:
    """The fewest within which the amount never varies, though it does within a set. Ones repeat by nature."""

    def uniform(parts: Array) -> tuple[int, int]:
        """Of the parts with several rows, how many have one amount throughout, and how many there are."""
        each = pd.Series(amounts).groupby(parts).agg(["size", "min", "max"])
        telling = each[(each["size"] > 1) & (each["max"] > 0) & (each["max"] != 1)]
        return int((telling["min"] == telling["max"]).sum()), len(telling)

    alike, several = uniform(sets)
    if alike == several:
        return []
    few = [i for i in table.data_columns if i != column and 0 < table.groups([i]).max() < _MOST_PARTS]
    varying = [i for i in few if _parts(table, sets, [i]).max() > sets.max()]
    varying = sorted(varying, key=lambda i: _parts(table, sets, [i]).max())[:_MOST_TRIED]
    for columns in itertools.chain.from_iterable(itertools.combinations(varying, size) for size in (1, 2, 3)):
        alike, count = uniform(_parts(table, sets, list(columns)))
        if count >= max(5, several / 4) and alike >= 0.98 * count:
            return list(columns)
    return []
