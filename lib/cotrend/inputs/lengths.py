"""Length data: one row for each animal."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.arrays import Array
from cotrend.config.survey import Lengths
from cotrend.errors import InputError, Problems
from cotrend.inputs import cells
from cotrend.inputs.layout import read_table
from cotrend.inputs.selection import Reading, apply_where, likely_codes, refuse_negative
from cotrend.inputs.table import Table

_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"} | dict.fromkeys(
    ["u", "unk", "und", "unknown", "unsexed", "undetermined", "i", "?"], "unsexed"
)
_FREQUENCIES = ("count", "freq", "frequency", "n")
_LONGEST_CM = 2_000
_DOUBTFUL_MEDIAN_CM = 350


def read_lengths(path: Path, shown: str, settings: Lengths) -> tuple[pd.DataFrame, Reading]:
    """Columns total and fork in cm, sex, and month and region where the file has them."""
    table = read_table(path, shown, settings, settings.columns.values())
    reading = Reading(rows=len(table), notes=table.notes)
    table = apply_where(table, settings.where, reading)
    animals = pd.DataFrame({"total": np.nan, "fork": np.nan, "sex": "unsexed"}, index=range(len(table)))
    problems = Problems()
    for counts in (i for i, name in enumerate(table.header) if cells.header_key(name) in _FREQUENCIES):
        with problems.collect():
            table.refuse(
                table.numbers(counts) > 1,
                counts,
                "looks like a frequency, but each row must be one animal. Repeat the rows, or rename the column.",
            )
    with problems.collect():
        animals["total"] = _centimetres(table, table.required("total_length", settings.columns), settings)
    with problems.collect():
        find = table.required if settings.maturity_fork_length else table.role
        if (column := find("fork_length", settings.columns)) is not None:
            animals["fork"] = _centimetres(table, column, settings)
    with problems.collect():
        if (column := find("sex", settings.columns)) is not None:
            words = [(level or "u").casefold() for level in table.levels(column)]
            table.refuse(
                ~np.isin(words, list(_SEXES)),
                column,
                "is not a sex. Write F, M or U: number codes differ between laboratories.",
            )
            animals["sex"] = [_SEXES[word] for word in words]
    with problems.collect():
        if (months := _months(table, settings)) is not None:
            animals["month"] = months
    with problems.collect():
        if (column := table.role("region", settings.columns)) is not None:
            animals["region"] = table.levels(column)
    problems.raise_any()
    measured = animals["total"].notna().to_numpy()
    if not measured.any():
        raise InputError(f"{table.shown}: no row has a total length. Check 'columns: {{total_length: NAME}}'.")
    reading.leave_out(~measured, "no total length")
    if odd := int((animals["fork"] > animals["total"]).sum()):
        reading.warnings.append(
            f"Fork length exceeds total length in {odd} of the rows. They were kept; check them and their units."
        )
    return animals[measured].reset_index(drop=True), reading


def _centimetres(table: Table, column: int, settings: Lengths) -> Array:
    values = table.numbers(column)
    refuse_negative(table, column, values, "a length")
    table.refuse(values == 0, column, "is not a length. Correct it, or add 'missing: [0]'.")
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
    return None if column is None else table.calendar(column)["month"]
