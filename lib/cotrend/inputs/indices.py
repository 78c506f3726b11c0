"""Finished indices, from a long or wide table, JABBA's pair of files or a Stock Synthesis data file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.arrays import Array, cv_from_se_log
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems, suggestion
from cotrend.inputs import cells, stock_synthesis
from cotrend.inputs.layout import read_table
from cotrend.inputs.names import ROW_NAMES, SYNONYMS
from cotrend.inputs.selection import Reading, apply_where, refuse_negative, within_years
from cotrend.inputs.table import Table
from cotrend.inputs.text import locate

_KINDS = ("cv", "se_log", "se")  # in order of preference, where a table has several
_PLAUSIBLE_CV = (0.02, 1.5)


@dataclass(frozen=True)
class Series:
    """Where one survey's values stand in a table."""

    table: Table
    year: int
    index: int
    error: int | None
    kind: str  # cv, se_log, se_natural, or se where the file does not give the scale
    left_out: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    problem: str | None = None


def find_series(folder: Path, file: str, settings: IndexReading) -> dict[str, Series]:
    """Every series in a file by name. A file with a single unnamed series gives the name ''."""
    path = locate(folder, file)
    if fleets := stock_synthesis.read_fleets(path, file, settings):
        return {
            name: Series(fleet.table, 0, 1, 2, fleet.kind, fleet.left_out, fleet.notes, fleet.problem)
            for name, fleet in fleets.items()
        }
    table = read_table(path, file, settings, settings.columns.values())
    if settings.se_file:
        errors = read_table(locate(folder, settings.se_file), settings.se_file, settings)
        return _paired(table, errors, settings)
    return series_in(table, settings)


def series_in(table: Table, settings: IndexReading) -> dict[str, Series]:
    year = table.required("year", settings.columns)
    survey = table.role("survey", settings.columns)
    if survey is not None or "index" in settings.columns or _is_single(table):
        found = _long(table, year, survey, settings)
    else:
        found = _wide(table, year)
    if len(found) > limits.SURVEYS:
        raise InputError(
            f"{table.shown}: {len(found):,} surveys is over the limit of {limits.SURVEYS}. "
            "Check the column of survey names."
        )
    return found


def _is_single(table: Table) -> bool:
    """One index column, and at most one error column of each kind, none named after a survey."""
    keys = [cells.header_key(re.sub(r"\(.*\)", "", name)) for name in table.header]
    errors = [error_column(name) for name in table.header]
    kinds = [kind for kind, owner in filter(None, errors) if not owner]
    owners = {owner for _, owner in filter(None, errors) if owner} - set(SYNONYMS["index"])
    indices = sum(key in SYNONYMS["index"] for key in keys)
    return indices > 0 and len(kinds) == len(set(kinds)) and (bool(kinds) or not owners)


def _long(table: Table, year: int, survey: int | None, settings: IndexReading) -> dict[str, Series]:
    index = table.required("index", settings.columns)
    error, kind = None, "cv"
    for kind in [kind for kind in _KINDS if kind in settings.columns] or _KINDS:
        if (error := table.role(kind, settings.columns)) is None:
            own = (kind, cells.header_key(table.header[index]))
            error = next((i for i, name in enumerate(table.header) if error_column(name) == own), None)
        if error is not None:
            break
    if survey is None:
        return {"": Series(table, year, index, error, kind)}
    # 'NA' is a likely name for a survey of the North Atlantic, so only a blank is no name.
    codes, spellings = pd.factorize(table.columns[survey])
    keys = np.array([cells.level_key(cell) for cell in spellings], dtype=object)[codes]
    table.refuse(keys == "", survey, "should name a survey. Fill in the name on every row.")
    found = {}
    for key in pd.unique(keys)[: limits.SURVEYS + 1]:
        names = pd.Series(table.columns[survey][keys == key]).value_counts(sort=True).index
        merged = " = ".join(sorted(f"'{name}'" for name in names))
        notes = (f"Spellings of the survey's name were merged: {merged}.",) if len(names) > 1 else ()
        found[cells.text(names[0])] = Series(table.take(keys == key), year, index, error, kind, notes=notes)
    return found


def error_column(name: str) -> tuple[str, str] | None:
    """For a name such as 'CV', 'A_cv' or 'SE (A)': the kind of error, and the key of its survey."""
    key = cells.header_key(name)
    for kind in _KINDS:
        for word in sorted(SYNONYMS[kind], key=len, reverse=True):
            if match := re.fullmatch(rf"{word}|{word}_(.+)|(.+)_{word}", key):
                return kind, match[1] or match[2] or ""
    return None


def _wide(table: Table, year: int) -> dict[str, Series]:
    errors = {i: error for i, name in enumerate(table.header) if (error := error_column(name))}
    names = {}
    for i, name in enumerate(table.header):
        if i == year or i in errors or (i == 0 and cells.header_key(name) in ROW_NAMES):
            continue
        if not any(cells.is_number(cell) for cell in table.columns[i]):
            table.note(f"Column '{name}' holds no numbers and was passed over.")
        elif not name:
            raise InputError(f"{table.shown}: column {i + 1} has numbers but no name. Name it after its survey.")
        else:
            names[i] = re.sub(r"(?i)[ _.]+(index|cpue)$|^(index|cpue)[ _.]+(?=\D)", "", name)
    if len({cells.level_key(name) for name in names.values()}) < len(names):
        names = {table.named(table.header[i], "index"): table.header[i] for i in names}
    found = {}
    for i, name in names.items():
        own = {cells.header_key(name), cells.header_key(table.header[i])}
        matches = [j for j, (_, owner) in errors.items() if owner in own]
        # A bare 'CV' (which R numbers as CV.1, CV.2) belongs to the column on its left.
        if not matches and i + 1 in errors and re.fullmatch(r"\d*", errors[i + 1][1]):
            matches = [i + 1]
            if min(errors) < min(names):
                raise InputError(f"{table.shown}: it is unclear whose each CV is. Name them like '{name} CV'.")
        column = min(matches, key=lambda j: _KINDS.index(errors[j][0]), default=None)
        found[name] = Series(table, year, i, column, "cv" if column is None else errors[column][0])
    if not found:
        table.required("index", {})
    return found


def _paired(values: Table, errors: Table, settings: IndexReading) -> dict[str, Series]:
    """JABBA's two wide tables, matched by year and by column name. Its se is on the log scale."""
    year, error_year = values.required("year", settings.columns), errors.required("year", settings.columns)
    error_years = errors.years(error_year)
    errors.refuse(pd.Series(error_years).duplicated().to_numpy(), error_year, "appears twice. Keep one row.")
    rows = pd.Index(error_years).get_indexer(pd.Index(values.years(year)))
    found = {}
    for name, series in _wide(values, year).items():
        title = values.header[series.index]
        column = errors.named(title, "se_file")
        se = errors.numbers(column)
        refuse_negative(errors, column, se, "a standard error")
        matched = np.array([*("" if np.isnan(value) else float(value) for value in se), ""], dtype=object)[rows]
        both = replace(
            values, header=[*values.header, f"{title} in {errors.shown}"], columns=[*values.columns, matched]
        )
        kind = "se" if settings.se_scale == "natural" else "se_log"
        found[name] = Series(both, year, series.index, len(values.header), kind)
    return found


def pick(found: dict[str, Series], name: str, file: str) -> Series:
    if "" in found:
        return found[""]
    for spell in (str, cells.level_key):
        for each, series in found.items():
            if spell(name) in (spell(each), spell(series.table.header[series.index])):
                return series
    raise InputError(f"{file}: there is no survey '{name}'. Set 'name' to its name there. {suggestion(name, found)}")


def clean_series(series: Series, settings: IndexReading) -> tuple[pd.DataFrame, Reading]:
    """Columns year, index and cv, sorted by year."""
    if series.problem:
        raise InputError(series.problem)
    table = replace(series.table, notes=[*series.table.notes, *series.notes])
    reading = Reading(len(table) + sum(series.left_out.values()), dict(series.left_out), table.notes)
    table = apply_where(table, settings.where, reading)
    years = table.years(series.year)
    keep = within_years(years, settings.years, table, reading)
    table, years = table.take(keep), years[keep]
    index = table.numbers(series.index)
    present = ~np.isnan(index)
    reading.leave_out(~present, "no index value")
    table, years, index = table.take(present), years[present], index[present]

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
                f"{table.shown}: there is no cv, se or se_log column for '{table.header[series.index]}'. Add one, "
                "name it under 'columns', give JABBA's second file as 'se_file', or assume one with 'cv: 0.3'."
            )
        reading.uncertainty = f"assumed to be {settings.cv:g} in every year"
        return np.full(len(index), settings.cv)
    values = table.numbers(column, percent=kind == "cv")
    refuse_negative(table, column, values, "a CV or standard error")
    table.refuse(values == 0, column, "would make the index exact. Correct it, or add 'missing: [0]' and 'cv'.")
    if kind == "cv":
        cv = _as_fraction(table, column, values, settings)
    elif kind == "se_log" or (kind == "se" and settings.se_scale == "log"):
        table.refuse(values > 3, column, "is too large for a standard error on the log scale. Check its scale.")
        cv, reading.uncertainty = cv_from_se_log(values), "converted from standard errors on the log scale"
    else:
        cv = values / index
        reading.uncertainty = "computed from standard errors read as being on the scale of the index"
        if kind == "se" and settings.se_scale is None and not np.isnan(cv).all():
            _state_reading(table.header[column], float(np.nanmedian(cv)), reading)
    if gaps := int(np.isnan(values).sum()):
        if settings.cv is None:
            table.refuse(
                np.isnan(values), column, "leaves an index with no CV. Fill it in, or assume one with 'cv: 0.3'."
            )
        reading.warnings.append(f"The CV was missing in {gaps} of the years and was set to {settings.cv:g}.")
        cv = np.where(np.isnan(values), settings.cv or np.nan, cv)
    return cv


def _state_reading(name: str, median_cv: float, reading: Reading) -> None:
    statement = f"Column '{name}' was read as a standard error on the scale of the index (median CV {median_cv:.2g})"
    remedy = "Set 'se_scale' to log or natural to settle it."
    if _PLAUSIBLE_CV[0] <= median_cv <= _PLAUSIBLE_CV[1]:
        reading.notes.append(f"{statement}. {remedy}")
    else:
        reading.warnings.append(f"{statement}, which is implausible. {remedy}")


def _as_fraction(table: Table, column: int, values: Array, settings: IndexReading) -> Array:
    bare = np.array([not cells.text(cell).endswith("%") for cell in table.columns[column]], dtype=bool)
    marked = re.search(r"%|percent|pct", table.header[column], re.IGNORECASE)
    given = values[bare & ~np.isnan(values)]
    remedy = "Set 'cv_unit' to percent or fraction."
    if settings.cv_unit is None and len(given):
        if marked and given.max() < 1:  # a spreadsheet stores a cell shown as 25% as 0.25
            table.refuse(bare & (values > 0), column, f"looks like a fraction, under a per cent heading. {remedy}")
        if not marked:
            doubtful = 1 if given.min() > 1 else 5
            table.refuse(bare & (values > doubtful), column, f"looks like a percentage, not a CV. {remedy}")
    in_percent = settings.cv_unit == "percent" or (settings.cv_unit is None and marked)
    return np.where(bare, values / 100, values) if in_percent else values
