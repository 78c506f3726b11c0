"""Finished indices, from a long or wide table, JABBA's pair of files or a Stock Synthesis data file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems, listing, suggestion
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.selection import apply_where, doubt_nines, refuse_negative, within_years
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table
from cotrend.inputs.indices import stock_synthesis
from cotrend.inputs.indices.model_output import refuse_other_models, with_known_columns
from cotrend.inputs.indices.series import Series, paired_series, series_in
from cotrend.inputs.indices.uncertainty import index_cv, unclear_scales
from cotrend.inputs.reading import Reading
from cotrend.storage.text_files import locate, read_bytes


def find_series(folder: Path, file: str, settings: IndexReading) -> dict[str, Series]:
    """Every series in a file by name. A file with a single unnamed series gives the name ''."""
    path = locate(folder, file)
    try:
        if fleets := stock_synthesis.read_fleets(path, file, settings):
            return fleets
        table = read_table(path, file, settings, [*settings.columns.values(), "estimate"])
        if not settings.se_file:
            return table_series(table, settings)
    except InputError:
        refuse_other_models(read_bytes(path, file), file)
        raise
    return paired_series(table, read_table(locate(folder, settings.se_file), settings.se_file, settings), settings)


def table_series(table: Table, settings: IndexReading) -> dict[str, Series]:
    is_settled = settings.se_scale == "natural"
    columns = settings.columns if is_settled else with_known_columns(table, settings.columns)
    found = series_in(table, settings.model_copy(update={"columns": columns}))
    doubts = unclear_scales(found.values(), settings)
    return {name: replace(each, unclear_scale=doubts.get(each.error)) for name, each in found.items()}


def pick(found: dict[str, Series], name: str, file: str) -> Series:
    if "" in found:
        return found[""]
    for spell in (str, cells.level_key):
        for each, series in found.items():
            if spell(name) in (spell(each), spell(series.table.header[series.index])):
                return series
    raise InputError(f"{file}: there is no survey '{name}'. Set 'name' to its name there. {suggestion(name, found)}")


def whole_index(series: Series, settings: IndexReading, file: str) -> tuple[pd.DataFrame, Reading]:
    table, reading = clean_series(series, settings)
    if table.empty:
        raise InputError(f"{file}: this survey has no index values. Add them, or remove the survey.")
    return table, reading


def clean_series(series: Series, settings: IndexReading) -> tuple[pd.DataFrame, Reading]:
    """Columns year, index and cv, sorted by year."""
    if series.problem:
        raise InputError(series.problem)
    table = replace(
        series.table, notes=[*series.table.notes, *series.notes], doubts=[*series.table.doubts, *series.warnings]
    )
    reading = Reading(len(table) + sum(series.left_out.values()), dict(series.left_out), table.notes, table.doubts)
    reading.columns = [table.header[i] for i in (series.index, series.error) if i is not None]
    table = apply_where(table, settings.where, reading)
    years = read_years(table, series.year)
    keep = within_years(years, settings.years, table, reading)
    table, years = table.take(keep), years[keep]
    index = table.numbers(series.index)
    present = ~np.isnan(index)
    reading.leave_out(~present, "no index value")
    table, years, index = table.take(present), years[present], index[present]

    doubt_nines(table, series.index, index, "An index", reading)
    problems = Problems()
    with problems.collect():
        table.refuse(np.isnan(years), series.year, "should be a year. Fill it in.")
    with problems.collect():
        refuse_negative(table, series.index, index, "an index")
    if (index == 0).any():
        with problems.collect():
            remedy = f"Add {table.as_missing(series.index, [0])} to treat the year as unsurveyed, or correct the value."
            table.refuse(index == 0, series.index, f"is a zero index, which has no logarithm. {remedy}")
    cv = np.full(len(index), np.nan)
    with problems.collect():
        cv = index_cv(table, series, np.where(index > 0, index, np.nan), settings, reading)
    frame = pd.DataFrame({"year": years, "index": index, "cv": cv})
    twice = frame.duplicated().to_numpy() & (settings.repeated_rows == "drop")
    reading.leave_out(twice, "repeats an earlier row")
    if (again := frame["year"].duplicated().to_numpy() & ~twice & ~np.isnan(years)).any():
        with problems.collect():
            table.refuse(
                again, series.year, f"is a duplicate year for this survey. {_tell_apart(table, series, frame)}"
            )
    problems.raise_any()
    return frame[~twice].astype({"year": int}).sort_values("year", ignore_index=True), reading


def dividing_column(table: Table, series: Series) -> int | None:
    """One whose levels each have a year only once, as strata or seasons stacked in one table do."""
    others = [i for i in range(len(table.header)) if i not in (series.year, series.index, series.error)]
    sizes = {i: table.groups([i]).max() + 1 for i in others if table.groups([i, series.year]).max() + 1 == len(table)}
    return min((i for i in sizes if 1 < sizes[i] <= len(table) / 2), key=sizes.__getitem__, default=None)


def _tell_apart(table: Table, series: Series, frame: pd.DataFrame) -> str:
    if (column := dividing_column(table, series)) is not None:
        name, levels = table.header[column], list(dict.fromkeys(map(cells.text, table.columns[column])))
        return (
            f"Column '{name}' tells the series apart ({listing(levels, 8)}). Choose one, as with "
            f"'where: {{{cells.quoted(name)}: {cells.quoted(levels[0])}}}', and make each other a survey of its own."
        )
    if frame.drop_duplicates()["year"].is_unique:
        return "Delete the copies, or add 'repeated_rows: drop'."
    return "Its rows give different values. Keep the right one, or choose rows with 'where'."
