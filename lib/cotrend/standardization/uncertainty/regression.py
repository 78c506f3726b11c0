"""A fitted model as a regression on its coefficients alone, with the shapes and variances held at their estimates.

That is what makes the jackknife and the split halves cheap.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.families.family import Derivatives
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.model import Model
from cotrend.standardization.terms.design import Design

# A faint pull towards the whole fit. It holds a coefficient that some of the sets cannot fix, and moves no other.
_ANCHOR = 1e-5
_SETTLED = 0.005  # the gain in log likelihood under which one more Newton step is the last


def design_at(model: Model, rows: Array) -> Design:
    """The model's design at some of the sample's sets, with its blocks in the order that its products expect."""
    blocks = {(block.term, block.predictor, block.penalized): block for block in model.part.blocks(model.terms, rows)}
    return model.design.with_rows(
        [blocks[block.term, block.predictor, block.penalized] for block in model.design.blocks]
    )


class Regression:
    """Of the model's own sets, or of those among them that are `kept`. It starts at the whole fit's coefficients."""

    def __init__(self, model: Model, kept: Array | None = None) -> None:
        assert model.fit
        self.model, self.fit, part = model, model.fit, model.part
        self.rows = part.fitted_rows(model.terms)
        self.design, self.coefficients = model.design, model.fit.coefficients
        self._anchor = np.zeros(self.design.size)
        if kept is not None:
            self.rows = self.rows[kept[self.rows]]
            self.design = design_at(model, self.rows)
            self._anchor[: self.design.rank] = _ANCHOR
        self._response = replace(part.response(model.terms), y=part.y[self.rows], offset=part.offset[self.rows])
        self._value, self._score, (_, self.scores, hessians) = self._at(self.coefficients)
        self._factor(-hessians)

    def prior(self, coefficients: Array) -> Array:
        """The penalty's precision times the coefficients."""
        return self.fit.penalty.times(coefficients) if self.fit.penalty else np.zeros(coefficients.shape)

    def _at(self, coefficients: Array) -> tuple[float, Array, Derivatives]:
        response, moved = self._response, coefficients - self.fit.coefficients
        found = response.family.in_predictors(
            response.y, response.predictors(self.design, coefficients), self.fit.theta
        )
        pull = self.prior(coefficients)
        value = found[0].sum() - (pull @ coefficients + self._anchor @ moved**2) / 2
        return value, self.design.total(found[1]) - pull - self._anchor * moved, found

    def _factor(self, information: Array) -> None:
        """Away from the whole fit, a mixture's log density can curve upwards. Its curvature is then turned over."""
        for self.information in (information, np.abs(information) * np.eye(len(information))[:, :, None]):  # noqa: B020
            gram = self.design.gram(self.information)
            matrix = self.fit.penalty.added_to(gram, 0) if self.fit.penalty else gram
            corner = matrix.corner + np.diag(self._anchor[: len(matrix.corner)])
            try:
                self.precision = Precision(replace(matrix, corner=corner))
                return
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError

    def refit(self) -> Regression:
        """Moves the coefficients to the maximum for its sets, by Newton's method. Raises LinAlgError if it cannot."""
        for _ in range(60):
            step = self.precision.solve(self._score)
            gain = step @ self._score / 2
            step /= max(1, np.abs(self.design.predict(step)).max() / 4)
            for halvings in range(20):
                value, score, derivatives = self._at(trial := self.coefficients + step / 2**halvings)
                if value > self._value or gain < _SETTLED:
                    break
            else:
                break
            self.coefficients, self._value, self._score, self.scores = trial, value, score, derivatives[1]
            self._factor(-derivatives[2])
            if gain < _SETTLED:
                return self
        raise np.linalg.LinAlgError

    def as_model(self) -> Model:
        """The model at these coefficients, for its predictions."""
        model = replace(self.model, fit=replace(self.fit, coefficients=self.coefficients))
        vars(model)["design"] = self.model.design  # which it would otherwise make again
        return model
