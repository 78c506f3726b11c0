"""results/provenance.json: what made what from what. docs/archives.md gives the format."""

from __future__ import annotations

import datetime as dt
import platform
from importlib import metadata
from typing import Any

from cotrend import __version__
from cotrend.config.simulation import Simulation
from cotrend.plain import plain
from cotrend.provenance.members import FORMAT_VERSION
from cotrend.workflow import software
from cotrend.workflow.files import json_bytes, read_json, write_whole
from cotrend.workflow.places import PROVENANCE
from cotrend.workflow.plan import Plan


def describe(plan: Plan) -> dict[str, Any]:
    """The part of the record that the study's content fixes. Only results that are up to date are in it."""
    config = plan.study.config
    steps = [
        {
            "step": name,
            "inputs": plan.steps[name].files,
            "read": list(receipt["read"]),
            "wrote": list(receipt["wrote"]),
            "code": receipt["code"],
        }
        for name, receipt in plan.receipts.items()
    ]
    return plain({
        "format_version": FORMAT_VERSION,
        "cotrend": __version__,
        "packages": software.main_versions(),
        "config": config.model_dump(mode="json"),
        "seeds": {
            "surveys": {key: survey.seed for key, survey in config.surveys.items() if survey.sets},
            "analyses": {key: analysis.seed for key, analysis in config.analyses.items()},
            "simulation": (config.simulation or Simulation()).seed,
        },
        "inputs": plan.hashes,
        "results": {path: digest for receipt in plan.receipts.values() for path, digest in receipt["wrote"].items()},
        "steps": steps,
    })  # fmt: skip


def is_recorded(plan: Plan, target: str) -> bool:
    """Whether the target is finished, and the record on disk says what is true now."""
    recorded = read_json(plan.folder / PROVENANCE)
    if plan.to_run(target) or plan.orphans() or not isinstance(recorded, dict) or "run" not in recorded:
        return False
    return all(recorded.get(key) == value for key, value in describe(plan).items())


def write_record(plan: Plan) -> None:
    installed = {each.name: each.version for each in metadata.distributions() if each.name}
    run = {
        "finished": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "system": platform.platform(),
        "environment": dict(sorted(installed.items(), key=lambda item: item[0].lower())),
    }
    write_whole(plan.folder / PROVENANCE, json_bytes(describe(plan) | {"run": run}))
