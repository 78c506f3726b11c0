"""The design of a model: its blocks side by side, and the products that a fit needs."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.blocks import Block
from cotrend.standardization.terms.columns import Columns, Corners, Levels, Numbers, cross, quadratic


@dataclass(frozen=True)
class Bordered:
    """A symmetric matrix [[corner, border'], [border, diag(diagonal)]].

    The last rows belong to the largest random intercept. No set has two of its levels, so its block is
    diagonal, and thousands of levels cost little. Or they belong to the yearly fields, of which each predictor
    can have one. `diagonal` then has a matrix for each year, and its axes are year, field, vertex, field and
    vertex. Where the fields carry over, `links` has the matrix between each year and the next, which makes this
    part block tridiagonal. Of an inverse, only these same entries are kept.
    """

    corner: Array
    border: Array
    diagonal: Array
    links: Sequence[Any] = ()  # sparse in a precision

    def variances(self) -> Array:
        """The main diagonal."""
        last = self.diagonal if self.diagonal.ndim == 1 else np.einsum("tiviv->itv", self.diagonal).ravel()
        return np.concatenate([self.corner.diagonal(), last])


class Design:
    """The coefficients are the fixed ones, smooths, a walk, lasting fields, random intercepts and yearly fields.

    The unpenalized columns are reduced to an orthonormal basis of full rank, so `rank` counts the fixed ones.
    Values for the sets have a row for each linear predictor, or no such axis where there is only one.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        def order(block: Block) -> tuple[bool, bool, int, bool]:
            levels = block.columns.width * (block.term.kind == "random")
            return block.penalized, block.term.is_yearly, levels, not block.term.is_fixed

        self.predictors = 1 + max(block.predictor for block in blocks)
        self.blocks = sorted(blocks, key=order)
        edges = np.cumsum([0, *(block.columns.width for block in self.blocks)]).tolist()
        self._spans = {block: slice(*edges[i : i + 2]) for i, block in enumerate(self.blocks)}
        self._width, self._fixed = edges[-1], edges[sum(not block.penalized for block in blocks)]

        self.matern = next((block.matern for block in blocks if block.matern), None)
        products = np.zeros((self._fixed, self._fixed))
        for left, right in self._pairs([block for block in self.blocks if not block.penalized]):
            if left.predictor == right.predictor:
                self._fill(products, left, right, np.ones(self.sets))
        values, vectors = np.linalg.eigh(products)
        self.basis = vectors[:, values > 1e-10 * values[-1]]
        self.rank = self.basis.shape[1]

    @property
    def sets(self) -> int:
        first = self.blocks[0].columns
        return (first.matrix if isinstance(first, Numbers) else first.codes).shape[-1]

    @property
    def size(self) -> int:
        return self._width - self._fixed + self.rank

    @property
    def penalties(self) -> dict[Block, slice]:
        """Each penalized block's place among the coefficients."""
        shift = self.rank - self._fixed
        spans = ((block, self._spans[block]) for block in self.blocks if block.penalized)
        return {block: slice(span.start + shift, span.stop + shift) for block, span in spans}

    def unpenalized(self) -> Design:
        other = copy.copy(self)
        other.blocks, other._width = [block for block in self.blocks if not block.penalized], self._fixed
        other.matern = None
        return other

    def with_rows(self, blocks: Sequence[Block]) -> Design:
        """The same coefficients at other points. A term with no block there adds nothing."""
        own = {(block.term, block.predictor, block.penalized): span for block, span in self._spans.items()}
        other = copy.copy(self)
        other.blocks = list(blocks)
        other._spans = {block: own[block.term, block.predictor, block.penalized] for block in blocks}
        return other

    def unfixed(self, groups: Levels) -> Array:
        """The part of each group's sum of these rows that the sets behind the basis cannot fix. Zero if estimable."""
        rows = self.unpenalized()._sums_by(groups, np.ones((self.predictors, len(groups.codes))))
        return rows - rows @ self.basis @ self.basis.T

    def contributions(self, coefficients: Array) -> Iterator[tuple[Block, Array]]:
        """Each block's part of each set's linear predictor."""
        full = np.concatenate([self.basis @ coefficients[: self.rank], coefficients[self.rank :]])
        return ((block, block.columns.times(full[self._spans[block]])) for block in self.blocks)

    def predict(self, coefficients: Array) -> Array:
        """X b."""
        sums: list[Array] = [np.zeros(1)] * self.predictors
        for block, part in self.contributions(coefficients):
            sums[block.predictor] = sums[block.predictor] + part
        return sums[0] if self.predictors == 1 else np.array(sums)

    def total(self, values: Array) -> Array:
        """X' values."""
        values = np.atleast_2d(values)
        return self._reduced(np.concatenate([block.columns.total(values[block.predictor]) for block in self.blocks]))

    def total_by(self, groups: Levels, values: Array) -> Array:
        """X' values within each group, as a row for each group."""
        return self._reduced(self._sums_by(groups, np.atleast_2d(values)))

    def gram(self, weights: Array) -> Bordered:
        """X' W X, where `weights` holds a matrix over the predictors for each set."""
        weights = weights.reshape(self.predictors, self.predictors, -1)
        rest, last = self._split()
        inner = self._spans[rest[-1]].stop
        corner, border = np.zeros((inner, inner)), np.zeros((self._width - inner, inner))
        diagonal: Array = np.zeros(0)
        for left, right in self._pairs(rest):
            self._fill(corner, left, right, weights[left.predictor, right.predictor])
        for left in last:
            own = slice(self._spans[left].start - inner, self._spans[left].stop - inner)
            for right in rest:
                border[own, self._spans[right]] = cross(
                    left.columns, right.columns, weights[left.predictor, right.predictor]
                )
        if last:
            products = _own_products(last[0])
            sums = [[products.total(weights[left.predictor, right.predictor]) for right in last] for left in last]
            diagonal = _by_year(sums, last[0].matern.size) if last[0].matern else sums[0][0]
        return Bordered(self._reduced(self._reduced(corner).T), self._reduced(border), diagonal)

    def variances(self, covariance: Bordered) -> Array:
        """Each set's covariance between its predictors, from that of the coefficients or of the penalized ones."""
        rest, last = self._split()
        corner, border = covariance.corner, covariance.border
        if len(corner) + len(border) == self.size:
            corner, border, start = self._expanded(self._expanded(corner).T), self._expanded(border), 0
        else:
            rest, start = [block for block in rest if block.penalized], self._fixed
        spans = {block: slice(span.start - start, span.stop - start) for block, span in self._spans.items()}
        pairs = [(left, corner[spans[left], spans[right]], right) for left, right in self._pairs(rest)]
        for left in last:
            own = border[spans[left].start - len(corner) : spans[left].stop - len(corner)]
            pairs += [(left, own[:, spans[right]], right) for right in rest]
        half = np.zeros((self.predictors, self.predictors, self.sets))
        for left, matrix, right in pairs:
            values = quadratic(left.columns, matrix, right.columns)
            half[left.predictor, right.predictor] += values / 2 if left is right else values
        for (i, left), (j, right) in itertools.product(enumerate(last), repeat=2):
            entries = covariance.diagonal[:, i, :, j] if left.matern else covariance.diagonal
            half[left.predictor, right.predictor] += _own_products(left).times(entries.ravel()) / 2
        return half + half.transpose(1, 0, 2)

    def _split(self) -> tuple[list[Block], list[Block]]:
        """The blocks of a `Bordered` corner, and those of its diagonal."""
        last = [block for block in self.blocks if block.term.is_yearly] or [
            block for block in self.blocks if block.term.kind == "random" and self._spans[block].stop == self._width
        ]
        return [block for block in self.blocks if block not in last], last

    @staticmethod
    def _pairs(blocks: list[Block]) -> Iterator[tuple[Block, Block]]:
        return ((left, right) for i, left in enumerate(blocks) for right in blocks[: i + 1])

    def _fill(self, matrix: Array, left: Block, right: Block, weights: Array) -> None:
        product = cross(left.columns, right.columns, weights)
        matrix[self._spans[left], self._spans[right]] = product
        matrix[self._spans[right], self._spans[left]] = product.T

    def _sums_by(self, groups: Levels, values: Array) -> Array:
        sums = np.zeros((groups.width, self._width))
        for block in self.blocks:
            sums[:, self._spans[block]] = block.columns.total_by(groups, values[block.predictor])
        return sums

    def _reduced(self, values: Array) -> Array:
        return np.concatenate([values[..., : self._fixed] @ self.basis, values[..., self._fixed :]], axis=-1)

    def _expanded(self, values: Array) -> Array:
        return np.concatenate([values[..., : self.rank] @ self.basis.T, values[..., self.rank :]], axis=-1)


def _own_products(block: Block) -> Columns:
    """Columns for the entries of a `Bordered` diagonal, which hold each set's products within the last block."""
    if block.matern and isinstance(block.columns, Corners):
        return block.columns.pairs(block.columns.one_copy(block.matern.size))
    return block.columns


def _by_year(sums: list[list[Array]], vertices: int) -> Array:
    """The yearly fields' products as a `Bordered` diagonal. One field's are large, and need no copy."""
    whole = np.array(sums) if len(sums) > 1 else sums[0][0]
    return np.ascontiguousarray(whole.reshape(len(sums), len(sums), -1, vertices, vertices).transpose(2, 0, 3, 1, 4))
