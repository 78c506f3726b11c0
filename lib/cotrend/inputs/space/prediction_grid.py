"""The user's grid for a spatial index: a row for each cell, or for each cell and year."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend import limits
from cotrend.config.survey import SetSettings
from cotrend.errors import listing
from cotrend.geography.projection import Projection
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.factors import read_factor, spelled_like
from cotrend.inputs.columns.positions import degree_columns
from cotrend.inputs.columns.selection import meets, quantities
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.space.set_positions import km_columns, read_degrees, read_km
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets
from cotrend.standardization.spatial.grid import Grid
from cotrend.wording import rounded

_AREAS = ("cell_area", "area_km2", "cell_area_km2", "area")
_BLANK = "leaves a cell of the grid without a value. Fill it in, or delete the row."
_BEYOND = 0.25  # of a covariate's range over the sets


def clean_grid(table: Table, sets: Sets, settings: SetSettings) -> Grid:
    assert settings.spatial and sets.geometry
    years = None
    if (column := table.role("year", {})) is not None:
        years = read_years(table, column)
        table.refuse(np.isnan(years), column, _BLANK)
    count = len(table) if years is None else np.unique(years, return_counts=True)[1].max(initial=0)
    if not 0 < count <= limits.GRID_CELLS:
        raise table.error(f"it has {count:,} cells, and the limit is 1 to {limits.GRID_CELLS:,}. Change their size.")
    km, column = _positions(table, sets, settings)
    table.refuse(np.isnan(km[:, 0]), column, _BLANK)
    again = pd.DataFrame(km).assign(year=years).duplicated().to_numpy()
    table.refuse(again, column, "is in a cell that an earlier row gave. Give each cell once, or add a year column.")
    values = {}
    for name in settings.mapped:
        derived = (settings.pool | settings.bins).get(name)
        found = table.find(derived.column if derived else name)
        if found is not None:
            values[name] = (
                _covariate(table, found, sets.covariates[name])
                if name in settings.numeric
                else spelled_like(read_factor(table, name, "factors", settings), sets.factors[name])
            )
            table.refuse(pd.isna(values[name]), found, _BLANK)
        elif name in settings.numeric:
            raise table.error(
                f"there is no column '{name}' among {listing(filter(None, table.header), 20)}, and the "
                f"model needs it for each cell. Add it. If it describes the fishing and not the place, add "
                f"'hold: {cells.flow([*settings.spatial.hold, name])}' under 'spatial', which keeps it at its mean."
            )
    regions, of_regions = None, None
    if settings.spatial.areas:
        regions = read_factor(table, settings.spatial.areas, "spatial.areas", settings)
        derived = (settings.pool | settings.bins).get(settings.spatial.areas)
        of_regions = table.named(derived.column if derived else settings.spatial.areas, "spatial.areas")
        table.refuse(pd.isna(regions), of_regions, _BLANK)
    grid = Grid(km, _areas(table, km, settings.spatial.cell_area, of_regions), values, years, regions)
    _doubt_areas(table, grid)
    _doubt_covariates(table, grid, sets)
    _doubt_excluded_cells(table, settings)
    return grid


def _positions(table: Table, sets: Sets, settings: SetSettings) -> tuple[Array, int]:
    """In the same km as the sets, and the first column of them."""
    assert sets.geometry
    projection = sets.geometry.projection
    named = {role: name for role, name in settings.columns.items() if table.find(name) is not None}
    in_km, in_degrees = km_columns(table, named), degree_columns(table, named)
    if isinstance(projection, Projection) and in_degrees:
        return projection.to_km(read_degrees(table, in_degrees)), in_degrees[0]
    if not isinstance(projection, Projection) and in_km:
        return read_km(table, in_km), in_km[0]
    wanted = "latitude and longitude" if isinstance(projection, Projection) else "x and y"
    other = " Or, if the sets have them too, add 'columns: {x: X, y: Y}' to the survey." if in_km else ""
    if in_degrees:
        other = " Or remove x and y from 'columns', if the sets have latitudes and longitudes."
    raise table.error(
        f"the sets are placed by {wanted}, and the grid has no such columns among "
        f"{listing(filter(None, table.header), 20)}. Add them.{other}"
    )


def _covariate(table: Table, column: int, at_sets: Array) -> Array:
    values, (low, high) = quantities(table, column), np.nanquantile(at_sets, [0, 1])
    beyond = (values < low - _BEYOND * (high - low)) | (values > high + _BEYOND * (high - low))
    middle = np.nanquantile(at_sets, [0.05, 0.95])
    if beyond.mean() > 0.5 or not ((values >= middle[0]) & (values <= middle[1])).any() and np.ptp(values):
        raise table.error(
            f"column '{table.header[column]}' runs from {np.nanmin(values):g} to {np.nanmax(values):g}, "
            f"and in the sets from {low:g} to {high:g}. Give both the same unit and sign, or trim the grid."
        )
    return values


def _areas(table: Table, km: Array, given: float | str | None, of_regions: int | None) -> Array:
    if isinstance(given, float):
        return np.full(len(km), given)
    usual = (column for name in _AREAS if (column := table.find(name)) not in (None, of_regions))
    column, places = table.named(given, "spatial.cell_area") if given else next(usual, None), np.unique(km, axis=0)
    steps = KDTree(places).query(places, 2)[0][:, 1]
    square = float(np.median(steps)) ** 2
    if column is not None:
        areas = table.numbers(column)
        table.refuse(~(areas > 0), column, "is not above zero, as an area must be. Correct it, or delete the row.")
        is_vague = cells.header_key(table.header[column]) == "area"  # which can be a region's number
        if not given and (np.quantile(areas, 0.9) > 1.1 * square if is_vague else np.median(areas) > 10 * square):
            raise table.error(
                f"column '{table.header[column]}' is too large to be the km² of cells "
                f"{rounded(square**0.5)} km apart. Give 'cell_area' under 'spatial': a number, or a column's name."
            )
        table.note(f"The area of each cell of {table.shown} came from column '{table.header[column]}'.")
        return areas
    # In a square lattice most cells have a second neighbour as near as the first.
    if len(places) < 4 or np.mean(np.abs(KDTree(places).query(places, 3)[0][:, 1:] ** 2 / square - 1) < 0.02) < 0.9:
        raise table.error(
            "its cells are not equal squares, so their areas are not known. "
            "Give 'cell_area' under 'spatial': a number of km², or a column's name."
        )
    table.note(f"The cells of {table.shown} were taken as squares of {rounded(square, 4)} km², from their spacing.")
    return np.full(len(km), float(f"{square:.4g}"))


def _doubt_areas(table: Table, grid: Grid) -> None:
    """As when they are in another unit, or give a cell's side. The third neighbour allows for oblong cells."""
    if len(places := np.unique(grid.km, axis=0)) >= 10:
        first, _, third = np.median(KDTree(places).query(places, [2, 3, 4])[0], axis=0)
        if not 0.6 * first**2 < (area := np.median(grid.areas)) < 3 * first * third:
            table.doubt(
                f"The cells of {table.shown} lie {rounded(first)} km apart, and each counts as {area:g} km². "
                "The index is in proportion to that, so check 'cell_area' under 'spatial'."
            )


def _doubt_covariates(table: Table, grid: Grid, sets: Sets) -> None:
    """Fathoms for metres can lie within the sets' range, but will not agree with them place by place."""
    assert sets.geometry
    known = np.flatnonzero(~np.isnan(sets.geometry.km[:, 0]))
    places, place = np.unique(grid.km, axis=0, return_inverse=True)
    distance, nearest = KDTree(places).query(sets.geometry.km[known])
    inside = distance < np.sqrt(np.median(grid.areas))
    for name in (name for name in grid.values if name in sets.covariates and np.ptp(grid.values[name])):
        cell = (np.bincount(place, grid.values[name]) / np.bincount(place))[nearest]  # the mean over any years
        pairs = pd.DataFrame({"set": sets.covariates[name][known], "cell": cell})[inside].dropna()
        if len(pairs) >= 20 and abs((pairs["cell"] - pairs["set"]).median()) > pairs["set"].std() / 2:
            table.doubt(
                f"Where the sets have a median {name} of {rounded(pairs['set'].median(), 3)}, {table.shown} has "
                f"{rounded(pairs['cell'].median(), 3)}. Check that both have the same unit."
            )


def _doubt_excluded_cells(table: Table, settings: SetSettings) -> None:
    """`where` picks sets and not cells, so the index would cover ground that the model never saw."""
    for name, wanted in settings.where.items():
        if (column := table.find(name)) is None or column == table.role("year", {}):
            continue
        if (share := 1 - meets(table, column, wanted).mean()) > 0.05:
            table.doubt(
                f"{share:.0%} of the cells of {table.shown} have a {name} that 'where' leaves out of the sets, and the "
                "index still sums over them. Remove those cells, unless that is meant."
            )
