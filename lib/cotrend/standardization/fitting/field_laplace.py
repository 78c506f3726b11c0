"""The Laplace approximation for a model with fields, where each factoring of H is dear and is made to go further."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.laplace import Laplace, Linearized, Mode
from cotrend.standardization.fitting.likelihood import Expansion
from cotrend.standardization.fitting.precision import Precision

_CHEAP_STEPS = 20


@dataclass(frozen=True)
class _Visit:
    x: Array
    coefficients: Array
    precision: Precision
    moves: Array


class FieldLaplace(Laplace):
    """Each mode is sought from the last, and the Hessian is a rough one unless `exact` is asked for."""

    most_probed = 0  # a probe for each year's effect would make the time grow with the square of the years
    _last: _Visit | None = None

    def first_guess(self, x: Array) -> Array:
        """Along the path of the mode, then by conjugate gradients with the last H as their preconditioner."""
        guess, penalty = super().first_guess(x), self.penalty(x)
        if not (last := self._last):
            return guess

        def assess(coefficients: Array) -> tuple[float, Array, Array]:
            density, slope, bend = self.derivatives(x, coefficients)[1]
            pull = penalty.times(coefficients)
            return density.sum() - pull @ coefficients / 2, self.design.total(slope) - pull, bend

        best, trial = assess(guess)[0], last.coefficients + (x - last.x) @ last.moves
        if not assess(trial)[0] > best:
            trial, best = guess, -np.inf
        direction, before, gain = np.zeros(len(guess)), np.zeros(len(guess)), 1.0
        for _ in range(_CHEAP_STEPS):
            value, score, bend = assess(trial)
            if not value > best:
                break
            best, guess, step = value, trial, self.solve(last.precision, score)
            direction = step + max(0.0, float(step @ (score - before)) / gain) * direction
            before, gain = score, float(step @ score)
            change = np.atleast_2d(self.design.predict(direction))
            curvature = penalty.times(direction) @ direction - np.einsum("an,abn,bn->", change, bend, change)
            if gain < 1e-6 * self.tolerance or not curvature > 0:
                break
            trial = guess + direction * min(score @ direction / curvature, 2 / np.abs(change).max())
        return guess

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        try:
            mode = self.mode(x)
            here = self.linearize(mode)
            self._last = _Visit(x, mode.coefficients + mode.step, mode.precision, here.moves)
            hessian = self.probed_hessian(mode, here, exact) if exact else -self._average_information(mode, here)
        except np.linalg.LinAlgError:
            return -np.inf, np.zeros(len(x)), np.zeros((len(x), len(x)))
        return here.value, here.gradient, hessian

    def _average_information(self, mode: Mode, here: Linearized) -> Array:
        """Of Gilmour et al. (1995), which needs no more than the solves that the gradient took.

        The shapes' own part is the sum of the sets' squared scores.
        """
        rank, theta = self.rank, self.shapes(mode.x)
        shapes, penalties = slice(rank, rank + len(theta)), slice(rank + len(theta), None)
        information = np.zeros((len(mode.x), len(mode.x)))
        information[:rank, :rank] = here.information
        information[rank:, rank:] = -here.scores @ here.moves[rank:].T / 2
        pulls = here.scores[len(theta) :]
        information[penalties, penalties] += mode.penalty.solve(pulls) @ pulls.T / 2
        information[shapes, shapes] += here.of_sets @ here.of_sets.T
        return (information + information.T) / 2
