"""P, the precision of the penalized coefficients before the data, and how it changes with its parameters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.blocks import Block
from cotrend.standardization.terms.design import Bordered, Design

# A variance's parameter is log(1 + variance / _SMALL). That is the log for a large variance, and proportional to a
# small one, so that zero is a bound with an honest gradient and not a limit that is approached for ever.
_SMALL, _NIL, _LARGEST = 0.01, 1e-9, 25.0
_NIL_FIELD = 1e-5  # a field's gradient is lost to rounding at a smaller variance


def to_variance(parameter: Array) -> Array:
    return _SMALL * np.expm1(parameter) + _NIL


def from_variance(variance: Array | float) -> Array:
    return np.log1p(variance / _SMALL)


def bounds(design: Design) -> tuple[Array, Array]:
    """The parameters are a variance for each penalized block, then the log of the range that any fields share."""
    pairs = [(from_variance(_NIL_FIELD) if block.matern else 0, _LARGEST) for block in design.penalties]
    lower, upper = np.array(pairs + ([design.matern.log_ranges] if design.matern else [])).T
    return lower, upper


class Penalty:
    """A smooth's or a random intercept's block of P is diagonal. A field's is Q / variance, for each of its copies."""

    def __init__(self, design: Design, parameters: Array) -> None:
        self._blocks, self._matern, self._parameters = design.penalties, design.matern, parameters
        self.variances = dict(zip(self._blocks, to_variance(parameters[: len(self._blocks)]), strict=True))
        self._fields = [(span, self.variances[block]) for block, span in self._blocks.items() if block.matern]
        self.diagonal = np.zeros(design.size)  # less the fields
        for block, span in self._blocks.items():
            self.diagonal[span] = (not block.matern) / self.variances[block]
        if self._matern:
            self._q, self._log_q = self._matern.precision(parameters[-1])

    def sd(self, block: Block) -> float:
        return float(np.sqrt(self.variances[block])) if self.variances[block] > _NIL else 0.0

    def times(self, coefficients: Array) -> Array:
        product = self.diagonal * coefficients
        for span, variance in self._fields:
            product[..., span] = _by_copy(coefficients[..., span], self._q) / variance
        return product

    def log_determinant(self, start: int) -> float:
        """Of the blocks from coefficient `start` on."""
        return sum(
            (span.stop - span.start) * ((self._log_q / len(self._q) if block.matern else 0) - np.log(variance))
            for (block, span), variance in zip(self._blocks.items(), self.variances.values(), strict=True)
            if span.start >= start
        )

    def added_to(self, gram: Bordered, start: int) -> Bordered:
        """The rows and columns of gram + P from `start` on."""
        inner = len(gram.corner)
        corner = gram.corner[start:, start:] + np.diag(self.diagonal[start:inner])
        diagonal = gram.diagonal + self.diagonal[inner:] if gram.diagonal.ndim == 1 else gram.diagonal
        for span, variance in self._fields:
            if span.start < inner:
                own = slice(span.start - start, span.stop - start)
                corner[own, own] += self._q / variance
            else:
                diagonal = diagonal + self._q / variance
        return Bordered(corner, gram.border[:, start:], diagonal)

    def slopes(self, covariance: Bordered, start: int, vectors: Array) -> Iterator[tuple[float, Array]]:
        """For each parameter's dP: tr(dP (1/P - covariance)), and each row of `vectors` times dP.

        `covariance` is of the coefficients from `start` on.
        """
        of_range, moved_by_range = 0.0, np.zeros(vectors.shape)
        if self._matern:
            dq, of_log_q = self._matern.slope(self._parameters[-1])
        for (block, span), parameter in zip(self._blocks.items(), self._parameters, strict=False):
            variance, moved, size = self.variances[block], np.zeros(vectors.shape), span.stop - span.start
            own, chain = slice(span.start - start, span.stop - start), -_SMALL * np.exp(parameter) / variance**2
            if block.matern:
                total = (
                    covariance.corner[own, own] if own.start < len(covariance.corner) else covariance.diagonal.sum(0)
                )
                left, moved[:, span] = size * variance - np.vdot(total, self._q), _by_copy(vectors[:, span], self._q)
                of_range += of_log_q * size / len(dq) - np.vdot(total, dq) / variance
                moved_by_range[:, span] = _by_copy(vectors[:, span], dq) / variance
            else:
                left, moved[:, span] = np.sum(variance - covariance.variances()[own]), vectors[:, span]
            yield chain * left, chain * moved
        if self._matern:
            yield of_range, moved_by_range


def _by_copy(values: Array, matrix: Array) -> Array:
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(values.shape)
