"""Reconciling indices in Python."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cotrend.api.indices import COLUMNS, stacked
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems, listing, suggestion
from cotrend.inputs.files.table import Table
from cotrend.inputs.indices.covariates import clean_covariates, read_covariate_files
from cotrend.inputs.indices.reading import table_series
from cotrend.reconciliation.checks import no_overlap
from cotrend.reconciliation.dfa.fit import fit_many
from cotrend.reconciliation.dfa.result import DfaResult
from cotrend.reconciliation.dfa.specification import CovariateTables, prepare
from cotrend.reconciliation.other_methods import Reconciled, other_method
from cotrend.reconciliation.panel import Panel, build_panel
from cotrend.reconciliation.settings import Analysis, Reconciling
from cotrend.settings import FileFormat, validate

if TYPE_CHECKING:
    from cotrend.reconciliation.consensus.result import ConsensusResult

# The keys that each method uses, besides 'surveys' and 'years'.
_METHODS = {
    "dfa": set(Reconciling.model_fields) - {"seed", "change_years"},
    "consensus": {"bias_correction", "change_years", "sensitivity", "seed"},
    "hierarchical": {"seed"},
    "state_space": {"bias_correction"},
    "drift": {"bias_correction"},
}


def reconcile(table: pd.DataFrame, method: str = "dfa", **keys: Any) -> DfaResult | ConsensusResult | Reconciled:
    """One index from the several in `table`, which is laid out as `read_indices` returns it.

    The result has `.index` and `.summary`; read `summary["warnings"]` before using it. A DFA also has
    `.trend`, `.loadings`, `.rescaled`, `.sensitivity`, `.bootstrap` and `.comparisons`.
    `covariates` may be a DataFrame with a year column.

    A consensus also has `.covariance`, `.catchability`, `.sensitivity` and `.hindcast`. The last two take many
    refits, so its summary and checks include them only with `sensitivity=True`.
    """
    return reconcile_many([table], method, **keys)[0]


def reconcile_many(tables: Iterable[pd.DataFrame], method: str = "dfa", **keys: Any) -> list[Any]:
    """`reconcile` for each table. DFAs of the published form are fitted together, which is far faster."""
    if method not in _METHODS:
        raise InputError(f"method: '{method}' is not a choice. {suggestion(str(method), _METHODS)}")
    settings, covariates = _analysis(keys)
    tables, prepared, problems = list(tables), list[Any](), Problems()
    for number, table in enumerate(tables, 1):
        with problems.collect(f"table {number}: " if len(tables) > 1 else ""):
            panel = _panel(table, settings)
            prepared.append(prepare(panel, settings, covariates) if method == "dfa" else panel)
    problems.raise_any()
    ignored = _ignored(method, settings)
    if method == "dfa":
        return [DfaResult(fit, ignored) for fit in fit_many(prepared)]
    if method == "consensus":
        settings = settings.model_copy(update={"sensitivity": "sensitivity" in keys and settings.sensitivity})
        return [other_method(panel, method, settings, ignored) for panel in prepared]
    # In a study, the DFA's checks speak of overlap.
    overlaps = [(" ".join(found),) if (found := no_overlap(panel)) else () for panel in prepared]
    return [
        other_method(panel, method, settings, ignored + more) for panel, more in zip(prepared, overlaps, strict=True)
    ]


def _ignored(method: str, settings: Analysis) -> tuple[str, ...]:
    used = {"surveys", "years"}.union(*(_METHODS[name] for name in [method, *settings.compare * (method == "dfa")]))
    used |= {"seed"} if method == "dfa" and settings.bootstrap else set()
    keys = [
        key
        for key, field in Analysis.model_fields.items()
        if key not in used and getattr(settings, key) != field.default
    ]
    dfa_only = [key for key in keys if [name for name, own in _METHODS.items() if key in own] == ["dfa"]]
    others = [key for key in keys if key not in dfa_only]
    found = [f"Only the DFA uses {listing(dfa_only)}."] * bool(dfa_only)
    found += [f"With method '{method}', nothing uses {listing(others)}."] * bool(others)
    return (" ".join([*found, "This index was fitted without."]),) if found else ()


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
