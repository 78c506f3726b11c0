"""From a method's declaration to its index: chooses each part's terms, and multiplies the parts."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field, replace

import numpy as np

from cotrend.cautions import Caution
from cotrend.errors import FitError
from cotrend.numerics.arrays import Array
from cotrend.standardization.diagnostics import delta_cautions
from cotrend.standardization.index import Annual, annual_index
from cotrend.standardization.methods import ModelPart, SurveyMethod
from cotrend.standardization.model import Model
from cotrend.standardization.parts import make_part
from cotrend.standardization.sample import Sample
from cotrend.standardization.selection import Selection, by_aic
from cotrend.standardization.settings import Models
from cotrend.standardization.smoothed import with_change_between_years
from cotrend.standardization.spatial.anisotropy import with_one_anisotropy
from cotrend.standardization.stepwise import by_deviance


@dataclass(frozen=True)
class Estimate:
    index: Array
    variance: Array
    covariance: Array | None = None  # of the log index between years. None where the years are independent.
    selections: list[Selection] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    at_mode: Array | None = None  # a spatial index before its bias correction
    details: dict[str, object] = field(default_factory=dict)  # the method's own keys in METHOD.json
    annual: Annual | None = None  # of a model: the index with each part's slopes and covariance
    dispersion: float = 1  # which scales the last part's covariance

    @property
    def models(self) -> list[Model]:
        return [part.chosen for part in self.selections]

    @property
    def aic(self) -> float:
        """Of the catches themselves, so that it compares between methods."""
        return float(sum(model.aic + model.part.jacobian for model in self.models))

    def with_details(self, **details: object) -> Estimate:
        return replace(self, details=self.details | details)


def estimate_index(method: SurveyMethod, sample: Sample, settings: Models) -> Estimate:
    if method.estimate:
        return method.estimate(sample, settings)
    return combine(method, [select(method, part, sample, settings) for part in method.parts], settings)


def select(method: SurveyMethod, declared: ModelPart, sample: Sample, settings: Models) -> Selection:
    part = make_part(method, declared, sample, settings)
    return by_deviance(declared, part, settings) if declared.stepwise else by_aic(declared, [part], settings)


def combine(method: SurveyMethod, parts: list[Selection], settings: Models, dispersion: float = 1) -> Estimate:
    """One part's index, or encounter probability times positive catch rate. `dispersion` scales the last's variance."""
    parts, doubts = with_change_between_years(parts, settings)
    parts = with_one_anisotropy(parts, settings)
    annual = annual_index([part.chosen for part in parts])
    covariances = [*annual.covariances[:-1], annual.covariances[-1] * dispersion]
    covariance = np.sum(covariances, axis=0)
    estimate = Estimate(
        annual.values, annual.values**2 * covariance.diagonal(), covariance, parts, doubts, annual.at_mode
    )
    estimate = replace(estimate, annual=annual, dispersion=dispersion)
    tried = {
        part.declared.stepwise or part.key: part.stepwise or [model.record() for model in part.tried] for part in parts
    }
    if len(parts) == 1:
        return estimate.with_details(models=tried.popitem()[1])

    sample, present = parts[0].chosen.part.sample, annual_index([parts[0].chosen]).values
    a, b = (each.diagonal() for each in covariances)
    certain, flipped = a == 0, (a + b <= a * b) & method.goodman
    if method.goodman:
        estimate = replace(estimate, variance=annual.values**2 * (a + b + np.where(flipped, a * b, -a * b)))
    cautions = _of_offset(method, estimate, settings) + delta_cautions.of_product(
        parts, annual.values, certain, flipped
    )
    return replace(estimate, cautions=doubts + cautions).with_details(
        **tried,
        all_positive_years=np.array(sample.years)[certain],
        probability=present / sample.annual_areas,
        positive_mean=annual.values / present,
    )


def _of_offset(method: SurveyMethod, estimate: Estimate, settings: Models) -> list[Caution]:
    """Finds what the index would be with no effort in its encounter part, and cautions if that matters."""
    encounter, positive = estimate.models
    if not encounter.part.offset.any():
        return []
    without, other = None, settings.model_copy(update={"encounter_offset": False})
    with contextlib.suppress(FitError):
        without = annual_index([select(method, method.parts[0], encounter.part.sample, other).chosen, positive]).values
    return delta_cautions.of_offset(encounter, estimate.index, without)
