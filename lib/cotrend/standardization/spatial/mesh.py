"""A triangular mesh, and how one is laid over a survey's sets. Positions are in km."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree

from cotrend.numerics.arrays import Array

_LATTICE = np.array([[1, 0], [0.5, np.sqrt(0.75)]])
_ON_THE_EDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Array
    triangles: Array  # three vertices each, numbered from 0

    @property
    def sides(self) -> Array:
        """The side opposite each corner of each triangle, as a vector."""
        corners = self.vertices[self.triangles]
        return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]

    @property
    def areas(self) -> Array:
        """Negative where the corners run clockwise."""
        return _cross(self.sides[:, 0], self.sides[:, 1]) / 2

    def locate(self, points: Array) -> tuple[Array, Array]:
        """Each point's triangle, and its weights on the corners. Outside the mesh the weights are zero."""
        corners, sides, areas = self.vertices[self.triangles], self.sides, self.areas
        tree = KDTree(corners.mean(axis=1))
        triangle, weights = np.zeros(len(points), dtype=int), np.zeros((len(points), 3))
        left = np.flatnonzero(((points >= corners.min((0, 1)) - 1) & (points <= corners.max((0, 1)) + 1)).all(axis=1))
        for count in np.minimum([1, 4, 32, len(areas)], len(areas)).tolist():  # of the nearest triangles
            for rows in np.array_split(left, 1 + len(left) * count // 500_000):
                near = tree.query(points[rows], count)[1].reshape(len(rows), count)
                offsets = points[rows, None, None] - corners[near][:, :, [1, 2, 0]]
                shares = _cross(sides[near], offsets) / (2 * areas[near, None])
                best = np.arange(len(rows)), shares.min(axis=2).argmax(axis=1)
                triangle[rows] = near[best]
                weights[rows] = shares[best] * (shares[best].min(axis=1, keepdims=True) > -_ON_THE_EDGE)
            left = left[~weights[left].any(axis=1)]
        return triangle, weights

    def covers(self, points: Array) -> Array:
        return self.locate(points)[1].sum(axis=1) > 0

    def spacing(self, points: Array) -> float:
        """The median side of the triangles that hold these points."""
        return float(np.median(np.linalg.norm(self.sides[self.locate(points)[0]], axis=2)))


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def build_mesh(sets: Array, cells: Array, vertices: int, turn: float = 0.0) -> Mesh:
    """The finest mesh with at most this many vertices. `turn` rotates it, in radians.

    Triangles are equilateral, and small where there are sets. They double in size over the rest of the grid,
    and again in a margin, which keeps the fields' boundary away from the data.
    """
    sets, both = np.unique(sets, axis=0), np.unique(np.vstack([sets, cells]), axis=0)
    axes = _LATTICE @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    of_sets, of_both = KDTree(sets), KDTree(both)

    def knots(side: float) -> Array:
        levels = [(1, of_sets, 0.75), (2, of_both, 1.0), (4, of_both, 1.0)]
        return np.unique(np.vstack([k * _near(tree, k * side * axes, reach) for k, tree, reach in levels]), axis=0)

    # Sides come from a fixed ladder, so that one more year of sets seldom changes the mesh.
    coarse = int(np.log(np.ptp(both, axis=0).max()) / np.log(1.04)) + 1
    fine = coarse - 200
    while coarse - fine > 1:
        middle = (coarse + fine) // 2
        coarse, fine = (middle, fine) if len(knots(1.04**middle)) <= vertices else (coarse, middle)
    side = 1.04**coarse
    lattice = knots(side)
    # A lattice has many ties for Delaunay's rule, which rounding would settle differently on each machine.
    points = (lattice + 1e-3 * np.sin(lattice @ [[12.9, 39.3], [78.2, 11.1]])) @ (side * axes)
    whole = Delaunay(points)
    mesh = Mesh(points, whole.simplices)
    longest = np.linalg.norm(mesh.sides, axis=2).max(axis=1)
    kept = (longest < 4.1 * side) & (np.abs(mesh.areas) > 0.05 * longest**2)
    kept[whole.find_simplex(both)] = True
    used, triangles = np.unique(mesh.triangles[kept], return_inverse=True)
    return Mesh(points[used], triangles.reshape(-1, 3))


def _near(tree: KDTree, axes: Array, reach: float) -> Array:
    """The lattice's points within `reach` sides of any of the tree's, in whole steps along its two axes."""
    steps = np.floor(tree.data @ np.linalg.inv(axes)) @ [1, 1j]
    around = np.unique(np.unique(steps)[:, None] + [i + 1j * j for i in (-1, 0, 1, 2) for j in (-1, 0, 1, 2)])
    found = np.column_stack([around.real, around.imag])
    return found[tree.query(found @ axes)[0] <= 1.01 * reach * np.linalg.norm(axes[0])]
