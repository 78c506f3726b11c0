"""The sets of a survey, and the rules for which of them the models use."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cotrend.arrays import Array
from cotrend.errors import InputError, counted

EMPTY_YEAR = "year with no catch"


@dataclass(frozen=True)
class Sets:
    """One value for each set. Missing numbers are NaN, and missing levels None."""

    year: Array
    catch: Array
    effort: Array
    factors: dict[str, Array]
    positions: Array | None = None  # longitude, latitude


@dataclass(frozen=True)
class Factor:
    codes: Array
    levels: list[Any]


@dataclass(frozen=True)
class Sample:
    """The sets that the models use. `factors` includes year."""

    catch: Array
    effort: Array
    factors: dict[str, Factor]
    positions: Array | None
    left_out: list[dict[str, Any]]

    @property
    def years(self) -> list[int]:
        return self.factors["year"].levels

    def by_year(self, values: Array | None = None) -> Array:
        """Annual sums of `values`, or the annual number of sets."""
        return np.bincount(self.factors["year"].codes, values, len(self.years))


def in_natural_order(levels: Iterable[str]) -> list[str]:
    """Sorted so that st2 precedes st10."""
    return sorted(levels, key=lambda level: (re.sub(r"\d+", lambda run: run[0].zfill(12), level.casefold()), level))


def usable_sets(sets: Sets, random: str | None = None) -> Sample:
    """Leaves out incomplete sets, years with no catch, and levels of fixed factors with no catch."""
    keep = np.ones(len(sets.year), dtype=bool)
    left_out: list[dict[str, Any]] = []

    def drop(rows: Array, reason: str, **detail: Any) -> None:
        if count := int((rows & keep).sum()):
            left_out.append({"reason": reason, "sets": count, **detail})
        keep[rows] = False

    drop(np.isnan(sets.year), "missing year")
    drop(np.isnan(sets.catch), "missing catch")
    drop(np.isnan(sets.effort), "missing effort")
    drop(sets.effort == 0, "zero effort")
    for name, values in sets.factors.items():
        drop(pd.isna(values), f"missing {name}")
    positive = keep & (sets.catch > 0)
    if not positive.any():
        reasons = "".join(f" {counted(item['sets'], 'set')} had {item['reason']}." for item in left_out)
        raise InputError(f"no usable set has any catch, so there is no index.{reasons} Check 'columns' and 'where'.")
    empty = np.setdiff1d(sets.year[keep], sets.year[positive])
    drop(np.isin(sets.year, empty), EMPTY_YEAR, levels=empty.astype(int).tolist())
    for name, values in sets.factors.items():
        if name != random:
            barren = in_natural_order(set(values[keep]) - set(values[positive]))
            drop(pd.Series(values).isin(barren).to_numpy(), f"{name} with no catch", levels=barren)

    years, codes = np.unique(sets.year[keep].astype(int), return_inverse=True)
    factors = {"year": Factor(codes, years.tolist())}
    for name, values in sets.factors.items():
        levels = in_natural_order(set(values[keep]))
        factors[name] = Factor(pd.Index(levels, dtype=object).get_indexer(values[keep]), levels)
    positions = None if sets.positions is None else sets.positions[keep]
    return Sample(sets.catch[keep], sets.effort[keep], factors, positions, left_out)
