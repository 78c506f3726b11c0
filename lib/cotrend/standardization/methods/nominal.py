"""The mean of each year's catch rates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.standardization.methods import SurveyMethod

if TYPE_CHECKING:
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.settings import Models

_TEXT = r"""
The **nominal** index is the mean catch per unit effort (CPUE) of each year's sets, with the standard error of that
mean.
"""


def _estimate(sample: Sample, settings: Models) -> Estimate:
    from cotrend.standardization.estimation import Estimate

    cpue, sets = sample.catch / sample.effort, sample.by_year()
    mean = sample.by_year(cpue) / sets
    squares = sample.by_year((cpue - mean[sample.factors["year"].codes]) ** 2)
    pairs = sets * (sets - 1.0)
    pairs[sets == 1] = float("nan")
    return Estimate(mean, squares / pairs)


METHOD = SurveyMethod(title="nominal", text=_TEXT, estimate=_estimate)
