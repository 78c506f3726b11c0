"""A slower search for a model with fields, by Newton's method from a probed Hessian.

Where the sets say little about the range, the likelihood has several maxima of much the same height, and which is
found depends on the search. Stored studies hold the one that this search finds, so it has the last word there.
"""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.field_laplace import FieldLaplace
from cotrend.standardization.fitting.likelihood import Expansion
from cotrend.standardization.fitting.trust_region import corrected

_MOST_UPDATES = 12


class SecantLaplace(FieldLaplace):
    """Between probes, the Hessian follows the gradients by the BFGS update."""

    _before: tuple[Array, Array, Array] | None = None  # the last point, with its gradient and information
    _updates = 0

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        if self._before and not exact and self._updates < _MOST_UPDATES:
            value, gradient, _ = super().expansion(x)
            step, fall = x - self._before[0], self._before[1] - gradient
            if np.isfinite(value) and step @ fall > 0:
                self._before, self._updates = (
                    (x, gradient, corrected(self._before[2], [(step, fall)])),
                    self._updates + 1,
                )
                return value, gradient, -self._before[2]
        value, gradient, hessian = super().expansion(x, exact=True)
        if np.isfinite(value):
            self._before, self._updates = (x, gradient, -hessian), 0
        return value, gradient, hessian
