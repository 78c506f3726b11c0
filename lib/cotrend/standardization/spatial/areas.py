"""An index for each area of the grid and for their total, from one fit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.spatial import KDTree

from cotrend.numerics.arrays import Z95, Array, cv_from_se_log, se_log_from_cv
from cotrend.standardization.estimation import Estimate
from cotrend.standardization.index import field_covariances, log_covariance, predicted, relative_cv
from cotrend.standardization.sample import in_natural_order
from cotrend.standardization.smoothed import is_smoothed, passed_se
from cotrend.standardization.spatial.grid import TOTAL
from cotrend.standardization.spatial.results import AreaIndex
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.uncertainty.jackknife import with_jackknife

_FEW_SETS = 0.1  # of an area's most in any year


@dataclass(frozen=True)
class Areas:
    names: list[str]  # the last is the total
    years: list[int]
    km2: Array
    index: Array  # a row for each area
    cv: Array
    sets: Array  # whose nearest cell is in it
    log_covariance: Array  # by area, and within that by year
    is_smoothed: bool

    def _own(self, area: int) -> Array:
        rows = slice(area * len(self.years), (area + 1) * len(self.years))
        return self.log_covariance[rows, rows]

    def summaries(self) -> list[AreaIndex]:
        unsampled = self.sets <= _FEW_SETS * self.sets.max(axis=1, keepdims=True)
        return [
            AreaIndex(name, self.km2[i], self.index[i], self.cv[i], unsampled[i])
            for i, name in enumerate(self.names[:-1])
        ]

    def table(self, passed_cv: str) -> pd.DataFrame:
        """areas.csv. `cv_passed` is what an analysis of that area reads."""
        tables = []
        for i, name in enumerate(self.names):
            index, cv, relative = self.index[i], self.cv[i], relative_cv(self._own(i))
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
    """The bias correction is a sum over cells, so the areas add up to the total exactly."""
    assert estimate.annual and estimate.covariance is not None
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
    by_part = [np.stack(rows, axis=1) for rows in zip(*slopes, strict=True)]  # each by area, year and coefficient
    parts = zip(fitted, by_part, strict=True)
    covariance = np.sum([log_covariance(model, np.vstack(list(rows))) for model, rows in parts], axis=0)
    if not np.allclose(estimate.covariance, np.sum(estimate.annual.covariances, axis=0), rtol=1e-9, atol=0):
        covariance = _by_jackknife(estimate, by_part, covariance)  # as the whole index's was
    goodman = np.sqrt(estimate.variance / estimate.covariance.diagonal()) / estimate.index  # 1 for other methods
    return Areas(
        names=[*names, TOTAL],
        years=sample.years,
        km2=sums @ areas.total(cells.areas),
        index=np.transpose(index),
        cv=np.sqrt(covariance.diagonal()).reshape(len(sums), -1) * goodman,
        sets=np.transpose(sets),
        log_covariance=covariance,
        is_smoothed=is_smoothed(models),
    )


def _by_jackknife(estimate: Estimate, slopes: list[Array], of_model: Array) -> Array:
    """Each area gets its own jackknife. Between areas, the errors keep the model's canonical correlations."""
    assert estimate.annual
    years, maps = len(estimate.index), []
    for area, rows in enumerate(zip(*slopes, strict=True)):
        own = of_model[area * years : (area + 1) * years, area * years : (area + 1) * years]
        alone = replace(estimate, covariance=own, annual=replace(estimate.annual, slopes=list(rows), covariances=[own]))
        found = with_jackknife(alone, estimate.models[0].part.sample, None)[0].covariance
        assert found is not None
        maps.append(_power(found, 0.5) @ _power(own, -0.5))
    whole = block_diag(*maps)
    return whole @ of_model @ whole.T


def _power(covariance: Array, exponent: float) -> Array:
    sizes, directions = np.linalg.eigh(covariance)
    return directions * np.maximum(sizes, 1e-14 * sizes[-1]) ** exponent @ directions.T
