"""Finished indices, from a long or wide table, JABBA's pair of files or a Stock Synthesis data file."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.arrays import Array, cv_from_se_log
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems, listing, suggestion
from cotrend.inputs import cells, stock_synthesis
from cotrend.inputs.layout import read_table
from cotrend.inputs.selection import Reading, apply_where, doubt_nines, refuse_negative, within_years
from cotrend.inputs.series import Series, paired_series, series_in
from cotrend.inputs.table import Table
from cotrend.inputs.text import locate

_PLAUSIBLE_CV = (0.02, 1.5)
_STORED_AS_FRACTION = "A spreadsheet stores a cell shown as 25% as 0.25, which needs 'cv_unit: fraction'."


def find_series(folder: Path, file: str, settings: IndexReading) -> dict[str, Series]:
    """Every series in a file by name. A file with a single unnamed series gives the name ''."""
    path = locate(folder, file)
    if fleets := stock_synthesis.read_fleets(path, file, settings):
        return {
            name: Series(fleet.table, 0, 1, 2, fleet.kind, fleet.left_out, fleet.notes, problem=fleet.problem)
            for name, fleet in fleets.items()
        }
    table = read_table(path, file, settings, settings.columns.values())
    if settings.se_file:
        errors = read_table(locate(folder, settings.se_file), settings.se_file, settings)
        return paired_series(table, errors, settings)
    return series_in(table, settings)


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
    table = replace(series.table, notes=[*series.table.notes, *series.notes])
    reading = Reading(len(table) + sum(series.left_out.values()), dict(series.left_out), table.notes)
    reading.warnings += series.warnings
    reading.columns = [table.header[i] for i in (series.index, series.error) if i is not None]
    table = apply_where(table, settings.where, reading)
    years = table.years(series.year)
    keep = within_years(years, settings.years, table, reading)
    table, years = table.take(keep), years[keep]
    index = table.numbers(series.index)
    present = ~np.isnan(index)
    reading.leave_out(~present, "no index value")
    table, years, index = table.take(present), years[present], index[present]

    doubt_nines(index, "An index", reading)
    problems = Problems()
    with problems.collect():
        table.refuse(np.isnan(years), series.year, "should be a year. Fill it in.")
    with problems.collect():
        refuse_negative(table, series.index, index, "an index")
    with problems.collect():
        table.refuse(
            index == 0,
            series.index,
            "is a zero index, which has no logarithm. Add 'missing: [0]' to treat the year as unsurveyed, "
            "or correct the value.",
        )
    cv = np.full(len(index), np.nan)
    with problems.collect():
        cv = _cv(table, series, np.where(index > 0, index, np.nan), settings, reading)
    frame = pd.DataFrame({"year": years, "index": index, "cv": cv})
    twice = frame.duplicated().to_numpy() & (settings.repeated_rows == "drop")
    reading.leave_out(twice, "repeats an earlier row")
    with problems.collect():
        table.refuse(
            frame["year"].duplicated().to_numpy() & ~twice & ~np.isnan(years),
            series.year,
            "is a duplicate year for this survey. Keep one row for each year; "
            "'repeated_rows: drop' removes rows that are exact copies.",
        )
    problems.raise_any()
    return frame[~twice].astype({"year": int}).sort_values("year", ignore_index=True), reading


def _cv(table: Table, series: Series, index: Array, settings: IndexReading, reading: Reading) -> Array:
    column, kind = series.error, series.kind
    if column is None:
        if settings.cv is None:
            raise InputError(
                f"{table.shown}: there is no cv, se or se_log column for '{table.header[series.index]}' among "
                f"{listing(filter(None, table.header))}. Add one, name it under 'columns', "
                "give JABBA's second file as 'se_file', or assume one with 'cv: 0.3'."
            )
        reading.uncertainty = f"assumed to be {settings.cv:g} in every year"
        return np.full(len(index), settings.cv)
    if kind != "cv" and "%" in table.heading(column):
        raise InputError(
            f"{table.shown}, column '{table.header[column]}': a standard error in per cent of the index is a CV. "
            f"If that is what it holds, add 'columns: {{cv: \"{table.header[column]}\"}}'; otherwise remove the %."
        )
    values = table.numbers(column, percent=kind == "cv")
    refuse_negative(table, column, values, "a CV or standard error")
    table.refuse(values == 0, column, "would make the index exact. Correct it, or add 'missing: [0]' and 'cv'.")
    if kind == "cv":
        cv = _as_fraction(table, column, values, settings)
        if settings.cv_unit == "percent" and (cv < 0.01).any() and not (cv >= 0.01).any():
            reading.warnings.append(f"Read as percentages, the CVs are all under 1%. {_STORED_AS_FRACTION}")
    elif kind == "se_log" or (kind == "se" and settings.se_scale == "log"):
        table.refuse(values > 3, column, "is too large for a standard error on the log scale. Check its scale.")
        cv, reading.uncertainty = cv_from_se_log(values), "converted from standard errors on the log scale"
    else:
        cv = values / index
        reading.uncertainty = "computed from standard errors read as being on the scale of the index"
        if kind == "se" and settings.se_scale is None and not np.isnan(cv).all():
            _state_reading(table, column, float(np.nanmedian(cv)), reading)
    if gaps := int(np.isnan(values).sum()):
        if settings.cv is None:
            table.refuse(
                np.isnan(values), column, "leaves an index with no CV. Fill it in, or assume one with 'cv: 0.3'."
            )
        reading.warnings.append(f"The CV was missing in {gaps} of the years and was set to {settings.cv:g}.")
        cv = np.where(np.isnan(values), settings.cv or np.nan, cv)
        reading.uncertainty = f"{reading.uncertainty or 'used as given'}, or set to {settings.cv:g} where missing"
    return cv


def _state_reading(table: Table, column: int, median_cv: float, reading: Reading) -> None:
    name = table.header[column]
    logs = [title for title in table.header if cells.header_key(title).startswith(("log_", "ln_"))]
    statement = f"Column '{name}' was read as a standard error on the scale of the index (median CV {median_cv:.2g})"
    remedy = "Set 'se_scale' to log or natural to settle it."
    if logs:
        reading.warnings.append(f"{statement}, but it may belong to column '{logs[0]}'. {remedy}")
    elif _PLAUSIBLE_CV[0] <= median_cv <= _PLAUSIBLE_CV[1]:
        reading.notes.append(f"{statement}. {remedy}")
    else:
        reading.warnings.append(f"{statement}, which is implausible. {remedy}")


def _as_fraction(table: Table, column: int, values: Array, settings: IndexReading) -> Array:
    bare = np.array([not cells.text(cell).endswith("%") for cell in table.columns[column]], dtype=bool)
    marked = re.search(r"%|percent|pct", table.heading(column), re.IGNORECASE)
    given = values[bare & ~np.isnan(values)]
    remedy = "Set 'cv_unit' to percent or fraction."
    if settings.cv_unit is None and len(given):
        if marked and given.max() < 1:
            remedy += f" {_STORED_AS_FRACTION}"
            table.refuse(bare & (values > 0), column, f"looks like a fraction, under a per cent heading. {remedy}")
        if not marked:
            doubtful = 1 if given.min() > 1 else 5
            table.refuse(bare & (values > doubtful), column, f"looks like a percentage, not a CV. {remedy}")
    in_percent = settings.cv_unit == "percent" or (settings.cv_unit is None and marked)
    return np.where(bare, values / 100, values) if in_percent else values
