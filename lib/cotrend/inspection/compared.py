"""What the comparison of a study's scenarios takes from the config, and where their results are."""

from __future__ import annotations

from collections.abc import Mapping

from cotrend.comparison.sources import CaseSource, Reference, SeriesSource
from cotrend.config.scenarios import changes_in_words
from cotrend.config.study import BASE
from cotrend.inspection.cached import Inspected
from cotrend.reconciliation.methods import MADE_BY, PUBLISHED
from cotrend.reconciliation.result_files import result_names


def case_sources(base: Inspected, failures: Mapping[str, str]) -> dict[str, CaseSource]:
    """By scenario, the base first. `failures` are by scope."""
    found = {}
    for case in [base, *base.scenarios]:
        name, failure = case.study.scenario or BASE, failures.get(case.scope)
        label = base.config.scenarios[name].label if case.base else None
        keys = [(kind, key) for kind in ("surveys", "analyses") for key in getattr(case.config, kind) if not failure]
        if case.base and failures.get(base.scope):
            break
        found[name] = CaseSource(
            label or name.replace("_", " "), {key: _source(case, kind, key) for kind, key in keys}, failure
        )
    return found


def _source(case: Inspected, kind: str, key: str) -> SeriesSource:
    method: str | None
    config, likelihood_of = case.config, None
    changes = changes_in_words(case.base.config, config, kind, key) if case.base else []
    if kind == "analyses":
        analysis = config.analyses[key]
        label, method, surveys = analysis.label or key.replace("_", " "), analysis.export.method, config.surveys_of(key)
        names = result_names(analysis)
        if MADE_BY[method] == PUBLISHED:
            likelihood_of = "rescaled.csv"  # the file of the data that it is fitted to
    else:
        survey = config.surveys[key]
        label, method, surveys = key, survey.used if survey.sets else None, [key]
        names = ["index.csv", f"{method}.json"] if method else ["index.csv"]
        # A restricted likelihood cannot compare fixed terms, and two methods may scale the catches differently.
        if method and not survey.for_method(method).restricted and key in case.found.surveys:
            likelihood_of = f"{method} {case.found.surveys[key].catch_digest}"
    folder = case.results_of(kind, key)
    return SeriesSource(
        kind, label, folder, [f"{folder}/{name}" for name in names], method, surveys, changes, likelihood_of
    )


def source_files(sources: Mapping[str, CaseSource]) -> list[str]:
    return list(
        dict.fromkeys(file for case in sources.values() for each in case.series.values() for file in each.files)
    )


def references(study: Inspected) -> dict[str, Reference]:
    return {
        key: Reference(each.label or key.replace("_", " "), study.config.beside(key), study.reference(key).index or {})
        for key, each in study.config.references.items()
    }
