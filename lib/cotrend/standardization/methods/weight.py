"""For catch weights: whichever of five methods has the lowest AIC of the catches themselves."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cotrend.cautions import Caution
from cotrend.errors import FitError, suggestion
from cotrend.standardization.methods import SurveyMethod, survey_method
from cotrend.wording import series

if TYPE_CHECKING:
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.selection import Selection
    from cotrend.standardization.settings import Models

_TEXT = r"""
{% if m.families | length > 1 %}
For the **weight** index we fitted {{ m.families | length | spelled }} families, each with its own choice of terms, and
took the one with the lowest Akaike's information criterion (AIC). Every likelihood is that of the catches themselves,
and no encounter model has an offset. The choice was the {{ m.family | method }}.
{% else %}
The family of the **weight** index was specified as the {{ m.family | method }}.
{% endif %}
{% if m.family not in methods or "encounter_offset" in m.winner.keys %}
{{ passage(m.winner.text, m=m, survey=dict(survey, encounter_offset=false)) }}
{% endif %}
"""
_RESULTS = """
{% set others = m.families[1:] | rejectattr("reason") | list %}
{% if others %}
The {{ m.family | method }} fitted best, {{ (others[0].aic - m.families[0].aic) | fixed(1) }} AIC units ahead of the
{{ others[0].family | method }} ({{ tab("families") }}). {{ fig("families") }} sets the families' indices side by side.
{% endif %}
"""
FAMILIES = ("tweedie", "delta_gamma", "poisson_link", "delta_lognormal", "delta_generalized_gamma")


def _estimate(sample: Sample, settings: Models) -> Estimate:
    from cotrend.standardization.summary import Alternative

    names = FAMILIES if settings.weight_family == "auto" else [settings.weight_family]
    settings, encounters = settings.model_copy(update={"encounter_offset": False}), dict[object, "Selection"]()
    best, rows = None, []
    for name in (name for name in names if survey_method(name).spatial or not settings.spatial):
        try:
            estimate = _by(survey_method(name), sample, settings, encounters, alone=len(names) == 1)
        except FitError as error:
            rows.append(Alternative(name, reason=str(error).partition(". ")[0]))
            continue
        rows.append(Alternative(name, estimate.aic, sum(model.parameters for model in estimate.models), estimate.index))
        if best is None or round(estimate.aic, 4) < round(best.aic, 4):
            best = estimate.with_details(family=name, weight_family=name)
    if best is None:
        reasons = "; ".join(f"{row.family}: {row.reason}" for row in rows)
        raise FitError(f"no family can be used ({reasons}). Allow a simpler model, or remove weight from 'methods'.")
    rows.sort(key=lambda row: (row.family != best.details["family"], row.aic is None, row.aic))
    return replace(best, cautions=best.cautions + _of_pins(best, settings)).with_details(families=rows)


def _of_pins(best: Estimate, settings: Models) -> list[Caution]:
    """Terms that were pinned for another family's part do not bind the family that won."""
    last, used = (
        best.selections[-1].declared,
        {part.key for name in settings.methods for part in survey_method(name).parts},
    )
    others = {survey_method(name).parts[-1].key for name in FAMILIES} - used
    if last.key in settings.terms or not (pinned := sorted(others & set(settings.terms))):
        return []
    finding = f"The terms pinned for {series(pinned)} were not used, since another family won and chose its own."
    return [Caution("not_adjusted", finding, f"Set 'weight_family', or pin '{last.key}' under 'terms' too.")]


def _by(
    method: SurveyMethod, sample: Sample, settings: Models, encounters: dict[object, Selection], alone: bool
) -> Estimate:
    """The delta methods share their encounter model, unless `terms` pins theirs apart."""
    from cotrend.standardization.estimation import combine, select

    parts = []
    for part in method.parts:
        if part.response != "encounter":
            parts.append(select(method, part, sample, settings))
            continue
        if (pinned := settings.pinned(part.own_key, part.key)) not in encounters:
            encounters[pinned] = select(method, part, sample, settings)
        parts.append(replace(encounters[pinned], declared=part))
    last = parts[-1].chosen
    if not alone and last.fit and (reason := last.part.family.at_limit(last.fit.theta)):
        raise FitError(reason)
    return combine(method, parts, settings)


def _check_settings(settings: Models) -> None:
    if (family := settings.weight_family) != "auto":
        if family not in FAMILIES:
            raise ValueError(f"'weight_family' cannot be '{family}'. {suggestion(family, ['auto', *FAMILIES])}")
        if settings.spatial and not survey_method(family).spatial:
            raise ValueError(f"{family} has no spatial form. Choose another 'weight_family'.")


METHOD = SurveyMethod(
    title="weight",
    text=_TEXT,
    brief="the family was chosen by AIC, among Tweedie, Poisson-link and delta models of the catch's weight.",
    results_text=_RESULTS,
    tables_text='{% include "report/table_of_weight_families.md" %}',
    chooses_among=FAMILIES,
    keys=("weight_family",),
    spatial=True,
    estimate=_estimate,
    check_settings=_check_settings,
)
