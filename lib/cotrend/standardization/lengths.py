"""Length composition, the fork-to-total conversion, and per cent immature."""

from __future__ import annotations

import calendar
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.standardization.length_results import Composition, Conversion, LengthSummary
from cotrend.standardization.lines import straight_line
from cotrend.standardization.sample import in_natural_order

SEXES = ("female", "male", "unsexed")
_MOST_POINTS = 1_500


def summarize_lengths(animals: pd.DataFrame, width: float, maturity: Mapping[Any, float]) -> LengthSummary:
    """`animals` has total and fork length in cm, sex, and perhaps month and region."""
    bins = np.floor(animals["total"].to_numpy() / width + 1e-9).astype(int)
    animals = animals.assign(bin=bins - bins.min())
    edges = np.arange(bins.min(), bins.max() + 2) * width
    groups: dict[str, list[Composition]] = {}
    for key in (key for key in ("month", "region") if key in animals):
        present = animals[key].dropna().unique()
        groups[key] = [
            _composition(
                animals[animals[key] == level], edges, calendar.month_name[int(level)] if key == "month" else level
            )
            for level in (sorted(present) if key == "month" else in_natural_order(present))
        ]
    by_sex = {sex: animals[animals["sex"] == sex] for sex in SEXES[:2]}
    conversions = {sex: _conversion(rows, maturity.get(sex)) for sex, rows in by_sex.items() if len(rows)}
    ungrouped = {key: int(animals[key].isna().sum()) for key in groups}
    return LengthSummary(width, edges, _composition(animals, edges), groups, ungrouped, conversions)


def _composition(animals: pd.DataFrame, edges: Array, level: str | None = None) -> Composition:
    def describe(rows: pd.DataFrame) -> Composition:
        total, counts = rows["total"], np.bincount(rows["bin"], minlength=len(edges) - 1)
        return Composition(len(rows), total.min(), total.max(), total.mean(), counts)

    sexes = {sex: describe(rows) for sex in SEXES if len(rows := animals[animals["sex"] == sex])}
    return replace(describe(animals), sexes=sexes, level=level)


def _conversion(animals: pd.DataFrame, maturity: float | None) -> Conversion:
    pairs = animals.dropna(subset=["fork"])
    fork, total = pairs["fork"].to_numpy(), pairs["total"].to_numpy()
    line, every = straight_line(fork, total), 1 + len(fork) // _MOST_POINTS
    if not (line and maturity):
        return Conversion(line, fork[::every], total[::every], maturity)
    at_maturity = line.intercept + line.slope * maturity
    immature, beyond = 100 * (animals["total"] < at_maturity).mean(), not fork.min() <= maturity <= fork.max()
    return Conversion(line, fork[::every], total[::every], maturity, at_maturity, immature, beyond)
