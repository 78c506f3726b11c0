"""One table from a file, a list of files or a pattern, with columns matched by name."""

from __future__ import annotations

import glob
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_identifier
from cotrend.inputs.files.table import Table, first_alike
from cotrend.inputs.files.tables import read_table, table_names
from cotrend.settings import FileFormat
from cotrend.storage.text_files import locate, matching_files, shown_files


def read_files(
    folder: Path, files: str | Sequence[str], options: FileFormat, named: Iterable[str] = (), record: str = "HH"
) -> Table:
    names, named, tables = matching_files(folder, files), list(named), list[Table]()
    for name in names:
        if glob.has_magic(name) and not locate(folder, name).exists():
            raise InputError(f"{name}: no file matches this pattern. Correct it; it is relative to the study's folder.")
        for sheet in _sheets(locate(folder, name), name, options.sheet):
            own = options.model_copy(update={"sheet": sheet})
            tables.append(read_table(locate(folder, name), name, own, named, record))
            if sum(map(len, tables)) > limits.ROWS or sum(len(t) * len(t.header) for t in tables) > limits.CELLS:
                raise InputError(
                    f"{shown_files(names)}: over {limits.ROWS:,} rows together, or {limits.CELLS:,} cells. "
                    "Keep only those that are used."
                )
    return tables[0] if len(tables) == 1 else stacked(tables)


def _sheets(path: Path, shown: str, sheet: str | None) -> list[str | None]:
    """A sheet's name cannot hold * or ?, so one that does is a pattern."""
    names = table_names(path, shown) if sheet and set(sheet) & set("*?") else []
    return [name for name in names if fnmatchcase(name.casefold(), str(sheet).casefold())] or [sheet]


def _keys(table: Table) -> dict[tuple[str, int], int]:
    """Each column by its name, and by how many of that name come before it."""
    names = [cells.header_key(title) for title in table.header]
    return {(name, names[:i].count(name)): i for i, name in enumerate(names)}


def stacked(tables: list[Table]) -> Table:
    shown = shown_files([table.shown for table in tables])
    places, first = list(map(_keys, tables)), tables[0]
    whole = replace(first, shown=shown, header=[], columns=[], notes=[], doubts=[], units={}, gaps={})
    for number, key in enumerate(dict.fromkeys(key for each in places for key in each)):
        having = [(table, own[key]) for table, own in zip(tables, places, strict=True) if key in own]
        title, units = having[0][0].header[having[0][1]], {table.units.get(i, ""): table.shown for table, i in having}
        whole.header.append(title)
        whole.units[number] = next(iter(units))
        parts = [
            t.columns[own[key]] if key in own else np.full(len(t), "", object)
            for t, own in zip(tables, places, strict=True)
        ]
        whole.columns.append(np.concatenate(parts))
        if lacking := [table.shown for table, own in zip(tables, places, strict=True) if key not in own]:
            whole.gaps[title] = f"is in {having[0][0].shown} but not in {listing(lacking, 4)}"
        elif len(units) > 1:
            whole.gaps[title] = f"has different units in {' and '.join(list(units.values())[:2])}"
    for title, fault in whole.gaps.items():
        whole.note(f"Column '{title}' {fault}, and was not used.")
    for kind in ("notes", "doubts"):
        owners: dict[str, list[str]] = {}
        for table in tables:
            for text in getattr(table, kind):
                owners.setdefault(text, []).append(table.shown)
        getattr(whole, kind).extend(f"{shown_files(names)}: {text}" for text, names in owners.items())
    whole.sources = {table.shown: table for table in tables}
    whole.lines = np.concatenate([table.lines for table in tables])
    whole.files = np.repeat(np.array([table.shown for table in tables], dtype=object), list(map(len, tables)))
    return whole


def refuse_overlap(table: Table, identified: bool = False) -> None:
    """Rows can be in two files, as when a cumulative export lies beside the yearly ones."""
    if table.files is None:
        return
    shared, files = table.data_columns, pd.factorize(table.files)[0]
    earliest = first_alike(table.groups(shared))
    again = files != files[earliest]
    # Where nothing identifies a row, some come out alike by chance, but not long runs of them.
    runs = pd.Series(again & (np.diff(earliest, prepend=-2) == 1)).rolling(8).sum()
    if again.any() and (identified or any(is_identifier(table.header[i]) for i in shared) or (runs == 8).any()):
        row = int(again.argmax())
        raise InputError(
            f"{table.files[earliest[row]]} and {table.files[row]} overlap: {table.place(row)} repeats "
            f"{table.place(earliest[row])} ({counted(int(again.sum()), 'such row')} in all). Remove the older file, or "
            "add 'repeated_rows: drop' to count such rows once."
        )
