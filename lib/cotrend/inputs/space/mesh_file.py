"""A mesh as JSON: `vertices` in km, and `triangles` numbered from 1, as sdmTMB holds them."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from cotrend import limits
from cotrend.errors import InputError
from cotrend.numerics.arrays import Array
from cotrend.standardization.spatial.mesh import Mesh
from cotrend.storage.text_files import locate, read_text

_REMEDY = "Write it again as docs/spatial.md shows, or remove 'mesh' to have one built."


def read_mesh(folder: Path, file: str) -> Mesh:
    text, _ = read_text(locate(folder, file), file)
    try:
        return _checked(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: this is not JSON ({error.msg}). {_REMEDY}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: {error}. {_REMEDY}") from None


def _rows(data: Any, key: str, widths: tuple[int, ...], most: int) -> Array:
    rows = data.get(key) if isinstance(data, dict) else None
    if not isinstance(rows, list) or not rows:
        raise ValueError(f"there is no list of '{key}'")
    if len(rows) > most:
        raise ValueError(f"its {len(rows):,} {key} are over the limit of {most:,}")
    for number, row in enumerate(rows, 1):
        fits = isinstance(row, list) and len(row) in widths
        if not (fits and all(type(value) in (int, float) and abs(value) < 1e12 for value in row)):
            raise ValueError(f"row {number} of '{key}' is not {widths[0]} numbers")
    return np.array([row[: widths[0]] for row in rows], dtype=float)


def _checked(data: Any) -> Mesh:
    vertices = _rows(data, "vertices", (2, 3), limits.VERTICES)  # fmesher keeps a third coordinate, of zero
    corners = _rows(data, "triangles", (3,), 2 * limits.VERTICES)

    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            raise ValueError(problem.format(bad.argmax() + 1))

    unknown = ~np.isin(corners, np.arange(len(vertices)) + 1)
    refuse(unknown.any(axis=1), f"triangle {{}} names no vertex, since those are numbered from 1 to {len(vertices)}")
    mesh = Mesh(vertices, corners.astype(int) - 1)
    refuse(np.abs(mesh.areas) <= 1e-9 * np.square(mesh.sides).sum(axis=(1, 2)), "triangle {} has no area")
    refuse(np.bincount(mesh.triangles.ravel(), minlength=len(vertices)) == 0, "vertex {} is in no triangle")
    refuse(_repeated(vertices @ [1, 1j]), "vertex {} repeats an earlier one")
    # Taken anticlockwise, two triangles that share a side run along it in opposite directions.
    ring = np.where(mesh.areas[:, None] > 0, mesh.triangles, mesh.triangles[:, ::-1])
    sides = ring * len(vertices) + np.roll(ring, 1, axis=1)
    refuse(_repeated(sides.ravel()).reshape(-1, 3).any(axis=1), "triangle {} overlaps an earlier one")
    return mesh


def _repeated(values: Array) -> Array:
    return ~np.isin(np.arange(len(values)), np.unique(values, return_index=True)[1])
