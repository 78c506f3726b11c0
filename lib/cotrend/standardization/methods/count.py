"""A regression of the counts, whose family is chosen from the data unless `family` names one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.standardization.methods import ModelPart, SurveyMethod
from cotrend.wording import series

if TYPE_CHECKING:
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.settings import Models

_TEXT = r"""
The **count** index comes from a regression of each set's catch $y_i$ on its terms $\mathbf{x}_i$, with effort $E_i$ as
an offset and constant shape parameters:

[$$\log \mathrm{E}(y_i) = \mathbf{x}_i^\top \mathbf{\beta} + \log E_i$$]{alt="The log of the expected catch is x times
beta plus the log of effort."}

{% if m.screening %}
To choose the distribution, we fitted {{ m.screening | selectattr("status", "eq", "fitted") | list | length }}
distributions {{ cite("rigby2008") }} to the raw catches. Those within two AIC units of the best went on to the
regressions, with the negative binomial, provided that their mean is proportional to effort.
{% elif survey.family == "auto" %}
The distribution is the negative binomial.
{% else %}
The distribution was specified as the {{ m.family | family }}.
{% endif %}
{% if m.zero_terms %}
The probability $\pi$ of an extra zero has its own logit model, with no offset, and the regression above is for the
other sets. The index is their mean times $1 - \pi$.
{% endif %}
"""

_RESULTS = """
{% if m.screening %}
The {{ m.screening[0].family | family }} distribution fitted the raw catches best ({{ tab("screening") }}), and the
regressions used the {{ m.screening | selectattr("kept") | map(attribute="family") | map("family") | series }}.
{% endif %}
"""
_SPATIAL_FAMILIES = ("poisson", "negative_binomial", "negative_binomial_ii", "geometric")


def _estimate(sample: Sample, settings: Models) -> Estimate:
    from cotrend.standardization.estimation import combine
    from cotrend.standardization.parts import Count, make_part
    from cotrend.standardization.screening import screen
    from cotrend.standardization.selection import by_aic

    [declared], zero = METHOD.parts, settings.pinned("zero") or ()
    screening = screen(sample.catch) if settings.family == "auto" and not sample.space else []
    parts = [Count(sample, row.family, automatic=True, zero=zero) for row in screening if row.kept]
    selection = by_aic(declared, parts or [make_part(METHOD, declared, sample, settings)], settings)
    return combine(METHOD, [selection], settings).with_details(
        family=selection.chosen.part.name, screening=screening, zero_terms=list(map(str, zero))
    )


def _check_settings(settings: Models) -> None:
    if settings.terms.get("zero") and not settings.family.startswith("zero_inflated_"):
        raise ValueError(
            "'terms' has a zero part, which needs a zero-inflated family. "
            "Set 'family: zero_inflated_negative_binomial', or another such."
        )
    if settings.spatial and settings.family not in ("auto", *_SPATIAL_FAMILIES):
        raise ValueError(
            f"a spatial count model cannot be {settings.family}. Set 'family' to {series(_SPATIAL_FAMILIES, 'or')}."
        )


METHOD = SurveyMethod(
    title="count",
    text=_TEXT,
    results_text=_RESULTS,
    tables_text='{% include "report/table_of_families.md" %}',
    parts=(ModelPart("count", "catch"),),
    keys=("family",),
    spatial=True,
    estimate=_estimate,
    whole_numbers=True,
    check_settings=_check_settings,
)
