"""An index for each area of the grid and for their total, from one fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend.numerics.arrays import Z95, Array, cv_from_se_log, se_log_from_cv
from cotrend.standardization.estimation import Estimate
from cotrend.standardization.index import field_covariances, log_covariance, predicted, relative_cv
from cotrend.standardization.sample import in_natural_order
from cotrend.standardization.smoothed import is_smoothed, passed_se
from cotrend.standardization.spatial.grid import TOTAL
from cotrend.standardization.spatial.results import AreaIndex
from cotrend.standardization.terms.columns import Levels

_FEW_SETS = 0.1  # of an area's most in any year


@dataclass(frozen=True)
class Areas:
    names: list[str]  # the last is the total
    years: list[int]
    km2: Array
    index: Array  # a row for each area
    sets: Array  # whose nearest cell is in it
    log_covariance: Array  # by area, and within that by year
    is_smoothed: bool

    def _own(self, area: int) -> Array:
        rows = slice(area * len(self.years), (area + 1) * len(self.years))
        return self.log_covariance[rows, rows]

    def summaries(self) -> list[AreaIndex]:
        unsampled = self.sets <= _FEW_SETS * self.sets.max(axis=1, keepdims=True)
        return [
            AreaIndex(name, self.km2[i], self.index[i], np.sqrt(self._own(i).diagonal()), unsampled[i])
            for i, name in enumerate(self.names[:-1])
        ]

    def table(self, passed_cv: str) -> pd.DataFrame:
        """areas.csv. `cv_passed` is what an analysis of that area reads."""
        tables = []
        for i, name in enumerate(self.names):
            index, cv, relative = self.index[i], np.sqrt(self._own(i).diagonal()), relative_cv(self._own(i))
            spread, passed = np.exp(Z95 * se_log_from_cv(cv)), relative if passed_cv == "relative" else cv
            if self.is_smoothed:
                passed = cv_from_se_log(passed_se(self.years, self._own(i), passed_cv == "relative"))
            tables.append(pd.DataFrame({
                "area": name, "year": self.years, "index": index, "se": index * cv, "cv": cv,
                "lower": index / spread, "upper": index * spread, "sets": self.sets[i],
                "cv_relative": relative, "cv_passed": passed,
            }))  # fmt: skip
        return pd.concat(tables, ignore_index=True)

    def covariance(self) -> pd.DataFrame:
        """Of the log indices, with rows in the order of `table` and a column such as 'north 2019' for each."""
        rows = pd.MultiIndex.from_product([self.names, self.years], names=["area", "year"])
        return pd.DataFrame(self.log_covariance, rows, [f"{area} {year}" for area, year in rows])


def area_indices(estimate: Estimate) -> Areas:
    """The bias correction is a sum over cells, so the areas add up to the total exactly.

    Where the total's SE is not the delta method's, as with a jackknife, each year's SEs change in step with it.
    """
    models = estimate.models
    sample, fitted = models[0].part.sample, [model for model in models if model.fit]
    assert sample.space and sample.space.grid.regions is not None
    names, inverses = in_natural_order(set(sample.space.grid.regions)), field_covariances(fitted)
    sums = np.vstack([np.eye(len(names)), np.ones(len(names))])
    index, sets, slopes = [], [], []
    for year, cells in zip(sample.years, predicted(models), strict=True):
        areas = Levels(pd.Index(names).get_indexer(sample.space.grid.of_year(year).regions), len(names))
        index.append(sums @ areas.total(cells.totals + cells.bias(inverses)))
        nearest = KDTree(cells.km).query(sample.space.km[sample.factors["year"].codes == cells.years.codes[0]])[1]
        sets.append(sums.astype(int) @ np.bincount(areas.codes[nearest], minlength=len(names)))
        at_mode = sums @ areas.total(cells.totals)
        slopes.append([sums @ each / at_mode[:, None] for each in cells.slopes(np.ones(1), areas)])
    covariance = np.sum(
        [
            log_covariance(model, np.stack(rows, axis=1).reshape(-1, rows[0].shape[1]))
            for model, rows in zip(fitted, zip(*slopes, strict=True), strict=True)
        ],
        axis=0,
    )
    of_total = covariance.diagonal()[-len(index) :]
    scale = np.tile(np.sqrt(estimate.variance / of_total) / estimate.index, len(sums))
    covariance *= np.outer(scale, scale)
    km2 = sums @ areas.total(cells.areas)
    return Areas(
        [*names, TOTAL],
        sample.years,
        km2,
        np.transpose(index),
        np.transpose(sets),
        covariance,
        is_smoothed(models),
    )
