"""Hashes of cleaned data. They ignore how a file was saved, and other surveys' rows in it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from cotrend.standardization.sample import Sets


def frame_digest(columns: Mapping[str, Any]) -> str:
    digest = hashlib.sha256()
    for name, column in columns.items():
        values = np.asarray(column)
        numeric = values.dtype.kind == "f"
        digest.update(repr(name).encode())
        digest.update(
            np.nan_to_num(values, nan=-np.inf).astype("<f8").tobytes() if numeric else repr(values.tolist()).encode()
        )
    return digest.hexdigest()


def sets_digest(sets: Sets) -> str:
    numbers = {"year": sets.year, "catch": sets.catch, "effort": sets.effort, "positions": sets.positions}
    numbers |= {f"covariate {name}": values for name, values in sets.covariates.items()}
    factors = {f"factor {name}": levels for name, levels in sets.factors.items()}
    if sets.clusters is not None:
        factors["clusters"] = sets.clusters
    if sets.designs:
        numbers["designs"] = np.array(repr([(year, sorted(areas.items())) for year, areas in sets.designs.items()]))
    if geometry := sets.geometry:
        numbers["km"] = geometry.km
        if grid := geometry.grid:
            numbers |= {"cells": grid.km, "cell areas": grid.areas, "cell years": grid.years}
            numbers |= {f"cell {name}": values for name, values in grid.values.items()}
            if grid.regions is not None:
                numbers["cell regions"] = grid.regions
        if geometry.regions:
            numbers |= dict(zip(("region km", "regions"), geometry.regions, strict=True))
        if geometry.mesh:
            numbers |= {"vertices": geometry.mesh.vertices, "triangles": geometry.mesh.triangles}
    return frame_digest(numbers | factors | {"areas": repr(sorted(sets.areas.items()))})
