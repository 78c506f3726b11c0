"""The sets of a survey, and the rules for which of them the models use."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cotrend.errors import InputError, counted
from cotrend.numerics.arrays import Array
from cotrend.standardization.methods import survey_method
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import LeftOut
from cotrend.standardization.terms.formula import Term

if TYPE_CHECKING:
    from cotrend.standardization.spatial.space import Geometry, Space

EMPTY_YEAR = "year with no catch"


@dataclass(frozen=True)
class Sets:
    """One value for each set. Missing numbers are NaN, and missing levels None."""

    year: Array
    catch: Array
    effort: Array
    factors: dict[str, Array]
    positions: Array | None = None  # longitude, latitude
    covariates: dict[str, Array] = field(default_factory=dict)
    areas: dict[str, float] = field(default_factory=dict)  # by stratum, those with no set included
    geometry: Geometry | None = None  # for a spatial model
    labels: Array | None = None  # of each set's row in the input
    clusters: Array | None = None  # the trip or station whose sets are not independent
    designs: dict[int, dict[str, float]] = field(default_factory=dict)  # the areas from each year on, if they changed

    def take(self, rows: Array) -> Sets:
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(
            self,
            **arrays,
            factors={name: levels[rows] for name, levels in self.factors.items()},
            covariates={name: values[rows] for name, values in self.covariates.items()},
            geometry=self.geometry and replace(self.geometry, km=self.geometry.km[rows]),
        )


@dataclass(frozen=True)
class Factor:
    codes: Array
    levels: list[Any]


@dataclass(frozen=True)
class Covariate:
    values: Array
    period: float | None = None  # of a cyclic one

    def mean(self, rows: Array | slice = slice(None)) -> float:
        """That of a cyclic one is taken round the circle, so November and February give the new year."""
        if not self.period:
            return float(self.values[rows].mean())
        turn = 2 * np.pi / self.period
        return float(np.angle(np.exp(1j * turn * self.values[rows]).sum()) / turn % self.period)


@dataclass(frozen=True)
class Sample:
    """The sets that a method uses. `factors` includes year."""

    catch: Array
    effort: Array
    factors: dict[str, Factor]
    covariates: dict[str, Covariate]
    positions: Array | None
    left_out: list[LeftOut]
    barren: dict[str, Array]  # for each factor, the sets that each year lost to its levels with no catch
    stratum: str | None
    areas: Array  # of the stratum's levels. Without strata, one area of 1.
    labels: Array  # of each set's row in the input
    space: Space | None = None  # of a spatial model
    clusters: Array | None = None  # None where blank
    designs: dict[int, dict[str, float]] = field(default_factory=dict)  # as in Sets

    @property
    def years(self) -> list[int]:
        return self.factors["year"].levels

    def by_year(self, values: Array | None = None) -> Array:
        """Annual sums of `values`, or the annual number of sets."""
        return np.bincount(self.factors["year"].codes, values, len(self.years))

    def by_cell(self, values: Array | None = None) -> Array:
        """The same, with a row for each year and a column for each stratum."""
        return np.bincount(self.cells, values, len(self.years) * len(self.areas)).reshape(len(self.years), -1)

    @property
    def cells(self) -> Array:
        """Each set's place in that table."""
        return self.factors["year"].codes * len(self.areas) + (self.factors[self.stratum].codes if self.stratum else 0)

    @property
    def cell_areas(self) -> Array:
        """The area of each stratum in each year, laid out as by `by_cell`. It is zero outside that year's design."""
        if not (self.designs and self.stratum):
            return np.tile(self.areas, (len(self.years), 1))
        areas = [
            [design.get(level, 0.0) for level in self.factors[self.stratum].levels] for design in self.designs.values()
        ]
        return np.array(areas)[design_of(np.array(self.years), list(self.designs))]

    @property
    def annual_areas(self) -> Array:
        """What each year's index is a sum over."""
        if self.space:
            return np.array([self.space.grid.of_year(year).areas.sum() for year in self.years])
        return self.cell_areas.sum(axis=1)

    def barren_levels(self, factor: str) -> list[str]:
        """Those that were left out for never having a catch."""
        return [
            name for item in self.left_out if item.reason == f"{factor} with no catch" for name in item.levels or ()
        ]

    def strata_points(self) -> dict[str, Array]:
        """Each year and stratum, with numbers at the stratum's own mean."""
        year, stratum = np.divmod(np.arange(len(self.years) * len(self.areas)), len(self.areas))
        if not self.stratum:
            return {"year": year}
        members = [self.factors[self.stratum].codes == code for code in range(len(self.areas))]
        means = {
            name: np.array([each.mean(rows) for rows in members])[stratum] for name, each in self.covariates.items()
        }
        return {"year": year, self.stratum: stratum} | means

    def grouping(self, term: Term) -> Factor:
        """The levels of a random intercept. year:stratum has even those with no set, since the index needs them."""
        if term.name in self.factors:
            return self.factors[term.name]
        parts = [self.factors[name] for name in term.columns]
        shape = [len(part.levels) for part in parts]
        codes = np.asarray(np.ravel_multi_index([part.codes for part in parts], shape))
        if set(term.columns) == {"year", self.stratum}:
            present = np.arange(shape[0] * shape[1])
        else:
            present, codes = np.unique(codes, return_inverse=True)
        members = zip(*np.unravel_index(present, shape), strict=True)
        return Factor(codes, [":".join(str(p.levels[i]) for p, i in zip(parts, each, strict=True)) for each in members])


def design_of(years: Array, starts: list[int]) -> Array:
    """Which design each year belongs to. The first also covers any years before it."""
    return np.maximum(np.searchsorted(starts, years, side="right") - 1, 0)


def in_natural_order(levels: Iterable[str]) -> list[str]:
    """Sorted so that st2 precedes st10."""
    return sorted(levels, key=lambda level: (re.sub(r"\d+", lambda run: run[0].zfill(12), level.casefold()), level))


def usable_sets(sets: Sets, settings: Models, method: str) -> Sample:
    """Leaves out incomplete sets, years with no catch, and levels of fixed factors with no catch.

    The stratified index needs only each set's stratum, and for it a year or a stratum with no catch is data.
    """
    modelled, settings = not survey_method(method).by_stratum_alone, settings.for_method(method)
    geometry = sets.geometry if settings.spatial else None
    columns = sets.factors if modelled else {name: sets.factors[name] for name in [settings.stratum] if name}
    covariates = sets.covariates if modelled else {}
    keep = np.ones(len(sets.year), dtype=bool)
    left_out: list[LeftOut] = []

    def drop(rows: Array, reason: str, levels: list[Any] | None = None) -> None:
        if count := int((rows & keep).sum()):
            left_out.append(LeftOut(reason, count, levels))
        keep[rows] = False

    drop(np.isnan(sets.year), "missing year")
    drop(np.isnan(sets.catch), "missing catch")
    drop(np.isnan(sets.effort), "missing effort")
    drop(sets.effort == 0, "zero effort")
    for name, values in (columns | covariates).items():
        drop(pd.isna(values), f"missing {name}")
    if geometry:
        drop(np.isnan(geometry.km[:, 0]), "missing position")
    positive, complete = keep & (sets.catch > 0), keep.copy()
    if not positive.any():
        reasons = "".join(f" {counted(item.sets, 'set')} had {item.reason}." for item in left_out)
        raise InputError(f"no usable set has any catch, so there is no index.{reasons} Check 'columns' and 'where'.")
    if modelled and settings.year_effect == "factor":  # without that factor, a year with no catch is data
        empty = np.setdiff1d(sets.year[keep], sets.year[positive])
        drop(np.isin(sets.year, empty), EMPTY_YEAR, levels=empty.astype(int).tolist())
    years, barren, in_barren = np.unique(sets.year[keep]), {}, {}
    for name in settings.model_factors if modelled else ():
        values = sets.factors[name]
        if levels := in_natural_order(set(values[keep]) - set(values[positive])):
            in_barren[name] = pd.Series(values).isin(levels).to_numpy()
            rows = keep & in_barren[name]
            barren[name] = np.bincount(np.searchsorted(years, sets.year[rows]), minlength=len(years))
            drop(rows, f"{name} with no catch", levels=levels)

    factors = {"year": Factor(np.searchsorted(years, sets.year[keep]), years.astype(int).tolist())}
    for name, values in columns.items():
        levels = in_natural_order(set(values[keep]))
        factors[name] = Factor(pd.Index(levels, dtype=object).get_indexer(values[keep]), levels)
    sample = Sample(
        sets.catch[keep],
        sets.effort[keep],
        factors,
        {name: Covariate(values[keep], settings.cyclic.get(name)) for name, values in covariates.items()},
        None if sets.positions is None else sets.positions[keep],
        left_out,
        barren,
        settings.stratum,
        np.array([sets.areas[level] for level in factors[settings.stratum].levels] if settings.stratum else [1.0]),
        np.flatnonzero(keep) if sets.labels is None else sets.labels[keep],
        clusters=None if sets.clusters is None else sets.clusters[keep],
        designs=sets.designs,
    )
    if not geometry:
        return sample
    from cotrend.standardization.spatial.space import Surveyed, lay_out  # scipy.spatial, which few surveys need

    surveyed = Surveyed(geometry.km[complete], sets.year[complete], {n: at[complete] for n, at in in_barren.items()})
    return replace(sample, space=lay_out(sample, replace(geometry, km=geometry.km[keep]), surveyed, settings))
