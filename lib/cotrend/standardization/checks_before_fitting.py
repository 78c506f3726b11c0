"""Whether a survey's sets can serve its methods."""

from __future__ import annotations

import numpy as np

from cotrend.errors import Problems
from cotrend.standardization.methods import survey_method
from cotrend.standardization.sample import Sample, Sets, usable_sets
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.splines import FEWEST_VALUES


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
