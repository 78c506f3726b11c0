"""The cells that a spatial index sums over, and how they are laid over the area that the sets cover."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from cotrend import limits
from cotrend.errors import InputError
from cotrend.geography.coast import inland, on_land
from cotrend.numerics.arrays import Array
from cotrend.standardization.spatial.mesh import Mesh

INLAND_KM = 3.0  # nearer the water than this, the shoreline may be what is wrong
TOTAL = "total"  # the name under which the areas' sum is given
_CELLS = 3_000
_WIDEST_GAP = 2.0  # that is still filled, in spacings of one year's sets
_OF_PLACE = 0.5
_NEIGHBOURS = 12


@dataclass(frozen=True, eq=False)
class Grid:
    km: Array
    areas: Array
    values: dict[str, Array] = field(default_factory=dict)  # of covariates and factors
    years: Array | None = None  # where each year has rows of its own
    regions: Array | None = None  # the name of the area that each cell is in, for the key `areas`

    def take(self, rows: Array | slice) -> Grid:
        values = {name: each[rows] for name, each in self.values.items()}
        years, regions = (None if each is None else each[rows] for each in (self.years, self.regions))
        return Grid(self.km[rows], self.areas[rows], values, years, regions)

    def of_year(self, year: int) -> Grid:
        return self if self.years is None else self.take(self.years == year)


def covered_area(km: Array, years: Array, cell_area: float | None, to_degrees: Callable[[Array], Array] | None) -> Grid:
    """Square cells over the sets of all years and the gaps between them, less land where `to_degrees` is given.

    A gap is left open if it is wider than twice the spacing of a single year's sets.
    """
    if to_degrees and not (astray := inland(to_degrees(km), INLAND_KM)).all():
        km, years = km[~astray], years[~astray]
    places = np.unique(km, axis=0)
    if not (pooled := _triangulated(places)):
        raise InputError("the sets lie on one line, so they cover no area. Give a 'grid' under 'spatial'.")
    whole, mesh = pooled, Mesh(places, pooled.simplices)
    annual = [_spacing(each) for year in np.unique(years) if (each := _triangulated(km[years == year]))]
    spacing = _spacing(whole)
    filled = np.linalg.norm(mesh.sides, axis=2).max(axis=1) <= _WIDEST_GAP * np.median(annual or [spacing])
    area = np.abs(mesh.areas[filled]).sum()
    side = np.sqrt(cell_area) if cell_area else float(f"{np.sqrt(area / _CELLS):.1g}")
    if area / side**2 > limits.GRID_CELLS:
        raise InputError(
            f"cells of {side**2:g} km² would number about {area / side**2:,.0f}, over the limit of "
            f"{limits.GRID_CELLS:,}. Raise 'cell_area' under 'spatial'."
        )
    margin = spacing / 4  # the outermost sets fall a little short of the survey's edge
    low, high = (places.min(axis=0) - margin) // side, (places.max(axis=0) + margin) // side + 1
    tree, sampled, columns = KDTree(places), np.unique((places // side) @ [1, 1j]), []
    for x in np.arange(low[0], high[0]):  # a column at a time, since a long coast fills little of its box
        steps = x + 1j * np.arange(low[1], high[1])
        centres = (np.column_stack([steps.real, steps.imag]) + 0.5) * side
        triangle = whole.find_simplex(centres)
        near = tree.query(centres, distance_upper_bound=margin)[0] < margin
        columns.append(steps[(triangle >= 0) & filled[triangle] | near])
    steps = np.union1d(np.concatenate(columns), sampled)
    centres = (np.column_stack([steps.real, steps.imag]) + 0.5) * side
    if to_degrees:  # a set shows that there is water, even in an inlet that the shoreline misses
        centres = centres[~on_land(to_degrees(centres)) | np.isin(steps, sampled)]
    return Grid(centres, np.full(len(centres), side**2))


def _triangulated(km: Array) -> Delaunay | None:
    try:
        return Delaunay(np.unique(km, axis=0))
    except QhullError:
        return None


def _spacing(whole: Delaunay) -> float:
    """Between neighbouring sets. The upper quartile looks past the short steps within a cluster."""
    return float(np.quantile(np.linalg.norm(Mesh(whole.points, whole.simplices).sides, axis=2), 0.75))


def neighbours(km: Array, years: Array) -> Array:
    """For each set the nearest one of another year, or failing that the last of its few nearest."""
    near = KDTree(km).query(km, min(_NEIGHBOURS, len(km)))[1]
    other = years[near] != years[:, None]
    other[:, -1] = True
    return near[np.arange(len(km)), other.argmax(axis=1)]


def follows_place(values: Array, neighbour: Array, is_factor: bool) -> bool:
    """Whether neighbouring sets agree on it, as they do on depth or region, and do not on vessel or hour."""
    if is_factor:
        differing, by_chance = (
            np.mean(values != values[neighbour]),
            1 - np.sum((np.bincount(values) / len(values)) ** 2),
        )
    else:
        differing, by_chance = np.mean((values - values[neighbour]) ** 2), 2 * values.var()
    return bool(differing < (1 - _OF_PLACE) * by_chance)
