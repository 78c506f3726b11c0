"""Reads the results of a survey or an analysis back, for the figures and documents."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cotrend.workflow.job import Job
from cotrend.workflow.places import analysis_folder, survey_folder


def survey_results(job: Job, key: str, methods: Sequence[str], lengths: bool) -> dict[str, Any]:
    folder = survey_folder(key)
    return {
        "indices": {method: job.read_csv(f"{folder}/{method}.csv") for method in methods},
        "summaries": {method: job.read_json(f"{folder}/{method}.json") for method in methods},
        "diagnostics": job.read_json(f"{folder}/diagnostics.json"),
        "lengths": job.read_json(f"{folder}/lengths.json") if lengths else None,
    }


def analysis_results(job: Job, key: str) -> dict[str, Any]:
    folder = analysis_folder(key)
    found = {name: job.read_json(f"{folder}/{name}.json") for name in ("fit", "diagnostics", "sensitivity")}
    fit = found["fit"]
    tables = {"trend": True, "loadings": True, "index": fit["model"]["trends"] == 1}
    tables |= dict.fromkeys(("bootstrap", "bootstrap_loadings"), bool(fit["bootstrap"]))
    tables["consensus_catchability"] = "consensus" in fit["comparisons"]
    tables["consensus_hindcast"] = "consensus" in found["sensitivity"]
    found |= {name: job.read_csv(f"{folder}/{name}.csv") if made else None for name, made in tables.items()}
    return found | {"comparisons": {name: job.read_csv(f"{folder}/{name}.csv") for name in fit["comparisons"]}}


def figure_files(job: Job, folder: str, prefix: str) -> dict[str, bytes]:
    """The images that a drawing step listed, by file name with `prefix` put before it."""
    names = job.read_json(f"{folder}/figures/figures.json")
    return {prefix + name: job.read(f"{folder}/figures/{name}") for name in names}
