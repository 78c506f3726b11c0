"""Works out which columns of an index table hold which survey's values and errors."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, listing
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.selection import refuse_negative
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import ERROR_KINDS, SYNONYMS, error_column, is_ancillary, is_index_name
from cotrend.inputs.files.table import Table


@dataclass(frozen=True)
class Series:
    """Where one survey's values stand in a table."""

    table: Table
    year: int
    index: int
    error: int | None
    kind: str  # cv, se_log, se_natural, or se or variance where the file does not give the scale
    left_out: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problem: str | None = None
    other_errors: dict[str, int] = field(default_factory=dict)  # by kind
    unclear_scale: str | None = None


def series_in(table: Table, settings: IndexReading) -> dict[str, Series]:
    """Every series by name. A single unnamed series has the name ''."""
    year, survey = table.required("year", settings.columns), table.role("survey", settings.columns)
    values = _value_columns(table, {year, survey})
    errors = _error_columns(table, values)
    values = [i for i in values if i not in errors]
    likely = [i for i in values if is_index_name(table.header[i])]
    several = max(Counter(kind for kind, _ in errors.values()).values(), default=0) > 1 or (
        len(likely) > 1 and not errors
    )
    if survey is None:
        values = _without_years(table, year, values, settings)
    if survey is not None or "index" in settings.columns or (likely and not several):
        found = _long(table, year, survey, _index_column(table, likely, settings), settings)
    else:
        found = _wide(table, year, values, errors)
    if len(found) > limits.SURVEYS:
        raise table.error(f"there are too many surveys, over the limit of {limits.SURVEYS}. Check the survey names.")
    return found


def _value_columns(table: Table, taken: set[int | None]) -> list[int]:
    """The columns that could hold indices or their errors."""
    named = {i for i, name in enumerate(table.header) if error_column(name) or is_index_name(name)}
    free = [i for i in table.data_columns if i not in taken]
    return [i for i in free if i in named or any(map(cells.is_number, table.columns[i]))]


def _without_years(table: Table, year: int, values: list[int], settings: IndexReading) -> list[int]:
    """Tables set side by side have a year column each, and one survey must not get another's years."""
    others = [i for i in values if _holds_years(table, i)]
    for i in others if "year" not in settings.columns else ():
        own, main = ([cells.level_key(cell) for cell in table.columns[k]] for k in (i, year))
        table.refuse(
            np.array([a != b and not cells.is_missing(a) for a, b in zip(own, main, strict=True)]),
            i,
            f"looks like a year, and differs from that in column '{table.header[year]}'. Line the surveys up on one "
            "column of years, or give each survey its own with 'columns: {year: NAME}'.",
        )
    return [i for i in values if i not in others]


def _holds_years(table: Table, column: int) -> bool:
    words = [cells.level_key(cell) for cell in table.distinct(column)[1] if cell is not None]
    if not words or not all(re.fullmatch(r"(1[89]|20)\d\d", word, re.ASCII) for word in words):
        return False
    named = set(re.split(r"[_\d]", cells.header_key(table.header[column]))) & set(SYNONYMS["year"])
    return bool(named) or (len(words) >= 3 and np.median(np.diff([int(word) for word in words])) == 1)


def _survey_name(title: str) -> str:
    return re.sub(r"(?i)[ _.]+(index|cpue)$|^(index|cpue)[ _.]+(?=[^\W\d])", "", title)


def _keys(title: str) -> set[str]:
    return {cells.header_key(title), cells.header_key(_survey_name(title))}


def _error_columns(table: Table, candidates: list[int]) -> dict[int, tuple[str, str]]:
    """'SE Trawl' is a survey of the southeast, unless Trawl is a column and 'SE Trawl' has no CV of its own."""
    errors = {i: error for i in candidates if (error := error_column(table.header[i]))}
    columns = set().union(*(_keys(table.header[i]) for i in candidates))
    owners = {owner for _, owner in errors.values()}
    return {
        i: (kind, owner)
        for i, (kind, owner) in errors.items()
        if kind != "se"
        or not owner
        or owner.isdigit()
        or (owner in columns and not _keys(table.header[i]) & owners and errors.get(i + 1) != ("cv", ""))
    }


def _index_column(table: Table, likely: list[int], settings: IndexReading) -> int:
    if "index" in settings.columns or not likely:
        return table.required("index", settings.columns)
    if len(likely) > 1:
        raise table.error(
            f"any of the columns {listing(table.header[i] for i in likely)} could be the index. "
            "Choose with 'columns: {index: NAME}'."
        )
    return likely[0]


def _long(table: Table, year: int, survey: int | None, index: int, settings: IndexReading) -> dict[str, Series]:
    errors: dict[str, int] = {}
    for kind in [kind for kind in ERROR_KINDS if kind in settings.columns] or ERROR_KINDS:
        owned = [(kind, key) for key in _keys(table.header[index])]
        own = [i for i, name in enumerate(table.header) if error_column(name) in owned]
        try:
            column = own[0] if own and kind not in settings.columns else table.role(kind, settings.columns)
        except InputError:
            if errors:  # one that is not used need not be clear
                continue
            raise
        if column is not None:
            errors[kind] = column
    kind = next(iter(errors), "cv")
    error = errors.pop(kind, None)
    chosen = {year, survey, index, error, *(table.find(name) for name in settings.where)}
    unused = [i for i, name in enumerate(table.header) if name and i not in chosen]
    if unused:
        table.note(f"Columns not used: {listing(table.header[i] for i in unused)}.")
    if survey is None:
        return {"": Series(table, year, index, error, kind, warnings=_splices(table, unused), other_errors=errors)}
    # 'NA' is a likely name for a survey of the North Atlantic, so only a blank is no name.
    codes, spellings = pd.factorize(table.columns[survey])
    keys = np.array([cells.level_key(cell) for cell in spellings], dtype=object)[codes]
    table.refuse(keys == "", survey, "should name a survey. Fill in the name on every row.")
    found = {}
    for key in pd.unique(keys)[: limits.SURVEYS + 1]:
        names = pd.Series(table.columns[survey][keys == key]).value_counts(sort=True).index
        merged = " = ".join(sorted(f"'{name}'" for name in names))
        notes = (f"Spellings of the survey's name were merged: {merged}.",) if len(names) > 1 else ()
        found[cells.text(names[0])] = Series(
            table.take(keys == key), year, index, error, kind, notes=notes, other_errors=errors
        )
    return found


def _splices(table: Table, unused: list[int]) -> tuple[str, ...]:
    """A column of names under an unfamiliar heading would leave several surveys joined end to end."""
    return tuple(
        f"The rows were read as one series, though column '{table.header[i]}' divides them into "
        f"{listing(groups)}. If those are surveys, add 'columns: {{survey: {table.header[i]}}}'."
        for i in unused
        if len(groups := Counter(map(cells.text, table.columns[i]))) > 1
        and _could_name_surveys(table.header[i], groups)
    )


def _could_name_surveys(title: str, groups: Counter[str]) -> bool:
    if cells.header_key(title) == "index":  # where r4ss keeps its fleet numbers
        return all(map(str.isdigit, groups)) and max(groups.values()) > 1
    return min(groups.values()) >= 3 and not any(cells.is_number(name) or cells.is_missing(name) for name in groups)


def _survey_columns(table: Table, year: int, values: list[int]) -> dict[int, str]:
    surveys = [i for i in values if not is_ancillary(table.header[i])]
    for i in (i for i in surveys if not table.header[i]):
        raise table.error(f"column {i + 1} has numbers but no name. Name it after its survey.")
    if others := [
        name for i, name in enumerate(table.header) if name and i not in (year, *surveys) and not error_column(name)
    ]:
        table.note(f"Columns not taken for surveys: {listing(dict.fromkeys(others))}.")
    if not surveys:
        table.required("index", {})
    names = {i: _survey_name(table.header[i]) for i in surveys}
    if len({cells.level_key(name) for name in names.values()}) < len(names):
        return {table.named(table.header[i], "index"): table.header[i] for i in surveys}
    return names


def _wide(table: Table, year: int, values: list[int], errors: dict[int, tuple[str, str]]) -> dict[str, Series]:
    names = _survey_columns(table, year, values)
    claims: dict[int, dict[str, int]] = {i: {} for i in names}
    by_place = False
    for j, (kind, owner) in errors.items():
        if is_ancillary(owner):
            continue
        owners = [i for i in names if owner in _keys(table.header[i])]
        if not owners and re.fullmatch(r"\d*", owner):
            # CV2 goes with Index2. A bare CV, which R would number as CV.1, goes with the survey on its left.
            if ("cv", "") not in errors.values():
                owners = [i for i in names if owner and re.search(rf"(?<!\d){owner}$", table.header[i])]
            by_place = by_place or not owners
            owners = owners or [i for i in names if i < j][-1:]
        if len(owners) != 1 or claims[owners[0]].setdefault(kind, j) != j:
            raise InputError(_whose(table, f"column {j + 1}, '{table.header[j]}', matches no survey"))
    if by_place and (bare := [names[i] for i, claimed in claims.items() if not claimed]):
        raise InputError(_whose(table, f"{listing(bare)} has none beside it"))
    unused = [i for i, name in enumerate(table.header) if name and i not in (*names, *errors)]
    splices = _splices(table, unused) if len(names) == 1 else ()
    found = {}
    for i, claimed in claims.items():
        kind = next((kind for kind in ERROR_KINDS if kind in claimed), "cv")
        found[names[i]] = Series(table, year, i, claimed.pop(kind, None), kind, warnings=splices, other_errors=claimed)
    return found


def _whose(table: Table, fault: str) -> str:
    return (
        f"{table.shown}: it is unclear whose each CV is: {fault}. Name each after its survey, as in 'Trawl CV'. "
        "If the file holds a single survey, choose its column with 'columns: {index: NAME}'."
    )


def paired_series(values: Table, errors: Table, settings: IndexReading) -> dict[str, Series]:
    """JABBA's two wide tables, matched by year and by column. Its se is on the log scale."""
    year, error_year = values.required("year", settings.columns), errors.required("year", settings.columns)
    error_years = read_years(errors, error_year)
    errors.refuse(pd.Series(error_years).duplicated().to_numpy(), error_year, "appears twice. Keep one row.")
    rows = pd.Index(error_years).get_indexer(pd.Index(read_years(values, year)))
    found = {}
    surveys = _survey_columns(values, year, _value_columns(values, {year}))
    partners = _partners(values, errors, [year, error_year], list(surveys), settings.se_match == "position")
    for index, name in surveys.items():
        title, column = values.header[index], partners[index]
        se = errors.numbers(column)
        refuse_negative(errors, column, se, "a standard error")
        matched = np.array([*("" if np.isnan(value) else float(value) for value in se), ""], dtype=object)[rows]
        both = replace(
            values, header=[*values.header, f"{title} in {errors.shown}"], columns=[*values.columns, matched]
        )
        kind = "se" if settings.se_scale == "natural" else "se_log"
        found[name] = Series(both, year, index, len(values.header), kind)
    return found


def _partners(values: Table, errors: Table, years: list[int], surveys: list[int], by_position: bool) -> dict[int, int]:
    left, right = (
        [i for i in range(len(t.header)) if i != year] for t, year in zip((values, errors), years, strict=True)
    )
    if by_position and len(left) != len(right):
        raise InputError(
            f"{errors.shown} has {len(right)} columns beside its years, and {values.shown} has {len(left)}, so they "
            "cannot be matched by position. Give them the same columns."
        )
    if by_position:
        pairs = listing(f"{values.header[a]} with {errors.header[b]}" for a, b in zip(left, right, strict=True))
        values.note(f"Standard errors were matched by position: {pairs}.")
        return dict(zip(left, right, strict=True))
    try:
        return {i: errors.named(values.header[i], "se_file") for i in surveys}
    except InputError as error:
        remedy = " If its columns are in the same order as the index's, add 'se_match: position'."
        raise InputError(str(error) + (remedy if len(left) == len(right) else "")) from None
