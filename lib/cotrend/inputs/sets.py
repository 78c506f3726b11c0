"""Set-level data: one row for each set, with its catch, effort and factors."""

from __future__ import annotations

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.arrays import Array
from cotrend.config.models import NEED_COUNTS
from cotrend.config.survey import Bins, Pool, SetSettings
from cotrend.errors import InputError, Problems, counted, listing
from cotrend.inputs import cells
from cotrend.inputs.layout import read_table
from cotrend.inputs.names import ROW_NAMES, SYNONYMS
from cotrend.inputs.selection import (
    MISSING_CODES,
    Reading,
    apply_where,
    doubt_nines,
    likely_codes,
    matcher,
    refuse_negative,
    within_years,
)
from cotrend.inputs.strata import areas_in, read_areas
from cotrend.inputs.table import FRAME, Table
from cotrend.standardization.sample import Sets

_PASTED_RUN = 8
_SPREADSHEET_ERRORS = ("#REF!", "#VALUE!", "#NAME?", "#DIV/0!")
_SPECIES = ("species", "species_code", "species_name", "spp", "common_name", "scientific_name")


def read_sets(path: Path, shown: str, settings: SetSettings) -> tuple[Sets, Reading]:
    named = [*settings.columns.values(), *settings.effort.columns, *settings.fixed_factors, *settings.numeric]
    return clean_sets(read_table(path, shown, settings, named), settings)


def with_areas(sets: Sets, folder: Path, settings: SetSettings) -> Sets:
    """Adds the strata's areas where they are in a file of their own."""
    if not (settings.strata and settings.strata.file and settings.stratum):
        return sets
    return replace(sets, areas=read_areas(folder, settings.strata, set(sets.factors[settings.stratum]) - {None}))


def clean_sets(table: Table, settings: SetSettings) -> tuple[Sets, Reading]:
    """The survey's sets. Missing values stay in, for the standardization to count."""
    reading = Reading(rows=len(table), notes=table.notes)
    table = with_calendar(table, settings)
    table = _without_repeats(apply_where(table, settings.where, reading), settings, reading)
    problems = Problems()
    years = np.full(len(table), np.nan)
    with problems.collect():
        years = table.years(table.required("year", settings.columns))
        keep = within_years(years, settings.years, table, reading)
        table, years = table.take(keep), years[keep]
    with problems.collect():
        catch = _catch(table, settings, reading)
    effort = np.full(len(table), 1 / settings.effort.per)
    for name in settings.effort.columns:
        with problems.collect():
            column = table.named(name, "effort")
            values = table.numbers(column)
            refuse_negative(table, column, values, "effort")
            doubt_nines(values, f"In column '{name}', an effort", reading)
            effort *= values
    factors, covariates, areas = {}, {}, {}
    for name, key in _factor_columns(table, settings).items():
        with problems.collect():
            factors[name] = _factor(table, name, key, settings)
    for name in settings.numeric:
        with problems.collect():
            covariates[name] = _covariate(table, name, settings)
    if settings.strata and not settings.strata.file and settings.stratum in factors:
        with problems.collect():
            areas = areas_in(table, factors[settings.stratum], settings.strata)
    with problems.collect():
        positions = _positions(table, settings, reading)
    problems.raise_any()
    _doubt_species(table, settings, reading)
    return Sets(years, catch, effort, factors, positions, covariates, areas), reading


def with_calendar(table: Table, settings: SetSettings) -> Table:
    """Adds year, month and day_of_year from the date column, where they are needed and not already there."""
    derived_from = (each.column for each in (settings.pool | settings.bins).values())
    sources = [*settings.fixed_factors, *settings.numeric, *settings.where, *derived_from]
    sources += [name for term in settings.random_terms for name in term.columns]
    needed, chosen = set(map(str.casefold, sources)), "date" in settings.columns
    wanted = ["year"] if "year" not in settings.columns and (chosen or table.role("year", {}) is None) else []
    if "month" in needed and (chosen or table.find("month") is None):
        wanted.append("month")
        if not chosen and (synonym := table.role("month", {})) is not None:
            table.header[synonym] = wanted.pop()
    if "day_of_year" in needed and table.find("day_of_year") is None:
        wanted.append("day_of_year")
    if not wanted or (column := table.role("date", settings.columns)) is None:
        return table
    if wanted == ["year"] and not settings.date_order and all(map(cells.dates, set(table.columns[column]))):
        # The order of day and month cannot change a year.
        parts = {"year": np.array([next(iter(cells.dates(c).values())).year for c in table.columns[column]], float)}
    else:
        parts = table.calendar(column)
    kept = [i for i, name in enumerate(table.header) if cells.header_key(name) not in wanted]
    table.note(f"The {' and '.join(wanted)} of each set came from column '{table.header[column]}'.")
    derived = [np.where(np.isnan(parts[name]), "", parts[name].astype(object)) for name in wanted]
    return replace(
        table,
        header=[table.header[i] for i in kept] + wanted,
        columns=[table.columns[i] for i in kept] + derived,
        units={j: table.units[i] for j, i in enumerate(kept) if i in table.units},
    )


def _without_repeats(table: Table, settings: SetSettings, reading: Reading) -> Table:
    """Identical rows can be two sets that came out alike, or one set entered twice."""
    if settings.repeated_rows == "keep":
        return table
    start = int(cells.header_key(table.header[0]) in ROW_NAMES)
    codes = pd.DataFrame({i: pd.factorize(column)[0] for i, column in enumerate(table.columns[start:])})
    repeated = codes.duplicated().to_numpy()
    if not repeated.any():
        return table
    if settings.repeated_rows == "drop":
        reading.leave_out(repeated, "repeats an earlier row")
        return table.take(~repeated)
    rows = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    follows = np.concatenate([[False], repeated[1:] & repeated[:-1] & (np.diff(rows) == 1)])
    runs = [len(list(run)) for same, run in itertools.groupby(follows) if same]
    # Where sets often come out alike, some do so in runs. A pasted block accounts for nearly all the repeats.
    pasted = sum(run + 1 for run in runs if run >= _PASTED_RUN) >= 0.9 * repeated.sum()
    distinct = int((~repeated).sum())
    identified = distinct >= max(30, len(table) / 2) and codes.max().max() + 1 >= 0.95 * distinct
    first = np.flatnonzero(repeated)[0]
    problem = (
        f"{table.place(first)} repeats {table.place(np.flatnonzero(rows == rows[first])[0])} in every column "
        f"({counted(int(repeated.sum()), 'such row')} in all)."
    )
    remedy = "Set 'repeated_rows' to keep if they are separate sets, or to drop if they were entered twice."
    if (pasted or identified) and table.delimiter != FRAME:
        raise InputError(f"{table.shown}: {problem} {remedy}")
    reading.warnings.append(f"{problem.capitalize()} They were kept. {remedy}")
    return table


def _catch(table: Table, settings: SetSettings, reading: Reading) -> Array:
    column = table.required("catch", settings.columns)
    catch = table.numbers(column)
    refuse_negative(table, column, catch, "a catch")
    if counts := [method for method in settings.methods if method in NEED_COUNTS]:
        remedy = "Correct it, or for catch weights use 'methods: [nominal, delta_gamma, tweedie]'."
        table.refuse(catch % 1 > 0, column, f"is not a whole number, which {counts[0]} needs. {remedy}")
        table.refuse(catch > limits.COUNT, column, f"is over the limit of {limits.COUNT:,} for a count. {remedy}")
    if (catch > 0).any() and not (catch == 0).any() and not settings.no_zeros:
        blanks = " Blank cells count as missing, not as zero." if np.isnan(catch).any() else ""
        raise InputError(
            f"{table.shown}, column '{table.header[column]}': no set has a catch of zero, which usually means "
            f"that empty sets were left out.{blanks} Add them, or set 'no_zeros: true' if every set caught something."
        )
    doubt_nines(catch, "A catch", reading)
    return catch


def _doubt_species(table: Table, settings: SetSettings, reading: Reading) -> None:
    """A file with a row for each set and species would have its species averaged."""
    meant = {cells.header_key(name) for name in [*settings.where, *settings.fixed_factors]}
    for name, column in zip(table.header, table.columns, strict=True):
        if cells.header_key(name) in set(_SPECIES) - meant:
            kinds = {
                cells.level_key(cell): cells.text(cell) for cell in pd.unique(column) if not cells.is_missing(cell)
            }
            if len(kinds) > 1:
                reading.warnings.append(
                    f"Column '{name}' holds several species ({listing(sorted(kinds.values()), 5)}), and every row was "
                    f"read as a set. Choose one with 'where: {{{name}: NAME}}'."
                )


def _factor_columns(table: Table, settings: SetSettings) -> dict[str, str]:
    """Each categorical column that the models need, with the key that names it."""
    keys = {name: "strata.column" if name == settings.stratum else "factors" for name in settings.fixed_factors}
    for term in settings.random_terms:
        whole = len(term.columns) == 1 or term.name.casefold() in map(str.casefold, table.header)
        for name in [term.name] if whole else term.columns:
            keys.setdefault(name, "random")
    return {name: key for name, key in keys.items() if name != "year"}


def _covariate(table: Table, name: str, settings: SetSettings) -> Array:
    column = table.named(name, "linear" if name in settings.linear else "smooths")
    if cells.header_key(name) in SYNONYMS["month"]:
        codes, values = table.distinct(column)
        if all(cell is None or cells.month(cell) for cell in values):
            return np.array([cell and cells.month(cell) for cell in values], dtype=float)[codes]
    numbers = table.numbers(column)
    if (coded := likely_codes(numbers) | (np.isin(numbers, MISSING_CODES[2:]) & (np.nanmedian(numbers) > 0))).any():
        code = numbers[coded][0]
        table.refuse(coded, column, f"looks like a code for no value. Correct it, or add 'missing: [{code:.12g}]'.")
    return numbers


def _factor(table: Table, name: str, key: str, settings: SetSettings) -> Array:
    if name in settings.pool:
        return _pooled(table, name, settings.pool[name])
    if name in settings.bins:
        return _binned(table, name, settings.bins[name])
    column = table.named(name, key)
    levels = table.levels(column)
    for code in [*MISSING_CODES, *_SPREADSHEET_ERRORS]:
        table.refuse(
            levels == str(code),
            column,
            f"looks like a code for no value. Add 'missing: [{json.dumps(code)}]', or rename the level.",
        )
    return levels


def _pooled(table: Table, name: str, pool: Pool) -> Array:
    column = table.named(pool.column, f"pool.{name}")
    pooled = np.full(len(table), None, dtype=object)
    for level, members in pool.levels.items():
        matches, _ = matcher(table, column, members)
        table.refuse(matches & pd.notna(pooled), column, f"is in two levels of 'pool.{name}'. Keep it in one.")
        pooled[matches] = level
    levels = table.levels(column)
    unlisted = pd.isna(pooled) & pd.notna(levels)
    table.refuse(
        unlisted,
        column,
        f"is in no level of 'pool.{name}'. List {listing(sorted(set(levels[unlisted])))} there, "
        "or leave those sets out with 'where'.",
    )
    return pooled


def _binned(table: Table, name: str, bins: Bins) -> Array:
    column = table.named(bins.column, f"bins.{name}")
    values, edges = table.numbers(column), bins.edges
    table.refuse(
        (values < edges[0]) | (values > edges[-1]) | (np.isin(values, MISSING_CODES[2:]) & (edges[1] >= 0)),
        column,
        f"lies outside the edges of 'bins.{name}'. Widen them (inf is allowed), or list it under 'missing'.",
    )
    labels = [
        f"under {high:g}" if low <= -1e300 else f"{low:g} and over" if high >= 1e300 else f"{low:g} to {high:g}"
        for low, high in itertools.pairwise(edges)
    ]
    which = np.where(np.isnan(values), -1, np.digitize(values, edges[1:-1]))
    return np.array([*labels, None], dtype=object)[which]


def _positions(table: Table, settings: SetSettings, reading: Reading) -> Array | None:
    """Longitude and latitude. They feed only the map, so unusable ones cost the map and nothing else."""
    try:
        east, north = (table.role(role, settings.columns) for role in ("longitude", "latitude"))
        if east is None or north is None:
            return None
        positions = np.column_stack([table.numbers(east), table.numbers(north)])
    except InputError as error:
        if {"longitude", "latitude"} & set(settings.columns):
            raise
        reading.warnings.append(f"No map is drawn: {error}")
        return None
    if len(odd := np.flatnonzero((np.abs(positions) > (360, 90)).any(axis=1))):
        positions[odd] = np.nan
        reading.warnings.append(
            f"The map omits positions not in decimal degrees: {listing(map(table.place, odd.tolist()), 5)}."
        )
    longitudes = np.nan_to_num(positions[:, 0])
    usual = np.median(longitudes)
    if len(odd := np.flatnonzero((np.abs(longitudes + usual) < 10) & (30 < abs(usual) < 160))):
        positions[odd] = np.nan
        reading.warnings.append(
            f"The map omits longitudes that seem to have the wrong sign: {listing(map(table.place, odd.tolist()), 5)}."
        )
    return positions
