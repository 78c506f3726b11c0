"""Set-level data: one row for each set, with its catch, effort and factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.config.survey import SetSettings
from cotrend.errors import Problems
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.positions import positions
from cotrend.inputs.columns.selection import apply_where, doubt_nines, refuse_negative, within_years
from cotrend.inputs.files.stacking import read_files, refuse_overlap
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Reading
from cotrend.inputs.sets.catch_rows import catch_rows
from cotrend.inputs.sets.catches import joined_catch, one_row_a_set
from cotrend.inputs.sets.model_columns import factor_columns, model_columns, read_clusters, read_terms, with_calendar
from cotrend.inputs.sets.repeats import doubt_species, refuse_several_rows, without_repeats
from cotrend.inputs.sets.strata import areas_in, read_areas
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets
from cotrend.storage.text_files import matching_files


def read_sets(
    folder: Path,
    source: str | Sequence[str] | pd.DataFrame,
    settings: SetSettings,
    catches: pd.DataFrame | None = None,
    grid: pd.DataFrame | None = None,
) -> tuple[Sets, Reading]:
    """The survey's sets, with their catches, strata, grid and mesh. Missing values stay in, to be counted later."""
    join, caught = settings.catches, None
    if join:  # two tables of one database follow the same conventions, unless the config says otherwise
        shared = {key: getattr(settings, key) for key in ("missing", "date_order", "two_digit_years_from")}
        join = join.model_copy(update={key: value for key, value in shared.items() if not getattr(join, key)})
    if isinstance(source, pd.DataFrame):
        table, files = Table.from_frame(source, settings), []
    else:
        named = [*settings.columns.values(), *model_columns(settings), *(join.by if join else ())]
        table, files = read_files(folder, source, settings, named), matching_files(folder, source)
    if join and catches is not None:
        caught = replace(Table.from_frame(catches, join), shown="the table of catches")
    elif join and join.file and matching_files(folder, join.file) != files:
        caught = read_files(folder, join.file, join, [*join.by.values(), *join.where, *join.columns.values()])
    sets, reading, table = _clean(table, caught, settings)
    labels = source.index.to_numpy()[table.lines - 1] if isinstance(source, pd.DataFrame) else table.labels
    sets = replace(sets, labels=labels)
    if settings.strata and settings.strata.file and settings.stratum:
        sets = replace(sets, areas=read_areas(folder, settings.strata, set(sets.factors[settings.stratum]) - {None}))
    if settings.spatial:
        from cotrend.inputs.space.grid_and_mesh import with_geometry  # scipy.spatial, which few surveys need

        sets = with_geometry(folder, table, sets, settings, grid)
    return sets, reading


def _clean(table: Table, caught: Table | None, settings: SetSettings) -> tuple[Sets, Reading, Table]:
    """Also the rows that became sets. With `catches` but no table of them, they are in the sets' own."""
    reading = Reading(rows=len(table), notes=table.notes, warnings=table.doubts)
    table, rows = with_calendar(table, settings), None
    if settings.catches:
        if settings.repeated_rows == "drop":
            table = without_repeats(table, "drop", reading)
        rows = catch_rows(table if caught is None else caught, settings, caught is None, reading)
        if caught is None:
            when = table.header[table.required("year", settings.columns)]
            sets = one_row_a_set(table, settings, [when, *model_columns(settings)])
            reading.leave_out(np.ones(len(table) - len(sets)), "further rows of a set, whose catches were summed")
            table = sets
    every_set, table = table, apply_where(table, settings.where, reading)
    if not rows:
        if settings.repeated_rows is None:
            refuse_overlap(table)
        refuse_several_rows(table, settings)
        table = without_repeats(table, settings.repeated_rows, reading)
        doubt_species(table, settings, reading)
    problems = Problems()
    years = np.full(len(table), np.nan)
    with problems.collect():
        years = read_years(table, table.required("year", settings.columns))
        keep = within_years(years, settings.years, table, reading)
        table, years = table.take(keep), years[keep]
    with problems.collect():
        if rows and settings.catches:
            catch = joined_catch(every_set, table, years, rows, settings.catches, reading)
            _check_catch(rows.table, rows.column, rows.amounts, settings, reading)
        else:
            catch = table.numbers(column := table.required("catch", settings.columns))
            _check_catch(table, column, catch, settings, reading)
        _refuse_no_zeros(table, catch, settings)
    effort = np.full(len(table), 1 / settings.effort.per)
    for name in settings.effort.columns:
        with problems.collect():
            column = table.named(name, "effort")
            values = table.durations(column)
            refuse_negative(table, column, values, "effort")
            doubt_nines(table, column, values, f"In column '{name}', an effort", reading)
            effort *= values
    factors, covariates = read_terms(table, settings, factor_columns(table, settings), settings.numeric, problems)
    areas = {}
    if settings.strata and not settings.strata.file and settings.stratum in factors:
        with problems.collect():
            areas = areas_in(table, factors[settings.stratum], settings.strata)
    with problems.collect():
        places = None if settings.spatial else positions(table, settings.columns)
    with problems.collect():
        clusters = read_clusters(table, years, settings)
    problems.raise_any()
    return Sets(years, catch, effort, factors, places, covariates, areas, clusters=clusters), reading, table


def _check_catch(table: Table, column: int | None, catch: Array, settings: SetSettings, reading: Reading) -> None:
    if column is None:  # they are counts of rows
        return
    refuse_negative(table, column, catch, "a catch")
    if counts := settings.counting_methods:
        remedy = "Correct it, or for catch weights use 'methods: [nominal, delta_gamma, tweedie]'."
        table.refuse(catch % 1 > 0, column, f"is not a whole number, which {counts[0]} needs. {remedy}")
        table.refuse(catch > limits.COUNT, column, f"is over the limit of {limits.COUNT:,} for a count. {remedy}")
    doubt_nines(table, column, catch, "A catch", reading)


def _refuse_no_zeros(table: Table, catch: Array, settings: SetSettings) -> None:
    if (catch > 0).any() and not (catch == 0).any() and not settings.no_zeros:
        blanks = " Blank cells count as missing, not as zero." if np.isnan(catch).any() else ""
        raise table.error(
            f"no set has a catch of zero, which usually means that empty sets were left out.{blanks} "
            "Give every set as 'sets' and this table as 'catches', or set 'no_zeros: true' if none was empty."
        )
