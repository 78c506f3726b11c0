"""Joins a table of catches to the sets: sums the rows of each set, and fills in the zeros."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cotrend.config.survey import Catches, SetSettings
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import SYNONYMS, is_species, is_time_or_place
from cotrend.inputs.files.table import Table, first_alike
from cotrend.inputs.reading import Join, Reading
from cotrend.inputs.sets.catch_rows import NO_KEY, CatchRows, keys_of
from cotrend.numerics.arrays import Array
from cotrend.wording import rounded, year_list

# Where both tables have such a column, a catch and its set must agree in it.
_SHARED = re.compile(rf"({'|'.join(SYNONYMS['year'])}|survey|cruise|trip|vessel|station)(_?(id|no|name|code))?")


def one_row_a_set(table: Table, settings: SetSettings, needed: list[str]) -> Table:
    """Where the catches are in the sets' own table. A set's rows must agree in every column that is `needed`."""
    assert settings.catches
    keys = keys_of(table, list(settings.catches.by))
    table.refuse(pd.isna(keys), table.named(next(iter(settings.catches.by)), "catches.by"), NO_KEY)
    first = first_alike(keys)
    needed = [*needed, *(title for title in table.header if is_time_or_place(title) and title not in table.gaps)]
    for column in (column for name in needed if (column := table.find(name)) is not None):
        codes = table.groups([column])
        table.refuse(
            codes != codes[first],
            column,
            "differs from an earlier row with the same 'by', which then names no one set. Add a column to 'by'.",
        )
    return table.take(first == np.arange(len(table)))


def joined_catch(
    every_set: Table, sets: Table, years: Array, rows: CatchRows, catches: Catches, reading: Reading
) -> Array:
    """The catch of each of the survey's `sets`. The catches may also belong to others of `every_set`."""
    by = list(catches.by)
    known, keys, column = keys_of(every_set, by), keys_of(sets, by), sets.named(by[0], "catches.by")
    sets.refuse(
        pd.isna(keys), column, "is in a row with a blank under 'by', so no catch can be joined to it. Fill that in."
    )
    twice = pd.Series(known).duplicated().to_numpy() & pd.Index(known).isin(keys)
    if twice.any():
        row = int(twice.argmax())
        raise every_set.error(
            f"{every_set.place(row)} has the same {listing(by)} as "
            f"{every_set.place(int((known == known[row]).argmax()))} ({counted(int(twice.sum()), 'such row')} in "
            "all), so 'by' does not identify a set. Add the columns that do, such as the year, or remove the copy."
        )
    if (unmatched := ~pd.Index(rows.keys).isin(known)).any() and catches.unmatched == "drop":
        reading.notes.append(
            f"{rows.table.shown}: left out {counted(int(unmatched.sum()), 'row')} that belonged to no set, with a "
            f"catch of {rounded(np.nansum(rows.amounts[unmatched]), 6)} out of {rounded(np.nansum(rows.amounts), 6)}."
        )
    else:
        rows.table.refuse(
            unmatched,
            rows.table.named(catches.by[by[0]], "catches.by"),
            f"has a catch, but no set in {every_set.shown} has its {listing(by)}. Add the set or correct the key. If "
            "the catches cover other surveys too, choose this one's with 'where' under 'catches', or add "
            "'unmatched: drop' there.",
        )
    place = pd.Index(keys).get_indexer(pd.Index(rows.keys))
    _refuse_disagreement(sets, rows.table, place)
    amounts, place = rows.amounts[place >= 0], place[place >= 0]
    if not len(place):
        raise rows.table.error("none of the chosen catches belongs to this survey's sets. Check 'where'.")
    total, count = np.bincount(place, amounts, len(keys)), np.bincount(place, minlength=len(keys))
    if not (rows.are_parts or catches.once_per):
        total = _unless_repeated(total, count, place, amounts, rows, catches)
    _doubt_silent_years(years, pd.Index(keys).isin(rows.every_key), rows, catches, reading)
    if blanks := int(np.isnan(total).sum()):
        reading.warnings.append(
            f"{rows.table.shown} has a row with no amount for {counted(blanks, 'set')}. Their catch counts as "
            "missing, not as zero. Fill the amounts in if you can."
        )
    reading.join = Join(rows.table.shown, len(place), len(keys), int((total > 0).sum()), float(np.nansum(total)))
    return total


def _refuse_disagreement(sets: Table, catches: Table, place: Array) -> None:
    theirs = {cells.header_key(catches.header[i]): i for i in catches.data_columns}
    for title in (sets.header[i] for i in sets.data_columns):
        if _SHARED.fullmatch(key := cells.header_key(title)) and key in theirs:
            ours, other = keys_of(sets, [title])[place], keys_of(catches, [catches.header[theirs[key]]])
            catches.refuse(
                (place >= 0) & (ours != other) & pd.notna(ours) & pd.notna(other),
                theirs[key],
                f"is not the {title} of the set that it joins in {sets.shown}. Correct it, or add {title} to 'by'.",
            )


def _unless_repeated(
    total: Array, count: Array, place: Array, amounts: Array, rows: CatchRows, catches: Catches
) -> Array:
    """Some exports give a set's whole catch again in the row of each animal."""
    by_set = pd.Series(amounts).groupby(place)
    least, most = (each.reindex(range(len(total))).to_numpy() for each in (by_set.min(), by_set.max()))
    if catches.sum_rows is False:
        if (most > least).any():
            raise rows.table.error("the rows of one set give different catches. Remove 'sum_rows: false'.")
        return np.where(count > 0, most, 0)
    telling = (count > 1) & (most > 0) & (most != 1)
    alike = np.sum(telling & (most == least))
    if catches.sum_rows is None and alike > 0.6 * telling.sum() and (alike >= 3 or (most == count)[telling].all()):
        raise rows.table.error(
            "where a set has several rows, they mostly give the same catch. Under 'catches', add "
            "'sum_rows: false' if each repeats the set's total, or 'sum_rows: true' if they are parts of it."
        )
    return total


def _doubt_silent_years(years: Array, listed: Array, rows: CatchRows, catches: Catches, reading: Reading) -> None:
    """A year whose file of catches is missing would pass for a year with no fish."""
    if not (silent := set(years[~np.isnan(years)]) - set(years[listed])):
        return
    problem = (
        f"{rows.table.shown} has no row at all for the sets of {year_list(silent)}, whose catches would all be zero."
    )
    remedy = "Add that year's catches. If there truly were none, add a row with a catch of 0 for one of its sets."
    if rows.table.files is not None or any(map(is_species, catches.where)):
        raise InputError(f"{problem} {remedy}")
    reading.warnings.append(f"{problem} {remedy}")
