"""The ways from sets to an annual index: how each chooses its parts' terms, and combines the parts."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cotrend.errors import FitError
from cotrend.standardization.design_based import nominal, stratified
from cotrend.standardization.diagnostics import delta_cautions
from cotrend.standardization.diagnostics.residuals import pearson_dispersion
from cotrend.standardization.estimate import Estimate
from cotrend.standardization.index import annual_index
from cotrend.standardization.parts import PARTS, Count, Encounter
from cotrend.standardization.sample import Sample
from cotrend.standardization.screening import screen
from cotrend.standardization.selection import Selection, by_aic
from cotrend.standardization.settings import Models
from cotrend.standardization.stepwise import stepwise


def count(sample: Sample, settings: Models) -> Estimate:
    screening = screen(sample.catch) if settings.family == "auto" and not sample.space else []
    families = [row["family"] for row in screening if row["kept"]] or [PARTS["count"]["count"](sample, settings).name]
    zero = settings.pinned("zero") or ()
    chosen = by_aic("count", [Count(sample, name, automatic=bool(screening), zero=zero) for name in families], settings)
    details = {"family": chosen.chosen.part.name, "screening": screening, "zero_terms": list(map(str, zero))}
    return _single(chosen, details)


def tweedie(sample: Sample, settings: Models) -> Estimate:
    return _single(_by_aic("tweedie", sample, settings)[0], {})


def poisson_link(sample: Sample, settings: Models) -> Estimate:
    return _single(_by_aic("poisson_link", sample, settings)[0], {})


def delta_gamma(sample: Sample, settings: Models) -> Estimate:
    encounter, positive = _by_aic("delta_gamma", sample, settings)
    parts = [replace(encounter, key="binomial"), positive]
    return _delta(parts, {part.key: _candidates(part) for part in parts})


def delta_lognormal(sample: Sample, settings: Models) -> Estimate:
    parts = _by_aic("delta_lognormal", sample, settings)
    estimate = _delta(parts, {part.key: _candidates(part) for part in parts}, goodman=True)
    return _doubting_offset(estimate, lambda encounter: by_aic("binomial", [encounter], settings))


def delta_poisson(sample: Sample, settings: Models) -> Estimate:
    parts = PARTS["delta_poisson"].items()
    (encounter, first), (positive, second) = (stepwise(key, part(sample, settings), settings) for key, part in parts)
    dispersion = pearson_dispersion(positive.chosen)
    if not dispersion > 1e-8:
        raise FitError(
            "the positive catches are fitted exactly, so the Poisson part has no variance. "
            "Remove delta_poisson from 'methods'."
        )
    details = {
        "binomial": first,
        "poisson": second,
        "binomial_terms": first["terms"],
        "poisson_terms": second["terms"],
        "dispersion": dispersion,
    }
    estimate = _delta([encounter, positive], details, goodman=True, dispersion=dispersion)
    return _doubting_offset(estimate, lambda other: stepwise(encounter.key, other, settings)[0])


METHODS: dict[str, Callable[[Sample, Models], Estimate]] = {
    method.__name__: method
    for method in (nominal, stratified, count, tweedie, poisson_link, delta_gamma, delta_lognormal, delta_poisson)
}


def _by_aic(method: str, sample: Sample, settings: Models) -> list[Selection]:
    return [by_aic(key, [part(sample, settings)], settings) for key, part in PARTS[method].items()]


def _candidates(selection: Selection) -> list[dict[str, Any]]:
    return [model.record() for model in selection.tried]


def _single(selection: Selection, details: dict[str, Any]) -> Estimate:
    annual = annual_index([selection.chosen])
    [covariance] = annual.covariances
    details = details | {"models": _candidates(selection)}
    return Estimate(
        annual.values, annual.values**2 * covariance.diagonal(), covariance, [selection], details, [], annual.at_mode
    )


def _delta(parts: list[Selection], details: dict[str, Any], goodman: bool = False, dispersion: float = 1) -> Estimate:
    """Encounter probability times positive catch rate. The variance is the delta method's, or Goodman's (1960)."""
    sample = parts[0].chosen.part.sample
    annual, present = annual_index([part.chosen for part in parts]), annual_index([parts[0].chosen]).values
    encounter, positive = annual.covariances[0], annual.covariances[1] * dispersion
    a, b = encounter.diagonal(), positive.diagonal()
    flipped = (a + b <= a * b) & goodman
    variance = annual.values**2 * (a + b + np.where(flipped, a * b, -a * b) * goodman)
    certain, area = a == 0, sample.annual_areas
    details = details | {
        "all_positive_years": np.array(sample.years)[certain].tolist(),
        "probability": present / area,
        "positive_mean": annual.values / present,
    }
    cautions = delta_cautions.of_product(parts, annual.values, certain, flipped)
    return Estimate(annual.values, variance, encounter + positive, parts, details, cautions, annual.at_mode)


def _doubting_offset(estimate: Estimate, choose: Callable[[Encounter], Selection]) -> Estimate:
    """Finds what the index would be with no effort in its encounter part, and cautions if that matters."""
    encounter, positive = (part.chosen for part in estimate.selections)
    if not encounter.part.offset.any():
        return estimate
    without = None
    with contextlib.suppress(FitError):
        without = annual_index([choose(Encounter(encounter.part.sample, with_offset=False)).chosen, positive]).values
    return replace(estimate, cautions=delta_cautions.of_offset(encounter, estimate.index, without) + estimate.cautions)
