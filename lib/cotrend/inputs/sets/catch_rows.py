"""Chooses the rows of a table of catches, and makes sure that they can be summed for each set."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cotrend.config.survey import Catches, SetSettings
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.columns.calendar import read_dates
from cotrend.inputs.columns.derived import with_derived_where
from cotrend.inputs.columns.selection import refuse_negative, rows_where
from cotrend.inputs.files import cells, dates
from cotrend.inputs.files.column_names import is_frequency, is_of_animal, is_species
from cotrend.inputs.files.stacking import refuse_overlap
from cotrend.inputs.files.table import Table, first_alike
from cotrend.inputs.reading import Reading
from cotrend.inputs.sets.repeated_totals import totals_once
from cotrend.inputs.sets.repeats import commonest_levels, exact_repeats
from cotrend.numerics.arrays import Array
from cotrend.wording import lower_first

NO_KEY = "is in a row with a blank under 'by', so its catch belongs to no set. Fill that in."
_PARTS = (
    r"catch|weight|count|number|total|basket|sample|part|categ|dispos|fate|grade|comment|note|(^|_)(wt|kg|n|no)($|_)"
)


@dataclass(frozen=True)
class CatchRows:
    """The rows of the chosen species, and the keys of all the table's rows."""

    table: Table
    keys: Array
    amounts: Array
    every_key: Array
    column: int | None  # of the amounts
    others: Table  # the rows that `where` did not choose
    other_keys: Array
    is_own_table: bool  # the sets are in these rows too
    are_parts: bool  # for certain, so that none repeats a total


def keys_of(table: Table, names: list[str]) -> Array:
    """One text for each row, alike for 7, 07 and 7.0 and for any spelling of a date. None where a part is blank."""
    keys, blank = np.full(len(table), "", dtype=object), np.zeros(len(table), dtype=bool)
    for column in (table.named(name, "catches.by") for name in names):
        codes, values = table.distinct(column)
        blank |= np.array([cell is None for cell in values], dtype=bool)[codes]
        is_named = re.search("date", cells.header_key(table.header[column]))
        if all(cell is None or ((is_named or not cells.is_number(cell)) and dates.readings(cell)) for cell in values):
            parts, clock = read_dates(table, column), np.array([dates.minute(cell or "") for cell in values])[codes]
            codes, values = pd.factorize((1000 * parts["year"] + parts["day_of_year"]) * 1440 + clock)
        words = np.array([f"{cells.level_key('' if cell is None else cell)}\x1f" for cell in [*values, None]], object)
        keys = words[codes] if len(names) == 1 else keys + words[codes]
    keys[blank] = None
    return keys


def catch_rows(table: Table, settings: SetSettings, is_own_table: bool, reading: Reading, is_datras: bool) -> CatchRows:
    catches, own = settings.catches, Reading()
    assert catches
    if catches.repeated_rows is None:
        refuse_overlap(table, identified=True)
    if catches.repeated_rows == "drop":
        table = table.take(~exact_repeats(table, "drop", own))
    table = with_derived_where(table, catches.derived, catches.where, catches.by.values())
    keys = keys_of(table, list(catches.by.values()))
    rows = rows_where(table, catches.where, own_warnings := Reading(), every=True)
    reading.warnings += [f"{table.shown}: {lower_first(warning)}" for warning in own_warnings.warnings]
    if catches.unmatched == "drop":
        own.leave_out(rows & pd.isna(keys), "had a blank under 'by'")
        rows &= pd.notna(keys)
    chosen = table.take(rows)
    chosen.refuse(pd.isna(keys[rows]), chosen.named(next(iter(catches.by.values())), "catches.by"), NO_KEY)
    column, amounts = _amounts(chosen, catches, settings)
    if not (catches.sum_rows or is_datras):
        named = [chosen.named(name, "where") for name in catches.where]
        named += [chosen.named(name, "once_per") for name in catches.once_per]
        suspects = unchosen_kinds(chosen, keys[rows], named, column)
        if column is not None and not catches.count_rows and _are_lengths(chosen, keys[rows], column, suspects):
            totals_once(table, keys, rows, column, amounts, catches)  # whose refusal then has the right remedy
        _refuse_mixture(chosen, keys[rows], suspects, catches)
    are_parts = column is None or catches.count_rows or (is_datras and chosen.header[column] == "catch")
    if column is not None and not are_parts:
        amounts = totals_once(table, keys, rows, column, amounts, catches)
    repeated = exact_repeats(chosen, "keep" if catches.repeated_rows or is_own_table else None, own)
    if repeated.any() and not catches.count_rows and catches.sum_rows is None and not catches.once_per:
        reading.warnings.append(
            f"{table.shown}, {chosen.place(int(repeated.argmax()))} repeats an earlier row in every column "
            f"({counted(int(repeated.sum()), 'such row')} in all), and was summed with it. Under 'catches', set "
            "'repeated_rows' to keep if that is right, or to drop if it was entered twice."
        )
    if catches.count_rows and column is None:
        amounts = _animals(chosen, keys[rows], is_own_table)
    reading.notes += [f"{table.shown}: left out {counted(n, 'row')} that {why}." for why, n in own.left_out.items()]
    if not is_own_table:
        source = f"{table.shown}: " if table.files is None else ""  # those of several files name their own
        reading.notes += [source + note for note in table.notes]
        reading.warnings += [source + doubt for doubt in table.doubts]
    column = None if catches.count_rows else column
    return CatchRows(
        chosen, keys[rows], amounts, pd.unique(keys), column, table.take(~rows), keys[~rows], is_own_table, are_parts
    )


def unchosen_kinds(table: Table, keys: Array, chosen: list[int], amount: int | None) -> dict[str, list[str]]:
    """The columns that may name species which are being summed, with their levels, most likely first.

    With nothing chosen, that is any column of codes that varies within a set, whatever its name.
    """
    sets, found = pd.factorize(keys)[0], {}
    for column in sorted(range(len(table.header)), key=lambda i: not is_species(table.header[i])):
        title = table.header[column]
        if is_species(title) and title in table.gaps:
            table.find(title)  # refuses it
        if is_species(title):
            is_suspect = table.groups([*chosen, column]).max() > table.groups(chosen).max()
        elif chosen or column == amount or is_of_animal(title) or re.search(_PARTS, cells.header_key(title)):
            continue
        else:
            codes = table.groups([column])
            is_suspect = codes.max() < len(table) / 2 and len(np.unique(sets * len(table) + codes)) > sets.max() + 1
        if is_suspect and len(kinds := commonest_levels(table, column)) > 1:
            found[title] = kinds
    return found


def _are_lengths(table: Table, keys: Array, amount: int, suspects: Collection[str]) -> bool:
    """Whether the columns that could name species all vary among a set's rows of one amount, as a length does."""
    if not suspects:
        return False
    first = first_alike(pd.factorize(keys)[0] * len(table) + table.groups([amount]))
    repeats = first != np.arange(len(table))
    columns = (table.groups([table.header.index(name)]) for name in suspects)
    return bool(repeats.any()) and all((codes != codes[first])[repeats].mean() > 0.5 for codes in columns)


def _refuse_mixture(table: Table, keys: Array, suspects: dict[str, list[str]], catches: Catches) -> None:
    deliberate = "If the rows are meant to be summed, add 'sum_rows: true' there."
    for name, kinds in suspects.items():
        where = cells.flow(catches.where | {name: kinds[:1]})
        raise table.error(
            f"column '{name}' seems to hold several species ({listing(kinds, 6)}). Choose yours under "
            f"'catches', as with 'where: {where}'. {deliberate}"
        )
    if table.files is not None:
        first = first_alike(keys)
        if (again := table.files != table.files[first]).any():
            row = int(again.argmax())
            raise InputError(
                f"{table.files[first[row]]} and {table.files[row]} overlap: {table.place(row)} gives a catch for the "
                f"same set as {table.place(first[row])}. Remove the older file from 'catches'. {deliberate}"
            )


def _amounts(table: Table, catches: Catches, settings: SetSettings) -> tuple[int | None, Array]:
    named = {role: name for role, name in settings.columns.items() if role == "catch"} | catches.columns
    column = (table.role if catches.count_rows else table.required)("catch", named)
    values = np.ones(len(table)) if column is None else table.numbers(column)
    if column is not None:
        refuse_negative(table, column, values, "a catch")
    return column, (values != 0).astype(float) if catches.count_rows else values


def _animals(table: Table, keys: Array, is_own_table: bool) -> Array:
    """One for each row that is an animal. An empty set can have a row too, which says nothing of one."""
    for column in (i for i, title in enumerate(table.header) if is_frequency(title)):
        counts = table.numbers(column)
        # A column that numbers the animals, in each set or in all, only ever rises within a set.
        rises = (pd.Series(counts).groupby(keys).diff().dropna() == 1).to_numpy()
        if not (len(rises) and rises.all()):
            remedy = f"In place of 'count_rows', write 'columns: {{catch: {cells.quoted(table.header[column])}}}'."
            table.refuse(counts > 1, column, f"looks like a number of animals. {remedy}")
    about = [i for i, title in enumerate(table.header) if is_of_animal(title) or is_species(title)]
    if is_own_table and not about:
        raise table.error("nothing tells an animal's row from an empty set's. Add a catch column.")
    told = [pd.notna(levels) & (levels != "0") for levels in map(table.levels, about)]
    if not about:
        return np.ones(len(table))
    empty = ~np.any(told, axis=0) & ~pd.Series(keys).duplicated(keep=False).to_numpy()
    if empty.any() and not is_own_table:
        remedy = "Add a catch column that is 1 for an animal and 0 for an empty set."
        table.refuse(empty, about[0], f"is in a set's only row, which may stand for no animal. {remedy}")
    if empty.any():
        table.note(f"{counted(int(empty.sum()), 'set')} had one row that told of no animal, and so no catch.")
    return (~empty).astype(float)
