"""What can be known about a survey's models without fitting them."""

from __future__ import annotations

import numpy as np

from cotrend.cautions import Caution
from cotrend.errors import InputError, Problems
from cotrend.standardization.design_based import gap_cautions, too_sparse
from cotrend.standardization.diagnostics.data_cautions import of_sets
from cotrend.standardization.diagnostics.model_cautions import not_adjusted
from cotrend.standardization.model import Model
from cotrend.standardization.parts import PARTS
from cotrend.standardization.sample import Sample, Sets, usable_sets
from cotrend.standardization.selection import candidates, no_usable_model, with_required
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.splines import FEWEST_VALUES
from cotrend.wording import family_name


def sound_samples(sets: Sets, settings: Models) -> dict[str, Sample]:
    """The sets that each method uses. Raises InputError where they cannot serve it."""
    kinds = {
        method: (method == "stratified", settings.for_method(method).spatial is None) for method in settings.methods
    }
    one_of_each = {kind: method for method, kind in kinds.items()}
    by_kind = {kind: usable_sets(sets, settings, method) for kind, method in one_of_each.items()}
    samples: dict[str, Sample] = {method: by_kind[kind] for method, kind in kinds.items()}
    problems = Problems()
    if "stratified" in samples and (problem := too_sparse(samples["stratified"])):
        problems.add(problem)
    for name, covariate in {
        name: each for sample in by_kind.values() for name, each in sample.covariates.items()
    }.items():
        values = len(np.unique(covariate.values % covariate.period if covariate.period else covariate.values))
        if values == 1:
            problems.add(f"every set has the same {name}, so its effect cannot be estimated. Remove that term.")
        elif name in settings.smooths and values < FEWEST_VALUES:
            problems.add(
                f"{name} has only {values} different values, and a smooth needs {FEWEST_VALUES}. "
                "Move it from 'smooths' to 'factors' or 'linear'."
            )
    problems.raise_any()
    return samples


def foreseen(sets: Sets, samples: dict[str, Sample], settings: Models) -> list[Caution]:
    """The cautions that the fits are sure to raise. Raises InputError for a part that can have no model at all."""
    required = [term.name for term in settings.for_method(settings.used).required_terms] * (settings.used in PARTS)
    found = of_sets(sets, samples[settings.used], settings, required)
    found += gap_cautions(samples["stratified"]) if "stratified" in samples else []
    problems, unadjusted = [], dict[str, Caution]()
    for method, sample in samples.items():
        for key, make in PARTS.get(method, {}).items():
            own = settings.for_method(method)
            part, stepwise = make(sample, own), method == "delta_poisson" and own.pinned(key) is None
            options = None if stepwise else candidates(key, own)
            blocked = []
            for terms in reversed(options or [own.required_terms]):  # the simplest is usually last
                if not (problem := part.obstacle(terms)):
                    break
                blocked.append(Model(part, terms, problem))
            else:
                problems.append(f"method {method}: {no_usable_model(key, blocked)}")
                continue
            for term in own.optional_terms:
                wanted = options is None or any(term in terms for terms in options)
                if wanted and term.name not in unadjusted and (problem := part.obstacle(with_required([term], own))):
                    unadjusted[term.name] = not_adjusted(family_name(part.name), term.name, problem, settings)
    if problems:
        raise InputError(*problems)
    return [*found, *unadjusted.values()]
