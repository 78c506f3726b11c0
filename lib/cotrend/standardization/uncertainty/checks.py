"""What the user is told about an index's CVs: at most one caution, which names the key that mends them."""

from __future__ import annotations

from dataclasses import replace

from cotrend.cautions import Caution
from cotrend.standardization.methods import SurveyMethod
from cotrend.standardization.settings import Models
from cotrend.standardization.uncertainty.results import SplitHalf
from cotrend.wording import rounded

_JACKKNIFE = "Set 'standard_errors: jackknife'"


def with_advice(
    cautions: list[Caution], test: SplitHalf | None, method: SurveyMethod, settings: Models
) -> list[Caution]:
    """The index's cautions, with one about its CVs added or amended."""
    by_model = settings.standard_errors == "model"
    if test and test.failed:
        finding = (
            f"The CVs are too small. Indices from two halves of the sets agree within them in {test.within:.0%} of "
            f"years, where 95% should, and differ {rounded(test.rms_z)} times as much as the CVs allow."
        )
        return [*cautions, Caution("split_half", finding, _remedy(method, settings))]
    if by_model and settings.cluster:
        finding = "The CVs take every set as independent, since only the jackknife uses 'cluster'."
        return [*cautions, Caution("unused_cluster", finding, f"{_JACKKNIFE}.")]
    for first in (each for each in cautions if by_model and each.code == "poor_fit"):
        amended = replace(first, advice=f"{first.advice} {_JACKKNIFE} for CVs that hold all the same.")
        return [amended if each is first else each for each in cautions]
    return cautions


def _remedy(method: SurveyMethod, settings: Models) -> str:
    if settings.standard_errors == "model" and (settings.cluster or not method.design_based):
        return f"{_JACKKNIFE}."
    if method.design_based:
        return f"Pass on a model: add weight or count to the end of 'methods'. {_JACKKNIFE} for it."
    if method.follows_typical_catch or method.whole_numbers:
        return "If the sets of a trip or a station are alike, name its column as 'cluster', or name a coarser one."
    return "Add weight to the end of 'methods': its families are less swayed by a few large catches."
