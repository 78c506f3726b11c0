"""The indices of an analysis as a years-by-surveys matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.errors import InputError, counted, suggestion
from cotrend.numerics.arrays import Array
from cotrend.wording import series

FEWEST_VALUES = 3
# Each covariate file's columns, indexed by year, under the name that the settings give the file.
CovariateTables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Panel:
    """Every year of the range is a row. Values that were not observed are NaN."""

    years: Array
    surveys: tuple[str, ...]
    index: Array
    cv: Array
    covariates: CovariateTables = field(default_factory=dict)

    @cached_property
    def observed(self) -> Array:
        return ~np.isnan(self.index)

    @cached_property
    def counts(self) -> Array:
        return self.observed.sum(axis=0)

    def mean(self, values: Array) -> Array:
        """Each survey's mean over its observed years."""
        return values.sum(axis=0, where=self.observed) / self.counts

    def sd(self, values: Array, mean: Array | None = None) -> Array:
        squares = (values - (self.mean(values) if mean is None else mean)) ** 2
        return np.sqrt(squares.sum(axis=0, where=self.observed) / (self.counts - 1))

    @cached_property
    def mean_cv(self) -> Array:
        return self.mean(self.cv)

    @cached_property
    def usable(self) -> Array:
        """Which surveys have enough values, and not all the same."""
        varies = np.fmax.reduce(self.index, axis=0) > np.fmin.reduce(self.index, axis=0) * (1 + 1e-9)
        return (self.counts >= FEWEST_VALUES) & varies

    @cached_property
    def name_order(self) -> Array:
        """Each survey's rank by name. Seeded draws follow it, so that the order of surveys changes nothing."""
        return np.argsort(np.argsort(self.surveys))

    def subset(self, surveys: Array, last_year: int | None = None) -> Panel:
        rows = self.years <= (self.years[-1] if last_year is None else last_year)
        names = tuple(np.array(self.surveys, dtype=object)[surveys])
        index, cv = self.index[rows][:, surveys], self.cv[rows][:, surveys]
        return Panel(self.years[rows], names, index, cv, self.covariates)

    @cached_property
    def with_data(self) -> slice:
        """The rows from the first year with a value to the last."""
        covered = np.flatnonzero(self.observed.any(axis=1))
        return slice(covered[0], covered[-1] + 1)

    def during(self, rows: slice) -> Panel:
        return Panel(self.years[rows], self.surveys, self.index[rows], self.cv[rows], self.covariates)

    def with_covariates(self, covariates: CovariateTables) -> Panel:
        return replace(self, covariates=covariates) if covariates else self

    @property
    def surveyed(self) -> list[int]:
        """The first and last years with data."""
        return self.years[self.with_data][[0, -1]].tolist()

    def by_survey(self, values: Array) -> dict[str, Any]:
        return dict(zip(self.surveys, values, strict=True))

    def names(self, surveys: Array) -> str:
        return series(np.array(self.surveys)[surveys])

    def position(self, survey: str, key: str) -> int:
        if survey not in self.surveys:
            raise InputError(
                f"'{key}' names '{survey}', which is not in this analysis. {suggestion(survey, self.surveys)}"
            )
        return self.surveys.index(survey)

    def by_name(self, values: dict[str, float], key: str) -> Array:
        """A config's numbers in survey order, NaN where it gives none."""
        found = np.full(len(self.surveys), np.nan)
        for survey, value in values.items():
            found[self.position(survey, key)] = value
        return found


def build_panel(
    year: Array,
    survey: Array,
    index: Array,
    cv: Array,
    chosen: Sequence[str] | None,
    span: tuple[int, int] | None,
    files: Mapping[str, str] | None = None,
) -> Panel:
    """From the columns of a clean long table. `files` lets a message name each survey's source."""
    labels = survey.tolist()
    present = dict.fromkeys(labels, -1)
    names = tuple(present if chosen is None else chosen)
    for name in (name for name in names if name not in present):
        raise InputError(f"'surveys' names '{name}', which has no index values. {suggestion(name, present)}")
    positions = present | {name: j for j, name in enumerate(names)}
    codes = np.fromiter(map(positions.__getitem__, labels), int, len(labels))
    if not 2 <= len(names) <= limits.SURVEYS:
        raise InputError(f"an analysis takes 2 to {limits.SURVEYS} surveys, not {len(names)}. Correct 'surveys'.")
    if chosen is not None or span:
        keep = (codes >= 0) & ((year >= span[0]) & (year <= span[1]) if span else True)
        year, codes, index, cv = year[keep], codes[keep], index[keep], cv[keep]
    first, last = span or (int(year.min()), int(year.max()))
    if last - first >= limits.YEAR_SPAN:
        raise InputError(
            f"the years run from {first} to {last}, over the limit of {limits.YEAR_SPAN}. "
            "Correct the mistyped year, or set 'years'."
        )
    values, cells = np.full((2, (last - first + 1) * len(names)), np.nan), (year - first) * len(names) + codes
    values[0][cells], values[1][cells] = index, cv
    panel = Panel(np.arange(first, last + 1), names, *values.reshape(2, -1, len(names)))
    if np.count_nonzero(panel.observed) < len(cells):
        row, j = divmod(int(np.bincount(cells).argmax()), len(names))
        raise InputError(f"survey '{names[j]}' has a duplicate year, {first + row}. Keep one row for each year.")
    if not panel.usable.all():
        raise InputError(*(_unusable(panel, int(j), files) for j in np.flatnonzero(~panel.usable)))
    return panel


def _unusable(panel: Panel, j: int, files: Mapping[str, str] | None) -> str:
    name = panel.surveys[j]
    source = f" ({files[name]})" if files else ""
    period = f"in {panel.years[0]}-{panel.years[-1]}"
    if panel.counts[j] < FEWEST_VALUES:
        fault = f"has {counted(panel.counts[j], 'value')} {period}, and rescaling needs at least {FEWEST_VALUES}"
    else:
        fault = f"has no variation {period}, so it cannot be rescaled"
    return f"survey '{name}'{source} {fault}. Remove it from the analysis's 'surveys', or give it more years."
