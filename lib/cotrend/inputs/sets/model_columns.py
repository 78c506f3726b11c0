"""The columns that a survey's models use, read alike from its sets and from the rows to predict for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cotrend.config.expressions import parse_expression
from cotrend.config.survey import SetSettings
from cotrend.errors import Problems
from cotrend.inputs.columns.calendar import read_dates
from cotrend.inputs.columns.factors import read_factor
from cotrend.inputs.columns.selection import quantities
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.numerics.arrays import Array
from cotrend.settings import as_list


def model_columns(settings: SetSettings, computed_from: bool = True) -> list[str]:
    derived_from = (each.column for each in (settings.pool | settings.bins).values())
    random = (name for term in settings.random_terms for name in term.columns)
    terms = [*settings.fixed_factors, *settings.numeric]
    sources = [name for text in settings.derived.values() if computed_from for name in parse_expression(text).columns]
    others = [*derived_from, *random, *cluster_columns(settings), *sources]
    return [*settings.effort.columns, *terms, *settings.where, *others]


def cluster_columns(settings: SetSettings) -> list[str]:
    return [part.strip() for name in as_list(settings.cluster or []) for part in name.split(":")]


def read_clusters(table: Table, years: Array, settings: SetSettings) -> Array | None:
    """Each set's levels of those columns, joined by colons. None where any is blank."""
    if not (names := cluster_columns(settings)):
        return None
    year = np.array([None if np.isnan(each) else f"{each:.0f}" for each in years], dtype=object)
    parts = [year if name.casefold() == "year" else read_factor(table, name, "cluster", settings) for name in names]
    return np.array([None if None in each else ":".join(each) for each in zip(*parts, strict=True)], dtype=object)


def with_calendar(table: Table, settings: SetSettings) -> Table:
    """Adds year, month and day_of_year from the date column, where they are needed and not already there."""
    needed, chosen = set(map(str.casefold, model_columns(settings))), "date" in settings.columns
    wanted = ["year"] if "year" not in settings.columns and (chosen or table.role("year", {}) is None) else []
    if "month" in needed and (chosen or table.find("month") is None):
        wanted.append("month")
        if not chosen and (synonym := table.role("month", {})) is not None:
            table.header[synonym] = wanted.pop()
    if "day_of_year" in needed and table.find("day_of_year") is None:
        wanted.append("day_of_year")
    if not wanted or (column := table.role("date", settings.columns)) is None:
        return table
    if "year" in wanted and settings.season_year:
        raise table.error(
            "the years would come from the dates, which 'season_year' does not apply to. Name the "
            "column of seasons with 'columns: {year: NAME}'."
        )
    parts = read_dates(table, column, year_only=wanted == ["year"])
    kept = [i for i, name in enumerate(table.header) if cells.header_key(name) not in wanted]
    table.note(f"The {' and '.join(wanted)} of each set came from column '{table.header[column]}'.")
    derived = [np.where(np.isnan(parts[name]), "", parts[name].astype(object)) for name in wanted]
    return replace(
        table,
        header=[table.header[i] for i in kept] + wanted,
        columns=[table.columns[i] for i in kept] + derived,
        units={j: table.units[i] for j, i in enumerate(kept) if i in table.units},
    )


def factor_columns(table: Table, settings: SetSettings) -> dict[str, str]:
    """Each categorical column that the models need, with the key that names it."""
    keys = {name: "strata.column" if name == settings.stratum else "factors" for name in settings.fixed_factors}
    for term in settings.random_terms:
        whole = len(term.columns) == 1 or term.name.casefold() in map(str.casefold, table.header)
        for name in [term.name] if whole else term.columns:
            keys.setdefault(name, "random")
    return {name: key for name, key in keys.items() if name != "year"}


def read_terms(
    table: Table,
    settings: SetSettings,
    factors: dict[str, str],
    covariates: Iterable[str],
    problems: Problems,
    strict: bool = False,
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The levels of each factor and the values of each covariate."""
    levels, values = {}, {}
    for name, key in factors.items():
        with problems.collect():
            levels[name] = read_factor(table, name, key, settings)
    for name in covariates:
        with problems.collect():
            column = table.named(name, "linear" if name in settings.linear else "smooths")
            values[name] = quantities(table, column, strict=strict)
    return levels, values
