"""What a finished run has to say: each analysis's result in a line, and the cautions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cotrend.verdict import cautions_of, changes_of, index_file, is_usable
from cotrend.wording import METHOD_NAMES, change_in_words, export_caution, lower_first, probability, series
from cotrend.workflow.files import parse_csv, read_json
from cotrend.workflow.places import analysis_folder
from cotrend.workflow.plan import Plan


def _fits(plan: Plan, target: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for step in plan.steps_for(target):
        if step.rule == "reconcile_indices" and step.name in plan.receipts:
            yield step.key, read_json(plan.folder / analysis_folder(step.key) / "fit.json")


def headlines(plan: Plan, target: str) -> Iterator[str]:
    for key, fit in _fits(plan, target):
        method = plan.study.config.analyses[key].export.method
        if not is_usable(fit, method):
            several = method == "dfa" and fit["model"]["trends"] > 1
            yield f"{key}: {'several trends give no single' if several else f'no usable {METHOD_NAMES[method]}'} index."
            continue
        index = parse_csv((plan.folder / analysis_folder(key) / index_file(method)).read_bytes())
        whole = changes_of(fit, method, index)[0]
        line = f"{key}: the {METHOD_NAMES[method]} index {change_in_words(whole['change'])}"
        line += f" in {whole['from']}\u2013{whole['to']}"
        if whole["lower"] is not None:
            line += f" ({whole['lower']:+.0%} to {whole['upper']:+.0%})"
            line += f"; P(decline) {probability(whole['probability_of_decline'])}"
        yield line


def cautions(plan: Plan, target: str) -> list[str]:
    """Each starts with what it concerns, and a colon."""
    found = plan.warnings(target)
    for key, fit in _fits(plan, target):
        export = plan.study.config.analyses[key].export
        bearing, rest = cautions_of(fit, export.method)
        texts = [f"{check['finding']} {check['advice']}" for check in bearing]
        if fit["against_export"] and "method" not in export.model_fields_set:
            texts.append(export_caution(fit["against_export"]))
        for method, checks in rest.items():
            titles = series(lower_first(check["title"]) for check in checks)
            texts.append(f"The {METHOD_NAMES[method]} index, which is not exported, has doubts in fit.json: {titles}.")
        found += [f"analysis {key}: {text}" for text in texts]
    return found
