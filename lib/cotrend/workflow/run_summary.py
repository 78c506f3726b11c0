"""What a finished run has to say: each analysis's result in a line, and the cautions.

`steps` are those of the provenance record, which lists only results that are up to date.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cotrend.config.loading import doubts_about_config
from cotrend.inspection.cached import Inspected
from cotrend.provenance.record import StepRecord
from cotrend.reconciliation.exported_index import cautions_of, changes_of, index_file, is_usable
from cotrend.storage.files import parse_csv, read_json
from cotrend.storage.paths import RECEIPTS, analysis_folder
from cotrend.wording import METHOD_NAMES, change_in_words, export_caution, lower_first, probability, series

Row = dict[str, Any]


def _fits(study: Inspected, steps: list[StepRecord]) -> Iterator[tuple[str, Row]]:
    made = {path for step in steps for path in step.wrote}
    for key in study.config.analyses:
        if (path := f"{analysis_folder(key)}/fit.json") in made:
            yield key, read_json(study.folder / path)


def headlines(study: Inspected, steps: list[StepRecord]) -> Iterator[str]:
    for key, fit in _fits(study, steps):
        method = study.config.analyses[key].export.method
        if not is_usable(fit, method):
            several = method == "dfa" and fit["model"]["trends"] > 1
            yield f"{key}: {'several trends give no single' if several else f'no usable {METHOD_NAMES[method]}'} index"
            continue
        index = parse_csv((study.folder / analysis_folder(key) / index_file(method)).read_bytes())
        whole = changes_of(fit, method, index)[0]
        line = f"{key}: the {METHOD_NAMES[method]} index {change_in_words(whole['change'])}"
        line += f" in {whole['from']}\u2013{whole['to']}"
        if whole["lower"] is not None:
            line += f" ({whole['lower']:+.0%} to {whole['upper']:+.0%})"
            line += f"; P(decline) {probability(whole['probability_of_decline'])}"
        yield line


def cautions(study: Inspected, steps: list[StepRecord]) -> list[str]:
    """Each starts with what it concerns, and a colon."""
    found = doubts_about_config(study.folder) + study.found.warnings
    for step in steps:
        found += read_json(study.folder / RECEIPTS / f"{step.step}.json")["warnings"]
    for key, fit in _fits(study, steps):
        export = study.config.analyses[key].export
        bearing, rest = cautions_of(fit, export.method)
        texts = [f"{check['finding']} {check['advice']}" for check in bearing]
        if fit["against_export"] and "method" not in export.model_fields_set:
            texts.append(export_caution(fit["against_export"]))
        for method, checks in rest.items():
            titles = series(lower_first(check["title"]) for check in checks)
            texts.append(f"The {METHOD_NAMES[method]} index, which is not exported, has doubts in fit.json: {titles}.")
        found += [f"analysis {key}: {text}" for text in texts]
    return found
