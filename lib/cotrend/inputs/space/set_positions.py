"""Each set's position in km, for a spatial model. Unlike a map, that cannot do without them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cotrend.config.survey import SetSettings
from cotrend.errors import counted, listing
from cotrend.geography.coast import inland
from cotrend.geography.projection import OwnProjection, Projection
from cotrend.inputs.columns.factors import read_factor
from cotrend.inputs.columns.positions import degree_columns, degrees, positions
from cotrend.inputs.columns.selection import quantities
from cotrend.inputs.files.table import Table
from cotrend.numerics.arrays import Array
from cotrend.standardization.spatial.grid import INLAND_KM
from cotrend.standardization.spatial.space import Geometry
from cotrend.wording import rounded

_MOST_KM = 40_000
_STRAY_SHARE, _STRAY_KM, _OCEAN_KM = 0.03, 100, 1_500
_TRUST = "If the positions are right, add 'trust_positions: true' under 'spatial'."


def km_columns(table: Table, chosen: Mapping[Any, str]) -> list[int] | None:
    x, y = (table.role(role, chosen) for role in "xy")
    return None if x is None or y is None else [x, y]


def read_km(table: Table, columns: list[int]) -> Array:
    km = np.column_stack([quantities(table, column) for column in columns])
    km[np.isnan(km).any(axis=1)] = np.nan
    known = km[~np.isnan(km[:, 0])]
    if len(known) and np.median(np.abs(known), axis=0).max() > _MOST_KM:
        names = " and ".join(f"'{table.header[column]}'" for column in columns)
        raise table.error(f"columns {names} look like metres, and must be in km. Divide them by 1000.")
    return km


def read_degrees(table: Table, columns: list[int]) -> Array:
    found = np.column_stack([degrees(table, *pair) for pair in zip(columns, ("longitude", "latitude"), strict=True)])
    for column, values, most in zip(columns, found.T, (360, 90), strict=True):
        table.refuse(np.abs(values) > most, column, "is not in degrees. Correct it, or make it blank.")
    found[np.isnan(found).any(axis=1)] = np.nan
    return found


def place_sets(table: Table, settings: SetSettings) -> tuple[Array | None, Geometry]:
    """The sets' longitudes and latitudes, if they have any, and their positions in km."""
    assert settings.spatial
    chosen = settings.columns
    in_degrees = None if "x" in chosen else degree_columns(table, chosen)
    columns = in_degrees or km_columns(table, chosen)
    if not columns:
        raise table.error(
            f"'spatial' needs each set's position, and there is none among "
            f"{listing(filter(None, table.header), 40)}. Name it with 'columns: {{latitude: NAME, longitude: NAME}}', "
            "or in km with 'columns: {x: NAME, y: NAME}'."
        )
    given = read_degrees(table, columns) if in_degrees else read_km(table, columns)
    known, km = ~np.isnan(given[:, 0]), given.copy()
    if not known.any():
        raise table.error(f"no set has a position in '{table.header[columns[0]]}'. Fill them in.")
    projection: Projection | OwnProjection | None
    places: Array | None
    if in_degrees:
        places, projection = given, Projection.around(given[known])
        km[known] = projection.to_km(given[known])
    else:
        places = positions(table, chosen)
        projection = _own_projection(table, columns, km, places)
    if not settings.spatial.trust_positions:
        _refuse_strays(table, columns, given, km, known)
        if projection:
            _doubt_land(table, np.flatnonzero(known)[inland(projection.to_degrees(km[known]), INLAND_KM)], known.sum())
        else:
            _doubt_degrees(table, columns, km[known])
    if not settings.spatial.areas or settings.spatial.grid:
        return places, Geometry(km, projection)
    regions = read_factor(table, settings.spatial.areas, "spatial.areas", settings)
    if not (named := known & pd.notna(regions)).any():
        raise table.error(f"no set with a position has a {settings.spatial.areas}. Fill them in.")
    return places, Geometry(km, projection, regions=(km[named], regions[named]))


def _own_projection(table: Table, columns: list[int], km: Array, places: Array | None) -> OwnProjection | None:
    if places is None or (both := ~np.isnan(km + places).any(axis=1)).sum() < 10:
        return None
    own, names = OwnProjection(km[both], places[both]), " and ".join(f"'{table.header[i]}'" for i in columns)
    if np.median(own.errors) > 1 + 0.03 * own.km_per_unit * km[both].std(axis=0).max():
        table.doubt(
            f"Columns {names} do not agree with the latitudes and longitudes, so no coastline is used. Check both."
        )
        return None
    if not 0.5 < own.km_per_unit < 2:
        raise table.error(
            f"columns {names} must be in km, but by the latitudes and longitudes their unit is "
            f"{rounded(own.km_per_unit)} km. Convert them, or remove x and y from 'columns'."
        )
    return own


def _refuse_strays(table: Table, columns: list[int], given: Array, km: Array, known: Array) -> None:
    """Sets further from the rest than those are from each other, as after a wrong sign or a slipped digit.

    A few are strays at a short distance. Any more could be a second bank, unless they are an ocean away.
    """
    away = np.hypot(*(km - np.median(km[known], axis=0)).T)
    ordered = np.sort(away[known])
    leaps = np.flatnonzero(np.diff(ordered) > np.maximum(2 * ordered[:-1], _OCEAN_KM))
    radius = np.min(ordered[leaps], initial=np.quantile(ordered, 1 - _STRAY_SHARE, method="lower"))
    outer, gaps = away > radius, np.zeros(len(km))
    gaps[outer] = KDTree(km[away <= radius]).query(km[outer])[0]
    if (far := gaps > max(2 * radius, _STRAY_KM)).any():
        column = columns[int(np.abs(given[far][0] - np.median(given[known], axis=0)).argmax())]
        remedy = f"Correct it, or make it blank to leave the set out. {_TRUST}"
        table.refuse(far, column, f"is in a position {rounded(gaps[far][0])} km from the other sets. {remedy}")


def _doubt_degrees(table: Table, columns: list[int], km: Array) -> None:
    """Km from a local origin can be as small as degrees, but do not keep so far from zero."""
    if (np.abs(km) <= (360, 90)).all() and (np.abs(km).min(axis=0) > np.ptp(km, axis=0)).any():
        x, y = (table.header[column] for column in columns)
        table.doubt(
            f"Columns '{x}' and '{y}' were read as km, but look like degrees. If they are, write "
            f"'columns: {{longitude: {x}, latitude: {y}}}'. {_TRUST}"
        )


def _doubt_land(table: Table, rows: Array, of: int) -> None:
    where = f"over {INLAND_KM:g} km inland ({listing(map(table.place, rows), 5)})"
    if len(rows) > of / 2:
        raise table.error(
            f"{len(rows):,} of {of:,} sets lie on land, {where}. West longitudes and south latitudes "
            f"are negative: check their signs, and that the two are not swapped. {_TRUST}"
        )
    if len(rows):
        table.doubt(
            f"{counted(len(rows), 'set')} of the spatial model {'lie' if rows[1:].size else 'lies'} on land, {where}. "
            f"Correct each position, or make it blank to leave the set out. {_TRUST}"
        )
