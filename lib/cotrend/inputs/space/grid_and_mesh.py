"""Adds the user's grid and mesh to a spatial survey, and checks that they lie where its sets do."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend.config.expressions import parse_expression
from cotrend.config.survey import SetSettings
from cotrend.errors import InputError, Problems, listing
from cotrend.geography.projection import Projection
from cotrend.inputs.columns.derived import computable, needed_for, with_derived
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table
from cotrend.inputs.space.mesh_file import read_mesh
from cotrend.inputs.space.prediction_grid import clean_grid
from cotrend.inputs.space.set_positions import place_sets
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets
from cotrend.standardization.spatial.grid import Grid
from cotrend.standardization.spatial.mesh import Mesh
from cotrend.storage.text_files import locate
from cotrend.wording import rounded

_OFF_GRID, _MISSES = 0.5, 0.99  # shares of the sets
_OFF_MESH = 0.05  # of the grid's area


def with_geometry(folder: Path, table: Table, sets: Sets, settings: SetSettings, frame: pd.DataFrame | None) -> Sets:
    """`table` holds the sets, and `frame` the grid where that is not a file."""
    assert settings.spatial
    places, geometry = place_sets(table, settings)
    sets = replace(sets, positions=places, geometry=geometry)
    spatial, problems, grid, mesh = settings.spatial, Problems(), None, None
    with problems.collect():
        if spatial.grid:
            if frame is None:
                cells = read_table(locate(folder, spatial.grid), spatial.grid, spatial, settings.mapped)
            else:
                cells = replace(Table.from_frame(frame, spatial), shown=spatial.grid)
            cut_from = [
                each.column for name, each in (settings.pool | settings.bins).items() if name in settings.mapped
            ]
            cells, redone = _with_derived(cells, settings, [*settings.mapped, *cut_from, spatial.areas or ""])
            with problems.collect(f"after 'derived' has changed the grid's {listing(redone)} too: " if redone else ""):
                grid = clean_grid(replace(cells, doubts=table.doubts), sets, settings)
            table.notes += [note if spatial.grid in note else f"{spatial.grid}: {note}" for note in cells.notes]
            table.doubts += [f"{spatial.grid}: {doubt}" for doubt in cells.doubts]
    with problems.collect():
        mesh = read_mesh(folder, spatial.mesh) if spatial.mesh else None
        if mesh and isinstance(geometry.projection, Projection):
            raise InputError(
                f"{spatial.mesh}: a mesh is in the km of the fit that made it, and the sets are placed by latitude and "
                "longitude. Name their columns of those km with 'columns: {x: X, y: Y}', or remove 'mesh'."
            )
    problems.raise_any()
    _check_cover(table, geometry.km, grid, mesh, settings)
    return replace(sets, geometry=replace(geometry, grid=grid, mesh=mesh))


def _check_cover(table: Table, km: Array, grid: Grid | None, mesh: Mesh | None, settings: SetSettings) -> None:
    assert settings.spatial
    spatial, known = settings.spatial, np.flatnonzero(~np.isnan(km[:, 0]))
    if mesh and len(outside := known[~mesh.covers(km[known])]):
        raise InputError(
            f"{spatial.mesh}: {len(outside):,} of {len(known):,} sets lie outside this mesh "
            f"({table.shown}, {listing(map(table.place, outside), 3)}). It spans {_span(mesh.vertices)}, and the sets "
            f"{_span(km[known])}. Check that both are in the same km, or remove 'mesh' to have one built."
        )
    if not grid:
        return
    distance, nearest = KDTree(grid.km).query(km[known])
    share = np.mean(distance > 2 * np.sqrt(grid.areas[nearest]) + np.hypot(*grid.km.std(axis=0)) / 20)
    if share > _MISSES:
        raise InputError(
            f"{spatial.grid}: this grid misses the sets, which typically lie {rounded(np.median(distance))} km from "
            "its nearest cell. Check that both have the same coordinates, units and signs, or remove 'grid'."
        )
    if share > _OFF_GRID:
        table.doubt(
            f"{share:.0%} of the sets lie outside {spatial.grid}, and the index is for that grid alone. Check that "
            "it is the right one. If so, 'where' can keep the sets near it."
        )
    if mesh and (share := grid.areas[~mesh.covers(grid.km)].sum() / grid.areas.sum()):
        finding = f"{rounded(100 * share)}% of the area of {spatial.grid} lies outside the mesh in {spatial.mesh}"
        remedy = "Give a wider mesh, or remove 'mesh' to have one built."
        if share > _OFF_MESH:
            raise InputError(f"{finding}. {remedy}")
        table.doubt(f"{finding}, where the fields count as zero. {remedy}")


def _span(km: Array) -> str:
    (west, south), (east, north) = km.min(axis=0), km.max(axis=0)
    return f"x {west:,.0f} to {east:,.0f} and y {south:,.0f} to {north:,.0f}"


def _with_derived(cells: Table, settings: SetSettings, names: list[str]) -> tuple[Table, list[str]]:
    """The grid with the derived columns that it needs, and those of its own that they have replaced.

    Replacing a column according to the year corrects the records of the sets, and leaves the grid's as it is.
    """
    year = cells.role("year", {})
    needed = computable(needed_for(settings.derived, names, cells), cells)
    for name, text in list(needed.items()):
        uses_year = year is not None and year in map(cells.find, parse_expression(text).columns)
        if uses_year and cells.find(name) is not None:
            del needed[name]
    return with_derived(cells, needed), [name for name in needed if cells.find(name) is not None]
