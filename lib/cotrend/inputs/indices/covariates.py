"""Annual covariates."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.errors import InputError
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.selection import likely_codes
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table
from cotrend.reconciliation.settings import Reconciling
from cotrend.settings import FileFormat
from cotrend.storage.text_files import locate


def read_covariate_files(
    folder: Path, settings: Reconciling, given: Mapping[str, pd.DataFrame] | None = None
) -> dict[str, pd.DataFrame]:
    """For each file that an analysis or its variants name, the columns that any of them use."""
    frames = dict(given or {})
    wanted = [form.covariates for form in settings.structures() if form.covariates]
    for file in dict.fromkeys(each.file for each in wanted if each.file not in frames):
        uses = [each for each in wanted if each.file == file]
        if any(each.only(FileFormat) != uses[0].only(FileFormat) for each in uses):
            raise InputError(f"{file}: the variants read it in different ways. Give each the same reading keys.")
        names = list(dict.fromkeys(name for each in uses for name in each.columns))
        frames[file] = clean_covariates(read_table(locate(folder, file), file, uses[0], names), names)
    return frames


def clean_covariates(table: Table, names: list[str]) -> pd.DataFrame:
    """The named columns, indexed by year."""
    year_column = table.required("year", {})
    years = read_years(table, year_column)
    table.refuse(np.isnan(years), year_column, "should be a year. Fill it in, or delete the row.")
    table.refuse(pd.Series(years).duplicated().to_numpy(), year_column, "appears twice. Keep one row for each year.")
    frame = pd.DataFrame(index=years.astype(int))
    for name in names:
        column = table.named(name, "covariates.columns")
        values = table.numbers(column)
        table.refuse(
            likely_codes(values), column, "looks like a code for no value. Fill it in, or list it under 'missing'."
        )
        frame[name] = values
    return frame.sort_index()
