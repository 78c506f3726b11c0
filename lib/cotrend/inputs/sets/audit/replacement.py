"""A vessel, gear or code that replaces another, with no year in common."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotrend.errors import listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_method
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.exchange_files import is_exchange
from cotrend.inputs.sets.audit.records import Column, Records
from cotrend.inputs.sets.audit.sizes import (
    MATTERS,
    NAMED,
    finding,
    spelled,
    step,
    with_derived_column,
    without_years,
)
from cotrend.numerics.arrays import Array
from cotrend.wording import series


def eras(records: Records, codes: Array) -> Array:
    """A number for each year, the same for years that a chain of shared levels links. -1 where it has none."""
    pairs = np.unique(records.year[records.used & (codes > 0)] * (codes.max() + 1) + codes[records.used & (codes > 0)])
    (year, level), era = np.divmod(pairs, codes.max() + 1), np.arange(len(records.years))
    while True:
        first = np.full(codes.max() + 1, len(era))
        np.minimum.at(first, level, era[year])
        before = era.copy()
        np.minimum.at(era, year, first[level])
        if (era == before).all():
            return np.where(np.isin(np.arange(len(era)), year), era, -1)


def replaced(records: Records) -> Iterator[Finding]:
    """With no year in common, no model can tell the new level from a change in the stock.

    A random term then adjusts for nothing, which its user must be told. Any other column counts if the index steps.
    """
    found: dict[bytes, tuple[Array, list[Column]]] = {}
    random = [term.name for term in records.settings.random_terms if term.name in records.sets.factors]
    factors = {name: pd.factorize(records.sets.factors[name]) for name in random}
    columns = [Column(name, None, codes + 1, ["", *levels], True) for name, (codes, levels) in factors.items()]
    unused = [each for each in records.columns if each.codes is not None and not each.in_model]
    for column in columns + sorted(unused, key=lambda each: not is_method(each.name)):
        era = eras(records, np.asarray(column.codes))
        # A cruise or a trip is new each year by its nature.
        most = int(np.sum(era >= 0)) // 2
        if column.in_model and len(column.levels) <= len(era):
            most = len(era)
        if 1 < len(set(era) - {-1}) <= max(most, 2 if is_method(column.name) else 0):
            found.setdefault(era.tobytes() + bytes(column.in_model), (era, []))[1].append(column)
    for era, (column, *others) in found.values():
        counts = pd.Series(era[era >= 0]).value_counts(sort=False)
        steps = [(*step(records, era == each), era == each) for each in counts.index.drop(counts.idxmax())]
        size, error, years = max(steps, key=lambda each: abs(each[0]) / each[1])
        if column.in_model or abs(size) > max(1.5 * MATTERS, (2 if is_method(column.name) else 2.4) * error):
            yield _replacement(records, column, others, years, size)
        elif _tells_of_hourly_catches(column) and not is_exchange(records):  # the stock may have offset the step
            yield _replacement(records, column, others, years, np.nan)


def _tells_of_hourly_catches(column: Column) -> bool:
    return cells.header_key(column.name) == "datatype" and "C" in column.levels and not column.of_catches


def _replacement(records: Records, column: Column, others: list[Column], years: Array, size: float) -> Finding:
    codes, among = np.asarray(column.codes), years[records.year]
    new, old = ([column.levels[code] for code in np.unique(codes[rows & (codes > 0)])] for rows in (among, ~among))
    text = (
        f"In {{years}}, {column.name} is {listing(new, 3)}, and in the other years {listing(old, 3)}, with no overlap"
    )
    text += f" (as for {series(each.name for each in others[:3])}). " if others else ". "
    if column.in_model:
        text += (
            f"The model could not adjust for {column.name}, which is confounded with year even as a random term, so "
            f"changes in {column.name} between years remain in the index. "
        )
    if abs(size) > NAMED:
        text += "If the step in catch rates there comes from that, the index is {size}."
    remedy = f"Convert the catches under 'derived', or keep to one period with {without_years(records, years)}."
    effort = records.settings.effort.columns
    is_duration = len(effort) == 1 and re.search("dur|min|hour|hr|time", cells.header_key(effort[0]))
    if _tells_of_hourly_catches(column) and is_duration and not is_exchange(records):
        hour = 60 if np.median(records.effort) * records.settings.effort.per > 5 else 1
        hourly = f'ifelse({spelled(column.name)} == "C", {hour}, {spelled(effort[0])})'
        remedy = (
            f"In DATRAS, C means a catch per hour. If so here, add {with_derived_column(records, effort[0], hourly)}."
        )
    return finding(records, "replaced", column.name, years, size, text.strip(), remedy)
