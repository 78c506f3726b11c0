"""The Laplace approximation to the likelihood of a model with penalized coefficients.

With u the coefficients that are integrated over, P their precision beforehand and H given the data,

    log L = log f(y | u) - u'Pu / 2 + log|P| / 2 - log|H| / 2,   at the mode of u.

For maximum likelihood u is the random intercepts and the fields. For REML it is every coefficient.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives
from cotrend.standardization.fitting.likelihood import Expansion, Likelihood, Response
from cotrend.standardization.fitting.penalties import Penalty, parameters
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.terms.design import Bordered, Design

_STEP = 3e-4


@dataclass(frozen=True)
class Mode:
    """The coefficients at their mode, or so near it that one Newton step, `step`, makes up the rest."""

    x: Array
    penalty: Penalty
    coefficients: Array
    eta: Array
    derivatives: Derivatives
    fixed: Array  # the rows of X' W X for the coefficients that are not integrated over
    precision: Precision
    step: Array

    @cached_property
    def inverse(self) -> Bordered:
        return self.precision.inverse()


@dataclass(frozen=True)
class Linearized:
    """The likelihood about a mode."""

    value: float
    gradient: Array
    moves: Array  # how the coefficients move with each parameter
    information: Array  # of the fixed coefficients, leaving out log|H|
    scores: Array  # how the coefficients' score changes with each shape and each parameter of the penalty
    of_sets: Array  # how each set's log density changes with each shape


class Laplace(Likelihood):
    """The parameters are the fixed coefficients (unless `restricted`), the shapes, then those of the penalty."""

    most_probed = 100  # fixed coefficients

    def __init__(self, response: Response, design: Design, coefficients: Array, restricted: bool) -> None:
        super().__init__(response, design)
        self.parameters = parameters(design)
        lower, upper, _ = np.array(list(self.parameters.values())).T
        self.restricted, self.rank = restricted, 0 if restricted else design.rank
        self.lower = np.append(self.lower[design.rank - self.rank :], lower)
        self.upper = np.append(self.upper[design.rank - self.rank :], upper)
        self.tolerance *= 100
        self._coefficients = coefficients  # of the last mode, from which the next search starts
        self._penalty: Penalty | None = None

    def shapes(self, x: Array) -> Array:
        return x[self.rank :][: len(self.family.shapes)]

    def penalty(self, x: Array) -> Penalty:
        values = dict(zip(self.parameters, x[self.rank + len(self.family.shapes) :].tolist(), strict=True))
        if not self._penalty or self._penalty.values != values:
            self._penalty = Penalty(self.design, values)
        return self._penalty

    def movement(self, step: Array) -> float:
        return super().movement(step) if self.rank else 0.0

    def first_guess(self, x: Array) -> Array:
        return np.concatenate([x[: self.rank], self._coefficients[self.rank :]])

    def mode(self, x: Array) -> Mode:
        """By Newton's method. Raises LinAlgError if there is none."""
        coefficients, penalty = self.first_guess(x), self.penalty(x)
        eta, derivatives = self.derivatives(x, coefficients)
        for _ in range(100):
            try:
                mode, exact = self._near(x, coefficients, eta, derivatives), True
            except np.linalg.LinAlgError:  # far from the mode, a mixture's log density can curve upwards
                bends = -np.abs(derivatives[2]) * np.eye(self.family.predictors)[:, :, None]
                mode, exact = self._near(x, coefficients, eta, (*derivatives[:2], bends)), False
            change = self.design.predict(mode.step)
            gain = np.sum(derivatives[1] * change) - penalty.times(coefficients) @ mode.step
            if exact and gain < 1e-4 * self.tolerance:
                self._coefficients = coefficients + mode.step
                return mode
            value, step = derivatives[0].sum() - penalty.times(coefficients) @ coefficients / 2, mode.step
            step = step / max(1, np.abs(change).max() / 5)
            for halvings in range(30):
                trial = coefficients + step / 2**halvings
                eta, derivatives = self.derivatives(x, trial)
                if derivatives[0].sum() - penalty.times(trial) @ trial / 2 > value or (exact and gain < self.tolerance):
                    break
            else:
                break
            coefficients = trial
        raise np.linalg.LinAlgError

    def derivatives(self, x: Array, coefficients: Array) -> tuple[Array, Derivatives]:
        eta = self.response.predictors(self.design, coefficients)
        return eta, self.family.in_predictors(self.y, eta, self.shapes(x))

    def _near(self, x: Array, coefficients: Array, eta: Array, derivatives: Derivatives) -> Mode:
        penalty, gram = self.penalty(x), self.design.gram(-derivatives[2])
        fixed = np.hstack([gram.corner[: self.rank], gram.border[:, : self.rank].T])
        precision = Precision(penalty.added_to(gram, self.rank))
        score = self.design.total(derivatives[1]) - penalty.times(coefficients)
        return Mode(x, penalty, coefficients, eta, derivatives, fixed, precision, self.solve(precision, score))

    def solve(self, precision: Precision, values: Array) -> Array:
        """The change in all the coefficients that answers a change in their score."""
        change = np.zeros(values.shape)
        change[..., self.rank :] = precision.solve(values[..., self.rank :])
        return change

    def _value(self, mode: Mode) -> float:
        density = self.family.log_density(self.y, mode.eta, self.shapes(mode.x)).sum()
        volume = mode.penalty.log_determinant(0) - mode.precision.log_determinant
        return float(density + (volume - mode.penalty.times(mode.coefficients) @ mode.coefficients) / 2)

    def value(self, x: Array) -> float:
        try:
            self.mode(x)
            settled = self._coefficients  # log|H| follows the mode closely, so take the last step first
            return self._value(self._near(x, settled, *self.derivatives(x, settled)))
        except np.linalg.LinAlgError:
            return -np.inf

    def _gradient(self, mode: Mode) -> tuple[Array, Array, Array, float]:
        """The gradient, the `scores` and `of_sets` of `Linearized`, and what the last step adds to the value."""
        family, design, y, eta, theta = self.family, self.design, self.y, mode.eta, self.shapes(mode.x)
        _, slope, bend = mode.derivatives
        inverse = mode.inverse
        spread = design.variances(inverse)

        # log|H| changes with each set's predictors, through the third derivative of its log density.
        pull = np.einsum("abn,kabn->kn", spread, family.third_derivatives(y, eta, theta)) / 2
        pulled = design.total(pull)
        adjoint = self.solve(mode.precision, pulled) + mode.step
        shift = np.atleast_2d(design.predict(adjoint))
        gradient = list(design.total(slope + pull + np.einsum("abn,bn->an", bend, shift))[: self.rank])

        scores, of_sets = [], []
        for move in _STEP * np.eye(len(theta)):
            above, below = (family.in_predictors(y, eta, theta + sign * move) for sign in (1, -1))
            slopes, bends = ((above[i] - below[i]) / (2 * _STEP) for i in (1, 2))
            density = family.log_density(y, eta, theta + move) - family.log_density(y, eta, theta - move)
            of_sets.append(density / (2 * _STEP))
            gradient.append(density.sum() / (2 * _STEP) + np.sum(spread * bends) / 2 + np.sum(shift * slopes))
            scores.append(design.total(slopes))

        u = mode.coefficients
        for trace, (moved, settled) in mode.penalty.slopes(inverse, self.rank, np.array([u, u + mode.step])):
            gradient.append(trace / 2 - (u / 2 + adjoint) @ moved)
            scores.append(-settled)
        return np.array(gradient), np.array(scores), np.reshape(of_sets, (-1, len(y))), float(pulled @ mode.step)

    def linearize(self, mode: Mode) -> Linearized:
        gradient, scores, of_sets, correction = self._gradient(mode)
        fixed = np.eye(self.rank, self.design.size) - self.solve(mode.precision, mode.fixed)
        moves = np.vstack([fixed, self.solve(mode.precision, scores)])
        return Linearized(self._value(mode) + correction, gradient, moves, mode.fixed @ fixed.T, scores, of_sets)

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        try:
            mode = self.mode(x)
            here = self.linearize(mode)
            return here.value, here.gradient, self.probed_hessian(mode, here, exact)
        except np.linalg.LinAlgError:
            return -np.inf, np.zeros(len(x)), np.zeros((len(x), len(x)))

    def probed_hessian(self, mode: Mode, here: Linearized, exact: bool) -> Array:
        """By differences of the gradient. Unless `exact`, its fixed coefficients' part omits log|H|."""
        x, hessian = mode.x, np.zeros((len(mode.x), len(mode.x)))
        hessian[: self.rank, : self.rank] = -here.information
        first = 0 if exact and self.rank <= self.most_probed else self.rank
        for i in range(first, len(x)):
            moved, coefficients = x + _STEP * np.eye(1, len(x), i)[0], self._coefficients + _STEP * here.moves[i]
            near = self._near(moved, coefficients, *self.derivatives(moved, coefficients))
            hessian[i] = (self._gradient(near)[0] - here.gradient) / _STEP
        hessian[:first, first:] = hessian[first:, :first].T
        return (hessian + hessian.T) / 2
