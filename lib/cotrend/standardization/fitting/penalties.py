"""P, the precision of the penalized coefficients before the data, and how it changes with its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.blocks import Block
from cotrend.standardization.terms.design import Bordered, Design
from cotrend.standardization.terms.fields import Anisotropy, FieldPrecision
from cotrend.standardization.terms.formula import Term
from cotrend.standardization.terms.years import by_correlation, year_precision

# A variance's parameter is log(1 + variance / _SMALL). That is the log for a large variance, and proportional to a
# small one, so that zero is a bound with an honest gradient and not a limit that is approached for ever.
_SMALL, _NIL, _LARGEST = 0.01, 1e-9, 25.0
_NIL_FIELD = 1e-5  # a field's gradient is lost to rounding at a smaller variance
_FIRST_SDS = {"smooth": 0.5, "random": 0.5, "walk": 0.2, "field": 1.0}
_HIGHEST_CORRELATION, _FIRST_CORRELATION = 0.999, 0.6
MOST_ANISOTROPY = 2.5  # at which one range is 12 times the other


def to_variance(parameter: Array | float) -> Any:
    return _SMALL * np.expm1(parameter) + _NIL


def from_variance(variance: Array | float) -> Any:
    return np.log1p(variance / _SMALL)


@dataclass(frozen=True)
class Parameter:
    """A variance is on the scale of `from_variance`, a range on the log scale, and a correlation on that of atanh."""

    kind: Literal["variance", "range", "correlation", "anisotropy"]
    position: int  # its linear predictor, or which of the anisotropy's two numbers it is
    term: Term | None = None  # of a variance


ANISOTROPY = Parameter("anisotropy", 0), Parameter("anisotropy", 1)


def correlation_limits(years: Sequence[int]) -> tuple[float, float]:
    """A survey of every second year cannot tell a correlation's sign, and its likelihood is level at zero."""
    return -_HIGHEST_CORRELATION if (np.diff(years) % 2).any() else 0.05, _HIGHEST_CORRELATION


def parameters(design: Design) -> dict[Parameter, tuple[float, float, float]]:
    """Each one's lower bound, upper bound and start. A predictor's fields share a range, and all an anisotropy."""
    found, blocks = {}, design.penalties
    for block in blocks:
        first = 0.5 if block.term.process == "random_walk" and block.matern else _FIRST_SDS[block.term.kind]
        least = from_variance(_NIL_FIELD) if block.matern else 0
        found[Parameter("variance", block.predictor, block.term)] = least, _LARGEST, from_variance(first**2)
    for block in blocks:
        if block.matern:
            found[Parameter("range", block.predictor)] = *block.matern.log_ranges, block.matern.first_log_range
        if block.term.process == "ar1":
            lowest, highest, start = np.arctanh([*correlation_limits(block.years), _FIRST_CORRELATION])
            found[Parameter("correlation", block.predictor)] = lowest, highest, start
    if design.matern and design.matern.anisotropy is None:
        found |= dict.fromkeys(ANISOTROPY, (-MOST_ANISOTROPY, MOST_ANISOTROPY, 0.0))
    return found


@dataclass(frozen=True)
class _Field:
    """One field's block of P: the Kronecker product of a precision between years and one between vertices."""

    block: Block
    span: slice
    variance: float
    in_time: Array  # 1 by 1, for a lasting field
    log_in_time: float  # its determinant's
    in_space: FieldPrecision

    def product(self, values: Array, in_time: Array, in_space: Array) -> Array:
        by_year = (values.reshape(-1, len(in_space)) @ in_space).reshape(-1, len(in_time), len(in_space))
        return (in_time @ by_year).reshape(values.shape) / self.variance


class Penalty:
    """The block of a smooth, a random intercept or the steps of a walk is diagonal. That of a field is a `_Field`."""

    def __init__(self, design: Design, values: dict[Parameter, float]) -> None:
        self._blocks, self._matern, self.values = design.penalties, design.matern, values
        self.variances = {b: to_variance(values[Parameter("variance", b.predictor, b.term)]) for b in self._blocks}
        self.diagonal = np.zeros(design.size)  # less the fields
        for block, span in self._blocks.items():
            self.diagonal[span] = 0 if block.matern else 1 / self.variances[block]
        self.ranges = {key.position: float(np.exp(value)) for key, value in values.items() if key.kind == "range"}
        self.correlations = {
            k.position: float(np.tanh(value)) for k, value in values.items() if k.kind == "correlation"
        }

    @property
    def anisotropy(self) -> Anisotropy:
        assert self._matern
        return self._matern.anisotropy or (float(self.values[ANISOTROPY[0]]), float(self.values[ANISOTROPY[1]]))

    @cached_property
    def _fields(self) -> list[_Field]:
        if not self._matern:
            return []
        in_space = {k: FieldPrecision(self._matern, np.log(each), self.anisotropy) for k, each in self.ranges.items()}
        found = []
        for block, span in self._blocks.items():
            if block.matern:
                correlation = self.correlations[block.predictor] if block.term.process == "ar1" else 0.0
                in_time = year_precision(block.term.process, np.array(block.years), correlation)
                found.append(_Field(block, span, self.variances[block], *in_time, in_space[block.predictor]))
        return found

    def sd(self, block: Block) -> float:
        return float(np.sqrt(self.variances[block])) if self.variances[block] > _NIL else 0.0

    def times(self, coefficients: Array) -> Array:
        product = self.diagonal * coefficients
        for field in self._fields:
            product[..., field.span] = field.product(
                coefficients[..., field.span], field.in_time, field.in_space.matrix
            )
        return product

    def solve(self, rows: Array) -> Array:
        """Each row times the inverse of P. It must be zero where there is no penalty."""
        found = rows / np.where(self.diagonal > 0, self.diagonal, 1)
        for field in self._fields:
            by_year = rows[:, field.span].reshape(len(rows), len(field.in_time), -1)
            solved = np.linalg.solve(field.in_time, field.in_space.solve(by_year))
            found[:, field.span] = field.variance * solved.reshape(len(rows), -1)
        return found

    def log_determinant(self, start: int) -> float:
        """Of the blocks from coefficient `start` on, among which are any fields."""
        spans = ((block, span) for block, span in self._blocks.items() if span.start >= start)
        total = -sum((span.stop - span.start) * np.log(self.variances[block]) for block, span in spans)
        for field in self._fields:
            total += (
                len(field.in_time) * field.in_space.log_determinant + len(field.in_space.matrix) * field.log_in_time
            )
        return float(total)

    def added_to(self, gram: Bordered, start: int) -> Bordered:
        """The rows and columns of gram + P from `start` on. A yearly field's blocks of `gram` are overwritten."""
        inner = len(gram.corner)
        corner = gram.corner[start:, start:] + np.diag(self.diagonal[start:inner])
        for field in self._fields:
            if not field.block.term.is_yearly:
                own = slice(field.span.start - start, field.span.stop - start)
                corner[own, own] += field.in_space.matrix / field.variance
        if gram.diagonal.ndim == 1:
            return Bordered(corner, gram.border[:, start:], gram.diagonal + self.diagonal[inner:])
        assert self._matern
        rows, columns = self._matern.pattern
        entries = [field.in_space.matrix[rows, columns] / field.variance for field in self._yearly]
        for i, field in enumerate(self._yearly):
            gram.diagonal[:, i, :, i][:, rows, columns] += np.outer(field.in_time.diagonal(), entries[i])
        return Bordered(corner, gram.border[:, start:], gram.diagonal, self._links(entries))

    @property
    def _yearly(self) -> list[_Field]:
        return [field for field in self._fields if field.block.term.is_yearly]

    def _links(self, entries: list[Array]) -> list[Any]:
        """The sparse blocks of P between each year and the next. `entries` are each yearly field's, on the pattern."""
        from scipy.sparse import csr_array

        if all(field.block.term.process == "independent" for field in self._yearly):
            return []
        assert self._matern
        rows, columns = np.hstack([np.add(self._matern.pattern, i * self._matern.size) for i in range(len(entries))])
        places = columns, np.append(0, np.cumsum(np.bincount(rows)))
        ties = np.array([field.in_time.diagonal(1) for field in self._yearly]).T
        return [csr_array(((tie[:, None] * entries).ravel(), *places)) for tie in ties]

    def slopes(self, covariance: Bordered, start: int, vectors: Array) -> Iterator[tuple[float, Array]]:
        """For each parameter's dP: tr(dP (1/P - covariance)), and each row of `vectors` times dP.

        `covariance` is of the coefficients from `start` on.
        """
        traces, moved = dict.fromkeys(self.values, 0.0), {key: np.zeros(vectors.shape) for key in self.values}
        variances = covariance.variances()
        for block, span in self._blocks.items():
            if not block.matern:
                key, variance = Parameter("variance", block.predictor, block.term), self.variances[block]
                chain = -_SMALL * np.exp(self.values[key]) / variance**2
                traces[key] = chain * np.sum(variance - variances[span.start - start : span.stop - start])
                moved[key][:, span] = chain * vectors[:, span]
        for field in self._fields:
            assert self._matern
            within, between = self._on_pattern(field, covariance, start)
            for key, in_time, in_space, of_determinant in self._changes(field):
                weighted = in_time.diagonal() @ within + (2 * in_time.diagonal(1) @ between if len(between) else 0)
                traces[key] += of_determinant - weighted @ in_space[self._matern.pattern] / field.variance
                moved[key][:, field.span] = field.product(vectors[:, field.span], in_time, in_space)
        return ((traces[key], moved[key]) for key in self.values)

    def _on_pattern(self, field: _Field, covariance: Bordered, start: int) -> tuple[Array, Array]:
        """The entries of a field's covariance that its precision can meet: within each year, and with the next."""
        assert self._matern
        rows, columns = self._matern.pattern
        if not field.block.term.is_yearly:
            first = field.span.start - start
            return covariance.corner[first + rows, first + columns][None], np.zeros(0)
        i = [each.block for each in self._yearly].index(field.block)
        first = i * self._matern.size
        between = np.array([link[first + rows, first + columns] for link in covariance.links])
        return covariance.diagonal[:, i, :, i][:, rows, columns], between

    def _changes(self, field: _Field) -> Iterator[tuple[Parameter, Array, Array, float]]:
        """For each parameter of a field: the two factors of its block's dP, and the change in its log determinant."""
        block, q, copies = field.block, field.in_space.matrix, len(field.in_time)
        key = Parameter("variance", block.predictor, block.term)
        chain = -_SMALL * np.exp(self.values[key]) / field.variance
        yield key, chain * field.in_time, q, chain * copies * len(q)
        changes = {Parameter("range", block.predictor): field.in_space.by_range()}
        changes |= {key: field.in_space.by_anisotropy(key.position) for key in ANISOTROPY if key in self.values}
        for key, (change, of_determinant) in changes.items():
            yield key, field.in_time, change, copies * of_determinant
        if block.term.process == "ar1":
            key = Parameter("correlation", block.predictor)
            change, of_determinant = by_correlation(np.array(block.years), self.values[key])
            yield key, change, q, len(q) * of_determinant
