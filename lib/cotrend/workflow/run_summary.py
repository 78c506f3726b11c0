"""What a finished run has to say: each analysis's result in a line, and the cautions.

`steps` are those of the provenance record, which lists only results that are up to date.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from cotrend.comparison.results import Comparisons
from cotrend.config.loading import doubts_about_config
from cotrend.inspection.cached import Inspected
from cotrend.inspection.cases import Cases
from cotrend.provenance.record import StepRecord
from cotrend.reconciliation.exported_index import ExportedIndex, exported_index
from cotrend.storage.files import parse_csv, read_json
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import RESULTS, scope_of_step
from cotrend.workflow.receipts import read_receipt, receipt_path


def headlines(cases: Cases, steps: list[StepRecord]) -> Iterator[str]:
    made = {path for step in steps for path in step.wrote}
    for case in cases.all:
        for key, index in _exported(case, made).items():
            yield f"{_about(key, case)}: {index.headline()}"
    for case in cases.bases:
        if (file := f"{RESULTS}/{case.scope}scenarios/comparison.json") in made:
            for key, each in from_json(Comparisons, read_json(case.folder / file)).leading.items():
                if each.scenarios and each.base.recent:
                    yield f"{_about(key, case)}: {each.headline()}"


def _about(subject: str, case: Inspected) -> str:
    return f"{subject} ({case.study.name.replace(': ', ' ')})" if case.scope else subject


def _exported(case: Inspected, made: set[str]) -> dict[str, ExportedIndex]:
    def content(folder: str, name: str) -> Any:
        if f"{folder}/{name}" not in made:
            return None
        return (parse_csv if name.endswith(".csv") else json.loads)((case.folder / folder / name).read_bytes())

    return {
        key: exported_index(partial(content, folder), analysis.export.method)
        for key, analysis in case.own("exports").items()
        if f"{(folder := case.results_of('analyses', key))}/fit.json" in made
    }


def cautions(cases: Cases, steps: list[StepRecord]) -> list[str]:
    """Each starts with what it concerns, and a colon. A scenario does not repeat those of its base."""
    made = {path for step in steps for path in step.wrote}
    found = {case.scope: list(case.found.warnings) for case in cases.all}
    for step in steps:
        receipt = read_receipt(receipt_path(cases.folder, step.step))
        found[scope_of_step(step.step)] += receipt.warnings if receipt else []
    said = doubts_about_config(cases.folder)
    for case in cases.all:
        for key, index in _exported(case, made).items():
            found[case.scope] += [f"analysis {key}: {text}" for text in index.advice(case.config.analyses[key])]
        known = set(map(_gist, found[case.base.scope] if case.base else []))
        own = (each for each in found[case.scope] if _gist(each) not in known)
        said += [f"{_about(subject, case)}: {text}" for subject, _, text in (each.partition(": ") for each in own)]
    return said


def _gist(caution: str) -> tuple[str, ...]:
    """What it concerns and its codes. Its numbers may differ a little between scenarios."""
    return (caution.partition(": ")[0], *(re.findall(r"\[(\w+)\]", caution) or [caution]))
