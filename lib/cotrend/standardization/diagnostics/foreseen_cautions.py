"""The cautions that can be known without fitting, which `cotrend check` shows."""

from __future__ import annotations

from cotrend.cautions import Caution
from cotrend.errors import InputError
from cotrend.standardization.diagnostics.data_cautions import of_sets
from cotrend.standardization.diagnostics.model_cautions import not_adjusted
from cotrend.standardization.methods import survey_method
from cotrend.standardization.model import Model
from cotrend.standardization.parts import make_part
from cotrend.standardization.sample import Sample, Sets
from cotrend.standardization.selection import candidates, no_usable_model, with_required
from cotrend.standardization.settings import Models
from cotrend.wording import family_name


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
