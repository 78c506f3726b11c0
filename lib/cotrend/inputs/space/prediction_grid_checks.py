"""Signs that a grid which can be read is not the one that was meant."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend.config.survey import SetSettings
from cotrend.inputs.columns.selection import in_range, matcher
from cotrend.inputs.files.table import Table
from cotrend.standardization.sample import Sets
from cotrend.standardization.spatial.grid import Grid
from cotrend.wording import rounded


def doubt_grid(table: Table, grid: Grid, sets: Sets, settings: SetSettings) -> None:
    _doubt_areas(table, grid)
    _doubt_covariates(table, grid, sets)
    _doubt_excluded_cells(table, settings)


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
        matches = in_range(table, column, wanted)[0] if isinstance(wanted, dict) else matcher(table, column, wanted)[0]
        if (share := 1 - matches.mean()) > 0.05:
            table.doubt(
                f"{share:.0%} of the cells of {table.shown} have a {name} that 'where' leaves out of the sets, and the "
                "index still sums over them. Remove those cells, unless that is meant."
            )
