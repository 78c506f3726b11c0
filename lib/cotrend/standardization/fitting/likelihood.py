"""The likelihood of a regression with fixed effects alone. Its parameters are the coefficients, then the shapes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Family
from cotrend.standardization.terms.design import Design

Expansion = tuple[float, Array, Array]  # value, gradient, Hessian


@dataclass(frozen=True)
class Response:
    """What is modelled. The offset belongs to the first linear predictor."""

    family: Family
    y: Array
    offset: Array
    frequencies: Array | float = 1.0

    def predictors(self, design: Design, coefficients: Array) -> Array:
        eta = design.predict(coefficients)
        np.atleast_2d(eta)[0] += self.offset
        return eta


class Likelihood:
    """A function for Newton's method to maximize. The first `rank` parameters are fixed coefficients."""

    def __init__(self, response: Response, design: Design) -> None:
        self.response, self.design, self.family, self.y = response, design, response.family, response.y
        self.rank = design.rank
        self.lower = np.array([-np.inf] * self.rank + [shape.lower for shape in self.family.shapes])
        self.upper = np.array([np.inf] * self.rank + [shape.upper for shape in self.family.shapes])
        self.tolerance = 1e-7 * max(1, len(self.y) / 5000)

    def unpack(self, x: Array) -> tuple[Array, Array]:
        """Each set's linear predictors, and the shapes."""
        return self.response.predictors(self.design, x[: self.rank]), x[self.rank :][: len(self.family.shapes)]

    def movement(self, step: Array) -> float:
        """The most that a step changes the predictors that decide a set's mean."""
        change = self.design.predict(np.pad(step[: self.rank], (0, self.design.size - self.rank)))
        return float(np.abs(self.family.effect_on_mean(change)).max())

    def value(self, x: Array) -> float:
        return float(np.sum(self.response.frequencies * self.family.log_density(self.y, *self.unpack(x))))

    def expansion(self, x: Array) -> Expansion:
        derivatives = self.family.derivatives(self.y, *self.unpack(x))
        value, gradient, hessian = (self.response.frequencies * each for each in derivatives)
        k = self.family.predictors
        score = np.concatenate([self.design.total(gradient[:k]), gradient[k:].sum(axis=1)])
        return float(value.sum()), score, self.assemble(hessian)

    def assemble(self, hessian: Array) -> Array:
        """The parameters' Hessian, from each set's in terms of its predictors and the other parameters."""
        k = self.family.predictors
        cross = np.array([self.design.total(row) for row in hessian[k:, :k]]).reshape(-1, self.rank)
        return np.block([[self.design.gram(hessian[:k, :k]).corner, cross.T], [cross, hessian[k:, k:].sum(axis=2)]])
