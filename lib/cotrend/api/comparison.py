"""Comparing fits of one survey by AIC."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cotrend.errors import InputError, counted, listing
from cotrend.standardization.methods import survey_method
from cotrend.standardization.sample import Sample

if TYPE_CHECKING:
    from cotrend.api.survey_fit import SurveyFit


def compare(fits: Mapping[str, SurveyFit]) -> pd.DataFrame:
    """A row for each fit, by name and best first: method, parameters, aic, delta_aic, weight and note.

    AIC compares only models of the same catches, so fits of different sets are refused.
    """
    from cotrend.api.survey_fit import SurveyFit

    if not (isinstance(fits, Mapping) and fits and all(isinstance(fit, SurveyFit) for fit in fits.values())):
        raise InputError("compare takes fits from standardize, by name: compare({'gamma': fit, 'tweedie': other}).")
    if plain := [repr(name) for name, fit in fits.items() if fit.aic is None]:
        raise InputError(f"a design-based index has no likelihood, and so no AIC. Leave out {listing(plain)}.")
    (first, one), *others = fits.items()
    if problems := [found for name, fit in others if (found := _difference(first, one.sample, name, fit.sample))]:
        raise InputError(*problems)
    parameters = [sum(part["parameters"] for part in fit.summary["chosen"].values()) for fit in fits.values()]
    columns = {"method": [fit.method for fit in fits.values()], "parameters": parameters}
    table = pd.DataFrame(columns | {"aic": [fit.aic for fit in fits.values()]}, pd.Index(list(fits), name="name"))
    table["delta_aic"] = table["aic"] - table["aic"].min()
    table["weight"] = np.exp(-table["delta_aic"] / 2) / np.exp(-table["delta_aic"] / 2).sum()
    counts = np.array([survey_method(method).whole_numbers for method in table["method"]])
    rough = "a density of whole numbers, so only roughly comparable with a model of counts"
    notes = [np.where(~counts & counts.any(), rough, "")]
    wasteful = "its model of the positive catches allows zeros, so its AIC is too high"
    notes.append(np.where([_allows_zeros_twice(method) for method in table["method"]], wasteful, ""))
    inexact = "at its REML estimates, so AIC is a little high; set reml=False to settle a close call"
    notes.append(np.where([fit.summary.get("spatial", {}).get("reml", False) for fit in fits.values()], inexact, ""))
    table["note"] = ["; ".join(filter(None, each)) for each in zip(*notes, strict=True)]
    return table.sort_values("aic", kind="stable")


def _allows_zeros_twice(method: str) -> bool:
    declared = survey_method(method)
    return declared.whole_numbers and any(part.response == "positive catch" for part in declared.parts)


def _records(sample: Sample, *more: np.ndarray) -> Counter[tuple[object, ...]]:
    years = np.array(sample.years)[sample.factors["year"].codes]
    return Counter(zip(*(column.tolist() for column in (years, sample.catch, *more)), strict=True))


def _difference(first: str, one: Sample, second: str, other: Sample) -> str | None:
    """The same sets may be labelled otherwise, or be given another effort, but not both."""
    if _records(one, one.labels) == _records(other, other.labels):
        return None
    if _records(one, one.effort) == _records(other, other.effort):
        return None
    ways = []
    for name, own, rest in ((first, one, other), (second, other, one)):
        if alone := own.labels[~pd.Index(own.labels).isin(rest.labels)].tolist():
            ways.append(f"Only '{name}' has {counted(len(alone), 'row')}: {listing(alone, 5)}.")
        if reasons := [f"{each.sets:,} for {each.reason}" for each in own.left_out if each not in rest.left_out]:
            ways.append(f"'{name}' left out {listing(reasons)}.")
    how = " ".join(ways) or "The rows are the same, but their catches or years differ."
    sizes = f"{len(one.catch):,} and {len(other.catch):,}"
    return (
        f"'{first}' and '{second}' were fitted to different sets ({sizes}), so "
        f"their AICs cannot be compared. {how} Fit both to the same rows, with catches in the same unit."
    )
