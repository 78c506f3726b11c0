"""What a finished run has to say: each analysis's result in a line, and the cautions.

`steps` are those of the provenance record, which lists only results that are up to date.
"""

from __future__ import annotations

from pathlib import Path

from cotrend.config.loading import doubts_about_config
from cotrend.inspection.cached import Inspected
from cotrend.provenance.record import StepRecord
from cotrend.reconciliation.exported_index import ExportedIndex, exported_index
from cotrend.storage.files import parse_csv, read_json
from cotrend.storage.paths import analysis_folder
from cotrend.workflow.receipts import read_receipt, receipt_path


def exported(study: Inspected, steps: list[StepRecord]) -> dict[str, ExportedIndex]:
    made = {path for step in steps for path in step.wrote}

    def index(folder: str, method: str) -> ExportedIndex:
        return exported_index(
            lambda name: _content(study.folder / folder / name) if f"{folder}/{name}" in made else None, method
        )

    fitted = {key: each for key, each in study.config.analyses.items() if f"{analysis_folder(key)}/fit.json" in made}
    return {key: index(analysis_folder(key), analysis.export.method) for key, analysis in fitted.items()}


def _content(path: Path) -> object:
    return parse_csv(path.read_bytes()) if path.suffix == ".csv" else read_json(path)


def cautions(study: Inspected, steps: list[StepRecord]) -> list[str]:
    """Each starts with what it concerns, and a colon."""
    found = doubts_about_config(study.folder) + study.found.warnings
    for receipt in filter(None, (read_receipt(receipt_path(study.folder, step.step)) for step in steps)):
        found += receipt.warnings
    for key, index in exported(study, steps).items():
        found += [f"analysis {key}: {text}" for text in index.advice(study.config.analyses[key])]
    return found
