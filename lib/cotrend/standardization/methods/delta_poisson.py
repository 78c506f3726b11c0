"""Cortés's (2002) chance of a catch, times an overdispersed Poisson model of the positive catches."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.errors import FitError
from cotrend.standardization.methods import ModelPart, SurveyMethod

if TYPE_CHECKING:
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.settings import Models

_TEXT = r"""
The **delta-Poisson** index {{ cite("cortes2002") }} multiplies a binomial model of encounter by a Poisson model of the
positive catches, {{ "each" if survey.encounter_offset else "the latter" }} with log effort as an offset.
{% if survey.standard_errors == "model" %}
The Poisson part's covariance is scaled by its Pearson dispersion, and the parts' variances are combined as in
{{ citet("goodman1960") }}.
{% endif %}
{% if m.parts | rejectattr("pinned") | list %}
Terms entered one at a time, in order of deviance per degree of freedom, for as long as the likelihood-ratio *p* was
under 0.05 and that deviance fell by at least 1% of the null model's. Year was then added if it had not entered.
{% endif %}
"""


def _estimate(sample: Sample, settings: Models) -> Estimate:
    from cotrend.standardization.estimation import combine, select
    from cotrend.standardization.predictions import pearson_dispersion

    encounter, positive = (select(METHOD, part, sample, settings) for part in METHOD.parts)
    dispersion = pearson_dispersion(positive.chosen)
    if not dispersion > 1e-8:
        raise FitError(
            "the positive catches are fitted exactly, so the Poisson part has no variance. "
            "Remove delta_poisson from 'methods'."
        )
    assert encounter.stepwise and positive.stepwise
    return combine(METHOD, [encounter, positive], settings, dispersion).with_details(
        binomial_terms=encounter.stepwise.terms, poisson_terms=positive.stepwise.terms, dispersion=dispersion
    )


METHOD = SurveyMethod(
    title="delta-Poisson",
    text=_TEXT,
    parts=(
        ModelPart("delta_poisson_binomial", "encounter", stepwise="binomial"),
        ModelPart("delta_poisson_positive", "positive catch", "poisson", stepwise="poisson"),
    ),
    keys=("encounter_offset",),
    goodman=True,
    estimate=_estimate,
    whole_numbers=True,
)
