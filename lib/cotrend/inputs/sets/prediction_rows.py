"""Rows to predict a catch for, read as the fitted sets were."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cotrend.config.survey import SetSettings
from cotrend.errors import Problems
from cotrend.geography.projection import Projection
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.derived import needed_for, with_derived
from cotrend.inputs.columns.factors import spelled_like
from cotrend.inputs.columns.positions import degree_columns
from cotrend.inputs.files.table import Table
from cotrend.inputs.sets.model_columns import factor_columns, read_terms, with_calendar
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets


def read_prediction_rows(
    frame: pd.DataFrame,
    settings: SetSettings,
    factors: list[str],
    covariates: list[str],
    needs_positions: bool,
    fitted: Sets | None = None,
) -> Sets:
    """Every row, with no catch and an effort of 1. `positions` are longitude and latitude, or x and y.

    The `fitted` sets give the spelling of levels, and which of those two kinds of position the model has.
    """
    table, problems, years, positions = Table.from_frame(frame, settings), Problems(), np.empty(0), None
    # A year needs no date beside it, though the sets' years came from theirs.
    named = {role: name for role, name in settings.columns.items() if role != "date" or table.find(name) is not None}
    settings = settings.model_copy(update={"columns": named})
    cut_from = [each.column for name, each in (settings.pool | settings.bins).items() if name in factors]
    roles = [name for role, name in named.items() if role in ("year", "date") or (needs_positions and role != "catch")]
    needed = needed_for(settings.derived, ["year", *factors, *covariates, *cut_from, *roles], table)
    table = with_calendar(with_derived(with_calendar(table, settings), needed), settings)
    with problems.collect():
        years = read_years(table, table.required("year", settings.columns))
    keys = {name: factor_columns(table, settings).get(name, "random") for name in factors if name != "year"}
    levels, values = read_terms(table, settings, keys, covariates, problems)
    if needs_positions:
        with problems.collect():
            positions = _positions(table, settings, fitted)
    problems.raise_any()
    if fitted:
        levels = {name: spelled_like(each, fitted.factors[name]) for name, each in levels.items()}
    catch, effort = np.full(len(table), np.nan), np.ones(len(table))
    return Sets(years, catch, effort, levels, positions, values, labels=frame.index.to_numpy())


def _positions(table: Table, settings: SetSettings, fitted: Sets | None) -> Array:
    from cotrend.inputs.space.set_positions import km_columns, read_degrees, read_km  # scipy.spatial

    chosen = settings.columns
    if fitted and fitted.geometry:
        in_km = not isinstance(fitted.geometry.projection, Projection)
    else:
        in_km = "x" in chosen or bool(not degree_columns(table, chosen) and km_columns(table, chosen))
    if in_km:
        return read_km(table, [table.required(role, chosen) for role in "xy"])
    return read_degrees(
        table, degree_columns(table, chosen) or [table.required(role, chosen) for role in ("longitude", "latitude")]
    )
