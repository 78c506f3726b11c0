"""Design matrices for categorical terms, held as level codes.

No sets-by-coefficients matrix is ever formed: its products are sums within levels,
so time and memory grow with the number of sets alone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from cotrend.arrays import Array
from cotrend.standardization.sample import Factor

Term = tuple[str, ...]
Terms = tuple[Term, ...]
YEAR: Term = ("year",)


def width(factors: Mapping[str, Factor], term: Term) -> int:
    return math.prod(len(factors[name].levels) for name in term)


class Design:
    """One indicator for each cell of each term, reduced to an orthonormal basis of full rank."""

    def __init__(self, factors: Mapping[str, Factor], terms: Terms, rows: Array) -> None:
        self.terms = terms or ((),)  # with no term, an intercept
        self.shapes = [tuple(len(factors[name].levels) for name in term) for term in self.terms]
        self.codes = [
            np.ravel_multi_index([factors[name].codes[rows] for name in term], shape)
            if term
            else np.zeros(len(rows), dtype=int)
            for term, shape in zip(self.terms, self.shapes, strict=True)
        ]
        self.widths = [math.prod(shape) for shape in self.shapes]
        edges = np.cumsum([0, *self.widths])
        self.blocks = [slice(low, high) for low, high in zip(edges, edges[1:], strict=False)]
        values, vectors = np.linalg.eigh(self._indicator_products(None))
        self.basis = vectors[:, values > 1e-10 * values[-1]]
        self.rank = self.basis.shape[1]

    def contributions(self, beta: Array) -> list[Array]:
        """Each term's part of each set's linear predictor."""
        full = self.basis @ beta
        return [full[block][codes] for block, codes in zip(self.blocks, self.codes, strict=True)]

    def predict(self, beta: Array) -> Array:
        """X beta."""
        return sum(self.contributions(beta), np.zeros(1))

    def total(self, values: Array) -> Array:
        """X' values."""
        sums = [np.bincount(codes, values, size) for codes, size in zip(self.codes, self.widths, strict=True)]
        return np.concatenate(sums) @ self.basis

    def total_by(self, groups: Array, count: int, values: Array) -> Array:
        """X' values within each group, as a row for each group."""
        sums = [
            np.bincount(groups * size + codes, values, count * size).reshape(count, size)
            for codes, size in zip(self.codes, self.widths, strict=True)
        ]
        return np.hstack(sums) @ self.basis

    def gram(self, weights: Array) -> Array:
        """X' diag(weights) X."""
        return self.basis.T @ self._indicator_products(weights) @ self.basis

    def _indicator_products(self, weights: Array | None) -> Array:
        products = np.zeros((sum(self.widths),) * 2)
        for i, (codes, size, block) in enumerate(zip(self.codes, self.widths, self.blocks, strict=True)):
            products[block, block] = np.diag(np.bincount(codes, weights, size))
            for other, other_size, other_block in zip(self.codes[:i], self.widths, self.blocks, strict=False):
                table = np.bincount(codes * other_size + other, weights, size * other_size).reshape(size, -1)
                products[block, other_block], products[other_block, block] = table, table.T
        return products

    def marginal_means(self, years: Array) -> Array | None:
        """The matrix that averages the predictor over all other levels for these year codes, if estimable."""
        parts = []
        for term, shape, size in zip(self.terms, self.shapes, self.widths, strict=True):
            weights = np.ones((len(years), size))
            if "year" in term:
                weights *= np.unravel_index(np.arange(size), shape)[term.index("year")] == years[:, None]
            parts.append(weights / weights.sum(axis=1, keepdims=True))
        full = np.hstack(parts)
        reduced = full @ self.basis
        return reduced if np.allclose(reduced @ self.basis.T, full, rtol=0, atol=1e-7) else None
