"""Length data: a row for each animal, or for each length with its frequency."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.config.survey import Lengths
from cotrend.errors import InputError, Problems
from cotrend.inputs.columns.calendar import read_dates
from cotrend.inputs.columns.selection import apply_where, likely_codes, refuse_negative
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_frequency
from cotrend.inputs.files.stacking import read_files, refuse_overlap
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array

_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"} | dict.fromkeys(
    ["u", "unk", "und", "unknown", "unsexed", "undetermined", "i", "?"], "unsexed"
)
_LONGEST_CM = 2_000
_DOUBTFUL_MEDIAN_CM = 350


def read_lengths(folder: Path, settings: Lengths) -> tuple[pd.DataFrame, Reading]:
    """Columns total and fork in cm, sex, and month and region where the file has them."""
    table = read_files(folder, settings.file, settings, settings.columns.values())
    reading = Reading(rows=len(table), notes=table.notes, warnings=table.doubts)
    refuse_overlap(table)
    table = apply_where(table, settings.where, reading)
    animals = pd.DataFrame({"total": np.nan, "fork": np.nan, "sex": "unsexed"}, index=range(len(table)))
    problems = Problems()
    with problems.collect():
        counts = _frequencies(table, settings)
    with problems.collect():
        animals["total"] = _centimetres(table, table.required("total_length", settings.columns), settings)
    with problems.collect():
        find = table.required if settings.maturity_fork_length else table.role
        if (column := find("fork_length", settings.columns)) is not None:
            animals["fork"] = _centimetres(table, column, settings)
    with problems.collect():
        if (column := find("sex", settings.columns)) is not None:
            animals["sex"] = _sexes(table, column, settings)
    with problems.collect():
        if (months := _months(table, settings)) is not None:
            animals["month"] = months
    with problems.collect():
        if (column := table.role("region", settings.columns)) is not None:
            animals["region"] = table.levels(column)
    problems.raise_any()
    measured = animals["total"].notna().to_numpy()
    if not measured.any():
        raise table.error("no row has a total length. Check 'columns: {total_length: NAME}'.")
    reading.leave_out(~measured, "no total length")
    if odd := int((animals["fork"] > animals["total"]).sum()):
        reading.warnings.append(
            f"Fork length exceeds total length in {odd} of the rows. They were kept; check them and their units."
        )
    return animals.loc[animals.index.repeat(counts * measured)].reset_index(drop=True), reading


def _sexes(table: Table, column: int, settings: Lengths) -> list[str | None]:
    known: dict[str, str] = _SEXES | {cells.level_key(code): sex for code, sex in settings.sexes.items()}
    sexes = [known.get(cells.level_key(level or "u")) for level in table.levels(column)]
    remedy = "Codes differ between laboratories, so give yours, as in 'sexes: {0: unsexed, 1: male, 2: female}'."
    table.refuse(pd.isna(np.array(sexes)), column, f"is not a sex that cotrend knows. {remedy}")
    return sexes


def _frequencies(table: Table, settings: Lengths) -> Array:
    """How many animals each row stands for."""
    if settings.columns.get("frequency") == "none":
        return np.ones(len(table), dtype=int)
    for column in (
        i for i, title in enumerate(table.header) if re.fullmatch("(n_)?(fe)?males?", cells.header_key(title))
    ):
        remedy = "Give each length and sex a row, with columns sex and frequency."
        table.refuse(table.numbers(column) > 1, column, f"looks like a frequency for one sex. {remedy}")
    likely = [i for i, title in enumerate(table.header) if is_frequency(title)]
    if (found := table.role("frequency", settings.columns)) is None and not likely:
        return np.ones(len(table), dtype=int)
    column = likely[0] if found is None else found
    counts, name = table.numbers(column), cells.quoted(table.header[column])
    if (
        "frequency" not in settings.columns
        and len(table) >= 8
        and len(np.unique(counts)) == len(table)
        and np.ptp(counts) < 2 * len(table)
    ):
        table.doubt(
            f"Column {name} was taken to number the animals, and each row as one. Settle it with "
            f"'columns: {{frequency: none}}' or 'columns: {{frequency: {name}}}'."
        )
        return np.ones(len(table), dtype=int)
    remedy = "Give whole numbers of animals, or if this is no frequency, add 'columns: {frequency: none}'."
    table.refuse(~((counts >= 0) & (counts % 1 == 0)), column, f"is not a count. {remedy}")
    if counts.sum() > limits.ROWS or not counts.any():
        raise InputError(f"{table.shown}, column {name}: it must count 1 to {limits.ROWS:,} animals in all. {remedy}")
    table.note(f"Column {name} was read as each row's number of animals: {counts.sum():,.0f} in all.")
    return counts.astype(int)


def _centimetres(table: Table, column: int, settings: Lengths) -> Array:
    values = table.numbers(column)
    refuse_negative(table, column, values, "a length")
    if (values == 0).any():
        table.refuse(values == 0, column, f"is not a length. Correct it, or add {table.as_missing(column, [0])}.")
    in_header = re.search(r"(cm|mm|_m|_in|_inches|_ft)$", cells.header_key(table.heading(column)))
    if in_header and in_header[1].startswith("_"):
        raise InputError(f"{table.shown}, column '{table.header[column]}': lengths must be in cm or mm. Convert them.")
    table.refuse(likely_codes(values), column, "looks like a code for no value. List it under 'missing'.")
    unit = settings.unit or (in_header and in_header[1])
    if not unit and (values > 0).any() and np.nanmedian(values) > _DOUBTFUL_MEDIAN_CM:
        raise InputError(
            f"{table.shown}, column '{table.header[column]}': the median is {np.nanmedian(values):g}, which looks "
            "like millimetres. Set 'unit: mm' or 'unit: cm' under 'lengths'."
        )
    values = values / 10 if unit == "mm" else values
    table.refuse(values > _LONGEST_CM, column, "is over 20 m. Correct it, or list it under 'missing'.")
    return values


def _months(table: Table, settings: Lengths) -> Array | None:
    if "date" not in settings.columns and (column := table.role("month", settings.columns)) is not None:
        codes, values = table.distinct(column)
        months = np.array([np.nan if cell is None else cells.month(cell) or 0 for cell in values], float)[codes]
        table.refuse(months == 0, column, "is not a month. Write 1 to 12, or its English name.")
        return months
    column = table.role("date", settings.columns)
    return None if column is None else read_dates(table, column)["month"]
