"""Joins a table of catches to the sets: chooses a species, sums its rows for each set, and fills in the zeros."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cotrend.arrays import Array
from cotrend.config.survey import Catches, SetSettings
from cotrend.errors import InputError, counted, listing
from cotrend.inputs import cells
from cotrend.inputs.calendar import read_dates
from cotrend.inputs.files import refuse_overlap
from cotrend.inputs.names import SYNONYMS, is_of_animal, is_species
from cotrend.inputs.repeats import exact_repeats, species_columns
from cotrend.inputs.selection import Reading, refuse_negative, rows_where
from cotrend.inputs.table import Table
from cotrend.wording import year_list

_NO_KEY = "is in a row with a blank under 'by', so its catch belongs to no set. Fill that in."


@dataclass(frozen=True)
class CatchRows:
    """The rows of the chosen species, and the keys of all the table's rows."""

    table: Table
    keys: Array
    amounts: Array
    every_key: Array
    column: int | None  # of the amounts


def keys_of(table: Table, names: list[str]) -> Array:
    """One text for each row, alike for 7, 07 and 7.0 and for any spelling of a date. None where a part is blank."""
    keys, blank = np.full(len(table), "", dtype=object), np.zeros(len(table), dtype=bool)
    for column in (table.named(name, "catches.by") for name in names):
        if cells.header_key(table.header[column]) in SYNONYMS["date"]:
            parts = read_dates(table, column)
            codes, days = pd.factorize(1000 * parts["year"] + parts["day_of_year"], use_na_sentinel=False)
            words = [None if np.isnan(day) else str(day) for day in days]
        else:
            codes, values = table.distinct(column)
            words = [None if cell is None else cells.level_key(cell) for cell in values]
        blank |= np.array([word is None for word in words], dtype=bool)[codes]
        parts_of_key = np.array([f"{word}\x1f" for word in words], dtype=object)[codes]
        keys = parts_of_key if len(names) == 1 else keys + parts_of_key
    keys[blank] = None
    return keys


def catch_rows(table: Table, settings: SetSettings, is_own_table: bool, reading: Reading) -> CatchRows:
    catches = settings.catches
    assert catches
    own = Reading()
    if catches.repeated_rows is None:
        refuse_overlap(table, identified=True)
    repeated = exact_repeats(table, catches.repeated_rows or ("keep" if is_own_table else None), own)
    if catches.repeated_rows == "drop":
        table, repeated = table.take(~repeated), repeated[~repeated]
    for name, kinds in species_columns(table, list(catches.where)).items():
        raise InputError(
            f"{table.shown}: column '{name}' holds several species ({listing(kinds, 6)}). Choose under 'catches', with "
            f"'where: {{{cells.quoted(name)}: {cells.quoted(kinds[0])}}}' or a list of them."
        )
    keys = keys_of(table, list(catches.by.values()))
    rows = rows_where(table, catches.where, Reading(), every=True)
    chosen = table.take(rows)
    chosen.refuse(pd.isna(keys[rows]), chosen.named(next(iter(catches.by.values())), "catches.by"), _NO_KEY)
    if repeated[rows].any() and not catches.count_rows and catches.sum_rows is None:
        reading.warnings.append(
            f"{table.shown}, {chosen.place(int(repeated[rows].argmax()))} repeats an earlier row in every column "
            f"({counted(int(repeated[rows].sum()), 'such row')} in all), and was summed with it. Under 'catches', set "
            "'repeated_rows' to keep if that is right, or to drop if it was entered twice."
        )
    column, amounts = _amounts(chosen, catches, settings, is_own_table)
    reading.notes += [f"{table.shown}: left out {counted(n, 'row')} that {why}." for why, n in own.left_out.items()]
    if not is_own_table:
        source = f"{table.shown}: " * (table.files is None)  # those of several files name their own
        reading.notes += [source + note for note in table.notes]
        reading.warnings += [source + doubt for doubt in table.doubts]
    return CatchRows(chosen, keys[rows], amounts, pd.unique(keys), column)


def _amounts(table: Table, catches: Catches, settings: SetSettings, is_own_table: bool) -> tuple[int | None, Array]:
    named = {role: name for role, name in settings.columns.items() if role == "catch"} | catches.columns
    column = (table.role if catches.count_rows else table.required)("catch", named)
    values = np.ones(len(table)) if column is None else table.numbers(column)
    if column is not None:
        refuse_negative(table, column, values, "a catch")
    if not catches.count_rows:
        return column, values
    if column is None and is_own_table:  # an empty set has a row too, with nothing in it about an animal
        about = [i for i, title in enumerate(table.header) if is_of_animal(title) or is_species(title)]
        if not about:
            raise InputError(f"{table.shown}: nothing tells an animal's row from an empty set's. Add a catch column.")
        values = np.any([pd.notna(table.levels(i)) for i in about], axis=0)
    return None, (values != 0).astype(float)


def one_row_a_set(table: Table, settings: SetSettings, needed: list[str]) -> Table:
    """Where the catches are in the sets' own table. A set's rows must agree in every column that is `needed`."""
    assert settings.catches
    keys = keys_of(table, list(settings.catches.by))
    table.refuse(pd.isna(keys), table.named(next(iter(settings.catches.by)), "catches.by"), _NO_KEY)
    first = pd.Series(np.arange(len(table))).groupby(pd.factorize(keys)[0]).transform("min").to_numpy()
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
        raise InputError(
            f"{every_set.shown}: {every_set.place(row)} has the same {listing(by)} as "
            f"{every_set.place(int((known == known[row]).argmax()))} ({counted(int(twice.sum()), 'such row')} in "
            "all), so 'by' does not identify a set. Add the columns that do, such as the year, or remove the copy."
        )
    rows.table.refuse(
        ~pd.Index(rows.keys).isin(known),
        rows.table.named(catches.by[by[0]], "catches.by"),
        f"has a catch, but no set in {every_set.shown} has its {listing(by)}. Add the set or correct the key. If the "
        "catches cover other surveys too, choose this one's with 'where' under 'catches'.",
    )
    place = pd.Index(keys).get_indexer(pd.Index(rows.keys))
    amounts, place = rows.amounts[place >= 0], place[place >= 0]
    if not len(place):
        raise InputError(
            f"{rows.table.shown}: none of the chosen catches belongs to this survey's sets. Check 'where'."
        )
    total, count = np.bincount(place, amounts, len(keys)), np.bincount(place, minlength=len(keys))
    if not catches.count_rows:
        total = _unless_repeated(total, count, place, amounts, rows, catches)
    _doubt_silent_years(years, pd.Index(keys).isin(rows.every_key), rows, catches, reading)
    if blanks := int(np.isnan(total).sum()):
        reading.warnings.append(
            f"{rows.table.shown} has a row with no amount for {counted(blanks, 'set')}. Their catch counts as "
            "missing, not as zero. Fill the amounts in if you can."
        )
    reading.join = {"file": rows.table.shown, "rows": len(place), "sets": len(keys)}
    reading.join |= {"caught": int((total > 0).sum()), "total": float(np.nansum(total))}
    return total


def _unless_repeated(
    total: Array, count: Array, place: Array, amounts: Array, rows: CatchRows, catches: Catches
) -> Array:
    """Some exports give a set's whole catch again in the row of each animal."""
    mean = total / np.maximum(count, 1)
    alike, several = np.isclose(amounts, mean[place], equal_nan=True), count[place] > 1
    if catches.sum_rows is False:
        if not alike.all():
            raise InputError(
                f"{rows.table.shown}: the rows of one set give different catches. Remove 'sum_rows: false'."
            )
        return mean
    if (
        catches.sum_rows is None
        and alike.all()
        and len(np.unique(place[several & (amounts != 1) & (amounts > 0)])) >= 3
    ):
        raise InputError(
            f"{rows.table.shown}: wherever a set has several rows, they give the same catch. Under 'catches', add "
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
