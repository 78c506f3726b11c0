"""The likelihood of several models with fields that share one anisotropy, as the two parts of a delta model do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.laplace import Laplace
from cotrend.standardization.fitting.likelihood import Expansion
from cotrend.standardization.fitting.penalties import ANISOTROPY


class Joint:
    """The parameters are each part's fixed coefficients, then each part's others, and last the anisotropy."""

    def __init__(self, parts: Sequence[Laplace]) -> None:
        self.parts, self.rank = parts, sum(part.rank for part in parts)
        self.tolerance = max(part.tolerance for part in parts)
        others = [len(part.lower) - part.rank - len(ANISOTROPY) for part in parts]
        edges = np.cumsum([*(part.rank for part in parts), *others])
        *own, shared = np.split(np.arange(edges[-1] + len(ANISOTROPY)), edges)
        self.places = [np.concatenate([own[i], own[len(parts) + i], shared]) for i in range(len(parts))]
        self.lower, self.upper = self.joined([p.lower for p in parts]), self.joined([p.upper for p in parts])

    def joined(self, values: Sequence[Array]) -> Array:
        """One vector from each part's own. What they share is averaged."""
        places = np.concatenate(self.places)
        return np.bincount(places, np.concatenate(values)) / np.bincount(places)

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        total, gradient, hessian = 0.0, np.zeros(len(x)), np.zeros((len(x), len(x)))
        for part, own in zip(self.parts, self.places, strict=True):
            value, slope, bend = part.expansion(x[own], exact)
            total += value
            gradient[own] += slope
            hessian[np.ix_(own, own)] += bend
        return total, gradient, hessian
