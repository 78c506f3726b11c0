"""What can be known about a survey's models without fitting them."""

from __future__ import annotations

import numpy as np

from cotrend.cautions import Caution
from cotrend.errors import InputError, Problems
from cotrend.standardization.diagnostics.data_cautions import of_sets
from cotrend.standardization.diagnostics.model_cautions import not_adjusted
from cotrend.standardization.methods import survey_method
from cotrend.standardization.model import Model
from cotrend.standardization.parts import make_part
from cotrend.standardization.sample import Sample, Sets, usable_sets
from cotrend.standardization.selection import candidates, no_usable_model, with_required
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.splines import FEWEST_VALUES
from cotrend.wording import family_name


def sound_samples(sets: Sets, settings: Models) -> dict[str, Sample]:
    """The sets that each method uses. Raises InputError where they cannot serve it."""
    own = {name: settings.for_method(name) for name in settings.methods}
    kinds = {name: (survey_method(name).by_stratum_alone, not own[name].spatial, own[name].year_effect) for name in own}
    one_of_each = {kind: method for method, kind in kinds.items()}
    by_kind = {kind: usable_sets(sets, settings, method) for kind, method in one_of_each.items()}
    samples: dict[str, Sample] = {method: by_kind[kind] for method, kind in kinds.items()}
    problems = Problems()
    for method, sample in samples.items():
        with problems.collect():
            survey_method(method).check_sample(sample)
    if any(own[name].year_effect != "factor" and len(sample.years) < 3 for name, sample in samples.items()):
        problems.add(f"'year_effect: {settings.year_effect}' needs sets from at least three years. Remove it.")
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
    required = () if survey_method(settings.used).design_based else settings.for_method(settings.used).required_terms
    found = of_sets(sets, samples[settings.used], settings, [term.name for term in required])
    problems, unadjusted = [], dict[str, Caution]()
    for name, sample in samples.items():
        method, own = survey_method(name), settings.for_method(name)
        found += method.check_sample(sample)
        for declared in method.parts:
            part, stepwise = (
                make_part(method, declared, sample, own),
                declared.stepwise and declared.key not in own.terms,
            )
            options = None if stepwise else candidates(declared, own)
            blocked = []
            for terms in reversed(options or [own.required_terms]):  # the simplest is usually last
                if not (problem := part.obstacle(terms)):
                    break
                blocked.append(Model(part, terms, problem))
            else:
                problems.append(f"method {name}: {no_usable_model(declared, blocked)}")
                continue
            for term in own.optional_terms:
                wanted = options is None or any(term in terms for terms in options)
                if wanted and term.name not in unadjusted and (problem := part.obstacle(with_required([term], own))):
                    unadjusted[term.name] = not_adjusted(family_name(part.name), term.name, problem, settings)
    if problems:
        raise InputError(*problems)
    return [*found, *unadjusted.values()]
