"""The Python interface. Keywords are the config's keys, with the same defaults and checks."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cotrend.config.analysis import Analysis, Reconciling
from cotrend.config.base import FileFormat, as_list, validate
from cotrend.config.models import DESIGN_BASED
from cotrend.config.survey import IndexReading, SetSettings, Survey
from cotrend.errors import InputError, Problems, listing, suggestion
from cotrend.inputs.covariates import clean_covariates, read_covariate_files
from cotrend.inputs.indices import clean_series, find_series, table_series
from cotrend.inputs.series import Series
from cotrend.inputs.sets import read_sets
from cotrend.inputs.table import Table
from cotrend.reconciliation.checks import no_overlap
from cotrend.reconciliation.dfa.fit import fit_many
from cotrend.reconciliation.dfa.result import DfaResult
from cotrend.reconciliation.dfa.specification import CovariateTables, prepare
from cotrend.reconciliation.other_methods import Reconciled, other_method
from cotrend.reconciliation.panel import Panel, build_panel

if TYPE_CHECKING:
    from cotrend.reconciliation.consensus.result import ConsensusResult
    from cotrend.standardization.survey import Standardized

# The keys that each method uses, besides 'surveys' and 'years'.
_METHODS = {
    "dfa": set(Reconciling.model_fields) - {"seed", "change_years"},
    "consensus": {"bias_correction", "change_years", "sensitivity", "seed"},
    "hierarchical": {"seed"},
    "state_space": {"bias_correction"},
    "drift": {"bias_correction"},
}
_Path = str | os.PathLike[str]
_COLUMNS = ["year", "survey", "index", "cv"]


def read_indices(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Every index in a file, as columns year, survey, index and cv.

    `options` are a survey's reading keys, such as `sheet`, `missing` or `se_file`. Doubts about the
    file are issued as warnings, and `attrs["notes"]` tells how it was read.
    """
    file = os.fspath(path)
    settings = validate(IndexReading, {key: _plain_path(value) for key, value in options.items()})
    found = find_series(Path(), file, settings)
    usable = {name: series for name, series in found.items() if not series.problem}
    for series in (series for name, series in found.items() if usable and name not in usable):
        warnings.warn(f"{str(series.problem).rpartition('. ')[0]}. It was left out.", stacklevel=2)
    return _stacked(usable or found, Path(file).stem, settings)


def standardize(sets: pd.DataFrame | _Path | Sequence[_Path], method: str | None = None, **keys: Any) -> Standardized:
    """The annual index of set-level data, from a DataFrame, or from a file, a list of them or a pattern.

    `method` is any of a config's `methods`; the default is what a config would use.
    The result has `.index` (as METHOD.csv), `.summary` (as METHOD.json) and `.diagnostics`.
    """
    from cotrend.standardization.survey import standardize_survey  # scipy, which only this function needs

    if isinstance(strata := keys.get("strata"), dict):
        keys["strata"] = {key: _plain_path(value) for key, value in strata.items()}
    caught = None
    if isinstance(join := keys.get("catches"), dict) and isinstance(join.get("file"), pd.DataFrame):
        caught, keys["catches"] = join["file"], join | {"file": None}
    grid = None
    if method in DESIGN_BASED:
        keys.pop("spatial", None)
    if isinstance(spatial := keys.get("spatial"), dict):
        grid = spatial.get("grid") if isinstance(spatial.get("grid"), pd.DataFrame) else None
        keys["spatial"] = {
            key: "the grid" if value is grid is not None else _plain_path(value) for key, value in spatial.items()
        }
    survey = validate(Survey, keys | {"sets": "the table"} | ({"methods": [method], "use": method} if method else {}))
    settings = validate(SetSettings, survey.for_method(survey.used).only(SetSettings) | {"methods": [survey.used]})
    source = sets if isinstance(sets, pd.DataFrame) else list(map(os.fspath, as_list(sets)))
    clean, reading = read_sets(Path(), source, settings, caught, grid)
    result = standardize_survey(clean, settings)[settings.used]
    result.summary["warnings"] += reading.warnings
    result.summary["reading"] = {
        "rows": reading.rows,
        "left_out": reading.left_out,
        "notes": reading.notes,
        "join": reading.join,
    }
    return result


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


def _plain_path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _analysis(keys: dict[str, Any]) -> tuple[Analysis, CovariateTables]:
    given, frames = keys.get("covariates"), {}
    if isinstance(given, pd.DataFrame):
        table = Table.from_frame(given if given.index.name is None else given.reset_index(), FileFormat())
        names = [name for i, name in enumerate(table.header) if i != table.required("year", {})]
        frames[table.shown] = clean_covariates(table, names)
        keys = keys | {"covariates": {"file": table.shown, "columns": names}}
    elif isinstance(given, dict):
        keys = keys | {"covariates": {key: _plain_path(value) for key, value in given.items()}}
    settings = validate(Analysis, keys)
    return settings, read_covariate_files(Path(), settings, frames)


def _stacked(found: dict[str, Series], unnamed: str, settings: IndexReading) -> pd.DataFrame:
    frames, notes, problems = [], [], Problems()
    for name, series in found.items():
        with problems.collect():
            frame, reading = clean_series(series, settings)
            frames.append(frame.assign(survey=name or unnamed))
            notes += reading.notes + [f"{name or unnamed}: {n} left out: {why}" for why, n in reading.left_out.items()]
            for warning in reading.warnings:
                warnings.warn(f"{series.table.shown}, {name or unnamed}: {warning}", stacklevel=3)
    problems.raise_any()
    table = pd.concat(frames, ignore_index=True)[_COLUMNS]
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table


def _panel(table: pd.DataFrame, settings: Analysis) -> Panel:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a DataFrame, not {type(table).__name__}. Read files with read_indices.")
    if table.empty:
        raise InputError("the table has no rows. Give it one for each survey and year.")
    columns = _clean_columns(table)
    if columns is None:  # the careful reader either mends the table or says what is wrong with it
        reading = IndexReading(cv_unit="fraction")
        table = _stacked(table_series(Table.from_frame(table, reading), reading), "index", reading)
        columns = [table[name].to_numpy() for name in table]
    year, survey, index, cv = columns
    return build_panel(year, survey, index, cv, settings.surveys, settings.years)


def _clean_columns(table: pd.DataFrame) -> list[Any] | None:
    """The four columns, if they need no cleaning. Taking them one by one from pandas would cost more than the fit."""
    titles = table.columns.tolist()
    if any(titles.count(name) != 1 for name in _COLUMNS):
        return None
    values = table.to_numpy(object)
    year, index, cv = (np.array(values[:, titles.index(name)].tolist()) for name in ("year", "index", "cv"))
    if year.dtype.kind != "i" or index.dtype.kind != "f" or cv.dtype.kind != "f":
        return None
    survey = values[:, titles.index("survey")]
    names = set(survey)
    named = all(isinstance(name, str) for name in names) and len({n.strip().casefold() for n in names}) == len(names)
    return [year, survey, index, cv] if named and np.minimum(index, cv).min() > 0 and np.isfinite(index @ cv) else None
