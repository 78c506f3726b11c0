"""Where the stock is: its centre of gravity, and the numbers that the maps draw."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.index import predicted
from cotrend.standardization.model import Model
from cotrend.standardization.predictions import quantile_residuals
from cotrend.standardization.spatial.results import CentreOfGravity, Mapped, Maps
from cotrend.standardization.spatial.space import Space

_MOST_CELLS, _MOST_SETS = 4_000, 4_000  # on a map


def centre_of_gravity(models: Sequence[Model]) -> CentreOfGravity:
    """The mean position of the predicted stock in each year, in km, with the delta method's SE."""
    centres, slopes = [], []
    for year, cells in enumerate(predicted(models)):
        centres.append(np.average(cells.km, axis=0, weights=cells.totals))
        offsets = (cells.km - centres[-1]).T / cells.totals.sum()
        slopes.append([[part[year] for part in cells.slopes(offset)] for offset in offsets])
    fits, found = [model.fit for model in models if model.fit], dict[str, Array]()
    for axis, name in enumerate("xy"):
        rows = (np.array([each[axis][k] for each in slopes]) for k in range(len(fits)))
        variance = sum(fit.covariance(own).diagonal() for fit, own in zip(fits, rows, strict=True))
        found |= {name: np.array(centres)[:, axis], f"{name}_se": np.sqrt(np.maximum(variance, 0))}
    space = models[0].part.sample.space
    if space and space.projection:
        found |= dict(zip(("longitude", "latitude"), space.projection.to_degrees(np.array(centres)).T, strict=True))
    return CentreOfGravity(**found)


def maps(models: dict[str, Model], seed: int) -> Maps:
    space, rng = next(iter(models.values())).part.sample.space, np.random.default_rng(seed)
    assert space
    residuals = {}
    for key, model in models.items():
        if model.fit:
            values = quantile_residuals(model, model.fit.draw(rng) if model.sds else model.fit.coefficients, rng)
            shown = rng.permutation(len(values))[:_MOST_SETS]
            km = space.km[model.part.fitted_rows(model.terms)][shown]
            residuals[key] = Mapped(_shown(space, km), values[shown], len(values))
    vertices, sets = _shown(space, space.mesh.vertices), rng.permutation(np.unique(space.km, axis=0))[:_MOST_SETS]
    on_globe, density = space.projection is not None, _densities(list(models.values()), space)
    return Maps(on_globe, vertices, _shown(space, sets), space.mesh.triangles.T, density, residuals)


def _shown(space: Space, km: Array) -> Array:
    return (space.projection.to_degrees(km) if space.projection else km).T.round(4)


def _densities(models: Sequence[Model], space: Space) -> Mapped:
    """A fine grid is merged into larger squares, at their mean density."""
    places, first = np.unique(space.grid.km @ [1, 1j], return_index=True)
    km, areas, side = space.grid.km[first], space.grid.areas[first], 0.0
    group = np.arange(len(km))
    while group.max() >= _MOST_CELLS:
        side += np.sqrt(np.median(areas))
        group = np.unique(
            ((km - km.min(axis=0) + np.sqrt(np.median(areas)) / 2) // side) @ [1, 1j], return_inverse=True
        )[1]
    count, values = group.max() + 1, []
    for cells in predicted(models):
        own = np.searchsorted(places, cells.km @ [1, 1j])
        with np.errstate(invalid="ignore"):  # a cell that this year's grid lacks
            values.append(np.bincount(group[own], cells.totals, count) / np.bincount(group[own], cells.areas, count))
    centres = np.column_stack([np.bincount(group, each) / np.bincount(group) for each in km.T])
    return Mapped(_shown(space, centres), np.array(values))
