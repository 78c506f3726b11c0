"""An index's CVs, from whichever of a CV, a standard error or a variance its table gives."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, listing
from cotrend.inputs.columns.selection import refuse_negative
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import ERROR_KINDS
from cotrend.inputs.files.table import Table
from cotrend.inputs.indices.series import Series
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array, cv_from_se_log

_PLAUSIBLE_CV = (0.02, 1.5)
_SAME_CV = 1.5  # a factor that rounding does not reach
_STORED_AS_FRACTION = "A spreadsheet stores a cell shown as 25% as 0.25, which needs 'cv_unit: fraction'."
_SCALES = "Add 'se_scale: log' if it is of the log index, or 'se_scale: natural' if it is in the index's units."


def _errors(table: Table, column: int, kind: str) -> Array:
    values = table.numbers(column, percent=kind == "cv")
    return np.sqrt(np.abs(values)) * np.sign(values) if kind == "variance" else values


def _median_ratio(a: Array, b: Array) -> float:
    both = (a > 0) & (b > 0)
    return float(np.median(a[both] / b[both])) if both.any() else np.nan


def unclear_scales(every: Iterable[Series], settings: IndexReading) -> dict[int | None, str]:
    """By column. It has one scale, so a doubt about any survey in it is a doubt about all."""
    found: dict[int | None, str] = {}
    for series in every if settings.se_scale is None else ():
        if series.kind in ("se", "variance") and series.error is not None:
            table, cv = series.table, np.nan
            with suppress(InputError):  # reading the series will say why
                cv = _median_ratio(_errors(table, series.error, series.kind), table.numbers(series.index))
            if cv < _PLAUSIBLE_CV[0] or cv > _PLAUSIBLE_CV[1]:
                found[series.error] = (
                    f"{table.shown}, column '{table.header[series.error]}': on the scale of the index it gives an "
                    f"implausible median CV of {cv:.2g} for the series that starts on {table.place(0)}. {_SCALES}"
                )
    return found


def _refuse_conflict(table: Table, series: Series, index: Array, cv: Array, settings: IndexReading) -> None:
    for kind, column in series.other_errors.items() if not set(ERROR_KINDS) & set(settings.columns) else ():
        try:
            values = _errors(table, column, kind)
        except InputError:
            continue  # it is not used
        other = {"natural": values / index, "log": cv_from_se_log(np.minimum(values, 5))}
        ratios = [_median_ratio(cv, other[scale]) for scale in (["log"] if kind == "se_log" else other)]
        if all(abs(np.log(ratio)) > np.log(_SAME_CV) for ratio in ratios):
            first, second = (cells.quoted(table.header[i]) for i in (series.error or 0, column))
            raise table.error(
                f"column {first} gives CVs {ratios[0]:.2g} times those from column {second}. Say which "
                f"is the error of the index itself, with 'columns: {{{series.kind}: {first}}}' or "
                f"'columns: {{{kind}: {second}}}'."
            )


def index_cv(table: Table, series: Series, index: Array, settings: IndexReading, reading: Reading) -> Array:
    column, kind = series.error, series.kind
    if column is None:
        if settings.cv is None:
            raise table.error(
                f"there is no cv, se or se_log column for '{table.header[series.index]}' among "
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
    if series.unclear_scale:
        raise InputError(series.unclear_scale)
    values = _errors(table, column, kind)
    refuse_negative(table, column, values, "a CV or standard error")
    if (values == 0).any():
        remedy = f"Correct it, or add {table.as_missing(column, [0])} and assume a CV there with 'cv: 0.3'."
        table.refuse(values == 0, column, f"would make the index exact. {remedy}")
    if kind == "cv":
        cv = _as_fraction(table, column, values, settings)
        if settings.cv_unit == "percent" and (cv < 0.01).any() and not (cv >= 0.01).any():
            reading.warnings.append(f"Read as percentages, the CVs are all under 1%. {_STORED_AS_FRACTION}")
    elif kind == "se_log" or (kind in ("se", "variance") and settings.se_scale == "log"):
        table.refuse(values > 3, column, "is too large for a standard error on the log scale. Check its scale.")
        cv, reading.uncertainty = cv_from_se_log(values), "converted from standard errors on the log scale"
    else:
        cv = values / index
        reading.uncertainty = "computed from standard errors read as being on the scale of the index"
        if kind in ("se", "variance") and settings.se_scale is None and not np.isnan(cv).all():
            _state_reading(table, column, float(np.nanmedian(cv)), reading)
    if kind == "variance":
        reading.uncertainty = str(reading.uncertainty).replace("standard errors", "variances")
    _refuse_conflict(table, series, index, cv, settings)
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
    doubt = f", but it may belong to column '{logs[0]}'" if logs else ""
    reading.warnings.append(
        f"Column '{name}' was read as being on the scale of the index (median CV {median_cv:.2g}){doubt}. {_SCALES}"
    )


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
