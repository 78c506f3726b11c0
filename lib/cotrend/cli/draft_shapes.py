"""Sees how a database exported a survey: a file for each year, stations apart from catches, surveys stacked."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.config.survey import SetSettings
from cotrend.errors import InputError
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.positions import positions
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import SYNONYMS, error_column, is_identifier, is_set_name, is_species
from cotrend.inputs.files.stacking import stacked
from cotrend.inputs.files.table import Table
from cotrend.inputs.sets.catch_rows import keys_of
from cotrend.inputs.sets.model_columns import with_calendar
from cotrend.inputs.sets.repeats import fewest_columns
from cotrend.numerics.arrays import Array
from cotrend.settings import validate
from cotrend.standardization.spatial.coverage import shifting_ground

_SURVEY = re.compile(r"(survey|fleet|project|program(me)?)(_?(name|abbrev|code|id|desc|series))?")
_MOST_SURVEYS = 30


@dataclass(frozen=True)
class Source:
    files: list[Path]
    sheet: str | None
    table: Table


def has_errors(table: Table) -> bool:
    return any(error and (error[0] in ("cv", "se_log") or not error[1]) for error in map(error_column, table.header))


def holds_sets(table: Table) -> bool:
    """Sets repeat their years, or have dates, and come with no CVs."""
    if has_errors(table):
        return False
    year = table.role("year", {})
    if year is None:
        return table.role("date", {}) is not None
    is_long_index = table.role("survey", {}) is not None and table.role("index", {}) is not None
    return table.find("catch") is not None or (len(set(table.columns[year])) < 0.8 * len(table) and not is_long_index)


def years_of(table: Table) -> Array:
    with contextlib.suppress(InputError):
        dated = with_calendar(table, validate(SetSettings, {}))
        return read_years(dated, dated.required("year", {}))
    return np.full(len(table), np.nan)


def by_series(sources: list[Source]) -> list[Source]:
    """Files or sheets whose names differ only in digits are one table, unless they share most of their years."""
    alike = defaultdict(list)
    for source in sources:
        names = source.files[0].with_suffix("").as_posix(), source.sheet or ""
        alike[tuple(re.sub(r"\d+", "*", name) for name in names)].append(source)
    found = []
    for (_, pattern), members in alike.items():
        years = [year for each in members for year in set(years_of(each.table).tolist()) if year == year]
        if len(members) == 1 or len(set(years)) < 0.6 * len(years):
            found += members
        else:
            table = stacked([each.table for each in members])
            sheet = pattern if len({each.sheet for each in members}) > 1 else members[0].sheet
            found.append(Source(list(dict.fromkeys(each.files[0] for each in members)), sheet, table))
    return found


def joining_key(sets: Table, catches: Table) -> list[str] | None:
    """The fewest shared columns that identify a set, if nearly every catch then has one."""
    if not holds_sets(sets) or any(map(is_species, sets.header)) or has_errors(catches):
        return None
    if holds_sets(catches) and not any(map(is_species, catches.header)) and len(catches.header) >= len(sets.header):
        return None
    theirs = {cells.header_key(title) for title in catches.header if title not in catches.gaps}
    shared = [title for title in sets.header if title and title not in sets.gaps and cells.header_key(title) in theirs]
    ordered = sorted(shared, key=lambda title: (not is_set_name(title), not is_identifier(title)))
    chosen = fewest_columns(sets, list(map(sets.header.index, ordered)), np.arange(len(sets)))
    names = [sets.header[i] for i in chosen]
    with contextlib.suppress(InputError):
        identifies = sets.groups(chosen).max() + 1 > 0.9 * len(sets)  # `check` names any copies
        if identifies and pd.Index(keys_of(catches, names)).isin(keys_of(sets, names)).mean() > 0.5:
            return names
    return None


def stacked_surveys(table: Table) -> tuple[str, dict[str, Array]] | None:
    """The column that names several surveys, and each one's rows."""
    return None if alternating_grounds(table) else _named_surveys(table)


def alternating_grounds(table: Table) -> str | None:
    """That column, where the 'surveys' take turns by year on different ground, and so are parts of one."""
    if not (found := _named_surveys(table)) or (places := positions_of(table)) is None:
        return None
    years = years_of(table)
    dated = ~np.isnan(years)
    if sum(len(set(years[rows & dated])) for rows in found[1].values()) > len(set(years[dated])):
        return None
    return found[0] if (shift := shifting_ground(years[dated], places[dated])) and shift.alternates else None


def positions_of(table: Table) -> Array | None:
    return positions(replace(table, notes=[], doubts=[]), {})


def _named_surveys(table: Table) -> tuple[str, dict[str, Array]] | None:
    for column, title in enumerate(table.header):
        if _SURVEY.fullmatch(key := cells.header_key(title)) or key in set(SYNONYMS["survey"]) - {"name"}:
            levels, years = table.levels(column), years_of(table)
            found = {name: levels == name for name in pd.unique(levels) if name is not None}
            # A number for each cruise is not a name for a survey.
            if 1 < len(found) <= _MOST_SURVEYS and any(len(set(years[rows])) > 1 for rows in found.values()):
                return title, found
    return None
