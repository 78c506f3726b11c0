"""A factor's level in each row: as the file gives it, pooled, or cut from a number."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cotrend.config.survey import Bins, Pool, SetSettings
from cotrend.errors import listing
from cotrend.inputs.columns.selection import MISSING_CODES, matcher
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.numerics.arrays import Array

_SPREADSHEET_ERRORS = ("#REF!", "#VALUE!", "#NAME?", "#DIV/0!")


def read_factor(table: Table, name: str, key: str, settings: SetSettings) -> Array:
    if name in settings.pool:
        return _pooled(table, name, settings.pool[name])
    if name in settings.bins:
        return _binned(table, name, settings.bins[name])
    column = table.named(name, key)
    levels = table.levels(column)
    if codes := [code for code in map(str, [*MISSING_CODES, *_SPREADSHEET_ERRORS]) if (levels == code).any()]:
        remedy = f"Add {table.as_missing(column, codes)}, or rename the level."
        table.refuse(pd.Index(levels).isin(codes), column, f"looks like a code for no value. {remedy}")
    return levels


def spelled_like(levels: Array, known: Iterable[str | None]) -> Array:
    """Another table's levels in the sets' spelling, so that its 'north' is their 'North'."""
    spelling = {cells.level_key(level): level for level in set(known) if level is not None}
    codes, own = pd.factorize(levels)
    return np.array([*(spelling.get(cells.level_key(level), level) for level in own), None], dtype=object)[codes]


def in_classes(values: Array, count: int = 6) -> Array:
    """Classes from 1 with about equal numbers of values, and 0 where a value is missing."""
    if (blank := np.isnan(values)).all():
        return np.zeros(len(values), dtype=int)
    edges = np.unique(np.quantile(values[~blank], np.arange(1, count) / count))
    return np.where(blank, 0, 1 + np.searchsorted(edges, values))


def _pooled(table: Table, name: str, pool: Pool) -> Array:
    column = table.named(pool.column, f"pool.{name}")
    pooled = np.full(len(table), None, dtype=object)
    for level, members in pool.levels.items():
        matches, _ = matcher(table, column, members)
        table.refuse(matches & pd.notna(pooled), column, f"is in two levels of 'pool.{name}'. Keep it in one.")
        pooled[matches] = level
    levels = table.levels(column)
    unlisted = pd.isna(pooled) & pd.notna(levels)
    table.refuse(
        unlisted,
        column,
        f"is in no level of 'pool.{name}'. List {listing(sorted(set(levels[unlisted])))} there, "
        "or leave those sets out with 'where'.",
    )
    return pooled


def _binned(table: Table, name: str, bins: Bins) -> Array:
    column = table.named(bins.column, f"bins.{name}")
    values, edges = table.numbers(column), bins.edges
    table.refuse(
        (values < edges[0]) | (values > edges[-1]) | (np.isin(values, MISSING_CODES[2:]) & (edges[1] >= 0)),
        column,
        f"lies outside the edges of 'bins.{name}'. Widen them (inf is allowed), or list it under 'missing'.",
    )
    labels = [
        f"under {high:g}" if low <= -1e300 else f"{low:g} and over" if high >= 1e300 else f"{low:g} to {high:g}"
        for low, high in itertools.pairwise(edges)
    ]
    which = np.where(np.isnan(values), -1, np.digitize(values, edges[1:-1]))
    return np.array([*labels, None], dtype=object)[which]
