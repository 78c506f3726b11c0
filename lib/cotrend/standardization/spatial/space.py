"""A survey's positions, mesh and grid together, with the value that each cell takes for each term."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend import limits
from cotrend.errors import InputError, listing
from cotrend.geography.projection import OwnProjection, Projection
from cotrend.numerics.arrays import Array
from cotrend.standardization.settings import Models
from cotrend.standardization.spatial.grid import TOTAL, Grid, covered_area, follows_place, neighbours
from cotrend.standardization.spatial.mesh import Mesh, build_mesh
from cotrend.standardization.terms.fields import ISOTROPIC, Anisotropy, Matern

if TYPE_CHECKING:
    from cotrend.standardization.sample import Sample

_FEWEST_PLACES, _MOST_AREAS = 10, 50
_PLACES_PER_VERTEX, _USUAL_VERTICES = 5, (100, 350)
_SECOND_MESH, _TURN = 0.6, 0.4  # its share of the vertices, and its angle to the first


@dataclass(frozen=True)
class Geometry:
    """What the files give. `km` has a row for each set, of NaN where it has no position."""

    km: Array
    projection: Projection | OwnProjection | None  # None where nothing ties the km to the globe
    grid: Grid | None = None
    mesh: Mesh | None = None
    regions: tuple[Array, Array] | None = None  # for `areas` on a built grid: some sets' km, and their areas' names


@dataclass(frozen=True)
class Surveyed:
    """Where the survey went, counting the sets that no model takes because their year or level had no catch."""

    km: Array
    years: Array
    barren: dict[str, Array]  # by factor: which sets are in a level with no catch


@dataclass(frozen=True, eq=False)
class Space:
    km: Array
    projection: Projection | OwnProjection | None
    mesh: Mesh
    grid: Grid  # its factors are level codes
    from_nearest_set: list[str]  # those of the grid's values that no file gave
    barren_km2: float  # of the cells that were taken out of the grid, since their level never had a catch
    anisotropy: Anisotropy | None = ISOTROPIC  # None where it is to be estimated

    @cached_property
    def matern(self) -> Matern:
        return Matern(self.mesh.vertices, self.mesh.triangles, self.anisotropy)

    def locate(self, km: Array) -> tuple[Array, Array]:
        """As `Mesh.locate`. Every year asks for the same cells, so the last answers are kept."""
        return self._located(km.tobytes())

    @cached_property
    def _located(self) -> Callable[[bytes], tuple[Array, Array]]:
        mesh = self.mesh
        return lru_cache(4)(lambda data: mesh.locate(np.frombuffer(data).reshape(-1, 2)))

    def finer_mesh_advice(self, years: int) -> str:
        now, most = len(self.mesh.vertices), _most_vertices(years)
        if now > 0.9 * most:
            return "The mesh is near its limit, so compare the stratified index or a model with no fields."
        return f"Try 'vertices: {min(round(2 * now, -1), most)}' under 'spatial', and compare the two runs."

    def on_second_mesh(self, anisotropy: Anisotropy | None) -> Space:
        """It keeps the first fit's anisotropy, so that the parts need not be fitted together again."""
        vertices = round(_SECOND_MESH * len(self.mesh.vertices))
        return replace(self, mesh=build_mesh(self.km, self.grid.km, vertices, _TURN), anisotropy=anisotropy)


def lay_out(sample: Sample, geometry: Geometry, surveyed: Surveyed, settings: Models) -> Space:
    """`geometry` has the sample's rows alone. Raises InputError where they cannot carry a spatial model."""
    assert settings.spatial
    spatial, km, projection = settings.spatial, geometry.km, geometry.projection
    places = len(np.unique(km, axis=0))
    if places < _FEWEST_PLACES:
        raise InputError(
            f"the sets are at only {places} places, and a spatial model needs {_FEWEST_PLACES}. Remove 'spatial', "
            "and list the station under 'factors' or 'random'."
        )
    most = _most_vertices(len(sample.years))
    wanted = len(geometry.mesh.vertices) if geometry.mesh else spatial.vertices
    if wanted and wanted > most:
        raise InputError(
            f"a mesh of {wanted:,} vertices is over the limit of {most:,} for {len(sample.years)} years. "
            + ("Give a coarser 'mesh', or none." if geometry.mesh else "Lower 'vertices' under 'spatial'.")
        )
    if geometry.grid:
        whole = _of_sampled_years(geometry.grid, sample.years, str(spatial.grid))
    else:
        assert not isinstance(spatial.cell_area, str)
        to_degrees = projection.to_degrees if projection else None
        whole = covered_area(surveyed.km, surveyed.years, spatial.cell_area, to_degrees)
    grid = _coded(_less_barren_ground(whole, surveyed, settings), sample, spatial.grid or "the grid")
    barren_km2 = float(whole.of_year(sample.years[-1]).areas.sum() - grid.of_year(sample.years[-1]).areas.sum())
    filled = _of_place(sample, km, [name for name in settings.mapped if name not in grid.values])
    nearest = KDTree(km).query(grid.km)[1]
    grid = replace(grid, values=grid.values | {name: values[nearest] for name, values in filled.items()})
    if geometry.regions:
        grid = replace(grid, regions=geometry.regions[1][KDTree(geometry.regions[0]).query(grid.km)[1]])
    if grid.regions is not None:
        _check_regions(grid, sample.years, str(spatial.areas))
    usual = min(most, int(np.clip(places // _PLACES_PER_VERTEX, *_USUAL_VERTICES)))
    mesh = geometry.mesh or build_mesh(km, grid.km, wanted or usual)
    return Space(km, projection, mesh, grid, list(filled), barren_km2, None if spatial.anisotropy else ISOTROPIC)


def _most_vertices(years: int) -> int:
    return min(limits.VERTICES, int(np.sqrt(limits.FIELD_CELLS / years)))


def _check_regions(grid: Grid, years: list[int], column: str) -> None:
    names = sorted(set(np.asarray(grid.regions)))
    if len(names) > _MOST_AREAS:
        raise InputError(
            f"'areas' names {column}, which has {len(names):,} levels, over the limit of {_MOST_AREAS}. Merge some."
        )
    if TOTAL in map(str.casefold, names):
        raise InputError(f"'areas' names {column}, which has a level called '{TOTAL}', as their sum is. Rename it.")
    for year in years if grid.years is not None else ():
        if absent := sorted(set(names) - set(np.asarray(grid.of_year(year).regions))):
            raise InputError(
                f"the grid has no cell of {column} {listing(absent)} in {year}. Give every year each area."
            )


def _of_place(sample: Sample, km: Array, names: list[str]) -> dict[str, Array]:
    """The sets' values of those columns that describe the place, and not the fishing."""
    neighbour = neighbours(km, sample.factors["year"].codes) if names else np.zeros(0)
    values = {n: sample.factors[n].codes if n in sample.factors else sample.covariates[n].values for n in names}
    return {name: each for name, each in values.items() if follows_place(each, neighbour, name in sample.factors)}


def _of_sampled_years(grid: Grid, years: list[int], file: str) -> Grid:
    """A change in the grid's area would pass for a change in abundance."""
    if grid.years is None:
        return grid
    remedy = "Give every cell for every year, or remove that column and give each cell once."
    areas = pd.Series(grid.areas).groupby(grid.years).sum().reindex(years)
    if areas.isna().any():
        raise InputError(f"{file} has a year column, but no cells for {listing(areas.index[areas.isna()])}. {remedy}")
    if len(short := areas[areas < 0.999 * areas.max()]):
        raise InputError(
            f"{file} covers {areas.max():,.0f} km² in {areas.idxmax()}, but "
            f"{listing((f'{area:,.0f} in {year}' for year, area in short.items()), 5)}. {remedy}"
        )
    return grid.take(np.isin(grid.years, years))


def _less_barren_ground(grid: Grid, surveyed: Surveyed, settings: Models) -> Grid:
    """The fields never see the sets of a level with no catch, and would fill their ground from its surroundings."""
    for name, barren in surveyed.barren.items():
        unknown = name in settings.mapped and name not in grid.values
        if unknown and follows_place(barren.astype(int), neighbours(surveyed.km, surveyed.years), True):
            grid = grid.take(~barren[KDTree(surveyed.km).query(grid.km)[1]])
    return grid


def _coded(grid: Grid, sample: Sample, file: str) -> Grid:
    """Cells in a level that never had a catch hold no fish, so they go as its sets did."""
    for name in (name for name in list(grid.values) if name in sample.factors):
        grid = grid.take(~pd.Index(grid.values[name]).isin(sample.barren_levels(name)))
        codes = pd.Index(sample.factors[name].levels, dtype=object).get_indexer(grid.values[name])
        if (codes < 0).any():
            raise InputError(
                f"{file} has cells of {name} {listing(sorted(set(grid.values[name][codes < 0])), 5)}, which no usable "
                f"set has. Remove those cells, or add 'hold: [{name}]' under 'spatial' to average over {name}."
            )
        grid = replace(grid, values=grid.values | {name: codes})
    if not len(grid.km):
        raise InputError(f"{file} has cells only where no set had a catch, so there is no index. Check the grid.")
    return grid
