"""The Laplace approximation for a model with fields, where each factoring of H is dear and is made to go further."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.laplace import Laplace, Mode
from cotrend.standardization.fitting.likelihood import Expansion

_MOST_UPDATES = 12
_CHEAP_STEPS = 6


@dataclass(frozen=True)
class _Visit:
    mode: Mode
    moves: Array
    gradient: Array
    information: Array
    updates: int  # since the information was last probed


class SecantLaplace(Laplace):
    """Between probes, the Hessian follows the gradients by the BFGS update. Each mode is sought from the last."""

    most_probed = 0  # a probe for each year's effect would make the time grow with the square of the years
    _last: _Visit | None = None

    def first_guess(self, x: Array) -> Array:
        """Along the path of the mode, then by Newton steps with the last H for as long as they gain."""
        guess, penalty = super().first_guess(x), self.penalty(x)
        if not (last := self._last):
            return guess

        def assess(coefficients: Array) -> tuple[float, Array]:
            density, slope, _ = self.derivatives(x, coefficients)[1]
            pull = penalty.times(coefficients)
            return density.sum() - pull @ coefficients / 2, self.design.total(slope) - pull

        best = assess(guess)[0]
        trial = last.mode.coefficients + last.mode.step + (x - last.mode.x) @ last.moves
        for _ in range(_CHEAP_STEPS):
            value, score = assess(trial)
            if not value > best:
                break
            best, guess, trial = value, trial, trial + self.solve(last.mode.precision, score)
        return guess

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        last = self._last
        try:
            mode = self.mode(x)
            value, gradient, moves, of_fixed = self.linearize(mode)
            information = None if exact or not last or last.updates >= _MOST_UPDATES else _updated(last, x, gradient)
            updates = last.updates + 1 if last and information is not None else 0
            if information is None:
                information = -self.probed_hessian(mode, gradient, moves, of_fixed, exact)
        except np.linalg.LinAlgError:
            return -np.inf, np.zeros(len(x)), np.zeros((len(x), len(x)))
        self._last = _Visit(mode, moves, gradient, information, updates)
        return value, gradient, -information


def _updated(last: _Visit, x: Array, gradient: Array) -> Array | None:
    """None where the likelihood did not curve downwards over the step."""
    step, change = x - last.mode.x, last.gradient - gradient
    if not step @ change > 0:
        return None
    values, vectors = np.linalg.eigh(last.information)
    information = vectors * np.maximum(np.abs(values), 1e-7) @ vectors.T
    expected = information @ step
    return information + np.outer(change, change) / (step @ change) - np.outer(expected, expected) / (step @ expected)
