"""Keeps the sets that lack a covariate, by giving each the value that is usual for sets like it.

Leaving them out biases a year whose gaps fall where catches are high or low. So would a term for 'missing', since the
index would then be for sets that have the value.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cotrend.errors import counted
from cotrend.inputs.columns.factors import in_classes
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets
from cotrend.wording import year_list

_SHRINKAGE = 3  # sets, so that a group with few values stays near the mean


def with_covariates_filled(sets: Sets, periods: Mapping[str, float], reading: Reading) -> Sets:
    filled = dict(sets.covariates)
    for name, values in sets.covariates.items():
        if (blank := np.isnan(values)).all() or not blank.any():
            continue
        others = [each for other, each in sets.covariates.items() if other != name]
        others += [] if sets.positions is None else list(sets.positions.T)
        groupings = [
            *(pd.factorize(levels)[0] + 1 for levels in [sets.year, *sets.factors.values()]),
            *map(in_classes, others),
        ]
        if period := periods.get(name):
            turn = 2 * np.pi / period
            usual = np.arctan2(*(_additive_fit(f(turn * values), groupings) for f in (np.sin, np.cos))) / turn % period
        else:
            usual = np.clip(_additive_fit(values, groupings), np.nanmin(values), np.nanmax(values))
        filled[name] = np.where(blank, usual, values)
        years = sets.year[blank & ~np.isnan(sets.year)]
        reading.notes.append(
            f"{counted(int(blank.sum()), 'set')} of {year_list(set(years))} had no {name}, and got the value that is "
            "usual for their year, factors, other covariates and position."
        )
    return replace(sets, covariates=filled)


def _additive_fit(values: Array, groupings: list[Array]) -> Array:
    """By backfitting."""
    known = ~np.isnan(values)
    effects = np.zeros((len(groupings), len(values)))
    fitted = np.full(len(values), values[known].mean())
    for _ in range(20):
        for effect, groups in zip(effects, groupings, strict=True):
            fitted -= effect
            sums = np.bincount(groups, np.where(known, values - fitted, 0))
            effect[:] = (sums / (np.bincount(groups, known) + _SHRINKAGE))[groups]
            fitted += effect
    return fitted
