"""Rows that may not be separate sets: entered twice, or one for each animal or species of a set."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cotrend.config.survey import SetSettings
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import (
    SYNONYMS,
    is_identifier,
    is_of_animal,
    is_set_name,
    is_species,
    is_time_or_place,
)
from cotrend.inputs.files.table import FRAME, Table, first_alike
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array

_PASTED_RUN = 8
_CONTEXT = rf"({'|'.join(SYNONYMS['year'])}|month|day|quarter|season|survey|vessel|ship|boat|gear|leg|depth)(_\w+)?"


def exact_repeats(table: Table, choice: str | None, reading: Reading) -> Array:
    """Which rows repeat an earlier one. With `repeated_rows: drop` they are counted as left out."""
    if choice == "keep":
        return np.zeros(len(table), dtype=bool)
    repeated = pd.Series(table.groups(table.data_columns)).duplicated().to_numpy()
    if choice == "drop":
        reading.leave_out(repeated, "repeats an earlier row")
    return repeated


def without_repeats(table: Table, choice: str | None, reading: Reading) -> Table:
    """Identical rows can be two sets that came out alike, or one set entered twice."""
    repeated = exact_repeats(table, choice, reading)
    if choice or not repeated.any():
        return table.take(~repeated) if repeated.any() else table
    rows = table.groups(table.data_columns)
    follows = np.concatenate([[False], repeated[1:] & repeated[:-1] & (np.diff(rows) == 1)])
    runs = [len(list(run)) for same, run in itertools.groupby(follows) if same]
    # Where sets often come out alike, some do so in runs. A pasted block accounts for nearly all the repeats.
    pasted = sum(run + 1 for run in runs if run >= _PASTED_RUN) >= 0.9 * repeated.sum()
    distinct, most = int((~repeated).sum()), max(len(pd.unique(table.columns[i])) for i in table.data_columns)
    identified = distinct >= max(30, len(table) / 2) and most >= 0.95 * distinct
    first = np.flatnonzero(repeated)[0]
    problem = (
        f"{table.place(first)} repeats {table.place(np.flatnonzero(rows == rows[first])[0])} in every column "
        f"({counted(int(repeated.sum()), 'such row')} in all)."
    )
    remedy = "Set 'repeated_rows' to keep if they are separate sets, or to drop if they were entered twice."
    if (pasted or identified) and table.delimiter != FRAME:
        raise table.error(f"{problem} {remedy}")
    reading.warnings.append(f"{problem[0].upper()}{problem[1:]} They were kept. {remedy}")
    return table


def without_copies(table: Table, settings: SetSettings, reading: Reading) -> Table:
    """A tow that is listed again under another sample or record number, as a careless join in a database makes it."""
    catch = table.role("catch", settings.columns)
    if settings.repeated_rows == "keep" or catch is None or len(table) < 20:
        return table
    sizes = {i: len(pd.unique(table.columns[i])) for i in table.data_columns if i != catch}
    numbering = [i for i in sizes if _numbers_rows(table, i, sizes[i])]
    rest, rows = [i for i in sizes if i not in numbering], np.arange(len(table))
    titles, meant = (
        table.header,
        set(map(cells.header_key, [*settings.fixed_factors, *settings.numeric, *SYNONYMS["year"]])),
    )
    if any(is_set_name(titles[i]) for i in rest) and any(is_time_or_place(titles[i]) for i in rest):
        # These are enough to know a tow by, so that its samples may differ in the other columns.
        kinds = is_identifier, is_time_or_place, is_species, is_of_animal
        rest = [i for i in rest if cells.header_key(titles[i]) in meant or any(kind(titles[i]) for kind in kinds)]
    first = first_alike(table.groups([*rest, catch])) if numbering else rows
    again = first != rows
    if not 0 < again.mean() < 0.3 or (column := _repeated_name(table, rest, numbering, catch, again)) is None:
        return table
    if settings.repeated_rows != "drop":
        table.refuse(
            again,
            column,
            f"repeats {table.place(first[again.argmax()])}, with the same catch, under another "
            f"{listing(table.header[i] for i in numbering)}. Add 'repeated_rows: drop' to count each such set "
            "once, or 'repeated_rows: keep' if they are separate sets.",
        )
    reading.leave_out(again, f"repeats an earlier {table.header[column]}")
    return table.take(~again)


def _repeated_name(table: Table, columns: list[int], numbering: list[int], catch: int, again: Array) -> int | None:
    """The column that names each tow once a year, but for the rows that come `again`.

    Two visits to a station can come out alike, so a column with no usual name needs catches too rare for chance.
    """
    year = [i for i in columns if cells.header_key(table.header[i]) in SYNONYMS["year"]]
    codes = table.groups([catch])
    is_rare = np.log(np.bincount(codes)[codes[again]] / len(table)).sum() < np.log(0.002)
    has_own_name = any(is_set_name(table.header[i]) and "sampl" not in table.header[i].lower() for i in numbering)
    for column in sorted(columns, key=lambda i: not is_set_name(table.header[i])):
        if is_set_name(table.header[column]) or (is_rare and not has_own_name and _is_label(table, column)):
            repeats = len(table) - 1 - table.groups([*year, column]).max()
            if again.sum() >= 0.9 * repeats and (is_rare or not has_own_name):
                return column
    return None


def _is_label(table: Table, column: int) -> bool:
    """Whole numbers or words, and no time, place or measure of the catch."""
    words, title = list(map(cells.level_key, table.columns[column][:50])), table.header[column]
    is_measure = "0" in words[1:] or any(re.search(r"\d[.,:]\d", word) for word in words)
    return not (is_measure or is_time_or_place(title) or is_of_animal(title))


def _numbers_rows(table: Table, column: int, distinct: int) -> bool:
    is_sample = re.search("sampl|specimen", table.header[column], re.I) and distinct > len(table) / 10
    return bool(distinct == len(table) or is_sample) and _is_label(table, column)


def identity_of_sets(table: Table, catch: int | None, effort: Collection[str] = ()) -> list[int] | None:
    """The columns that tell the sets apart, if some set has several rows.

    Either its rows differ only in the catch and in columns about species or animals, or a column named for the
    set repeats with the same time, place and effort. Without a name, a time or a place for it, nothing shows that.
    """
    keys, titles = [cells.header_key(title) for title in table.header], table.header
    own = [i for i in table.data_columns if i != catch]
    details = [i for i in own if is_species(titles[i]) or is_of_animal(titles[i])]
    of_set = [i for i in own if i not in details]
    named, dated = [i for i in of_set if is_set_name(titles[i])], [i for i in of_set if is_time_or_place(titles[i])]
    marks = [*named, *dated, *(i for i in of_set if is_identifier(titles[i]) or re.search("time|date", keys[i]))]
    context = [i for i in own if re.fullmatch(_CONTEXT, keys[i]) or keys[i] in map(cells.header_key, effort)]
    if marks and details and (sets := table.groups(of_set)).max() < table.groups(own).max():
        return fewest_columns(table, [*marks, *context, *of_set], sets)
    if not named:
        return None
    sets = table.groups([*marks, *context])
    if not 20 <= sets.max() + 1 < len(table) or any(None in table.distinct(i)[1] for i in named):
        return None
    # A number that starts again each year or leg names a set only beside a date or a position.
    if dated or table.groups(named).max() == sets.max():
        is_copy = table.groups(table.data_columns).max() == sets.max()
        if not is_copy or (catch is not None and _only_ones_repeat(table, catch, sets)):
            return fewest_columns(table, [*marks, *context], sets)
    return None


def _only_ones_repeat(table: Table, catch: int, sets: Array) -> bool:
    """Copies of a row with a catch of one, and of no other, are the animals of a set."""
    repeats = pd.Series(sets).duplicated().to_numpy()
    return repeats.sum() >= 3 and {cells.level_key(cell) for cell in table.columns[catch][repeats]} == {"1"}


def fewest_columns(table: Table, columns: list[int], sets: Array) -> list[int]:
    """The first of them that tell as many rows apart as `sets` does."""
    chosen: list[int] = []
    for column in columns:
        if table.groups([*chosen, column]).max() > table.groups(chosen).max():
            chosen.append(column)
        if table.groups(chosen).max() == sets.max():
            break
    return chosen


def refuse_several_rows(table: Table, settings: SetSettings) -> None:
    catch = table.role("catch", settings.columns)
    if settings.repeated_rows == "keep" or not (by := identity_of_sets(table, catch, settings.effort.columns)):
        return
    sets = table.groups(by)
    row = int(pd.Series(sets).duplicated().to_numpy().argmax())
    first, names = int((sets == sets[row]).argmax()), [table.header[i] for i in by]
    varying = [i for i in table.data_columns if i != catch and table.groups([*by, i]).max() > sets.max()]
    meant = {cells.header_key(name) for name in [*settings.fixed_factors, *settings.numeric]}
    if any(cells.header_key(table.header[i]) in meant for i in varying):
        return  # the model tells them apart, as with two types of hook on one line
    problem = f"{table.shown}: {table.place(row)} is the same set as {table.place(first)}, by {listing(names)}."
    if table.files is not None and table.files[row] != table.files[first]:
        raise InputError(f"{problem} The two files overlap. Remove the older one, or that set from it.")
    keys, kinds = f"by: [{', '.join(map(cells.quoted, names))}]", ""
    if species := [i for i in varying if is_species(table.header[i])]:
        levels = commonest_levels(table, species[0])
        keys += f", where: {{{cells.quoted(table.header[species[0]])}: {cells.quoted(levels[0])}}}"
        kinds = f", with your species among {listing(levels, 6)}"
    if catch is None:
        keys += ", count_rows: true"
    raise InputError(
        f"{problem} With a row for each {'species' if species else 'animal'}, {len(table):,} rows hold only "
        f"{sets.max() + 1:,} sets. To sum the rows of each set, add 'catches: {{{keys}}}'{kinds}. If they are "
        "separate sets, add 'repeated_rows: keep'."
    )


def commonest_levels(table: Table, column: int) -> list[str]:
    return pd.Series(table.levels(column)).value_counts().index.tolist()


def doubt_species(table: Table, settings: SetSettings, reading: Reading) -> None:
    """Where nothing shows that their rows share a set, and the config has not spoken of any such column."""
    columns = [i for i in table.data_columns if is_species(table.header[i])]
    meant = set(map(cells.header_key, [*settings.where, *settings.fixed_factors]))
    for column in () if meant & {cells.header_key(table.header[i]) for i in columns} else columns:
        if len(kinds := commonest_levels(table, column)) > 1:
            name = table.header[column]
            reading.warnings.append(
                f"Column '{name}' holds several species ({listing(sorted(kinds), 5)}), and every row was read as a "
                f"set. Choose yours, as with 'where: {{{cells.quoted(name)}: {cells.quoted(kinds[0])}}}'. If a set can "
                "lack a row for it, put that under 'catches', so that such sets count as zeros."
            )
