"""A survey's sets as the audit sees them: every column, whether or not the config uses it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cotrend.config.expressions import parse_expression
from cotrend.config.survey import SetSettings
from cotrend.inputs.columns.factors import in_classes
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table, first_alike
from cotrend.inputs.sets.catch_rows import CatchRows, keys_of
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets

MOST_LEVELS, MOST_CODES = 40, 12  # of a column of words, and of one of numbers


@dataclass(frozen=True)
class Column:
    """A value for each set. A column of the catches has the sum of a set's numbers, and the level of its first row."""

    name: str
    numbers: Array | None
    codes: Array | None  # 0 for a blank, and otherwise from 1, if it has few levels
    levels: list[str]
    in_model: bool  # or allowed for in some other way, as effort is
    of_catches: bool = False


@dataclass(frozen=True)
class Records:
    """Only the sets that have a year."""

    every_set: Table  # with those that `where` left out
    table: Table
    settings: SetSettings
    sets: Sets
    catch_name: str
    columns: list[Column]
    rows: CatchRows | None
    keys: Array | None  # that join the rows to the sets
    place: Array | None  # of each row among the sets, or -1

    @cached_property
    def years(self) -> Array:
        return np.unique(self.sets.year).astype(int)

    @cached_property
    def year(self) -> Array:
        return np.searchsorted(self.years, self.sets.year)

    @cached_property
    def gaps(self) -> dict[str, Array]:
        """The sets that the models leave out, by the column that they lack."""
        sets, effort = self.sets, " or ".join(self.settings.effort.columns) or "effort"
        found = {self.catch_name: np.isnan(sets.catch), effort: ~(sets.effort > 0)}
        found |= {name: pd.isna(values) for name, values in (sets.factors | sets.covariates).items()}
        if sets.geometry:
            found["position"] = np.isnan(sets.geometry.km[:, 0])
        return found

    @cached_property
    def used(self) -> Array:
        return ~np.any(list(self.gaps.values()), axis=0)

    @cached_property
    def effort(self) -> Array:
        """The usual one where it is missing."""
        known = self.sets.effort > 0
        return np.where(known, self.sets.effort, np.median(self.sets.effort[known]))

    @cached_property
    def rate(self) -> Array:
        """Catch per unit of effort, and zero in the sets that are left out."""
        return np.where(self.used, self.sets.catch / self.effort, 0)

    @cached_property
    def caught(self) -> Array:
        return self.rate > 0

    @cached_property
    def terms(self) -> list[Array]:
        """The model's terms as classes. A spatial model's fields are stood in for by blocks."""
        random = {name for term in self.settings.random_terms for name in term.columns}
        factors = [pd.factorize(levels)[0] + 1 for levels in self.sets.factors.values()]
        found = [
            codes
            for name, codes in zip(self.sets.factors, factors, strict=True)
            if name not in random or name in self.settings.fixed_factors or codes.max() <= MOST_LEVELS
        ]
        found += map(in_classes, self.sets.covariates.values())
        if self.sets.geometry:
            found.append(7 * in_classes(self.sets.geometry.km[:, 0]) + in_classes(self.sets.geometry.km[:, 1]))
        return found

    @cached_property
    def expected(self) -> Array:
        return self.fit(self.terms)

    @cached_property
    def variance(self) -> Array:
        """The squared CV of each year's mean catch rate."""
        return (self.mean(self.rate**2, self.used) / self.mean(self.rate, self.used) ** 2 - 1) / self.total(self.used)

    def unrecorded(self, covariate: str) -> Array:
        """The sets that had no value of it in the file, though they may have been given one."""
        own = (each.numbers for each in self.columns if cells.header_key(each.name) == cells.header_key(covariate))
        numbers = next(own, None)
        return np.isnan(self.sets.covariates[covariate] if numbers is None else numbers)

    def fit(self, terms: list[Array]) -> Array:
        """Each set's catch rate by its year and these terms, multiplied. Huge catches are capped."""
        level = self.mean(self.rate, self.used)
        fitted = np.where(level > 0, level, np.nan)[self.year]
        observed, fitted = self.capped(self.rate / fitted), np.where(np.isnan(fitted), 0, 1.0)
        for _ in range(6):
            for groups in [*terms, self.year]:
                # One set's worth of shrinkage keeps a class that has few sets, or none that is used, near the rest.
                ratio = (np.bincount(groups, observed) + 1) / (np.bincount(groups, fitted * self.used) + 1)
                fitted = fitted * ratio[groups]
        return fitted * np.nan_to_num(level)[self.year]

    def slope(self, values: Array, rows: Array) -> float:
        """Of the log catch rate on a covariate, within years, by one step from no effect."""
        ratio = self.capped(self.rate / self.mean(self.rate, rows)[self.year])
        centred = (values - self.mean(values, rows)[self.year])[rows]
        return float(centred @ ratio[rows] / (centred @ centred) / ratio[rows].mean())

    def capped(self, ratios: Array) -> Array:
        """So that one huge catch can neither make a finding nor hide one."""
        ratios = np.nan_to_num(ratios, posinf=0)
        return np.minimum(ratios, np.quantile(ratios[ratios > 0], 0.97)) if (ratios > 0).any() else ratios

    def total(self, values: Array) -> Array:
        """By year."""
        return np.bincount(self.year, values, len(self.years))

    def mean(self, values: Array, rows: Array) -> Array:
        """By year, and NaN in one with no such rows."""
        return self.total(np.where(rows, values, 0)) / self.total(rows)

    def quantile(self, values: Array, rows: Array, share: float = 0.5) -> Array:
        found = pd.Series(values[rows]).groupby(self.year[rows]).quantile(share)
        return found.reindex(range(len(self.years))).to_numpy(float)

    def crossed(self, codes: Array, values: Array) -> Array:
        """Sums, with a row for each year and a column for each code."""
        width = codes.max() + 1
        return np.bincount(self.year * width + codes, values, len(self.years) * width).reshape(-1, width)


def gather(every_set: Table, table: Table, sets: Sets, rows: CatchRows | None, settings: SetSettings) -> Records:
    dated = ~np.isnan(sets.year)
    table, sets = (table, sets) if dated.all() else (table.take(dated), sets.take(dated))
    year, catch = table.role("year", settings.columns), None if rows else table.role("catch", settings.columns)
    allowed = _allowed_for(settings)
    columns = [_column(table, i, allowed) for i in table.data_columns if i not in (year, catch) and table.header[i]]
    if not (rows and settings.catches):
        return Records(every_set, table, settings, sets, table.header[catch or 0], columns, None, None, None)
    keys = keys_of(table, list(settings.catches.by))
    place = pd.Index(keys).get_indexer(pd.Index(rows.keys))
    joined, own = rows.table.take(place >= 0), {*settings.catches.by.values(), *settings.catches.where}
    name = "catch" if rows.column is None else rows.table.header[rows.column]
    # A file with a row for each animal gives its sets the first one's length or species, which says nothing of them.
    if rows.is_own_table:
        first = first_alike(np.concatenate([keys, rows.keys, rows.other_keys]))[len(keys) :]
        rest = [np.concatenate(pair) for pair in zip(rows.table.columns, rows.others.columns, strict=True)]
        varying = {
            title
            for title, values in zip(rows.table.header, rest, strict=True)
            if (values != values[first_alike(first)]).any()
        }
        columns = [column for column in columns if column.name not in {*varying, *own, name}]
    taken = set(map(cells.header_key, [name, *own, *(column.name for column in columns)]))
    for i in (i for i in joined.data_columns if cells.header_key(joined.header[i]) not in {*taken, "", "year"}):
        columns.append(_by_set(_column(joined, i, allowed), place[place >= 0], len(table)))
    return Records(every_set, table, settings, sets, name, columns, rows, keys, place)


def _allowed_for(settings: SetSettings) -> set[str]:
    """The columns that the config already deals with, and those that they are derived from."""
    names = [*settings.fixed_factors, *settings.numeric, *settings.effort.columns]
    names += [name for term in settings.random_terms for name in term.columns]
    names += [each.column for each in (settings.pool | settings.bins).values()]
    names += [settings.strata.area] if settings.strata else []
    names += [*settings.columns.values(), *(settings.catches.columns.values() if settings.catches else ()), "catch"]
    found = set(map(cells.header_key, names)) - {
        cells.header_key(settings.columns.get(role, "")) for role in ("latitude", "longitude")
    }
    for derived in (settings.catches.derived if settings.catches else {}, settings.derived):
        for name, text in reversed(list(derived.items())):
            if cells.header_key(name) in found:
                found |= set(map(cells.header_key, parse_expression(text).columns))
    return found


def _column(table: Table, column: int, allowed: set[str]) -> Column:
    """Nothing is refused here, since the config may not use the column."""
    name, (codes, values) = table.header[column], pd.factorize(table.columns[column])
    numbers, labels, levels = None, None, list[str]()
    parsed: Array | None
    try:
        parsed = np.array([np.nan if cell in ("", "NA") else cell for cell in values], dtype=float)
    except (ValueError, TypeError):
        parsed = _numbers_among_words(values)
    if parsed is not None:
        numbers = np.where(np.isfinite(parsed) & ~np.isin(parsed, table.declared_numbers(column)), parsed, np.nan)[
            codes
        ]
    if len(values) <= 1 + (MOST_LEVELS if numbers is None else MOST_CODES):
        spellings = table.distinct(column)[1]
        named = {cells.level_key(cell): cells.text(cell) for cell in spellings if cell is not None}
        order = {key: code for code, key in enumerate(sorted(named), 1)}
        labels = np.array([0 if cell is None else order[cells.level_key(cell)] for cell in spellings], dtype=int)[codes]
        levels = ["blank", *(named[key] for key in order)]
    return Column(name, numbers, labels, levels, cells.header_key(name) in allowed)


def _numbers_among_words(values: Array) -> Array | None:
    if sum(not cells.is_number(cell) and not cells.is_missing(cell) for cell in values[:50]) > len(values[:50]) / 10:
        return None
    words = pd.Series(values).astype(str).str.replace(",", ".")
    return pd.to_numeric(words, errors="coerce").to_numpy(float)


def _by_set(column: Column, place: Array, count: int) -> Column:
    numbers = None if column.numbers is None else np.bincount(place, column.numbers, count)
    codes = None
    if column.codes is not None and (column.codes == column.codes[first_alike(place)]).mean() > 0.95:
        codes = np.zeros(count, dtype=int)
        codes[place[::-1]] = column.codes[::-1]
    return Column(column.name, numbers, codes, column.levels, column.in_model, of_catches=True)
