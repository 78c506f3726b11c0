"""An index with no year factor, whose years borrow from each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array
from cotrend.numerics.effective_se import effective_se
from cotrend.standardization.field_choice import NO_VARIANCE
from cotrend.standardization.model import Model
from cotrend.standardization.selection import Selection, settle
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.formula import YEAR, YEAR_WALK


def is_smoothed(models: Sequence[Model]) -> bool:
    return any(YEAR not in model.terms for model in models)


def passed_se(years: Sequence[int], covariance: Array, relative: bool) -> Array:
    """The effective SE of the log index. `relative` first takes out the error that scales all years alike."""
    centring = np.eye(len(years)) - (1 / len(years) if relative else 0)
    return effective_se(np.array(years), centring @ covariance @ centring)


def with_change_between_years(parts: list[Selection], settings: Models) -> tuple[list[Selection], list[Caution]]:
    """If all that could carry the years has no variance, the index would be flat and sure of it. Year then returns."""
    if settings.year_effect == "factor":
        return parts, []
    sds = [(term, sd) for part in parts for (term, _), sd in part.chosen.sds.items() if sd > NO_VARIANCE]
    carriers = [term for term, _ in sds if term == YEAR_WALK or term.is_yearly]
    if carriers and all(term.is_yearly and term.process == "independent" for term in carriers):
        finding = (
            "Only independent yearly fields carry the change between years. They pull each year towards the mean of "
            "all, which damps any trend."
        )
        return parts, [Caution("damped_trend", finding, "Set 'yearly: random_walk' under 'spatial'.")]
    if carriers:
        return parts, list(_of_parts_left_behind(parts)) if settings.year_effect == "none" else []
    by_factor = settings.model_copy(update={"year_effect": "factor"})
    finding = (
        "The smoothed model found no change between years beyond noise, and its index would have been flat. "
        "Year was fitted as a factor instead."
    )
    return [
        settle(part.declared, part.tried, part.fixed.part.fit((YEAR, *part.fixed.fixed_terms)), by_factor)
        for part in parts
    ], [Caution("no_change", finding, "Remove 'year_effect' to keep it so.")]


def _of_parts_left_behind(parts: list[Selection]) -> Iterator[Caution]:
    """One part's fields cannot carry a change that lies in the other part."""
    for part in (part for part in parts if part.chosen.fit):
        for k in range(part.chosen.part.family.predictors):
            asked = [term.process for term in part.asked if term.is_yearly and term.predictor == k]
            if asked in ([], ["independent"]):
                has, does = ("only independent yearly fields", "damps") if asked else ("no yearly field", "misses")
                yield Caution(
                    "damped_trend",
                    f"The {part.predictor_name(k)} model has no year effect and {has}, so the index {does} any "
                    "trend that lies in that part.",
                    "Set 'year_effect: random_walk', or give both parts 'yearly: random_walk' under 'spatial'.",
                )
