"""The Laplace approximation to the likelihood of a model with penalized coefficients.

With u the coefficients that are integrated over, P their precision beforehand and H given the data,

    log L = log f(y | u) - u'Pu / 2 + log|P| / 2 - log|H| / 2,   at the mode of u.

For maximum likelihood u is the random intercepts. For REML it is every coefficient.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.arrays import Array
from cotrend.standardization.families.family import Derivatives
from cotrend.standardization.fitting.likelihood import Expansion, Likelihood, Response
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.terms.design import Bordered, Design

# A penalty's parameter is log(1 + variance / _SMALL). That is the log for a large variance, and proportional to a
# small one, so that zero is a bound with an honest gradient and not a limit that is approached for ever.
_SMALL, _NIL, _LARGEST = 0.01, 1e-9, 25.0
_STEP = 3e-4
_MOST_PROBED = 100


def to_variance(parameter: Array) -> Array:
    return _SMALL * np.expm1(parameter) + _NIL


def from_variance(variance: Array) -> Array:
    return np.log1p(variance / _SMALL)


@dataclass(frozen=True)
class Mode:
    """The coefficients at their mode, or so near it that one Newton step, `step`, makes up the rest."""

    x: Array
    coefficients: Array
    eta: Array
    derivatives: Derivatives
    gram: Bordered
    precision: Precision
    step: Array


class Laplace(Likelihood):
    """The parameters are the fixed coefficients (unless `restricted`), the shapes, then one for each penalty."""

    def __init__(self, response: Response, design: Design, coefficients: Array, restricted: bool) -> None:
        super().__init__(response, design)
        self.spans = list(design.penalties.values())
        self.restricted, self.rank = restricted, 0 if restricted else design.rank
        self.lower = np.append(self.lower[design.rank - self.rank :], np.zeros(len(self.spans)))
        self.upper = np.append(self.upper[design.rank - self.rank :], np.full(len(self.spans), _LARGEST))
        self.tolerance *= 100
        self._coefficients = coefficients  # of the last mode, from which the next search starts

    def shapes(self, x: Array) -> Array:
        return x[self.rank : -len(self.spans)]

    def penalty(self, x: Array) -> Array:
        """The diagonal of P, over all the coefficients."""
        diagonal = np.zeros(self.design.size)
        for span, variance in zip(self.spans, to_variance(x[-len(self.spans) :]), strict=True):
            diagonal[span] = 1 / variance
        return diagonal

    def movement(self, step: Array) -> float:
        return super().movement(step) if self.rank else 0.0

    def mode(self, x: Array) -> Mode:
        """By Newton's method. Raises LinAlgError if there is none."""
        coefficients, penalty = np.concatenate([x[: self.rank], self._coefficients[self.rank :]]), self.penalty(x)
        eta, derivatives = self._derivatives(x, coefficients)
        for _ in range(100):
            try:
                mode, exact = self._near(x, coefficients, eta, derivatives), True
            except np.linalg.LinAlgError:  # far from the mode, a mixture's log density can curve upwards
                bends = -np.abs(derivatives[2]) * np.eye(self.family.predictors)[:, :, None]
                mode, exact = self._near(x, coefficients, eta, (*derivatives[:2], bends)), False
            change = self.design.predict(mode.step)
            gain = np.sum(derivatives[1] * change) - penalty * coefficients @ mode.step
            if exact and gain < 1e-4 * self.tolerance:
                self._coefficients = coefficients + mode.step
                return mode
            value, step = derivatives[0].sum() - penalty @ coefficients**2 / 2, mode.step
            step = step / max(1, np.abs(change).max() / 5)
            for halvings in range(30):
                trial = coefficients + step / 2**halvings
                eta, derivatives = self._derivatives(x, trial)
                if derivatives[0].sum() - penalty @ trial**2 / 2 > value or (exact and gain < self.tolerance):
                    break
            else:
                break
            coefficients = trial
        raise np.linalg.LinAlgError

    def _derivatives(self, x: Array, coefficients: Array) -> tuple[Array, Derivatives]:
        eta = self.response.predictors(self.design, coefficients)
        return eta, self.family.in_predictors(self.y, eta, self.shapes(x))

    def _near(self, x: Array, coefficients: Array, eta: Array, derivatives: Derivatives) -> Mode:
        penalty, gram = self.penalty(x), self.design.gram(-derivatives[2])
        precision = Precision(gram, penalty, self.rank)
        score = self.design.total(derivatives[1]) - penalty * coefficients
        return Mode(x, coefficients, eta, derivatives, gram, precision, self._solve(precision, score))

    def _solve(self, precision: Precision, values: Array) -> Array:
        """The change in all the coefficients that answers a change in their score."""
        change = np.zeros(values.shape)
        change[..., self.rank :] = precision.solve(values[..., self.rank :])
        return change

    def _value(self, mode: Mode) -> float:
        penalty = self.penalty(mode.x)
        density = self.family.log_density(self.y, mode.eta, self.shapes(mode.x)).sum()
        volume = np.log(penalty[self.design.rank :]).sum() - mode.precision.log_determinant
        return float(density + (volume - penalty @ mode.coefficients**2) / 2)

    def value(self, x: Array) -> float:
        try:
            self.mode(x)
            settled = self._coefficients  # log|H| follows the mode closely, so take the last step first
            return self._value(self._near(x, settled, *self._derivatives(x, settled)))
        except np.linalg.LinAlgError:
            return -np.inf

    def _gradient(self, mode: Mode) -> tuple[Array, Array, float]:
        """The gradient, how the mode moves with each shape and penalty, and what the last step adds to the value."""
        family, design, y, eta, theta = self.family, self.design, self.y, mode.eta, self.shapes(mode.x)
        _, slope, bend = mode.derivatives
        inverse, penalty = mode.precision.inverse(), self.penalty(mode.x)
        spread = design.variances(inverse)

        # log|H| changes with each set's predictors, through the third derivative of its log density.
        pull = np.einsum("abn,kabn->kn", spread, family.third_derivatives(y, eta, theta)) / 2
        pulled = design.total(pull)
        adjoint = self._solve(mode.precision, pulled) + mode.step
        shift = np.atleast_2d(design.predict(adjoint))
        gradient = list(design.total(slope + pull + np.einsum("abn,bn->an", bend, shift))[: self.rank])

        scores = []
        for move in _STEP * np.eye(len(theta)):
            above, below = (family.in_predictors(y, eta, theta + sign * move) for sign in (1, -1))
            slopes, bends = ((above[i] - below[i]) / (2 * _STEP) for i in (1, 2))
            density = np.sum(family.log_density(y, eta, theta + move) - family.log_density(y, eta, theta - move))
            gradient.append(density / (2 * _STEP) + np.sum(spread * bends) / 2 + np.sum(shift * slopes))
            scores.append(design.total(slopes))

        variances = np.concatenate([np.zeros(self.rank), inverse.corner.diagonal(), inverse.diagonal])
        for span, parameter in zip(self.spans, mode.x[-len(self.spans) :], strict=True):
            u, precision = mode.coefficients[span], penalty[span.start]
            chain = -(precision**2) * _SMALL * np.exp(parameter)  # d precision / d parameter
            gradient.append(chain * (np.sum(1 / precision - variances[span] - u**2) / 2 - adjoint[span] @ u))
            scores.append(np.zeros(design.size))
            scores[-1][span] = -chain * (u + mode.step[span])
        return np.array(gradient), self._solve(mode.precision, np.array(scores)), float(pulled @ mode.step)

    def linearize(self, mode: Mode) -> tuple[float, Array, Array, Array]:
        """The value, the gradient, how the coefficients move with each parameter, and the fixed ones' information."""
        gradient, responses, correction = self._gradient(mode)
        fixed = np.hstack([mode.gram.corner[: self.rank], mode.gram.border[:, : self.rank].T])
        moves = np.eye(self.rank, self.design.size) - self._solve(mode.precision, fixed)
        return self._value(mode) + correction, gradient, np.vstack([moves, responses]), fixed @ moves.T

    def expansion(self, x: Array, exact: bool = False) -> Expansion:
        """The Hessian is by differences of the gradient. Unless `exact`, its fixed coefficients' part omits log|H|."""
        try:
            mode = self.mode(x)
            value, gradient, moves, information = self.linearize(mode)
            hessian = np.zeros((len(x), len(x)))
            hessian[: self.rank, : self.rank] = -information
            first = 0 if exact and self.rank <= _MOST_PROBED else self.rank
            for i in range(first, len(x)):
                moved, coefficients = x + _STEP * np.eye(1, len(x), i)[0], self._coefficients + _STEP * moves[i]
                near = self._near(moved, coefficients, *self._derivatives(moved, coefficients))
                hessian[i] = (self._gradient(near)[0] - gradient) / _STEP
        except np.linalg.LinAlgError:
            return -np.inf, np.zeros(len(x)), np.zeros((len(x), len(x)))
        hessian[:first, first:] = hessian[first:, :first].T
        return value, gradient, (hessian + hessian.T) / 2
