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
from cotrend.inputs.columns.derived import with_derived_where
from cotrend.inputs.columns.positions import positions
from cotrend.inputs.columns.selection import apply_where, doubt_nines, refuse_negative, within_years
from cotrend.inputs.files.stacking import read_files, refuse_overlap
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Reading
from cotrend.inputs.sets import datras
from cotrend.inputs.sets.audit.findings import audit_records
from cotrend.inputs.sets.catch_rows import CatchRows, catch_rows
from cotrend.inputs.sets.catches import joined_catch, one_row_a_set
from cotrend.inputs.sets.missing_covariates import with_covariates_filled
from cotrend.inputs.sets.model_columns import factor_columns, model_columns, read_clusters, read_terms, with_calendar
from cotrend.inputs.sets.repeats import doubt_species, refuse_several_rows, without_copies, without_repeats
from cotrend.inputs.sets.strata import with_areas
from cotrend.numerics.arrays import Array
from cotrend.settings import FileFormat
from cotrend.standardization.sample import Sets
from cotrend.storage.text_files import matching_files


def read_sets(
    folder: Path,
    source: str | Sequence[str] | pd.DataFrame,
    settings: SetSettings,
    catches: pd.DataFrame | None = None,
    grid: pd.DataFrame | None = None,
    audit: bool = True,
) -> tuple[Sets, Reading]:
    """The survey's sets, with their catches, strata, grid and mesh. Missing values stay in, to be counted later.

    The `audit` of the records only adds to the reading.
    """
    table, caught, is_datras = _tables(folder, source, settings, catches)
    reading = Reading(rows=len(table), notes=table.notes, warnings=table.doubts)
    if is_datras and caught:
        table, caught, settings = datras.prepared(table, caught, settings)
    every_set, table, rows = _rows_of_sets(table, caught, settings, reading, is_datras)
    sets, table = _read_columns(every_set, table, rows, settings, reading, caught if is_datras else None)
    labels = source.index.to_numpy()[table.lines - 1] if isinstance(source, pd.DataFrame) else table.labels
    sets = replace(sets, labels=labels)
    if settings.strata:
        sets = with_areas(folder, table, sets, settings, reading)
    if settings.spatial:
        from cotrend.inputs.space.grid_and_mesh import with_geometry  # scipy.spatial, which few surveys need

        sets = with_geometry(folder, table, sets, settings, grid)
    if settings.missing_covariates == "keep":
        sets = with_covariates_filled(sets, settings.cyclic, reading)
    if audit:
        audit_records(every_set, table, sets, rows, settings, reading)
    return sets, reading


def _tables(
    folder: Path, source: str | Sequence[str] | pd.DataFrame, settings: SetSettings, catches: pd.DataFrame | None
) -> tuple[Table, Table | None, bool]:
    """That of the sets, that of the catches unless they are in the same one, and whether they are DATRAS records."""
    join = settings.catches
    if isinstance(source, pd.DataFrame):
        table, files = Table.from_frame(source, settings), []
    else:
        named = [*settings.columns.values(), *model_columns(settings), *(join.by if join else ())]
        table, files = read_files(folder, source, settings, named), matching_files(folder, source)
    if not join:
        if datras.is_hauls(table) and table.role("catch", settings.columns) is None and not settings.derived:
            raise table.error("these are DATRAS hauls. Choose a species with 'catches: {where: {ValidAphiaID: CODE}}'.")
        return table, None, False
    # Two tables of one database follow the same conventions, unless the config says otherwise.
    shared = {key: getattr(settings, key) for key in ("missing", "date_order", "two_digit_years_from")}
    join = join.model_copy(update={key: value for key, value in shared.items() if not getattr(join, key)})
    own_files = matching_files(folder, join.file) if join.file else files
    is_apart = catches is not None or own_files != files or join.sheet not in (None, settings.sheet)
    is_datras = datras.is_hauls(table) and not (join.by and is_apart)
    if not (join.by or is_datras):
        raise table.error("'catches' needs 'by', the columns that identify a set. Add it, as in 'by: [year, tow]'.")
    if catches is not None:
        return table, replace(Table.from_frame(catches, join), shown="the table of catches"), is_datras
    if not (own_files and (is_apart or is_datras)):
        return table, table if is_datras else None, is_datras
    if not is_apart:
        join = join.model_copy(update=settings.only(FileFormat))
    named = [*join.by.values(), *join.where, *join.columns.values()]
    return table, read_files(folder, own_files, join, named, record="HL"), is_datras


def _rows_of_sets(
    table: Table, caught: Table | None, settings: SetSettings, reading: Reading, is_datras: bool
) -> tuple[Table, Table, CatchRows | None]:
    """A row for every set in the file, those of this survey, and any rows of catches."""
    joining = [*(settings.catches.by if settings.catches else ()), settings.columns.get("year", "year")]
    table, rows = with_derived_where(with_calendar(table, settings), settings.derived, settings.where, joining), None
    if settings.catches:
        if settings.repeated_rows == "drop":
            table = without_repeats(table, "drop", reading)
        rows = catch_rows(table if caught is None else caught, settings, caught is None, reading, is_datras)
        if caught is None:
            when = table.header[table.required("year", settings.columns)]
            sets = one_row_a_set(table, settings, [when, *model_columns(settings, computed_from=False)])
            reading.leave_out(np.ones(len(table) - len(sets)), "further rows of a set, whose catches were summed")
            table = sets
    every_set, table = table, apply_where(table, settings.where, reading)
    if not rows:
        if settings.repeated_rows is None:
            refuse_overlap(table)
        table = without_copies(table, settings, reading)
        refuse_several_rows(table, settings)
        table = without_repeats(table, settings.repeated_rows, reading)
        doubt_species(table, settings, reading)
    return every_set, table, rows


def _read_columns(
    every_set: Table,
    table: Table,
    rows: CatchRows | None,
    settings: SetSettings,
    reading: Reading,
    datras_lengths: Table | None,
) -> tuple[Sets, Table]:
    """Also the rows that became sets."""
    problems, years = Problems(), np.full(len(table), np.nan)
    with problems.collect():
        years = read_years(table, table.required("year", settings.columns))
        keep = within_years(years, settings.years, table, reading)
        table, years = table.take(keep), years[keep]
    with problems.collect():
        if rows and settings.catches:
            catch = joined_catch(every_set, table, years, rows, settings.catches, reading)
            if datras_lengths:
                catch = datras.known_catches(table, datras_lengths, catch, settings, reading)
            else:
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
    keys = factor_columns(table, settings)
    factors, covariates = read_terms(table, settings, keys, settings.numeric, problems, strict=True)
    with problems.collect():
        places = None if settings.spatial else positions(table, settings.columns)
    with problems.collect():
        clusters = read_clusters(table, years, settings)
    problems.raise_any()
    return Sets(years, catch, effort, factors, places, covariates, clusters=clusters), table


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
