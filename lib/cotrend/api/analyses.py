"""Reconciling indices in Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cotrend.api.indices import COLUMNS, stacked
from cotrend.api.reconciled import Reconciliation
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems, suggestion
from cotrend.inputs.files.table import Table
from cotrend.inputs.indices.covariates import clean_covariates, read_covariate_files
from cotrend.inputs.indices.reading import table_series
from cotrend.reconciliation.analysis import FittedAnalysis
from cotrend.reconciliation.methods import METHODS, PUBLISHED
from cotrend.reconciliation.panel import CovariateTables, Panel, build_panel
from cotrend.reconciliation.settings import Analysis
from cotrend.settings import FileFormat, validate


def reconcile(table: pd.DataFrame, method: str | None = None, **keys: Any) -> Reconciliation:
    """One index from the several in `table`, which is laid out as `read_indices` returns it.

    `method` defaults to the first of `methods`, or to the DFA. The result prints its cautions, and has `.index`,
    `.covariance`, `.summary` and `.plot()`. A DFA also has `.trend`, `.loadings`, `.rescaled`, `.sensitivity`,
    `.bootstrap` and `.comparisons`.
    `covariates` may be a DataFrame with a year column.

    A consensus also has `.catchability`, `.sensitivity` and `.hindcast`. The last two take many
    refits, so its summary and checks include them only with `sensitivity=True`.
    """
    return reconcile_many([table], method, **keys)[0]


def reconcile_many(tables: Iterable[pd.DataFrame], method: str | None = None, **keys: Any) -> list[Reconciliation]:
    """`reconcile` for each table. DFAs of the published form are fitted together, which is far faster."""
    if method is not None and method not in METHODS:
        raise InputError(f"method: '{method}' is not a choice. {suggestion(str(method), METHODS)}")
    settings, covariates = _analysis(keys)
    method = method or settings.fitted[0]
    settings, warnings = _led_by(method, settings, keys)
    tables = list(tables)
    panels = _for_each(tables, lambda table: _panel(table, settings).with_covariates(covariates))

    def check(name: str) -> None:
        _for_each(panels, lambda panel: METHODS[name].check(panel, settings, [True] * len(panel.surveys)))

    for name in settings.fitted[1:]:  # these are fitted only when they are read
        check(name)
    try:
        results = zip(panels, METHODS[method].fit_many(panels, settings), strict=True)
    except InputError:
        check(method)  # says which tables are at fault
        raise
    return [Reconciliation(FittedAnalysis(panel, settings, {method: fit}), method, warnings) for panel, fit in results]


def _for_each(items: Sequence[Any], step: Callable[[Any], Any]) -> list[Any]:
    """Reports the faults of all the tables together."""
    found, problems = [], Problems()
    for number, item in enumerate(items, 1):
        with problems.collect(f"table {number}: " if len(items) > 1 else ""):
            found.append(step(item))
    problems.raise_any()
    return found


def _led_by(method: str, settings: Analysis, keys: dict[str, Any]) -> tuple[Analysis, list[str]]:
    """The settings with this method first, and a warning about any keys that go unused."""
    others = settings.fitted if settings.methods or method == PUBLISHED else []
    changes: dict[str, Any] = {"methods": [method, *others]}
    if not others and "sensitivity" not in keys:  # its refits are made only when they are asked for
        changes["sensitivity"] = False
    led = settings.model_copy(update=changes | {"compare": []})
    unused = ["compare"] if settings.compare and not others else []
    unused += [key for key in ("label", "export") if keys.get(key) not in (None, method)]
    sentence = settings.model_copy(update={"methods": led.fitted, "compare": []}).ignored(unused)
    return led, [sentence] if sentence else []


def _analysis(keys: dict[str, Any]) -> tuple[Analysis, CovariateTables]:
    given, frames = keys.get("covariates"), {}
    if isinstance(given, pd.DataFrame):
        table = Table.from_frame(given if given.index.name is None else given.reset_index(), FileFormat())
        names = [name for i, name in enumerate(table.header) if i != table.required("year", {})]
        frames[table.shown] = clean_covariates(table, names)
        keys = keys | {"covariates": {"file": table.shown, "columns": names}}
    settings = validate(Analysis, keys)
    return settings, read_covariate_files(Path(), settings, frames)


def _panel(table: pd.DataFrame, settings: Analysis) -> Panel:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a DataFrame, not {type(table).__name__}. Read files with read_indices.")
    if table.empty:
        raise InputError("the table has no rows. Give it one for each survey and year.")
    columns = _clean_columns(table)
    if columns is None:  # the careful reader either mends the table or says what is wrong with it
        reading = IndexReading(cv_unit="fraction")
        table = stacked(table_series(Table.from_frame(table, reading), reading), "index", reading)
        columns = [table[name].to_numpy() for name in table]
    year, survey, index, cv = columns
    return build_panel(year, survey, index, cv, settings.surveys, settings.years)


def _clean_columns(table: pd.DataFrame) -> list[Any] | None:
    """The four columns, if they need no cleaning. Taking them one by one from pandas would cost more than the fit."""
    titles = table.columns.tolist()
    if any(titles.count(name) != 1 for name in COLUMNS):
        return None
    values = table.to_numpy(object)
    year, index, cv = (np.array(values[:, titles.index(name)].tolist()) for name in ("year", "index", "cv"))
    if year.dtype.kind != "i" or index.dtype.kind != "f" or cv.dtype.kind != "f":
        return None
    survey = values[:, titles.index("survey")]
    names = set(survey)
    named = all(isinstance(name, str) for name in names) and len({n.strip().casefold() for n in names}) == len(names)
    return [year, survey, index, cv] if named and np.minimum(index, cv).min() > 0 and np.isfinite(index @ cv) else None
