"""Length composition, the fork-to-total conversion, and per cent immature."""

from __future__ import annotations

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.standardization.lines import straight_line
from cotrend.standardization.sample import in_natural_order

SEXES = ("female", "male", "unsexed")
_MOST_POINTS = 1_500


def summarize_lengths(animals: pd.DataFrame, width: float, maturity: Mapping[Any, float]) -> dict[str, Any]:
    """`animals` has total and fork length in cm, sex, and perhaps month and region."""
    bins = np.floor(animals["total"].to_numpy() / width + 1e-9).astype(int)
    animals = animals.assign(bin=bins - bins.min())
    edges = np.arange(bins.min(), bins.max() + 2) * width
    groups: dict[str, list[dict[str, Any]]] = {}
    for key in (key for key in ("month", "region") if key in animals):
        present = animals[key].dropna().unique()
        groups[key] = [
            _composition(animals[animals[key] == level], edges)
            | {"level": calendar.month_name[int(level)] if key == "month" else level}
            for level in (sorted(present) if key == "month" else in_natural_order(present))
        ]
    by_sex = {sex: animals[animals["sex"] == sex] for sex in SEXES[:2]}
    return {
        "bin": width,
        "edges": edges,
        "overall": _composition(animals, edges),
        "groups": groups,
        "ungrouped": {key: int(animals[key].isna().sum()) for key in groups},
        "conversions": {sex: _conversion(rows, maturity.get(sex)) for sex, rows in by_sex.items() if len(rows)},
    }


def _composition(animals: pd.DataFrame, edges: Array) -> dict[str, Any]:
    def describe(rows: pd.DataFrame) -> dict[str, Any]:
        total, counts = rows["total"], np.bincount(rows["bin"], minlength=len(edges) - 1)
        return {"n": len(rows), "min": total.min(), "max": total.max(), "mean": total.mean(), "counts": counts}

    sexes = {sex: describe(rows) for sex in SEXES if len(rows := animals[animals["sex"] == sex])}
    return describe(animals) | {"sexes": sexes}


def _conversion(animals: pd.DataFrame, maturity: float | None) -> dict[str, Any]:
    pairs = animals.dropna(subset=["fork"])
    fork, total = pairs["fork"].to_numpy(), pairs["total"].to_numpy()
    line, every = straight_line(fork, total), 1 + len(fork) // _MOST_POINTS
    found: dict[str, Any] = {"line": line, "fork": fork[::every], "total": total[::every], "maturity_fork": maturity}
    if line and maturity:
        at_maturity = line["intercept"] + line["slope"] * maturity
        found |= {
            "maturity_total": at_maturity,
            "percent_immature": 100 * (animals["total"] < at_maturity).mean(),
            "extrapolated": not fork.min() <= maturity <= fork.max(),
        }
    return found
